"""The graph's format version. format1.json is a graph as the first release wrote it, and must never be edited."""

import json
from pathlib import Path

from mlneigs import Store
from tests.servers import run_cypher
from tests.store.games import SCENARIO, rows, town, town_run
from tests.store.test_runs import assert_graph_equals_result

EVERYTHING = "MATCH (n) RETURN properties(n) AS kept ORDER BY elementId(n)"


def restore_sample(login):
    sample = json.loads(Path(__file__).with_name("format1.json").read_text(encoding="utf-8"))
    run_cypher(
        login,
        """UNWIND $nodes AS node CREATE (n:$(node.label)) SET n = node.properties
           FOREACH (key IN keys(node.times) | SET n[key] = datetime(node.times[key]))
           WITH collect(n) AS nodes
           UNWIND $relationships AS link WITH link, nodes[link.tail] AS tail, nodes[link.head] AS head
           CREATE (tail)-[r:$(link.type)]->(head) SET r = link.properties""",
        **sample,
    )


def test_a_graph_of_format_1_opens_and_takes_new_runs(database):
    restore_sample(database)
    with Store.connect(database) as store:
        solution = store.solution()
        assert (solution.plans, solution.routes, solution.scenario) == (town_run().plans, town_run().routes, SCENARIO)
        assert_graph_equals_result(database, solution.to_dict(), options=["seed"])
        assert store.network_of(solution).fingerprint == solution.source.fingerprint == town().fingerprint
        assert rows(store.query("exits").iloc[:, :3]) == [("007", 0.6, 0.25), ("east", 0.4, 0.75)]
        assert store.query("dispatches")["plan"].tolist() == [2]
        assert store.save(town_run()).source.stored == solution.source.stored


def test_a_newer_graph_is_refused_and_left_untouched(cli, store, database):
    store.save(town_run())
    run_cypher(database, "MATCH (g:MlneigsGraph) SET g.format = 2 CREATE (:MlneigsDraft {abandoned: true, keys: []})")
    before = run_cypher(database, EVERYTHING)
    for command in (("runs",), ("networks", "delete", "town", "--yes"), ("query", "MATCH (n) SET n.x = 1", "--write")):
        finished = cli(*command)
        assert finished.status == 3
        assert "format 2, from a newer mlneigs" in finished.err
    assert run_cypher(database, EVERYTHING) == before
