"""A console whose Neo4j goes away behind a relay."""

import shutil

import pytest

from mlneigs import Scenario, solve
from mlneigs.live.spool import Spool
from tests.console.consoles import SCENARIO, serving, store_town
from tests.servers import run_cypher
from tests.store.relay import Fault, relayed
from tests.town import town

DRAWS = "MATCH (run:Run)-[:HAS_DISPATCH]->(d)-[:DREW]->() RETURN run.id AS run, d.plan AS plan, d.at AS at"


def test_orders_go_on_without_neo4j_and_a_later_console_stores_them_once_though_the_roads_have_changed(login, tmp_path):
    store_town(login)
    with relayed(login) as relay:
        with serving(relay.login) as (client, room):
            client.ask("/api/page/map?network=town")
            relay.faults.append(Fault("graph/format", "cut", times=10**6))
            result = client.solve()
            orders = client.ask(f"/api/runs/{result['run']}/dispatch", {})
            sequel = client.ask(f"/api/runs/{result['run']}/replan", {"seen": "c3", "at": 10})
            assert all("Neo4j is not available" in answer["warnings"][0] for answer in (result, orders, sequel))
            assert client.ask("/api/status") == {"database": False, "solves": 0, "unstored": 3, "held": ["town"]}
            assert [row["stored"] for row in client.ask("/api/runs")] == [False, False]
            assert [row["name"] for row in client.ask("/api/networks")] == ["town"]
            assert client.send("/api/solve", {"scenario": SCENARIO | {"network": "other"}}).status == 503
            (draw,) = room.workspace.spool.entries("draw")
        shutil.copytree(room.workspace.spool.folder, tmp_path / "copy")
        run_cypher(login, "MATCH ()-[road:ROAD]->() SET road.seconds = 99")

        with serving(relay.login) as (client, _):
            assert client.ask(f"/api/runs/{sequel['run']}")["plans"] == sequel["plans"]
            relay.faults.clear()
            client.await_status(unstored=0)
            shutil.copytree(
                tmp_path / "copy", room.workspace.spool.folder, dirs_exist_ok=True
            )  # As if killed before deleting.
            client.await_status(unstored=0)
    (stored,) = run_cypher(login, DRAWS)
    assert (stored["run"], stored["plan"], stored["at"].to_native()) == (result["run"], orders["plan"], draw.at)
    runs = run_cypher(login, "MATCH (run:Run) RETURN run.id AS id, COUNT { (run)-[:FOLLOWS]->() } AS follows")
    assert {run["id"]: run["follows"] for run in runs} == {result["run"]: 0, sequel["run"]: 1}


def test_what_cannot_be_written_waits_in_memory(tmp_path):
    (tmp_path / "console").touch()
    spool, network = Spool(tmp_path / "console" / "local"), town()
    solution = solve(network, Scenario.from_dict(SCENARIO), advise=False)
    entry = spool.add_run(solution, network)
    assert (spool.is_safe, spool.entries()) == (False, [entry])
    assert spool.read(entry)["lower"] == pytest.approx(0.5)
    spool.remove(entry)
    assert spool.is_safe
