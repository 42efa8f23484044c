"""Lost connections and changes of leader lose nothing, and write nothing twice."""

import time
from dataclasses import replace

import pytest

from mlneigs import DatabaseError, InputError, Store
from mlneigs.store import leases
from mlneigs.sweep import sweep
from tests.servers import run_cypher
from tests.store.games import SCENARIO, census, town, town_run
from tests.store.relay import Fault, relayed
from tests.store.test_runs import assert_graph_equals_result

NOT_LEADER = ("Neo.ClientError.Cluster.NotALeader", "No write operations are allowed directly on this database.")
WRITES = (
    *("drafts/open_draft", "networks/write_district", "networks/publish", "networks/retire"),
    *("layers/write_states", "layers/write_moves", "runs/write_stays", "runs/write_dispatch"),
    *("sweeps/open", "sweeps/write_cases", "drafts/withdraw", "drafts/purge"),
)


@pytest.fixture
def relay(database, monkeypatch):
    monkeypatch.setenv("MLNEIGS_RETRY_SECONDS", "120")
    with relayed(database) as relay:
        yield relay


def a_days_work(login, out):
    """Write in every way, and return the run that is left."""
    with Store.connect(login) as store:
        kept = store.save(town_run())
        store.record_dispatch(kept.run, 1)
        store.delete_run(store.save(town_run(east=0.5)).run)
        sweep(store.save_network(town(far=60), "town", replace=True), SCENARIO, out, store=store, workers=0)
    return kept


def test_every_write_survives_every_interruption_and_is_made_once(database, relay, tmp_path):
    a_days_work(database, tmp_path / "undisturbed.csv")
    expected = census(database)
    interruptions = [
        *((action, False) for action in ("cut", "strand", NOT_LEADER)),
        *((action, True) for action in ("cut", "unanswered", NOT_LEADER)),
    ]
    for number, (action, at_commit) in enumerate(interruptions):
        run_cypher(database, "MATCH (n) DETACH DELETE n")
        relay.faults = [Fault(name, action, at_commit) for name in WRITES]
        scheme = "bolt" if isinstance(action, str) else "neo4j"
        login = replace(relay.login, uri=f"{scheme}://127.0.0.1:{relay.port}")
        kept = a_days_work(login, tmp_path / f"{number}.csv")
        assert [fault.statement for fault in relay.faults if fault.times] == []
        assert census(database) == expected, (action, at_commit)
        assert_graph_equals_result(database, kept.to_dict())


def test_a_save_follows_a_solve_during_which_all_connections_were_dropped(relay, store, monkeypatch):
    monkeypatch.setattr(leases, "_BEAT_SECONDS", 0.05)
    key = store.save_network(town(), "town").source.stored
    with Store.connect(relay.login) as solver:
        network = solver.neighbourhood("town", SCENARIO)
        before = holders(store, key)
        relay.drop_all()
        give_up = time.monotonic() + 60
        while holders(store, key) <= before:
            assert time.monotonic() < give_up
        store.save_network(town(far=60), "town", replace=True)
        assert store.solution(solver.save(town_run(network)).run).plans == town_run().plans
    assert store.database.leased() == set()


def holders(store, key):
    shown = "SHOW TRANSACTIONS YIELD transactionId, metaData WHERE metaData.mlneigs = $key RETURN transactionId AS id"
    return set(store.query(shown, {"key": key})["id"])


def test_a_query_is_repeated_only_if_it_cannot_write(relay):
    with Store.connect(relay.login) as store:
        store.save(town_run())
        relay.faults = [Fault("queries/lottery", "unanswered"), Fault("runs/list", "cut")]
        assert len(store.query("lottery")) == 2
        relay.faults = [Fault("queries/lottery", "unanswered")]
        with pytest.raises(DatabaseError, match="not repeated"):
            store.query("lottery", write=True)


@pytest.mark.parametrize(
    ("faults", "words"),
    [
        ([Fault("graph/lock", NOT_LEADER, times=99)], "not its cluster's leader.*neo4j://"),
        ([Fault("graph/lock", "cut", times=99)], "Cannot reach"),
        (
            [Fault("runs/write_dispatch", "cut", at_commit=True), Fault("graph/end_lost_writes", "cut", times=99)],
            "not confirmed",
        ),
    ],
)
def test_a_fault_that_lasts_is_named_when_patience_ends(relay, store, monkeypatch, faults, words):
    run = store.save(town_run()).run
    monkeypatch.setenv("MLNEIGS_RETRY_SECONDS", "0.2")
    relay.faults = faults
    with Store.connect(relay.login) as troubled, pytest.raises(DatabaseError, match=words):
        troubled.record_dispatch(run, 1)
    assert store.query("dispatches").empty


@pytest.mark.parametrize("seconds", ["soon", "-1", "nan"])
def test_the_patience_must_be_a_number_of_seconds(database, monkeypatch, seconds):
    monkeypatch.setenv("MLNEIGS_RETRY_SECONDS", seconds)
    with pytest.raises(InputError, match="MLNEIGS_RETRY_SECONDS"):
        Store.connect(database)
