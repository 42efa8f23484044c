import math
from dataclasses import replace
from datetime import timedelta

import pytest

from mlneigs import Attacker, InputError, Posts, RoadChange, Scenario, Solution, Unit, evaluate, solve, verify
from mlneigs.layers import build_layers
from tests.tiny_games import network_of
from tests.traffic.jams import RUSH, InTraffic, tiny_jams, write_table

ROADS = network_of([("crime", "bridge", 10), ("bridge", "out", 10), ("base", "out", 40, "police")])


def chase(folder, rows, **keys):
    """He is out after 20 s, and the unit is there after 40 s."""
    keys = {"traffic": write_table(folder / "jam.csv", rows), "crime_time": RUSH, **keys}
    return Scenario(attacker=Attacker("crime"), units=[Unit("base")], exits=["out"], **keys)


def is_confirmed(network, scenario, solution):
    return {check.finding for check in verify(network, scenario, solution).checks} == {"confirmed"}


def test_both_bounds_equal_brute_force_and_are_verified_when_times_change(tmp_path):
    values, moved = set(), 0
    for seed in range(36):
        network, scenario, rows = tiny_jams(seed, tmp_path)
        truth, solution = InTraffic(network, scenario, rows), solve(network, scenario, threads=1, advise=seed % 5 == 0)
        assert (solution.lower, solution.upper) == pytest.approx((truth.value(),) * 2, abs=1e-6), seed
        truth.assert_proven(solution)
        read_back = Solution.from_dict(solution.to_dict())
        assert is_confirmed(network, read_back.scenario if seed % 2 else scenario, read_back), seed
        values.add(round(solution.lower, 3))
        moved += abs(InTraffic(network, scenario, []).value() - solution.lower) > 0.01
    assert {0, 0.5, 1} <= values
    assert moved >= 5


def test_he_waits_for_a_jam_to_clear_if_that_is_sooner(tmp_path):
    scenario = chase(tmp_path, [("bridge", "out", 300, 0, 25)])
    solution = solve(ROADS, scenario)
    assert (solution.upper, solution.best_route.stops[-1]) == (0, ("out", 35))
    assert is_confirmed(ROADS, scenario, solution)
    assert not verify(ROADS, scenario, replace(solution, lower=1, upper=1))
    layers = build_layers(solution.game, "corridor", solution.plans, solution.routes).to_networkx()
    assert {head for tail, head in layers.edges if tail[0] == "bridge" and tail[1] <= 25} == {("out", 35)}
    assert solve(ROADS, chase(tmp_path, [("bridge", "out", 300, 0, 30)])).lower == 1


def test_a_road_takes_the_time_in_force_when_it_is_entered(tmp_path):
    assert solve(ROADS, chase(tmp_path, [("bridge", "out", 30, 10, 99)])).lower == 1
    assert solve(ROADS, chase(tmp_path, [("bridge", "out", 30, 11, 99)])).upper == 0
    assert solve(ROADS, chase(tmp_path, [("bridge", "out", 30, -9, 10)])).upper == 0


def test_without_a_horizon_he_outwaits_a_closure_of_many_hours(tmp_path):
    scenario = chase(tmp_path, [("bridge", "out", math.inf, 0, 20 * 3600)])
    assert solve(ROADS, scenario).best_route.stops[-1] == ("out", 20 * 3600 + 10)
    short = replace(scenario, tactic="roadblocks", horizon=3600)
    assert (solution := solve(ROADS, short)).status == "no_escape_route"
    assert is_confirmed(ROADS, short, solution)


def test_each_side_suffers_its_part_of_the_delay(tmp_path):
    rows = [("bridge", "out", 50, 0, 999), ("base", "out", 80, 0, 999)]
    assert solve(ROADS, chase(tmp_path, rows)).upper == 0
    assert solve(ROADS, chase(tmp_path, rows, police_jam=0.5)).plans[0].units[0][-1][:2] == ("out", 60)
    assert solve(ROADS, chase(tmp_path, rows, police_jam=0.5, attacker_jam=0.9)).upper == 0


def test_a_changes_factor_multiplies_the_traffic_and_its_seconds_replace_it(tmp_path):
    rows = [("bridge", "out", 50, 0, 999)]
    for change, out in (({"factor": 2}, 110), ({"seconds": 7}, 17)):
        scenario = chase(tmp_path, rows, changes=[RoadChange(road=("bridge", "out"), **change)])
        assert (solution := solve(ROADS, scenario)).best_route.stops[-1] == ("out", out)
        assert is_confirmed(ROADS, scenario, solution)


def test_patrols_use_the_times_at_the_crime_and_say_so(tmp_path):
    scenario = chase(tmp_path, [("bridge", "out", 50, 0, 1)], horizon=99)
    solution = solve(ROADS, scenario, advise=False)
    assert solution.lower == 1
    assert "Patrols use those in force at the crime, Monday 17:30" in solution.summary()
    assert is_confirmed(ROADS, scenario, solution)
    assert not verify(ROADS, replace(scenario, crime_time=RUSH + timedelta(seconds=1)), solution)


def test_units_that_set_off_late_meet_the_traffic_of_that_time(tmp_path):
    scenario = chase(tmp_path, [("bridge", "out", 50, 0, 999), ("base", "out", 90, 5, 999)])
    assert evaluate(ROADS, scenario, [Posts(["out"])], late=4).lower == 1
    late = evaluate(ROADS, scenario, [Posts(["out"])], late=5)
    assert late.lower == 0
    assert is_confirmed(ROADS, late.scenario, late)


def test_a_result_is_checked_on_the_times_that_it_records_once_its_file_has_changed(tmp_path):
    scenario = chase(tmp_path, [("bridge", "out", 50, 0, 999), ("base", "out", 41, 40_000, 41_000)])
    solve(ROADS, scenario).to_json(tmp_path / "result.json")
    solution = Solution.from_json(tmp_path / "result.json")
    assert len(solution.scenario.profile.roads) == 1
    assert not verify(ROADS, scenario, solution).notes
    chase(tmp_path, [("bridge", "out", 5, 0, 999)])
    assert (verdict := verify(ROADS, scenario, solution))
    assert "has changed since. The result is checked on the times that it records" in verdict.summary()
    other = write_table(tmp_path / "other.csv", [("bridge", "out", 5, 0, 999)])
    assert not verify(ROADS, replace(scenario, traffic=other), solution)
    (tmp_path / "jam.csv").unlink()
    assert verify(ROADS, scenario, solution)


def test_a_damaged_record_is_refused(tmp_path):
    document = solve(ROADS, chase(tmp_path, [("bridge", "out", 50, 0, 999)]), advise=False).to_dict()
    document["traffic"]["times"] = document["traffic"]["times"][4:]
    with pytest.raises(InputError, match="the recorded traffic: its times are damaged"):
        Solution.from_dict(document)


def test_traffic_that_changes_needs_the_time_of_the_crime(tmp_path):
    with pytest.raises(InputError, match=r"crime_time is missing, and traffic .* changes with the hour"):
        solve(ROADS, chase(tmp_path, [("bridge", "out", 50, 0, 999)], crime_time=None))
