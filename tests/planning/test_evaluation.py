from dataclasses import replace

import pytest

from mlneigs import Attacker, InputError, Scenario, Unit, solve, verify
from mlneigs.planning.evaluation import evaluate
from mlneigs.planning.own_plans import Posts
from tests import brute_force
from tests.tiny_games import fork_game, tiny_game
from tests.town import town


@pytest.mark.parametrize(
    ("shares", "lower"), [((None, None), 0.5), ((0.7, None), 0.3), ((0.66, 0.33), 1 / 3), ((1, 0), 0)]
)
def test_posts_guarantee_the_share_of_the_exit_guarded_least(shares, lower):
    network, scenario = fork_game()
    solution = evaluate(network, scenario, [Posts(["east"], shares[0]), Posts(["west"], shares[1])])
    assert (solution.lower, solution.upper) == (pytest.approx(lower), 1)
    assert solution.best_route.stops[-1].junction == "west" or lower == 0.5
    assert verify(network, scenario, solution)


@pytest.mark.parametrize("seed", range(12))
def test_the_guarantee_of_random_posts_is_exact(seed):
    network, scenario = tiny_game(seed)
    ends = [brute_force.all_walks(network, scenario, unit) for unit in scenario.units]
    plans = [
        Posts(
            [
                (walks[pick % len(walks)] or [(unit.start,)])[-1][0]
                for walks, unit in zip(ends, scenario.units, strict=True)
            ]
        )
        for pick in (0, 5, -1)
    ]
    solution = evaluate(network, scenario, plans)
    assert solution.lower == pytest.approx(brute_force.guarantee(network, scenario, solution.plans))


def test_a_unit_drives_as_far_as_it_gets_towards_a_post_beyond_the_horizon():
    scenario = Scenario(attacker=Attacker("b1"), units=[Unit("a0")], exits=["b0"], horizon=25)
    solution = evaluate(town(), scenario, [Posts(["Avenue A & Street 4"])])
    assert [stay.junction for stay in solution.plans[0].units[0]] == ["a0", "a1", "a2"]
    assert "cannot reach post 1 of plan 1" in solution.warnings[0]
    assert verify(town(), scenario, solution)


def test_a_result_file_is_judged_under_the_scenario_given(tmp_path):
    network, scenario = fork_game()
    solve(network, scenario).to_json(path := tmp_path / "result.json")
    assert evaluate(network, scenario, path).lower == pytest.approx(0.5)
    assert evaluate(network, replace(scenario, attacker=Attacker("crime", speed=2)), path).lower == 0
    with pytest.raises(InputError, match=r"result\.json: in plan 1, unit 1 drives"):
        evaluate(network, replace(scenario, units=[Unit("base", speed=0.5)]), path)
    with pytest.raises(InputError, match="its tick is 1, but the scenario's is 2"):
        evaluate(network, replace(scenario, tick=2), path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "plans is missing"),
        ("plans = []", "no plans"),
        ('[[plans]]\nposts = ["east", "west"]', "plan 1 has 2 posts, but the scenario has 1 unit"),
        ('[[plans]]\nposts = ["eastt"]', 'post 1 of plan 1 is at junction "eastt".*Did you mean "east"'),
        ('[[plans]]\nposts = ["crime"]', "Unit 1 has no road to"),
        ('[[plans]]\nposts = ["east"]\nprobability = 0.6', "add up to 0.6"),
        ('[[plans]]\nposts = ["east"]\nprobability = -1', "probability of plan 1 is -1"),
        ('[[plans]]\npost = ["east"]', 'Did you mean "posts"'),
    ],
)
def test_a_bad_plans_file_is_refused_by_name(tmp_path, text, message):
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(InputError, match=f"own.toml: .*{message}"):
        evaluate(*fork_game(), tmp_path / "own.toml")
