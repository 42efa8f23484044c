from dataclasses import replace

import pytest

from mlneigs import InputError, OutputError, Ring, RoadChange, Unit
from mlneigs.result.sweep_result import mean_guarantee
from mlneigs.sweep import job
from mlneigs.sweep.sweeping import sweep
from mlneigs.sweep.table import read_sweep, sole_writer
from tests import brute_force
from tests.sweep.town import rows_of, single_solve, town, town_files
from tests.tiny_games import network_of

NETWORK, SCENARIO = town()


@pytest.fixture
def out(tmp_path):
    return tmp_path / "sweep.csv"


@pytest.fixture
def solved(monkeypatch):
    """The crimes that this process solves, in order."""
    crimes, solve = [], job.solve_prepared

    def counting(prepared, *options):
        crimes.append(prepared.scenario.attacker.start)
        return solve(prepared, *options)

    monkeypatch.setattr(job, "solve_prepared", counting)
    return crimes


@pytest.mark.parametrize(
    "scenario",
    [
        SCENARIO,
        replace(SCENARIO, exits=Ring(150)),
        replace(SCENARIO, changes=(RoadChange(road=("1_1", "1_0"), closed=True),)),
    ],
    ids=["listed exits", "a ring around each crime", "a closed road"],
)
def test_the_values_are_those_of_single_solves(scenario, out):
    cases = sweep(NETWORK, scenario, out, workers=0).cases
    assert cases["crime"].tolist() == NETWORK.junctions.index.tolist()
    for case in cases.itertuples():
        single = single_solve(NETWORK, scenario, case.crime)
        assert case.status == single.status
        assert (case.lower, case.upper) == pytest.approx((single.lower, single.upper), abs=1e-9)
    assert cases["lower"].nunique() > 1


def test_each_variation_is_the_game_that_it_describes(out):
    result = sweep(NETWORK, SCENARIO, out, crimes=["1_1"], units=[1, 3], delays=[0, "2s"], speeds=[1, 0.8], workers=0)
    assert len(result.cases) == len(result.variations()) == 8
    for case in result.cases.itertuples():
        units = tuple(Unit(start, 3, case.delay) for start in ("2_2", "1_2", "2_2")[: case.units])
        scenario = replace(SCENARIO, units=units, attacker=replace(SCENARIO.attacker, speed=case.speed))
        assert case.lower == pytest.approx(brute_force.value(NETWORK, scenario), abs=1e-6)
    assert result.cases["lower"].nunique() > 2


def test_the_files_read_back_as_the_sweep(out):
    result = sweep(NETWORK, SCENARIO, out, crimes={"1_1": 3, "0_0": 1}, workers=0)
    again = read_sweep(out)
    assert (again.id, again.scenario, again.source) == (result.id, result.scenario, result.source)
    assert again.cases.equals(result.cases)
    assert mean_guarantee(again.cases) == pytest.approx(0.75 * single_solve(NETWORK, SCENARIO, "1_1").lower)
    assert sorted(file.name for file in out.parent.iterdir()) == ["sweep.csv", "sweep.csv.json"]


def test_a_larger_sample_solves_only_what_is_new(out, solved):
    first = sweep(NETWORK, SCENARIO, out, crimes=4, workers=0)
    second = sweep(NETWORK, SCENARIO, out, crimes=6, workers=0)
    assert len(solved) == len(set(solved)) == len(second.cases) == 6
    assert first.id == second.id


@pytest.mark.parametrize("lost", [1, 5, 20, 45])
def test_a_line_that_a_kill_cut_short_is_solved_again_at_most(out, solved, lost):
    whole = sweep(NETWORK, SCENARIO, out, crimes=3, workers=0).cases
    out.write_bytes(out.read_bytes()[:-lost])
    again = sweep(NETWORK, SCENARIO, out, crimes=3, workers=0).cases
    assert len(solved) == 3 + (lost > 1)
    assert again.drop(columns="seconds").equals(whole.drop(columns="seconds"))


def test_a_longer_time_limit_solves_again_the_cases_that_ran_out(out, solved):
    sweep(NETWORK, SCENARIO, out, crimes=["1_1", "0_0"], workers=0)
    header, at_exit, inside = out.read_text().splitlines()
    out.write_text(f"{header}\n{at_exit}\n1_1,time_limit,0,1,5,{inside.split(',', 5)[5]}\n")
    assert (
        "Not proven optimal: 1 case" in sweep(NETWORK, SCENARIO, out, crimes=["1_1"], time_limit=5, workers=0).summary()
    )
    assert set(sweep(NETWORK, SCENARIO, out, crimes=["1_1"], time_limit=9, workers=0).cases["status"]) == {"optimal"}
    assert solved == ["1_1", "0_0", "1_1"]


def test_results_of_another_scenario_or_network_are_never_mixed_in(out):
    sweep(NETWORK, SCENARIO, out, crimes=2, workers=0)
    before = out.read_bytes()
    slower = replace(NETWORK, roads=NETWORK.roads.assign(seconds=NETWORK.roads["seconds"] + 1))
    for network, scenario in ((slower, SCENARIO), (NETWORK, replace(SCENARIO, horizon=4))):
        with pytest.raises(InputError, match=r"sweep\.csv: .*different scenario or network.*--out"):
            sweep(network, scenario, out, workers=0)
    assert out.read_bytes() == before


def test_a_file_that_is_no_sweep_is_left_alone(out):
    out.write_text("from,to,seconds\n")
    with pytest.raises(InputError, match="not a sweep's table"):
        sweep(NETWORK, SCENARIO, out, workers=0)
    assert out.read_text() == "from,to,seconds\n"


def test_two_sweeps_do_not_write_one_file(out):
    with sole_writer(out), pytest.raises(OutputError, match="Another sweep"):
        sweep(NETWORK, SCENARIO, out, workers=0)


def test_a_failed_case_is_recorded_ends_nothing_and_is_tried_again(out, monkeypatch):
    solve = job.solve_prepared

    def failing(prepared, *options):
        return 1 / 0 if prepared.scenario.attacker.start == "1_1" else solve(prepared, *options)

    with monkeypatch.context() as patch:
        patch.setattr(job, "solve_prepared", failing)
        result = sweep(NETWORK, SCENARIO, out, crimes=["1_1", "nowhere", "2_1"], workers=0)
    rows = {row["crime"]: row for row in rows_of(out)}
    assert [rows[crime]["status"] for crime in ("1_1", "nowhere", "2_1")] == ["failed", "failed", "optimal"]
    assert (rows["1_1"]["lower"], rows["1_1"]["error"]) == ("", "ZeroDivisionError: division by zero")
    assert "Failed: 2 cases" in result.summary()
    assert sweep(NETWORK, SCENARIO, out, crimes=["1_1"], workers=0).cases["status"].tolist() == ["optimal"] * 2


def test_ids_stay_text_in_a_spreadsheet_and_on_the_way_back(out, solved):
    ids = ["=1+1", "007", 'a,"b"', "NA", "two\nlines"]
    network = network_of([(junction, "out", 1) for junction in ids])
    scenario = replace(SCENARIO, attacker=replace(SCENARIO.attacker, start="NA"), units=(Unit("007"),), exits=("out",))
    for _ in range(2):
        assert sweep(network, scenario, out, crimes=ids, workers=0).cases["crime"].tolist() == sorted(ids)
    assert len(solved) == len(ids)
    assert "'=1+1" in [row["crime"] for row in rows_of(out)]


def test_the_command_writes_the_promised_columns_and_touches_no_server(cli, tmp_path, out, home):
    status, text, _ = cli("sweep", town_files(tmp_path), "--units", "1,2", "--workers", 0, "--no-db", "--out", out)
    assert status == 0
    assert out.read_text().startswith("crime,status,lower,upper,")
    assert "16 crime places, 32 cases" in text
    assert not home.exists()


def test_the_command_carries_on_if_the_local_server_cannot_be_installed(cli, tmp_path, out, monkeypatch):
    monkeypatch.setenv("MLNEIGS_CACHE", str(town_files(tmp_path)))
    status, _, err = cli("sweep", tmp_path / "town.toml", "--crimes", 2, "--workers", 0, "--out", out)
    assert (status, "without a database" in err, len(rows_of(out))) == (0, True, 2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--crimes", "0"], "number of places"),
        (["--crimes", "missing.txt"], "missing.txt"),
        (["--units", "1.5"], "number of units"),
        (["--units", "two"], "--units"),
        (["--delay", "soon"], "delay"),
        (["--speed", "nan"], "speed"),
        (["--time-limit", "-1"], "Give seconds"),
        (["--workers", "-1"], "workers"),
        (["--layers", "some"], "layers"),
        (["--workers", "2", "--scheduler", "tcp://127.0.0.1:1"], "one of the two"),
    ],
)
def test_a_bad_option_is_one_error_and_writes_nothing(cli, tmp_path, out, options, words):
    status, _, err = cli("sweep", town_files(tmp_path), "--no-db", "--out", out, *options)
    assert (status, words in err, out.exists()) == (2, True, False)
