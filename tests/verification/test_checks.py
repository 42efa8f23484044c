import json
from dataclasses import replace

import pytest

from mlneigs.scenario import RoadChange, Unit
from mlneigs.solution import Solution
from mlneigs.verification import plan_problems, verify
from tests.tiny_games import fork_game, minimal_result


def edited(path, value):
    result = holder = minimal_result()
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in parents:
        holder = holder[key]
    holder[last] = value
    return result


def verdict_on(result, waits="roads", **options):
    network, scenario = fork_game(waits)
    return verify(network, scenario, Solution.from_dict(result, scenario=scenario), **options)


@pytest.mark.parametrize(
    ("path", "value", "problem"),
    [
        ("lower", 0.6, "but a route of the result is caught with 0.5"),
        ("upper", 0.4, "but a plan catches the routes with 0.5"),
        ("upper", 0.7, "it is optimal, but the bounds are 0.2 apart"),
        ("upper", 1.5, "not in order between 0 and 1"),
        ("status", "no_escape_route", "a route reaches an exit in time"),
        ("tick", 2, "ticks of 2 s"),
        ("routes", [], "no lottery over routes"),
        ("plans", [], "plans add up to 0"),
        ("plans.0.probability", 0.6, "plans add up to 1.1"),
        ("plans.0.probability", -0.5, "plan 1 has probability -0.5"),
        ("plans.0.units", [], "plan 1 moves 0 units"),
        ("plans.0.units.0", [], "does not begin at its start"),
        ("plans.0.units.0", [["east", 0, 4]], "does not begin at its start"),
        ("plans.0.units.0.1", ["east", 1, 4], "in 1 ticks, but that road takes 2"),
        ("plans.0.units.0.1", ["east", 2, 5], "no span within 0 to 4"),
        ("plans.0.units.0.1", ["nowhere", 2, 4], "no road is open to the police"),
        ("plans.0.units.0.1", ["east", 2, 3], 'a route that reaches "east" at tick 4 is caught with 0'),
        ("routes.0.probability", 0.4, "routes add up to 0.9"),
        ("routes.0.stops", [["base", 0], ["east", 2]], "does not begin at the crime"),
        ("routes.0.stops", [["crime", 0]], "which is no exit"),
        ("routes.0.stops", [["crime", 0], ["east", 2], ["west", 4]], "goes on from the exit"),
        ("routes.0.stops", [["crime", 0], ["crime", 1], ["east", 3]], "stands at"),
        ("routes.0.stops.1", ["east", 1], "in 1 ticks, but that road takes 2"),
        ("routes.0.stops.1", ["base", 2], "no road is open to the attacker"),
        ("routes.0.spread", [1, 4], "as late as tick 5"),
        ("routes.0.spread", [0, 2], "needs a stop after the first"),
        ("best_route", {"stops": [["crime", 0], ["east", 9]]}, "best_route ends as late as tick 9"),
    ],
)
def test_each_fault_is_named(path, value, problem):
    verdict = verdict_on(edited(path, value))
    assert not verdict
    assert problem in "\n".join(verdict.problems)


@pytest.mark.parametrize(
    ("path", "value", "allowed"),
    [
        ("routes.0.stops.1", ["east", 3], "roads"),
        ("routes.0.spread", [1, 3], "roads"),
        ("routes.0.stops", [["crime", 0], ["crime", 1], ["east", 3]], "junctions"),
    ],
)
def test_time_is_lost_only_as_waits_allows(path, value, allowed):
    assert [waits for waits in ("roads", "junctions", "never") if verdict_on(edited(path, value), waits)] == [allowed]


def test_a_wider_gap_can_be_allowed():
    assert verdict_on(edited("upper", 0.55), gap=0.05)


def test_bounds_are_unchecked_when_time_runs_out():
    verdict = verdict_on(minimal_result(), time_limit=1e-9)
    assert verdict
    assert "upper" in verdict.unchecked
    assert "time ran out" in verdict.summary()
    assert "verified" not in verdict.summary()


def test_without_a_route_the_status_and_bounds_must_say_so():
    network, scenario = fork_game()
    scenario = replace(scenario, horizon=1)
    result = {**minimal_result(), "status": "no_escape_route", "lower": 1, "upper": 1, "plans": [], "routes": []}
    solution = Solution.from_dict(result, scenario=scenario)
    assert verify(network, scenario, solution)
    assert len(verify(network, scenario, replace(solution, status="optimal", lower=0.5)).problems) == 3


def test_plans_are_checked_against_delays_and_changes():
    network, scenario = fork_game()
    plans = Solution.from_dict(minimal_result(), scenario=scenario).plans
    closed = replace(scenario, changes=(RoadChange(closed=True, road=("base", "east")),))
    assert plan_problems(network, scenario, plans) == []
    assert "no road is open" in plan_problems(network, closed, plans)[0]
    assert "passes the horizon" in plan_problems(network, replace(scenario, units=(Unit("base", delay=5),)), plans)[0]


def test_the_command_exits_with_1_on_a_wrong_result_and_notices_changed_roads(cli, tmp_path):
    network, scenario = fork_game()
    network.roads[["from", "to", "seconds", "open_to"]].to_csv(tmp_path / "roads.csv", index=False)
    replace(scenario, network="roads.csv").to_toml(tmp_path / "fork.toml")

    def run(result):
        (tmp_path / "result.json").write_text(json.dumps(result))
        return cli("verify", tmp_path / "fork.toml", tmp_path / "result.json")

    good, bad = run(minimal_result()), run(edited("lower", 0.4))
    assert (good.status, good.out.splitlines()[-1]) == (0, "The result is verified.")
    assert (bad.status, bad.out.splitlines()[-1]) == (1, "The result is wrong.")
    assert "have changed" not in run(edited("network", {"fingerprint": network.fingerprint})).err
    assert "have changed" in run(edited("network", {"fingerprint": "0" * 16})).err
    assert run({"format": 1}).status == 2
