"""The API of a real console on a real Neo4j: its answers, its refusals, and its queue."""

import json
import threading
from dataclasses import replace
from pathlib import Path

import pytest

from mlneigs import Scenario, Solution, Store, verify
from mlneigs.console.guard import Access
from mlneigs.console.run_requests import RunRequests
from mlneigs.live import limits
from mlneigs.traffic.model import Learnt
from mlneigs.traffic.reading import read_traffic
from tests.console.consoles import SCENARIO, answer_of, serving, store_town
from tests.servers import run_cypher

SOLVE = {"scenario": SCENARIO}


@pytest.fixture(scope="module")
def network(login):
    return store_town(login)


@pytest.fixture(scope="module")
def console(login, network):
    with serving(login, names=["console.test"]) as served:
        yield served


@pytest.fixture
def client(console):
    return console[0]


@pytest.fixture
def busy(console):
    """Occupy every place for a solve until the test ends or sets the event."""
    release = threading.Event()
    for _ in range(limits.SOLVES_AT_ONCE):
        console[1].workspace.solves.submit(lambda _: release.wait(), None)
    yield release
    release.set()
    console[0].await_status(solves=0)


def test_a_solve_a_draw_and_a_sighting_are_answered_and_then_stored(client, network, login):
    result = client.solve()
    assert (result["lower"], result["status"]) == (pytest.approx(0.5), "optimal")
    assert verify(network, Scenario.from_dict(SCENARIO), Solution.from_dict(result))
    run = result["run"]
    assert client.ask(f"/api/runs/{run[:8]}")["plans"] == result["plans"]
    assert run in [row["run"] for row in client.ask("/api/runs")]

    orders = client.ask(f"/api/runs/{run}/dispatch", {})
    (order,) = orders["orders"]
    assert (order["unit"], order["junction"]) == ("Alfa", result["plans"][orders["plan"] - 1]["units"][0][-1][0])
    assert client.ask("/api/runs/latest/dispatch", {"last": True})["orders"] == orders["orders"]

    sequel = client.ask(f"/api/runs/{run}/replan", {"seen": {"lat": 60.003, "lon": 25.004}, "at": "0:10"})
    assert sequel["scenario"]["attacker"]["start"] == "c3"
    assert sequel["details"]["replan"]["posts"] == {"Alfa": order["junction"]}
    again = client.ask(f"/api/runs/{run}/dispatch", {"seed": 1})
    assert [word in " ".join(again["warnings"]) for word in ("drawn before", sequel["run"])] == [True, True]

    client.await_status(unstored=0)
    graph = "MATCH (next)-[:FOLLOWS]->(:Run {id: $run})-[:HAS_DISPATCH]->(d) RETURN next.id, d.plan ORDER BY d.at"
    rows = [tuple(row.values()) for row in run_cypher(login, graph, run=run)]
    assert rows == [(sequel["run"], orders["plan"]), (sequel["run"], again["plan"])]
    assert run in next(row for row in client.ask("/api/runs") if row["run"] == run)["browser"]


def test_a_call_takes_street_rules_and_a_solve_keeps_map_rules(client):
    body = {"scenario": SCENARIO | {"attacker": {"start": "60.0024,25.004"}}, "ago": 0}
    assert client.ask("/api/solve", body)["scenario"]["attacker"]["start"] == "c2"
    run = client.ask("/api/respond", body)["run"]
    assert client.ask(f"/api/runs/{run}")["scenario"]["attacker"]["start"] == "60.0024000,25.0040000"
    assert "crime" in [mark["kind"] for mark in client.ask(f"/api/page/runs/{run}")["marks"]]


def test_respond_takes_a_table_and_the_defaults_for_an_emergency(client):
    table = "call sign;lat;lon;status\nA;60.002;25.0;free\nB;60.002;25.008;free\nC;61;26;free\nD;60;25;busy\n"
    scenario = {"network": "town", "exits": "boundary", "attacker": {"start": "Avenue C & Street 2"}}
    orders = client.ask("/api/respond", {"scenario": scenario, "cars": table, "ago": 1})
    assert (orders["lower"], sorted(order["unit"] for order in orders["orders"])) == (1, ["A", "B"])
    assert all(words in " ".join(orders["warnings"]) for words in ("busy car left out: D", "Left out: C"))
    solved = client.ask(f"/api/runs/{orders['run']}")["scenario"]
    assert (solved["margin"], solved["units"][0]["speed"], solved["units"][0]["delay"]) == (15, 1.25, 1)


def test_a_table_is_read_by_its_codes_and_the_age_of_its_fixes(client):
    table = "car,junction,fms,time\nA,a2,1,2026-12-21T15:29Z\nB,e2,6,2026-12-21T15:29Z\nC,e2,1,2026-12-21T15:27Z\n"
    scenario = {"network": "town", "exits": "boundary", "attacker": {"start": "c2"}, "crime_time": "2026-12-21T15:30Z"}
    body = {"scenario": scenario, "cars": table, "codes": "fms:1=free,*=busy", "max_fix_age": 90, "time_limit": 0.1}
    orders = client.ask("/api/respond", body)
    assert all(words in " ".join(orders["warnings"]) for words in ("busy car left out: B", "of the call: C ("))
    assert [unit["name"] for unit in client.ask(f"/api/runs/{orders['run']}")["scenario"]["units"]] == ["A"]


def test_an_edit_in_cypher_reaches_the_next_answer(client, login):
    edit = "MATCH ()-[road:ROAD]->(:Junction {id: 'a2'}) SET road.closed = $closed"
    before = client.solve()["run"]
    run_cypher(login, edit, closed=True)
    try:
        assert client.solve()["lower"] == 1
        assert "roads have changed" in client.ask(f"/api/runs/{before}/dispatch", {})["warnings"][0]
    finally:
        run_cypher(login, edit, closed=False)


def test_traffic_goes_by_its_stored_name_and_an_update_reaches_the_next_answer(client, network, login, tmp_path):
    file, stops = tmp_path / "times.csv", []
    for seconds in (40, 70):
        rows = "".join(f"{end},{seconds},00:00,24:00\n" for end in ("c2,b2", "c2,d2", "c2,c1", "c2,c3"))
        file.write_text(f"from,to,seconds,begin,end\n{rows}")
        with Store.connect(login) as store:
            store.save_traffic(read_traffic(file, network)[0], "live", network)
        result = client.solve(traffic="live", crime_time="now")
        stops.append(result["best_route"]["stops"][1][1])
    assert stops == [40, 70]
    assert [profile["name"] for profile in client.ask("/api/traffic")] == ["live"]
    assert client.ask(f"/api/runs/{result['run']}/replan", {"seen": "b2", "at": 70})["scenario"]["traffic"] == "live"


def test_a_response_starts_from_what_its_profile_recommends(client, network, login, tmp_path):
    (file := tmp_path / "times.csv").write_text("from,to,seconds\nc2,b2,40")
    with Store.connect(login) as store:
        store.save_traffic(replace(read_traffic(file, network)[0], learnt=Learnt(5, 20, 1, 1.5)), "fitted", network)
        call = {**SCENARIO, "traffic": "fitted", "units": [{"start": "c1"}], "margin": 7}
        orders = client.ask("/api/respond", {"scenario": call, "effort": 0.05})
        store.delete_traffic("fitted")
    solved = client.ask(f"/api/runs/{orders['run']}")["scenario"]
    assert (solved["margin"], solved["attacker"]["speed"], solved["units"][0]["speed"]) == (7, 1.5, 1)
    assert "a margin of 5s+20% (overridden), a speed of 1 for cars" in orders["header"][-1]


def test_every_route_but_the_empty_page_needs_the_token(client):
    paths = client.ask("/openapi.json")["paths"]
    assert {"/api/solve", "/api/runs/{run}/dispatch", "/api/runs/{run}/replan", "/api/networks"} <= set(paths)
    requests = [
        (path.format(run="latest", incident="latest", network="town"), {} if "post" in ways else None)
        for path, ways in paths.items()
    ]
    for path, body in (*requests, ("/openapi.json", None), ("/api/page/map?network=town", None)):
        for header in (None, "Bearer wrong", "Bearer é", f"Basic {client.token}"):
            assert client.send(path, body, {"Authorization": header}).status == 401, (path, header)
    page = client.send("/", headers={"Authorization": None})
    assert page.status == 200
    assert client.token not in page.body
    policy = page.headers["Content-Security-Policy"]
    assert all(part in policy for part in ("default-src 'none'", "connect-src 'self'", "frame-ancestors 'none'"))
    assert "unsafe" not in policy


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "other.test"}, 403),
        ({"Host": "localhost.other.test"}, 403),
        ({"Host": "other.test@localhost"}, 403),
        ({"Host": "192.0.2.1"}, 403),
        ({"Origin": "http://other.test"}, 403),
        ({"Origin": "http://localhost:1", "Host": "localhost:2"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "https://console.test:8443", "Host": "console.test"}, 200),
        ({"Origin": "https://other.test:8443", "Host": "console.test"}, 403),
        ({"Origin": "http://[::1]:2", "Host": "[::1]:2"}, 200),
        ({"Origin": "https://console.test", "Host": "console.test"}, 200),
    ],
)
def test_host_and_origin_must_be_the_consoles(client, headers, status):
    assert [client.send(path, headers=headers).status for path in ("/", "/api/networks")] == [status, status]


def test_beyond_loopback_any_address_may_name_it_but_no_other_name():
    access = Access("token", is_exposed=True)
    assert [access.knows(host) for host in ("192.0.2.1:80", "other.test:80")] == [True, False]


@pytest.mark.parametrize(
    ("path", "body", "words"),
    [
        ("solve", {"scenario": SCENARIO | {"attacker": {"start": "c22"}}}, 'Did you mean "c2"?'),
        ("solve", {"scenario": SCENARIO | {"network": "twon"}}, 'no stored network "twon"'),
        ("solve", {"scenario": SCENARIO | {"network": None}}, "network is missing"),
        ("solve", {"scenario": SCENARIO | {"exit": []}}, '"exit"'),
        ("solve", {"scenario": SCENARIO | {"margin": float("nan")}}, "margin"),
        ("solve", {"scenario": SCENARIO | {"attacker": {"start": "\ud800"}}}, "the crime"),
        ("solve", SOLVE | {"time_limit": limits.TIME_LIMIT_S + 1}, "at most 60 seconds"),
        ("solve", {"scenario": SCENARIO | {"units": [{"start": "c1", "name": "A\ud800"}]}}, "half a character"),
        ("solve", SOLVE | {"time_limit": -1}, "the time limit"),
        ("solve", SOLVE | {"seed": "one"}, "seed"),
        ("solve", SOLVE | {"out": "result.json"}, '"out" is unknown'),
        ("solve", SOLVE | {"cars": "car,place\nA,c1"}, "Keep one"),
        ("solve", {}, "scenario is missing"),
        ("solve", [], "JSON object"),
        ("solve", "{", "JSON object"),
        pytest.param("solve", "[" * 100_000, "JSON object", id="nested"),
        ("runs/nothing/dispatch", {}, 'no stored run "nothing"'),
        ("runs/nothing/replan", {"seen": "c2"}, "at is missing"),
    ],
)
def test_bad_input_gets_422_and_its_cause(client, path, body, words):
    status, answer, _ = client.send(f"/api/{path}", body)
    assert status == 422
    assert words in answer["detail"]


@pytest.mark.parametrize(
    ("key", "content"),
    [
        ("network", "from,to,seconds\nc2,a2,1\nc2,e2,1\nc1,c2,1"),
        ("units", "car,place\nA,c1"),
        ("posts", "place\na2"),
        ("traffic", "from,to,seconds,begin,end\nc2,b2,1,00:00,24:00"),
        ("changes", "from,to,closed\nc2,b2,true"),
    ],
)
def test_a_file_that_a_scenario_could_name_is_refused_whether_or_not_it_exists(client, tmp_path, key, content):
    file = tmp_path / "table.csv"
    body = {"scenario": SCENARIO | {key: [{"table": str(file)}] if key == "changes" else str(file)}}
    absent = client.send("/api/solve", body)
    file.write_text(content)
    assert client.send("/api/solve", body)[:2] == (422, absent.body)


def test_a_large_body_is_refused_whether_or_not_it_says_its_size(client):
    assert client.send("/api/solve", "", {"Content-Length": str(limits.BODY_BYTES + 1)}).status == 413
    assert client.send("/api/solve", iter([b" " * (limits.BODY_BYTES + 1)])).status == 413


def test_a_full_queue_refuses_at_once_and_clients_that_hang_up_leave_it(client, busy):
    waiting = [client.begin("/api/solve", SOLVE) for _ in range(limits.SOLVES_WAITING)]
    client.await_status(solves=limits.SOLVES_AT_ONCE + limits.SOLVES_WAITING)
    refused = client.send("/api/solve", SOLVE)
    assert (refused.status, refused.headers["Retry-After"]) == (429, "1")
    assert client.ask("/api/networks")[0]["name"] == "town"
    for connection in waiting:
        connection.close()
    client.await_status(solves=limits.SOLVES_AT_ONCE)


def test_a_later_solve_on_a_channel_cancels_one_that_waits(client, busy):
    first = client.begin("/api/solve", SOLVE | {"channel": "desk 1"})
    client.await_status(solves=limits.SOLVES_AT_ONCE + 1)
    second = client.begin("/api/solve", SOLVE | {"channel": "desk 1"}, {"Accept": "application/x-ndjson"})
    assert answer_of(first).status == 409
    busy.set()
    assert json.loads(answer_of(second).body.splitlines()[-1])["result"]["lower"] == pytest.approx(0.5)


def test_a_running_solve_tells_its_cordon_and_leaves_no_run_if_it_is_superseded(console, monkeypatch):
    (client, _), release = console, threading.Event()
    keep, before = RunRequests._keep, len(client.ask("/api/runs"))
    monkeypatch.setattr(RunRequests, "_keep", lambda *values: release.wait(60) and keep(*values))
    first = client.begin("/api/solve", SOLVE | {"channel": "desk 2"}, {"Accept": "application/x-ndjson"})
    with first.getresponse() as lines:
        progress = json.loads(lines.readline())["progress"]
        assert 0 < progress["lower"] <= 0.5 + 1e-9
        assert progress["scene"]["cordon"]
        assert client.send("/api/solve", {"scenario": {}, "channel": "desk 2"}).status == 422
        release.set()
        assert json.loads(lines.readlines()[-1])["status"] == 409
    first.close()
    assert len(client.ask("/api/runs")) == before


def test_storing_gives_way_to_a_solve_but_not_for_ever(console, monkeypatch):
    (client, room), release = console, threading.Event()
    client.await_status(unstored=0)
    monkeypatch.setattr(limits, "STORING_YIELDS_S", 3600)
    room.workspace.solves.submit(lambda _: release.wait(), None)
    try:
        run = client.solve()["run"]
        client.solve()
        assert [entry.run for entry in room.workspace.spool.entries()][:1] == [run]
        monkeypatch.setattr(limits, "STORING_YIELDS_S", 0)
        client.await_status(unstored=0, solves=1)
    finally:
        release.set()
    assert next(row["stored"] for row in client.ask("/api/runs") if row["run"] == run)


def test_the_manual_states_the_limits():
    manual = (Path(__file__).parents[2] / "docs" / "console.md").read_text(encoding="utf-8")
    stated = (
        f"over {limits.BODY_BYTES // 2**20} MiB",
        f"over {limits.TIME_LIMIT_S} s",
        f"{limits.SOLVES_AT_ONCE} solves are running and {limits.SOLVES_WAITING} are waiting",
        f"holds {limits.NETWORKS_IN_MEMORY} networks",
        f"{limits.RUNS_IN_MEMORY} runs in memory",
        f"gives way to solves for up to {limits.STORING_YIELDS_S} s",
    )
    assert [words for words in stated if words not in manual] == []
