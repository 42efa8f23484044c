import json
import os
import socket
import subprocess

import pytest

from mlneigs import DatabaseError, Store
from tests.command_line import MLNEIGS
from tests.release.record import commands
from tests.town import FORK_SCENARIO, write_fork

WITHOUT_FILE = ["--crime", "crime", "--unit", "base", "--exit", "east", "--exit", "west", "--horizon", "1m"]


@pytest.fixture
def fork(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_fork(tmp_path)


@pytest.fixture
def unreachable(monkeypatch):
    """Point NEO4J_URI at a port that this test holds and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        monkeypatch.setenv("NEO4J_URI", f"bolt://127.0.0.1:{held.getsockname()[1]}")
        monkeypatch.setenv("NEO4J_PASSWORD", "unused")
        yield


def result(name="result.json"):
    with open(name) as file:  # noqa: PTH123
        return json.load(file)


def test_an_effort_takes_the_place_of_the_time_limit_and_is_recorded(cli, fork):
    assert cli("solve", fork, "--no-db", "--effort", "2", "--time-limit", "0", "--out", "result.json").status == 0
    assert [result()[key] for key in ("lower", "effort", "time_limit", "threads")] == [0.5, 2, None, 1]


def test_every_command_with_a_time_limit_takes_an_effort():
    limited = {name: "--effort" in flags for name, flags in commands().items() if "--time-limit" in flags}
    assert len(limited) >= 8
    assert all(limited.values()), limited


def test_no_db_solves_writes_and_touches_no_server(cli, fork, home):
    done = cli("solve", fork, "--no-db", "--out", "result.json", "--report", "page.html")
    assert done.status == 0
    assert "at least 50%" in done.out
    assert "Car 1: holds junction east from 0:10" in done.out
    assert result()["lower"] == pytest.approx(0.5)
    assert "at least 50%" in fork.with_name("page.html").read_text()
    assert not home.exists()


@pytest.mark.parametrize("method", ["certified", "mln", "milp"])
def test_every_method_stores_a_run_that_equals_its_result_file(cli, fork, store, method):
    assert cli("solve", fork, "--method", method, "--out", "result.json").status == 0
    assert store.solution().to_dict() == result()
    assert result()["method"] == method


def test_a_stored_network_is_solved_as_edited_in_cypher(cli, fork, store):
    cli("load", "fork.csv", "--name", "fork")
    assert "at least 50%" in cli("solve", "--network", "fork", *WITHOUT_FILE, "--out", "result.json").out
    store.query("MATCH ({id: 'crime'})-[road:ROAD]->({id: 'west'}) SET road.closed = true", write=True)
    assert "is certain to catch" in cli("solve", "--network", "fork", *WITHOUT_FILE).out
    assert "have changed since" in cli("dispatch", "result.json").err


def test_a_scenario_from_options_can_be_saved_and_solved_again(cli, fork):
    fork.with_name("cases").mkdir()
    options = ["--network", "fork.csv", *WITHOUT_FILE, "--delay", "5s", "--save", "cases/new.toml"]
    assert cli("solve", *options, "--no-db", "--out", "first.json").status == 0
    assert cli("solve", "cases/new.toml", "--no-db", "--out", "second.json").status == 0
    assert result("first.json")["plans"] == result("second.json")["plans"]
    assert result("second.json")["scenario"]["units"] == [{"start": "base", "speed": 1, "delay": 5}]


def test_options_override_a_file(cli, fork):
    assert "is certain to catch" in cli("solve", fork, "--no-db", "--unit", "base", "--unit", "base").out
    assert "cannot reach an exit" in cli("solve", fork, "--no-db", "--horizon", "10").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--crime", "crime"], "missing: --network, --unit or --units, --exit or --ring"),
        (["none.toml"], "none.toml: there is no such file"),
        (["fork.toml", "--unit", "bse"], 'unit 1 starts at junction "bse", which is not in network "fork". Did you'),
        (["fork.toml", "--network", "none.csv"], "has no such file"),
        (["fork.toml", "--network", "city", "--no-db"], "needs the database"),
        (["fork.toml", "--horizon", "soon"], 'Error: horizon is "soon"'),
        (["fork.toml", "--ring", "5", "--exit", "east"], "Keep one"),
        (["fork.toml", "--close", "Main Street"], 'no street "Main Street"'),
        (["fork.toml", "--time-limit", "-1"], '--time-limit is "-1"'),
        (["fork.toml", "--trace"], "--method mln"),
        (["fork.toml", "--out", "nowhere/result.json"], "there is no folder"),
        (["fork.toml", "--report", "map.doc"], "End its name in"),
        (["fork.toml", "--horizon", "100h", "--tick", "0.1"], "the limit is"),
    ],
)
def test_bad_input_gets_one_line_and_starts_no_database(cli, fork, home, arguments, message):
    done = cli("solve", *arguments)
    assert (done.status, done.out, done.err.count("Error")) == (2, "", 1)
    assert message in done.err
    assert not home.exists()


def test_a_bad_place_on_a_stored_network_stores_no_run(cli, fork, store):
    cli("load", "fork.csv", "--name", "north/v1.final")
    done = cli("solve", fork, "--network", "north/v1.final", "--crime", "crim")
    assert (done.status, len(store.runs())) == (2, 0)
    assert 'Did you mean "crime"?' in done.err


def test_without_a_local_server_a_file_is_solved_in_memory(cli, fork, monkeypatch):
    monkeypatch.setenv("MLNEIGS_CACHE", str(fork))
    done = cli("solve", fork)
    assert done.status == 0
    assert "Carrying on in memory" in done.err
    assert "at least 50%" in done.out


def test_an_unreachable_server_is_status_3_but_a_result_file_is_still_written(cli, fork, unreachable):
    refused = cli("solve", fork)
    assert (refused.status, refused.out, refused.err.count("Error")) == (3, "", 1)
    assert cli("solve", fork, "--out", "result.json").status == 3
    assert result()["status"] == "optimal"


@pytest.mark.parametrize(("fault", "status"), [(DatabaseError("The server has gone."), 3), (KeyboardInterrupt(), 130)])
def test_a_solve_that_cannot_be_stored_is_rescued(cli, fork, database, monkeypatch, fault, status):
    def fail(*_arguments, **_options):
        raise fault

    monkeypatch.setattr(Store, "save", fail)
    done = cli("solve", fork)
    (rescued,) = fork.parent.glob("mlneigs-*.json")
    assert (done.status, result(rescued)["status"]) == (status, "optimal")
    assert rescued.name in done.err
    assert "at least 50%" in done.out


@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="needs a device that is always full")
def test_a_full_disk_is_a_clear_error_and_the_run_is_still_stored(cli, fork, store):
    done = cli("solve", fork, "--out", "/dev/full")
    assert (done.status, len(store.runs())) == (2, 1)
    assert "No space left" in done.err


def test_names_stay_text_in_the_terminal(cli, fork):
    write_fork(fork.parent, FORK_SCENARIO.replace("Car 1", r"[bold]=<b>\u001b[2J"))
    assert r"[bold]=<b>\x1b[2J: holds" in cli("solve", fork, "--no-db").out


def test_a_closed_pipe_ends_quietly_and_the_result_is_written(fork):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*MLNEIGS, "solve", fork, "--no-db", "--out", "result.json"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True, check=False)
    os.close(writer)
    assert (done.returncode, result()["status"]) == (0, "optimal")
    assert "Error" not in done.stderr
