"""Storing, replacing and deleting networks."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mlneigs import DatabaseError, InputError, Network, Store
from mlneigs.server import warm_up
from mlneigs.store import batches, network_writer
from mlneigs.store.database import Database, Transaction
from tests.servers import run_cypher
from tests.store.games import SCENARIO, census, town, town_run


def road_rows(network):
    roads = network.roads.assign(shape=[None if shape is None else shape.tolist() for shape in network.roads["shape"]])
    return roads.sort_values(["from", "to"]).reset_index(drop=True)


def test_a_network_comes_back_with_its_names_shapes_and_credit(store, monkeypatch):
    monkeypatch.setattr(batches, "BATCH", 3)
    network = replace(town(), source=replace(town().source, credit="© Somebody"))
    stored = store.save_network(network, "it's {a} `name` $x")
    back = store.network("it's {a} `name` $x")
    pd.testing.assert_frame_equal(back.junctions, network.junctions)
    pd.testing.assert_frame_equal(road_rows(back), road_rows(network))
    assert (back.fingerprint, back.source.credit) == (network.fingerprint, "© Somebody")
    assert back.source.stored == stored.source.stored is not None


@pytest.mark.parametrize(("junctions", "roads"), [(1, 30), (3, 90), (40, 25), (40, 200)])
def test_every_road_is_stored_once_however_the_network_is_cut(store, database, monkeypatch, junctions, roads):
    monkeypatch.setattr(batches, "BATCH", 12)
    ends = np.random.default_rng(roads).integers(junctions, size=(2, roads))
    names = ["Rare Street", *[""] * (roads - 1)]
    frame = pd.DataFrame({"from": ends[0], "to": ends[1], "seconds": np.arange(roads), "name": names})
    frame = frame.assign(closed=frame.index == 1, open_to=np.where(frame.index == 2, "police", "both"))
    network = Network.from_frames(frame, pd.DataFrame(index=range(junctions)))
    store.save_network(network, "tangle")
    back = store.network("tangle").roads.sort_values("seconds", ignore_index=True)
    pd.testing.assert_frame_equal(back, network.roads)
    assert census(database) == {"Network": 1, "Junction": junctions, "ROAD": roads}


@pytest.mark.parametrize("seed", range(40))
def test_batches_are_small_and_no_road_comes_before_its_ends(monkeypatch, seed):
    random = np.random.default_rng(seed)
    size, count, batch = random.integers(1, (30, 80, 20))
    monkeypatch.setattr(batches, "BATCH", batch)
    ends = random.integers(size, size=(2, count))
    frame = pd.DataFrame({"from": ends[0], "to": ends[1], "seconds": np.arange(count)})
    network = Network.from_frames(frame, pd.DataFrame(index=range(size)))
    cut, ids, roads = batches.NetworkBatches(network), [], []
    for line in (*cut.regions, cut.border):
        first_usable = 0 if line is cut.border else len(ids)
        for part in line:
            new, columns = cut.junctions(part)["id"], cut.roads(part, np.arange(size))
            assert 0 < len(new) + len(part.roads) <= batch
            assert all(first_usable <= node < len(ids) for node in columns["earlier"])
            usable = [ids[node] for node in columns["earlier"]] + new
            triples = zip(columns["seconds"], columns["tail"], columns["head"], strict=True)
            roads += [(seconds, usable[tail], usable[head]) for seconds, tail, head in triples]
            ids += new
    assert sorted(ids) == network.junctions.index.tolist()
    assert sorted(roads) == list(network.roads[["seconds", "from", "to"]].itertuples(index=False, name=None))


def test_the_rehearsal_has_the_statements_and_parameter_types_of_a_first_load(database, monkeypatch):
    def signature(name, parameters):
        return name, *sorted((key, type(value).__name__) for key, value in parameters.items())

    def record(method):
        return lambda self, name, /, **given: ran.add(signature(name, given)) or method(self, name, **given)

    ran = {("graph/format",), ("graph/hold",)}
    monkeypatch.setattr(Transaction, "run", record(Transaction.run))
    monkeypatch.setattr(Database, "read", record(Database.read))
    with Store.connect(database) as store:
        store.save_network(town(), "town")
    rehearsal = warm_up._load_of_one_road(database.username)
    assert ran == {signature(*step) for transaction in rehearsal for step in transaction.items()}


def test_the_graph_has_the_documented_names(store, database):
    store.save_network(town(), "x")
    assert run_cypher(
        database,
        """MATCH (:Network {name: 'x'}), (a:Junction {network: 'x', id: '1'})-[r:ROAD]->(b:Junction)
           RETURN a.lat, a.lon, b.id, r.seconds, r.length_m, r.name, r.open_to, r.closed""",
    ) == [
        {"a.lat": 60.1, "a.lon": 24.9, "b.id": "2", "r.seconds": 1, "r.length_m": 12.5}
        | {"r.name": "High Street", "r.open_to": "both", "r.closed": False}
    ]
    assert census(database) == {"Network": 1, "Junction": 8, "ROAD": 7}


@pytest.mark.parametrize("name", ["", " ", "a\nb", "x" * 201, "\udc80"])
def test_a_bad_name_is_refused_and_nothing_is_stored(store, database, name):
    with pytest.raises(InputError, match="cannot name a network"):
        store.save_network(town(), name)
    assert run_cypher(database, "MATCH (n) RETURN n") == []


def test_a_network_too_large_for_the_heap_is_refused_before_it_is_written(store, database, monkeypatch):
    monkeypatch.setattr(network_writer, "_FEW_JUNCTIONS", 0)
    store.save_network(town(), "fits")
    counts = census(database)
    monkeypatch.setattr(network_writer, "_BYTES_PER_INDEX_ENTRY", 2**36)
    with pytest.raises(DatabaseError, match=r'too little memory for the 8 junctions of "huge".*MLNEIGS_HEAP=1205g'):
        store.save_network(town(), "huge")
    assert census(database) == counts


def test_a_taken_name_needs_replace(store):
    store.save_network(town(), "town")
    with pytest.raises(InputError, match=r"already stored.*--replace"):
        store.save_network(town(east=9), "town")
    with pytest.raises(InputError, match=r'no stored network "twon". Did you mean "town"'):
        store.network("twon")
    assert store.network("town").fingerprint == town().fingerprint


def test_replacing_a_network_without_runs_leaves_nothing_of_it(store, database):
    store.save_network(town(), "town")
    store.save_network(town(east=9), "town", replace=True)
    assert store.network("town").fingerprint == town(east=9).fingerprint
    assert census(database) == {"Network": 1, "Junction": 8, "ROAD": 7}


def test_a_run_stays_on_the_roads_that_were_replaced(store, database):
    run = store.save(town_run())
    before = store.query("coverage")
    store.save_network(town(east=9), "town", replace=True)

    assert run_cypher(database, "MATCH (j:Junction {network: 'town'}) RETURN count(*) AS n") == [{"n": 8}]
    assert run_cypher(database, "MATCH (n:Network {name: 'town'}) RETURN COUNT { (n)--() } AS n") == [{"n": 0}]
    store.query("MATCH (:Junction {network: 'town'})-[r:ROAD]->() SET r.closed = true", write=True)
    assert store.network_of(store.solution()).fingerprint == run.source.fingerprint
    pd.testing.assert_frame_equal(store.query("coverage"), before)

    store.delete_run(run.run)
    assert census(database) == {"Network": 1, "Junction": 8, "ROAD": 7}


def test_a_network_that_is_being_solved_outlives_its_replacement(store, database):
    store.save_network(town(), "town")
    solution = town_run(store.neighbourhood("town", SCENARIO))
    with Store.connect(database) as other:
        other.save_network(town(east=9), "town", replace=True)
    assert store.network_of(store.save(solution)).fingerprint == town().fingerprint


def test_a_file_network_is_stored_once_and_never_over_another(store):
    runs = [store.save(town_run(network)) for network in (town(), town(), town("copy"), town(far=9), town(far=9))]
    assert [run.source.name for run in runs] == ["town", "town", "town", "town-2", "town-2"]
    assert store.network("town").fingerprint == town().fingerprint


def test_a_network_that_was_edited_or_has_another_map_is_not_reused(store):
    store.save(town_run())
    store.query("MATCH ()-[r:ROAD {name: 'High Street'}]->() SET r.seconds = -1", write=True)
    assert store.save(town_run()).source.name == "town-2"
    moved = replace(town(), junctions=town().junctions.assign(lon=25.0))
    assert store.save(town_run(moved)).source.name == "town-3"


def test_deleting_a_network_with_runs_must_be_meant(store, database):
    store.save_network(town(far=9), "other")
    alone = census(database)
    store.record_dispatch(store.save(town_run()).run, 1)
    whole = census(database)
    with pytest.raises(InputError, match="has runs"):
        store.delete_network("town")
    assert census(database) == whole
    store.delete_network("town", with_runs=True)
    assert census(database) == alone


def test_other_peoples_nodes_are_neither_seen_nor_touched_nor_restricted(store, database):
    theirs = """CREATE (a:Junction {id: '1', network: 'town', theirs: true})-[:ROAD {seconds: -1}]->
                       (:Junction {id: '1', network: 'town', theirs: true}),
                       (:Run {id: 1, theirs: true})-[:ON]->(:Network {name: 'town', replaced: true, theirs: true}),
                       (:Run {id: 1, theirs: true})-[:HAS_PLAN]->(:Plan {theirs: true}), (:State {theirs: true})"""
    snapshot = "MATCH (n {theirs: true}) RETURN properties(n) AS kept, COUNT { (n)--() } AS links ORDER BY elementId(n)"
    run_cypher(database, theirs)
    store.save(town_run())
    run_cypher(database, theirs)
    before = run_cypher(database, snapshot)

    assert len(store.networks()) == len(store.runs()) == 1
    assert store.network("town").fingerprint == town().fingerprint
    store.save_network(town(east=9), "town", replace=True)
    for name in store.networks()["name"]:
        store.delete_network(name, with_runs=True)
    assert run_cypher(database, snapshot) == before
    assert run_cypher(database, "MATCH (n) WHERE n.theirs IS NULL RETURN labels(n) AS l") == [{"l": ["MlneigsGraph"]}]
