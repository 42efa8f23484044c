"""The py2neo extra."""

from collections import Counter

from tests.store.games import census, town_run


def test_a_run_is_a_py2neo_subgraph(store, database):
    run = store.save(town_run()).run
    counts = census(database)
    store.save(town_run(east=0.5))
    subgraph = store.subgraph(run)

    assert type(subgraph).__module__.startswith("py2neo")
    kinds = Counter(label for node in subgraph.nodes for label in node.labels)
    assert kinds == {"Run": 1, "Network": 1, "Plan": 2, "Route": 2, "State": 16, "Junction": 5}
    links = Counter(type(link).__name__ for link in subgraph.relationships)
    assert links == {kind: n for kind, n in counts.items() if kind.isupper() and kind not in ("ROAD", "HAS_RESULT")}
    assert sorted(node["probability"] for node in subgraph.nodes if node.has_label("Plan")) == [0.25, 0.75]
