"""The commands query, networks, runs and expand."""

import csv
import json

import pytest

from tests.store.games import SCENARIO_TOML, census, town, town_run


@pytest.fixture
def scenario(store, tmp_path):
    store.save_network(town(), "town")
    (path := tmp_path / "town.toml").write_text(SCENARIO_TOML)
    return path


def test_query_prints_a_table_csv_or_json(cli, store):
    store.save(town_run(east=1.0))
    cypher = """MATCH (s:State {junction: $j, t: $t})-[:AT]->()<-[r:ROAD {open_to: 'attacker'}]-()
                RETURN r.name AS name, s.colors AS colors, null AS nothing, Infinity AS weight"""
    query = ("query", cypher, "--param", "j=007", "--param", "t=4", "--format")
    name = "=West <b>Road</b>"
    assert json.loads(cli(*query, "json").out) == [{"name": name, "colors": [1], "nothing": None, "weight": "Infinity"}]
    assert list(csv.reader(cli(*query, "csv").out.splitlines()))[1] == [f"'{name}", "[1]", "", "inf"]
    assert cli(*query, "table").out.splitlines()[2].split("  ")[:2] == [name, "[1]"]
    assert json.loads(cli("query", "MATCH (n:Nothing) RETURN n", "--format", "json").out) == []


def test_named_queries_are_listed_and_printed_without_a_server(cli, home):
    assert "who-covers" in cli("query", "--list").out
    assert "RETURN plan.number" in cli("query", "lottery", "--print").out
    assert cli("query", "lottery", "--param", "run").status == 2
    assert not home.exists()


def test_closing_a_road_in_cypher_changes_the_next_answer_and_the_runs_differ(cli, scenario, store):
    assert cli("solve", scenario).status == 0
    close = "MATCH (:Junction {network: 'town', id: '2'})-[r:ROAD]->({id: '007'}) SET r.closed = true"
    assert cli("query", close).status == 2
    assert cli("query", close, "--write").err == "Properties set: 1.\n"
    assert "1 closed" in (shown := cli("networks", "show", "town").out)
    assert "edited since it was loaded" in shown
    scenario.write_text(SCENARIO_TOML.replace("horizon = 6", "horizon = 7"))
    assert cli("solve", scenario).status == 0

    assert [run["lower"] for run in json.loads(cli("runs", "--format", "json").out)] == pytest.approx([1, 0.5])
    lines = [line.split() for line in cli("runs", "diff").out.splitlines()]
    assert ["horizon", "6", "7"] in lines
    assert ["lower", "0.5000", "1.0000", "+0.5000"] in lines
    assert ["roads", "(fingerprint)", town().fingerprint, store.network("town").fingerprint] in lines
    assert any("007" in " ".join(line) and line[-1] == "-0.5000" for line in lines)


def test_runs_are_listed_shown_and_deleted(cli, store, database):
    assert cli("runs")[:2] == (0, "")
    stored = store.save(town_run())
    assert stored.run in cli("runs").out == cli("runs", "list").out
    assert stored.summary() in cli("runs", "show", stored.run).out
    assert cli("runs", "delete", stored.run, "nothing").status == 2
    assert cli("runs", "delete", stored.run).out == f"Deleted run {stored.run}.\n"
    assert census(database) == {"Network": 1, "Junction": 8, "ROAD": 7}


@pytest.mark.parametrize(
    ("flags", "typed", "status"), [((), "", 2), ((), "n\n", 2), ((), "y\n", 0), (("--yes",), "", 0)]
)
def test_deleting_a_network_with_runs_needs_confirmation(cli, store, database, flags, typed, status):
    store.save(town_run())
    before = census(database)
    assert cli("networks").out.splitlines()[2].split()[:4] == ["town", "8", "7", "1"]
    assert cli("networks", "delete", "town", *flags, input=typed).status == status
    assert census(database) == (before if status else {})


def test_a_network_without_runs_is_deleted_unasked(cli, scenario, database):
    assert cli("networks", "delete", "twon").status == 2
    assert cli("networks", "delete", "town").status == 0
    assert census(database) == {}


def test_expand_stores_layers_without_a_solution(cli, scenario, database):
    assert "full layers of 56 states" in cli("expand", scenario, "--layers", "full").out
    assert "corridor layers of 13 states" in cli("expand", scenario).out
    counts = census(database)
    assert (counts["State"], counts.get("Plan")) == (56 + 13, None)
    assert cli("runs").out.count("unsolved") == 2
