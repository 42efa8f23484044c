"""Runs under street rules in the graph."""

from dataclasses import replace

import pytest
from pytest import approx  # noqa: PT013

from mlneigs import InputError, solve
from mlneigs.store import sweeps
from mlneigs.sweep import sweep
from mlneigs.sweep.playbook import look_up
from tests.store.games import census, rows
from tests.street.high_street import CAR, CRIME, STREET, high_street


def test_starts_between_junctions_belong_to_the_run_and_go_with_it(store, database):
    network = store.keep_network(high_street())
    before = census(database)
    solution = store.save(solve(network, STREET), layers="played")
    assert store.solution() == solution
    assert store.network(network.name).street_fingerprint == network.street_fingerprint
    assert census(database)["Junction"] == before["Junction"]
    assert rows(store.query("MATCH (run:Run) RETURN run.rules, run.detection")) == [("street", ["motorway=0.5"])]
    ways = "MATCH (:Run)-[:HAS_START]->(s)-[way:LEADS_TO]->(j) RETURN s.id, j.id, round(way.seconds) ORDER BY j.id"
    assert rows(store.query(ways)) == [(CRIME, "a", 40), (CRIME, "b", 20), (CAR, "base", 10), (CAR, "west", 10)]
    store.delete_run(solution.run)
    assert census(database) == before


def test_named_queries_know_starts_milliseconds_and_detection(store):
    store.save(solve(high_street(), replace(STREET, horizon=86_400, tactic="roadblocks"), threads=1))
    seconds = {"abs": 0.003}
    first = store.query("timetable").query("seq == 0")
    assert rows(first[["junction", "streets"]]) == [(CAR, ["Station Road"])] * 2
    assert store.query("routes")["caught"].tolist() == approx([1 / 3] * 2)
    assert store.query("weakest-posts")["in_time"].tolist() == approx([1 / 3] * 2)
    assert rows(store.query("cordon")[["junction", "probability", "latest_s", "offender_s"]]) == [
        ("east", approx(2 / 3), approx(30, **seconds), approx(60, **seconds)),
        ("west", approx(1 / 3), approx(10, **seconds), approx(80, **seconds)),
    ]
    assert store.query("coverage")["guarded_s"].tolist() == approx([86_370 * 2 / 3, 86_390 / 3], **seconds)
    driven = store.query("weakest-routes")["streets"].map(tuple)
    assert set(driven) == {("High Street", "M1"), ("High Street", "West Road")}
    states = store.query("states-by-color")
    assert states["p"].tolist() == approx([0, 0, 1 / 3] * 2)
    assert states["streets"][0] == ["High Street"]


def test_layers_of_every_millisecond_are_refused_with_the_way_out(store):
    with pytest.raises(InputError, match=r"a tick is a millisecond.*--layers played"):
        store.expand(high_street(), replace(STREET, horizon=86_400, tactic="roadblocks"))


def test_a_playbook_answers_only_for_the_very_place(store, database, tmp_path):
    network = store.keep_network(high_street())
    before = census(database)
    swept = sweep(network, STREET, tmp_path / "sweep.csv", crimes=["60,24.915"], workers=0, store=store)
    ready = look_up(store, "60, 24.915")
    assert (ready.solution.lower, ready.warnings) == (approx(1 / 3), ())
    assert store.query("timetable", {"run": ready.solution.run})["junction"][0] == CAR
    assert store.query("weakest-places")["streets"].tolist() == [["High Street"]]
    with pytest.raises(InputError, match="between junctions"):
        look_up(store, "60,24.918")
    sweeps.delete(store.database, swept.id)
    assert census(database) == before
