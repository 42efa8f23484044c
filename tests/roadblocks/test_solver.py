from dataclasses import replace

import pytest

from mlneigs import InputError, Solution, solve
from tests.roadblocks.brute_force import BruteForce, tiny_roadblocks
from tests.tiny_games import fork_game


@pytest.mark.parametrize("part", range(2))
def test_both_bounds_equal_brute_force_under_every_rule(part):
    values = set()
    for seed in range(60 * part, 60 * part + 60):
        network, scenario = tiny_roadblocks(seed)
        truth, solution = BruteForce(network, scenario), solve(network, scenario, threads=1, advise=seed % 3 > 0)
        assert solution.lower == pytest.approx(truth.value(), abs=1e-7), seed
        assert solution.upper == pytest.approx(solution.lower, abs=1e-6), seed
        truth.assert_proven(solution)
        values.add(round(solution.lower, 3))
    assert {0, 0.5, 1} < values


def test_a_guarantee_never_falls_when_he_is_slower_or_a_unit_is_sooner():
    tried = 0
    for seed in range(200, 230):
        network, scenario = tiny_roadblocks(seed)
        solution = solve(network, scenario, threads=1, advise=False)
        slower = replace(scenario, attacker=replace(scenario.attacker, speed=0.7 * scenario.attacker.speed))
        assert BruteForce(network, slower).guarantee(solution.plans) >= solution.lower - 1e-9
        assert BruteForce(network, scenario).guarantee(solution.plans, late=-1) >= solution.lower - 1e-9
        tried += solution.lower > 0
    assert tried > 10


def test_a_result_without_a_horizon_has_format_2_and_posts_that_never_end():
    network, scenario = fork_game()
    solution = solve(network, replace(scenario, horizon=None))
    document = solution.to_dict()
    assert (document["format"], document["lower"]) == (2, 0.5)
    assert sorted(plan["units"] for plan in document["plans"]) == [
        [[["base", 0, 0], [post, 2, None]]] for post in ("east", "west")
    ]
    assert Solution.from_dict(document) == solution
    assert solve(network, scenario).to_dict()["format"] == 1


def test_with_no_time_at_all_the_bounds_are_still_proven():
    network, scenario = tiny_roadblocks(4)
    BruteForce(network, scenario).assert_proven(solve(network, scenario, time_limit=0))


@pytest.mark.parametrize("method", ["mln", "milp"])
def test_the_papers_methods_refuse_roadblocks(method):
    network, scenario = fork_game()
    with pytest.raises(InputError, match=r"not roadblocks\. Use --method certified"):
        solve(network, replace(scenario, tactic="roadblocks"), method=method)
