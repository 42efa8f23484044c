"""Sweeps, playbooks, stations and comparisons under roadblocks."""

import json
from dataclasses import replace

import pytest

from mlneigs import Attacker, InputError, Ring, Scenario, Unit, evaluate, solve
from mlneigs.result.sweep_cases import fleet
from mlneigs.store import sweeps
from mlneigs.sweep import place, sweep
from mlneigs.sweep.playbook import look_up
from mlneigs.sweep.table import read_sweep
from tests.roadblocks.brute_force import BruteForce
from tests.sweep.town import rows_of, town, town_files
from tests.verification.test_roadblocks import road_with_a_pocket

NETWORK, PATROLS = town(3)
SCENARIO = replace(PATROLS, horizon=None, units=(Unit("1_2", speed=3), Unit("2_1", speed=3, delay=1)))
AUTO = Scenario(attacker=Attacker("crime"), units=(Unit("edge"),), exits=Ring("auto"))


def test_a_sweep_has_the_values_of_brute_force_and_resumes(tmp_path):
    out = tmp_path / "sweep.csv"
    first = sweep(NETWORK, SCENARIO, out, crimes=3, workers=0).cases
    result = sweep(NETWORK, SCENARIO, out, workers=0)
    for case in result.cases.itertuples():
        truth = BruteForce(NETWORK, replace(SCENARIO, attacker=Attacker(case.crime)))
        assert (case.lower, case.upper) == pytest.approx((truth.value(),) * 2, abs=1e-6)
    assert result.cases["lower"].nunique() > 1
    assert set(first["seconds"]) < set(result.cases["seconds"])
    assert "9 cases, under roadblocks." in read_sweep(out).summary()


@pytest.mark.parametrize(("scenario", "form"), [(PATROLS, 1), (replace(PATROLS, margin=1), 2), (SCENARIO, 2)])
def test_only_a_new_rule_makes_a_table_of_format_2(tmp_path, scenario, form):
    sweep(NETWORK, scenario, tmp_path / "sweep.csv", crimes=1, workers=0)
    assert json.loads((tmp_path / "sweep.csv.json").read_text())["format"] == form
    assert ("ring_m" in rows_of(tmp_path / "sweep.csv")[0]) == (form == 2)


def test_a_playbook_has_a_ring_and_a_likely_share_for_each_crime(store, tmp_path):
    crimes = ["crime", "pocket", "near"]
    found = sweep(road_with_a_pocket(), AUTO, tmp_path / "s.csv", crimes=crimes, advise=True, workers=0, store=store)
    stored = sweeps.read(store.database, sweeps.find(store.database, None))
    for cases in (found.cases, stored.cases):
        assert cases[["crime", "ring_m"]].to_numpy().tolist() == [["crime", 750], ["near", 500], ["pocket", 750]]
        assert cases["likely"].between(0.5, 1).all()
    assert "The rings measure 500 to 750 m" in found.summary()
    page = look_up(store, "crime")
    assert (page.solution.plans[0].units[0][-1].junction, page.warnings) == ("far", ())
    assert store.query("cordon", {"run": page.solution.run})["junction"].tolist() == ["far"]
    assert store.query("busiest-posts")["probability"].sum() == pytest.approx(1)


def test_further_units_do_not_copy_an_order():
    ordered = replace(SCENARIO, units=(Unit("1_2", post="0_0"),))
    assert [unit.post for unit in fleet(ordered, 2)] == ["0_0", None]


def test_stations_are_chosen_for_roadblocks():
    placement = place(NETWORK, SCENARIO, candidates=3, workers=0)
    for option in placement.options:
        assert option.chosen.mean == pytest.approx(BruteForce(NETWORK, placement.scenario_with(option)).value())
    assert placement.options[0].chosen.mean < placement.options[-1].chosen.mean


def test_candidates_for_a_ring_of_auto_lie_beyond_its_smallest_radius():
    assert "far" in place(road_with_a_pocket(), AUTO, candidates=5, max_units=1, workers=0).candidates


def test_a_result_is_evaluated_at_its_own_ring(tmp_path):
    network = road_with_a_pocket()
    solution = solve(network, AUTO)
    solution.to_json(tmp_path / "result.json")
    assert [evaluate(network, AUTO, tmp_path / "result.json", late=late).lower for late in (10, 11)] == [1, 0]
    with pytest.raises(InputError, match="give its radius"):
        evaluate(network, AUTO, solution.plans)


def test_compare_solves_roadblocks_by_the_one_method_that_knows_them(cli, tmp_path):
    file = town_files(tmp_path, 3)
    ran = cli("compare", file, "--horizon", "none", "--no-db", "--out", tmp_path / "table.csv")
    assert [row["status"] for row in rows_of(tmp_path / "table.csv")] == ["optimal", "refused", "refused"]
    assert "not roadblocks" in ran.err
