import gc
import json
import weakref

import pytest

from mlneigs import DatabaseError, InputError, read_traffic, verify
from mlneigs.store import local_copies, profiles
from tests.traffic.jams import write_table

ROADS = "from,to,seconds,open_to\ncrime,bridge,10,both\nbridge,out,10,both\nbase,out,40,police\n"
SCENARIO = """network = "town"
traffic = "rush"
crime_time = 2026-12-21T17:30:00
exits = ["out"]
attacker = { start = "crime" }
units = [{ start = "base" }]
"""
JAM = [("bridge", "out", 50, 0, 1800)]


@pytest.fixture
def town(cli, store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "town.csv").write_text(ROADS)
    (tmp_path / "chase.toml").write_text(SCENARIO)
    assert cli("load", "town.csv").status == 0
    loaded = cli("traffic", "load", write_table(tmp_path / "rush.csv", JAM))
    assert 'Stored traffic "rush" for network "town".\nRead a plain table: 1 of 1 row matched' in loaded.out
    return store.network("town")


def parts(store):
    return store.query("MATCH (n:RoadTimes|MlneigsDraft) RETURN count(n) AS n")["n"][0]


def test_a_run_keeps_its_times_through_an_update_and_a_delete(cli, store, town, tmp_path):
    assert cli("solve", "chase.toml", "--out", "result.json").status == 0
    known = store.traffic("rush")
    assert store.traffic("rush", known=known) is known
    assert store.query("MATCH (r:Run) RETURN r.lower, r.traffic, r.traffic_fingerprint").to_numpy().tolist() == [
        [1, "rush", known.fingerprint]
    ]
    jams = json.loads(cli("query", "jams", "--param", "traffic=rush", "--format", "json").out)
    assert [(jam["to"], jam["begin"][:5], jam["end"][:5], jam["seconds"]) for jam in jams] == [
        ("out", "17:30", "18:00", 50)
    ]
    assert "changed since" not in cli("verify", "chase.toml", "result.json").out

    feed = write_table(tmp_path / "feed.csv", [("bridge", "out", 12, 0, 1800)])
    assert cli("traffic", "load", feed, "--name", "rush").out.startswith('Updated traffic "rush"')
    assert store.traffic("rush", known=known).periods.seconds.tolist() == [12]
    assert parts(store) == 1
    checked = cli("verify", "chase.toml", "result.json")
    assert (checked.status, "has changed since" in checked.out) == (0, True)
    assert store.solution().scenario.profile.periods.seconds.tolist() == [50]
    assert "Nothing can be guaranteed" in cli("solve", "chase.toml").out

    assert [row["name"] for row in json.loads(cli("traffic", "list", "--format", "json").out)] == ["rush"]
    assert cli("traffic", "delete", "rush").status == 0
    assert (parts(store), len(store.profiles())) == (0, 0)
    assert cli("verify", "chase.toml", "result.json").status == 0
    missing = cli("solve", "chase.toml")
    assert (missing.status, 'no stored traffic profile "rush"' in missing.err) == (2, True)


def test_a_batch_is_freed_once_it_is_stored(store, town, monkeypatch):
    class Batch(list):
        pass

    def watched(*arguments):
        batches.append(weakref.ref(batch := Batch(rows(*arguments))))
        return batch

    batches, rows = [], profiles._rows
    monkeypatch.setattr(profiles, "_rows", watched)
    gc.disable()
    try:
        store.save_traffic(store.traffic("rush"), "again", store.network("town"))
        assert [batch() for batch in batches] == [None]
    finally:
        gc.enable()


def test_edits_in_cypher_change_the_next_answer_and_are_checked(store, town):
    store.query("MATCH (:Traffic {name: 'rush'})-[:HAS_TIMES]->(t) SET t.seconds = [70]", write=True)
    assert store.traffic("rush").periods.seconds.tolist() == [70]
    for value, fault in (("[70, 80]", "a number for each period"), ("[-1]", "periods of the road"), ("['x']", "numb")):
        store.query(f"MATCH (t:RoadTimes) SET t.seconds = {value}", write=True)
        with pytest.raises(InputError, match=f'Stored traffic "rush": .*{fault}'):
            store.traffic("rush")


def test_the_copy_of_a_profile_outlasts_other_writes_but_no_edit(store, town, monkeypatch):
    fetches, fetched = [], profiles._fetched
    monkeypatch.setattr(local_copies, "FEWEST_ROADS", 1)
    monkeypatch.setattr(profiles, "_fetched", lambda *arguments: fetches.append(1) or fetched(*arguments))
    monkeypatch.setattr(local_copies, "_has_stamp", lambda *_: False)
    seen = [store.traffic("rush").fingerprint]
    assert (store.traffic("rush").fingerprint, len(fetches)) == (seen[0], 1)
    for edit in ("seconds = [70]", "seconds = [1.0 / 0]", "spread = [0.2]", "end = [t.end[0] + 1]", "to = 'base'"):
        store.query(f"MATCH (t:RoadTimes) SET t.{edit}", write=True)
        seen.append(store.traffic("rush").fingerprint)
    assert len(set(seen)) == len(fetches) == 6


def test_a_load_that_fails_leaves_the_profile_as_it_was(cli, store, town, tmp_path, monkeypatch):
    before = store.traffic("rush")
    elsewhere = cli("traffic", "load", write_table(tmp_path / "rush.csv", [("x", "y", 5, 0, 9)]))
    assert (elsewhere.status, 'only 0 of its 1 rows match a road of network "town"' in elsewhere.err) == (2, True)
    traffic, _ = read_traffic(write_table(tmp_path / "two.csv", [*JAM, ("base", "out", 9, 0, 9)]), town)
    running = profiles.running

    def fail_to_publish(name, **parameters):
        if name == "traffic/publish":
            raise DatabaseError("The connection was lost.")
        return running(name, **parameters)

    with monkeypatch.context() as patch:
        patch.setattr(profiles, "running", fail_to_publish)
        with pytest.raises(DatabaseError):
            store.save_traffic(traffic, "rush", town)
    assert (store.traffic("rush").fingerprint, parts(store)) == (before.fingerprint, 1)
    monkeypatch.setattr(profiles, "BATCH", 1)
    store.save_traffic(traffic, "it's {odd}", town)
    assert store.traffic("it's {odd}").fingerprint == traffic.fingerprint


def test_a_sweep_of_the_hours_shows_when_the_city_is_weak(cli, store, town, tmp_path):
    (tmp_path / "crimes.txt").write_text("crime\nbridge\n")
    command = ("sweep", "chase.toml", "--crimes", "crimes.txt", "--workers", 0, "--out", "hours.csv", "--hours")
    swept = cli(*command, "16-17,17:45")
    assert "17:00  mean    0%, worst    0%, likely share" in swept.out
    assert "17:45  mean  100%, worst  100%, likely share" in swept.out
    assert "The city is weakest at 16:00." in swept.out
    assert "already has 2 of the 4 cases" in cli(*command, "17:45,3").err
    runs = store.query("MATCH (c:Case {hour: 17.75})-[:HAS_RUN]->(r)-[:USED]->(u) RETURN r.id AS run, u.digest AS used")
    assert (len(runs), runs["used"].nunique()) == (2, 1)
    solution = store.solution(runs["run"][0])
    assert verify(town, solution.scenario, solution)
    assert 'an hour is "25"' in cli(*command, "25").err
    assert "Add --traffic" in cli(*command, "3", "--traffic", "none").err
    cli("traffic", "load", write_table(tmp_path / "rush.csv", [("bridge", "out", 12, 0, 1800)]))
    assert "different scenario" in cli(*command, "3").err
