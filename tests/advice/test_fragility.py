"""What a summary says of late units, a faster offender and the horizon."""

from dataclasses import replace

import pytest

from mlneigs import Attacker, Scenario, Unit, evaluate, solve
from tests.roadblocks.brute_force import BruteForce, tiny_roadblocks
from tests.star import solved_by_command, star
from tests.tiny_games import network_of


def test_under_roadblocks_every_figure_equals_brute_force():
    checked = 0
    for seed in range(500, 560):
        network, scenario = tiny_roadblocks(seed)
        if not (truth := BruteForce(network, scenario)).routes or truth.value() < 1e-9:
            continue
        solution = solve(network, scenario, threads=1)
        found, plans = solution.advice.fragility, solution.plans
        free = round(found.free_lateness_s / scenario.tick)
        faster = replace(scenario, attacker=replace(scenario.attacker, speed=1.1 * scenario.attacker.speed))
        assert found.late == pytest.approx(truth.guarantee(plans, late=round(15 / scenario.tick))), seed
        assert found.faster == pytest.approx(BruteForce(network, faster).guarantee(plans)), seed
        assert truth.guarantee(plans, late=free) == pytest.approx(solution.lower), seed
        assert truth.guarantee(plans, late=free + 1) < solution.lower - 1e-9, seed
        if scenario.horizon is not None:
            endless = BruteForce(network, replace(scenario, horizon=None))
            assert found.no_horizon == pytest.approx(endless.guarantee(plans)), seed
        checked += 1
    assert checked > 8


@pytest.mark.parametrize("horizon", [None, 400])
@pytest.mark.parametrize(
    ("his", "theirs", "late", "faster", "warning"),
    [
        (100, 50, 50, 50, None),
        (100, 86, 0, 50, "falls to 0% if the units are 15 s late. Plan with margin = 15 or more"),
        (300, 280, 50, 0, "falls to 0% if he is 10% faster. Plan with a larger margin, or his speed = 1.1"),
    ],
)
def test_a_large_drop_is_a_warning_under_both_tactics(cli, tmp_path, horizon, his, theirs, late, faster, warning):
    game = star(dict.fromkeys("ab", (his, theirs)), horizon=horizon)
    done, solution = solved_by_command(cli, tmp_path, *game)
    assert f"guarantee {late}% with the units 15 s late, {faster}% if he is 10% faster" in done.out
    assert ("50% with no horizon" in done.out) == bool(horizon)
    assert (f"may be {his - theirs} s late at no cost" in done.out) == (horizon is None)
    assert evaluate(*game, solution.plans, late=15).lower == pytest.approx(late / 100)
    if warning is None:
        assert "Warning" not in done.err
    else:
        assert warning in done.err
        assert ('or tactic = "roadblocks"' in done.err) == bool(horizon)


def test_a_margin_buys_the_lateness_that_it_names(cli, tmp_path):
    network, scenario = star({"a": (100, 86), "b": (100, 86)}, [Unit("base"), Unit("base", speed=2), Unit("a")])
    done, solution = solved_by_command(cli, tmp_path, network, scenario, "--margin", "15")
    assert (solution.lower, solution.warnings) == (1, ())
    assert evaluate(network, scenario, solution.plans, late=15).lower == 1
    assert "57 s late at no cost, the margin included" in done.out


def test_patrols_that_rest_on_the_horizon_say_so():
    roads = [("crime", "a", 100), ("crime", "slow", 101), ("base", "a", 5, "police")]
    scenario = Scenario(attacker=Attacker("crime"), units=[Unit("base")], exits=["a", "slow"], horizon=100, margin=15)
    solution = solve(network_of(roads), scenario)
    assert (solution.lower, solution.advice.fragility.no_horizon) == (1, 0)
    assert solution.warnings == (
        "The guarantee rests on the horizon: it falls to 0% if he takes longer. Plan roadblocks without a horizon.",
    )
