import csv
import io
import json
import re
from pathlib import Path

import pytest

from mlneigs import Scenario, Store
from mlneigs.responding.orders import Order, Orders
from mlneigs_loaders import write_network
from tests.town import town, write_fork

CARS = """\
Call sign;Location;Status
North;Avenue C & Street 3;Available
South;Avenue C & Street 1;Available
East;Avenue E & Street 2;on patrol
West;Avenue A & Street 2;10-8
Cook;Avenue A & Street 0;Meal break
Lost;48.1,11.5;Available
"""
CALL = ("respond", "--network", "town.geojson", "--crime", "Avenue C & Street 2", "--units", "cars.csv")
QUICK = ("--ring", 100, "--margin", 0, "--attacker-speed", 0.5, "--time-limit", 20)


@pytest.fixture(autouse=True)
def _control_room(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_network(town(), Path("town.geojson"))
    Path("cars.csv").write_text(CARS)


@pytest.fixture
def run(cli):
    def done(*arguments):
        finished = cli(*arguments)
        assert finished.status == 0, finished.err
        return finished

    return done


def test_a_call_gets_a_line_for_each_car(run, home):
    done = run(*CALL, *QUICK, "--no-db", "--ago", 4, "--crime-time", "2020-03-02T17:30", "--turns")
    assert "Crime at Avenue C & Street 2, at 17:30:00. Run " in done.out
    assert "cannot drive out without passing a manned post." in done.out
    assert (
        "East   Avenue D & Street 2. Watch eastbound on Street 2. At 60.00200,25.00600. "
        "Arrive 17:30:12, no later than 17:30:20. Adds "
    ) in done.out
    assert "17:30:04  Take Street 2 west to Avenue D." in done.out
    assert "1 busy car left out: Cook." in done.err
    assert "Left out: Lost is at" in done.err
    assert not re.search(r"junction \w*\d", done.out + done.err)
    assert not home.exists()


def test_the_defaults_are_used_and_printed(run):
    done = run(*CALL, "--crime", "Ave C and Street 2", "--no-db", "--ago", "1m", "--out", "result.json")
    assert "read as Avenue C & Street 2.\n" in done.err
    assert "2 s of solving, a margin of 15 s, both sides 25% over the limit, --ring auto" in done.err
    scenario = json.loads(Path("result.json").read_text())["scenario"]
    assert (scenario["tactic"], scenario["margin"], scenario["attacker"]["speed"]) == ("roadblocks", 15, 1.25)
    assert {(unit["speed"], unit["delay"]) for unit in scenario["units"]} == {(1.25, 60)}


def test_json_csv_and_sheet_hold_the_same_orders_with_call_signs_as_text(run):
    Path("cars.csv").write_text(CARS.replace("North", "=<b>N"))
    done = run(*CALL, *QUICK, "--no-db", "--format", "json", "--out", "result.json", "--sheet", "orders.html")
    orders = json.loads(done.out)
    assert (orders["plan"], orders["lower"], len(orders["orders"])) == (1, 1, 4)
    assert {"unit", "junction", "place", "lat", "lon", "expected_s", "needed_s"} <= orders["orders"][0].keys()
    assert json.loads(run("dispatch", "result.json", "--last", "--format", "json").out)["orders"] == orders["orders"]
    rows = list(csv.DictReader(io.StringIO(run("dispatch", "result.json", "--format", "csv").out)))
    assert [row["place"] for row in rows] == [order["place"] for order in orders["orders"]]
    assert "'=<b>N" in [row["unit"] for row in rows]
    page = Path("orders.html").read_text(encoding="utf-8")
    assert page.count("=&lt;b&gt;N") == 2  # On the map and in the table.
    assert "<b>" not in page


def test_orders_and_files_are_out_before_storing_begins(cli, store, monkeypatch):
    files = []

    def interrupted(*_, **__):
        files.extend(sorted(path.name for path in Path().glob("out.*")))
        raise KeyboardInterrupt

    monkeypatch.setattr(Store, "save", interrupted)
    done = cli(*CALL, *QUICK, "--out", "out.json", "--sheet", "out.html")
    assert done.status == 130
    assert "no later than" in done.out
    assert files == ["out.html", "out.json"]


def test_sightings_make_a_chain_of_stored_runs(run, store):
    store.save_network(town(), "town")
    first = json.loads(run(*CALL, *QUICK, "--network", "town", "--format", "json").out)
    assert json.loads(run("dispatch", "--last", "--format", "json").out)["orders"] == first["orders"]
    second = run("replan", "--seen", "c2", "--at", 12, "--time-limit", 20)
    assert "The guarantee now rests on this sighting. 0 orders changed" in second.out
    assert second.out.count("as before") == 4
    third = run("replan", "--seen", "a4", "--at", "0:15")
    assert "He could not have reached Avenue A & Street 4 in time" in third.err
    chain = store.query("chain")
    assert list(chain["seen_s"]) == [0, 12, 15]
    assert [first["run"], *chain["follows"][1:]] == [chain["run"][0], *chain["run"][:2]]
    again = run("dispatch", first["run"])
    assert "has been drawn before, once" in again.err
    assert f"Run {chain['run'][1]} has replanned this one" in again.err


def test_a_new_table_moves_the_cars_and_counts_on_those_that_were_sent(run):
    run(*CALL, *QUICK, "--no-db", "--out", "first.json")
    Path("now.csv").write_text(CARS.replace("3;Available", "4;En route").replace("on patrol", "Out of service"))
    done = run("replan", "first.json", "--seen", "Avenue C & Street 2", "--at", 5, "--units", "now.csv", "--no-db")
    assert "responding to this crime, and so counted on: North." in done.err
    assert "Given a post before, but not counted on now: East." in done.err
    assert "certain" not in done.out


def test_a_scenario_and_solve_take_the_table(run):
    text = 'network = "town.geojson"\nunits = "cars.csv"\nexits = { radius_m = 100 }\nattacker.start = "60.002,25.004"'
    Path("call.toml").write_text(text)
    for arguments in (["call.toml"], [*CALL[1:], "--ring", 100]):
        done = run("solve", *arguments, "--no-db", "--out", "result.json")
        units = json.loads(Path("result.json").read_text())["scenario"]["units"]
        assert [unit["name"] for unit in units] == ["North", "South", "East", "West"]
        assert "Left out: Lost" in done.err


def test_dispatch_names_the_scenario_and_warns_of_a_what_if(run, store, tmp_path):
    run("solve", write_fork(tmp_path))
    plain = run("dispatch")
    assert "from the scenario fork.toml" in plain.out
    assert "what-if" not in plain.err
    with (tmp_path / "fork.toml").open("a") as file:
        file.write('[[changes]]\nroad = ["crime", "east"]\nclosed = true\n')
    run("solve", "fork.toml", "--delay", 3)
    assert "a what-if, with 1 change to the roads and --delay in place of its file's values" in run("dispatch").err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((*CALL, "--ago", "soon"), '--ago is "soon"'),
        ((*CALL, "--tactic", "patrols", "--horizon", 60), "For patrols, use mlneigs solve"),
        ((*CALL, "--sheet", "orders.docx"), "Give an .html file"),
        (CALL[:-2], "missing: --unit or --units"),
        (("dispatch", "--last", "--seed", 1), "--last makes no draw"),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, arguments, cause):
    done = cli(*arguments)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err


def test_codes_and_old_fixes_reach_the_orders_and_a_replan(run):
    fixes = "A,a2,1,17:30:00\nB,e2,6,17:30:00\nC,e2,1,17:20:00\n".replace(",17", ",2020-03-02 17")
    Path("cars.csv").write_text(f"car,junction,FMS,last fix\n{fixes}")
    options = ("--codes", "FMS:1=free,*=busy", "--no-db", "--format", "json", "--time-limit", 0.1)
    first = run(
        *CALL, *options, "--ring", 100, "--crime-time", "2020-03-02T17:30", "--out", "r.json", "--save", "s.toml"
    )
    again = run("replan", "r.json", "--seen", "c2", "--at", 5, "--units", "cars.csv", *options)
    for done in (first, again):
        assert all(words in " ".join(json.loads(done.out)["warnings"]) for words in ("left out: B", "the call: C ("))
    assert [unit.name for unit in Scenario.from_toml("s.toml").units] == ["A"]


def test_a_scenario_file_says_how_its_table_is_read_unless_a_flag_does(run):
    Path("cars.csv").write_text("car,junction,status\nA,a2,1\nB,e2,2\n")
    Path("s.toml").write_text(
        'network = "town.geojson"\nunits = "cars.csv"\ncodes = { status = { 1 = "free" } }\nexits = ["a2"]\n'
        'attacker = { start = "c2" }\n'
    )
    assert [unit.name for unit in Scenario.from_toml("s.toml").units] == ["A"]
    assert 'unknown status: A ("1")' in run("solve", "s.toml", "--no-db", "--codes", "status:2=free").err


def test_a_line_break_in_a_name_does_not_split_an_order():
    order = Order("A\n1", "c2", "Mill\r\nRoad", None, None, 5, 9, "northbound on Oak\x0bLane")
    orders = Orders(run="r", plan=1, lower=1, header=("At Mill\nRoad.",), orders=(order,), unposted=("B\u20282",))
    assert orders.text().split("\n\n") == [
        "At Mill Road.",
        "A 1  Mill Road. Watch northbound on Oak Lane. Arrive 0:05, no later than 0:09.",
        "No post: B 2.",
    ]
