"""What release 94387f8 wrote opens whole. `record.py` had that release write these files."""

import csv
import json
import shutil
from pathlib import Path

import pytest

from mlneigs import Scenario, Solution, Store, solve, verify
from mlneigs_loaders import read_network
from tests.release.record import FOLDER, SCENARIO, replace_in_files, rows_of
from tests.servers import run_cypher

RESTORE = """
UNWIND $nodes AS node CREATE (n:$(node.labels)) SET n = node.properties
FOREACH (key IN keys(node.times) | SET n[key] = datetime(node.times[key]))
WITH collect(n) AS nodes
UNWIND $links AS link WITH link, nodes[link.tail] AS tail, nodes[link.head] AS head
CREATE (tail)-[r:$(link.type)]->(head) SET r = link.properties"""
SWEEP = ("sweep", "scenario.toml", "--delay", "0,2", "--workers", 0, "--out", "sweep.csv")


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).with_name("94387f8"), tmp_path / "copy"))
    replace_in_files(FOLDER, Path.cwd().as_posix())


@pytest.fixture
def old_store(database):
    graph = recorded("graph")
    run_cypher(database, RESTORE, nodes=[n for n in graph if "labels" in n], links=[r for r in graph if "type" in r])
    with Store.connect(database) as store:
        yield store


def recorded(name):
    return json.loads(Path(f"{name}.json").read_text(encoding="utf-8"))


def table():
    with Path("sweep.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def cut_to(new, old):
    """Return `new` without the keys that `old` lacks, at any depth: a later release may tell more."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: cut_to(new[key], old[key]) for key in old if key in new}
    if isinstance(new, list | tuple) and isinstance(old, list) and len(new) == len(old):
        return list(map(cut_to, new, old))
    return new


def assert_whole(new, old):
    assert cut_to(new, old) == old


def test_the_scenario_opens_and_has_the_same_value():
    scenario, result = Scenario.from_toml("scenario.toml"), recorded("result")
    assert scenario.to_dict() == Scenario.from_dict(SCENARIO).to_dict()
    solution = solve(read_network(scenario.network_file), scenario)
    assert 0 < result["lower"] < 1
    assert (solution.lower, solution.upper) == pytest.approx((result["lower"], result["upper"]))
    assert solution.to_dict()["format"] == 1


def test_the_result_opens_and_is_verified():
    solution = Solution.from_json("result.json")
    assert_whole(solution.to_dict(), recorded("result"))
    verdict = verify(read_network("town.csv"), Scenario.from_toml("scenario.toml"), solution)
    assert verdict
    assert not verdict.unchecked


def test_the_sweep_table_resumes_where_it_stopped(cli):
    whole, lines = table(), Path("sweep.csv").read_text(encoding="utf-8").splitlines(keepends=True)
    Path("sweep.csv").write_text("".join(lines[:-2]), encoding="utf-8")
    done = cli(*SWEEP, "--no-db")
    assert f"already has {len(whole) - 2} of the {len(whole)} cases" in done.err
    assert_whole(table()[:-2], whole[:-2])
    assert [(row["crime"], row["lower"]) for row in table()] == [(row["crime"], row["lower"]) for row in whole]


def test_the_graph_gives_the_same_runs_and_answers(old_store):
    for run, result in recorded("runs").items():
        assert_whole(old_store.solution(run).to_dict(), result)
    assert old_store.network("town").fingerprint == read_network("town.csv").fingerprint
    listings = {"networks": old_store.networks, "runs": old_store.runs}
    for name, rows in recorded("answers").items():
        assert rows
        if name == "weakest-places":  # The cases of one place that tie come in no fixed order.
            rows = [{key: value for key, value in row.items() if key not in ("delay", "run")} for row in rows]
        assert_whole(rows_of(listings[name]() if name in listings else old_store.query(name)), rows)


def test_the_commands_carry_on_with_the_graph(old_store, cli):
    whole = table()
    assert f"already has {len(whole)} of the {len(whole)} cases" in cli(*SWEEP).err
    assert_whole(table(), whole)
    assert recorded("sweep.csv")["sweep"] in cli("sweeps").out
    for command in (
        "dispatch",
        "dispatch --crime bank",
        "report --out run.html",
        "report result.json --out run.csv",
        "report sweep.csv --out sweep.html",
        "solve scenario.toml --network town",
    ):
        done = cli(*command.split())
        assert done.status == 0, (command, done.err)
    assert len(old_store.runs()) == len(recorded("answers")["runs"]) + 1
