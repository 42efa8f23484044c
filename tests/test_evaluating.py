from dataclasses import replace

import pytest

from mlneigs import Attacker, InputError, Scenario, Unit, solve, verify
from mlneigs.evaluating import evaluate
from mlneigs.own_plans import Posts
from tests import brute_force
from tests.roadblocks.brute_force import BruteForce, tiny_roadblocks
from tests.tiny_games import fork_game, tiny_game
from tests.town import town, write_fork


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


@pytest.mark.parametrize("part", range(2))
def test_lateness_costs_what_brute_force_says_under_roadblocks(part):
    fallen = 0
    for seed in range(300 + 15 * part, 315 + 15 * part):
        network, scenario = tiny_roadblocks(seed)
        solution, truth = solve(network, scenario, threads=1, advise=False), BruteForce(network, scenario)
        late = evaluate(network, scenario, solution.plans, late=1.2 * scenario.tick)
        assert late.lower == pytest.approx(truth.guarantee(solution.plans, late=2)), seed
        assert verify(network, late.scenario, late), seed
        fallen += late.lower < solution.lower
    assert fallen


def test_late_patrols_hold_their_last_stay_to_the_end():
    network, scenario = fork_game()
    scenario = replace(scenario, attacker=Attacker("crime", speed=0.7))
    plans = solve(network, scenario).plans
    late = evaluate(network, scenario, plans, late=0.5)
    assert {plan.units[0][-1][1:] for plan in late.plans} == {(3, 4)}
    assert (late.lower, evaluate(network, scenario, plans, late=2).lower) == (0.5, 0)


@pytest.mark.parametrize(
    ("change", "manned", "lower"),
    [
        ({"units": [Unit("base", speed=2)]}, 1, 0.5),
        ({"units": [Unit("base", speed=0.5)]}, 4, 0),
        ({"margin": 1}, 3, 0),
        ({"tick": 0.5}, 4, 0.5),
        ({"horizon": 9, "tactic": "roadblocks"}, 2, 0.5),
        ({"horizon": 9}, 2, 0.5),
    ],
)
def test_roadblocks_keep_their_posts_under_another_scenario(tmp_path, change, manned, lower):
    network, scenario = fork_game()
    scenario = replace(scenario, horizon=None)
    solve(network, scenario, advise=False).to_json(path := tmp_path / "result.json")
    judged = evaluate(network, replace(scenario, **change), path)
    assert {plan.units[0][-1][:2] for plan in judged.plans} == {("east", manned), ("west", manned)}
    assert judged.lower == lower


def test_patrols_become_roadblocks_at_their_last_posts():
    network, scenario = fork_game()
    judged = evaluate(network, replace(scenario, horizon=None), solve(network, scenario).plans)
    assert judged.lower == 0.5
    assert "timed for another scenario" in judged.summary()


def test_a_plan_may_name_the_units_that_get_a_post(tmp_path):
    units = [Unit("a0", name="Van"), Unit("c1"), Unit("e4", post="e3")]
    scenario = Scenario(attacker=Attacker("c4"), units=units, exits=["c0"])
    (path := tmp_path / "own.toml").write_text('[[plans]]\n[plans.posts]\n"Unit 2" = "Avenue C & Street 0"')
    judged = evaluate(town(), scenario, path)
    assert [stays and stays[-1].junction for stays in judged.plans[0].units] == [(), "c0", "e3"]
    assert judged.lower == 1
    with pytest.raises(InputError, match=r'a unit of plan 1 is "van".*Did you mean "Van"'):
        evaluate(town(), scenario, [Posts({"van": "c0"})])
    with pytest.raises(InputError, match='Unit 3 is ordered to "e3"'):
        evaluate(town(), scenario, [Posts({"Unit 3": "c0"})])
    with pytest.raises(InputError, match="allows no post"):
        evaluate(town(), replace(scenario, posts=["c1"]), path)


def test_a_late_result_is_verified_with_the_margin_that_verify_names(cli, tmp_path):
    fork, planned, late = write_fork(tmp_path), tmp_path / "planned.json", tmp_path / "late.json"
    assert cli("solve", fork, "--no-db", "--horizon", "none", "--out", planned).status == 0
    assert "at least 50%" in cli("evaluate", fork, planned, "--horizon", "none", "--late", "10s", "--out", late).out
    assert "Nothing is guaranteed" in cli("evaluate", fork, planned, "--horizon", "none", "--late", "10.1").out
    wrong = cli("verify", fork, late, "--horizon", "none")
    assert wrong.status == 1
    assert "made for another scenario: margin is 10 there, and 0 here." in wrong.out
    assert cli("verify", fork, late, "--horizon", "none", "--margin", "10").status == 0
