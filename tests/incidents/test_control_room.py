"""What only a running console does: trackers, roles, streams, the clock, and outlasting Neo4j and its networks."""

import json
import shutil
import time
from contextlib import closing
from dataclasses import replace

import pytest

from mlneigs import Store
from mlneigs.incidents import proposals, proposing
from mlneigs.incidents.service import ControlRoom
from mlneigs.live import limits
from mlneigs.traffic.model import Learnt
from mlneigs.traffic.reading import read_traffic
from tests.console.consoles import EXITS, SCENARIO, serving, store_town
from tests.incidents.desks import DRILL, PLAIN, TWO_CARS, ByApi, RefusedError
from tests.servers import run_cypher
from tests.store.relay import Fault, relayed
from tests.town import town

OSMAND = "/api/networks/town/osmand"
EVENTS = "MATCH (:Incident)-[:HAS_EVENT]->(e) RETURN e.type AS type, COUNT { (e)-[:LED_TO]->() } AS runs ORDER BY e.seq"


@pytest.fixture
def console(login, database):
    store_town(login)
    with serving(login) as served:
        yield served


@pytest.fixture
def desk(console):
    return ByApi(console[0])


def token_of(cli, name, role):
    return cli("operators", "add", name, "--role", role).out.strip()


def test_trackers_move_the_proposal_and_flag_a_car_that_is_behind_without_a_new_version(desk, cli, store):
    feed, client = token_of(cli, "gps", "feed"), desk.client

    def report(name, lat, lon, age=0):
        path = f"{OSMAND}?token={feed}&id={name}&lat={lat}&lon={lon}&timestamp={time.time() - age:.3f}"
        return client.send(path, headers={"Authorization": None}).body

    assert report("Alfa", 60.001, 25) == {"used": True, "detail": ""}
    report("Bravo", 60.001, 25.008, age=400)
    call = desk.open()
    assert ([car["stale"] for car in desk.cars().values()], call["proposal"]["lower"]) == ([False, True], 0)
    client.ask(OSMAND, {"device_id": "Bravo", "location": {"coords": {"latitude": 60.001, "longitude": 25.008}}})
    assert report("Bravo", 60, 25, age=100)["used"] is False
    assert (desk.show(call)["version"], desk.show(call)["proposal"]["lower"]) == (1, 1)

    issued = desk.add(call, "issue")
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    assert client.send(OSMAND, "id=Alfa&lat=60.002&lon=25", form).body["used"]
    report("Bravo", 60.004, 25)
    now = desk.show(call)
    assert (now["version"], {name: alert["kind"] for name, alert in now["alerts"].items()}) == (2, {"Bravo": "behind"})
    assert ("behind" in now["orders"]["warnings"][0], now["proposal"]["issued"], now["proposal"]["lower"]) == (
        True,
        False,
        0,
    )
    desk.add(issued, "note", text="So that the fleet is stored at once")
    desk.stored()
    assert store.query("incident-log", {"by": "console"})["type"].tolist() == ["open", "issue", "note"]
    assert store.query("incidents", {"state": "open"})[["events", "draws"]].to_numpy().tolist() == [[3, 1]]
    give_up = time.monotonic() + 30
    while (cars := store.query("fleet")[["lat", "incident"]].to_numpy().tolist()) != [
        [60.002, call["id"]],
        [60.004, call["id"]],
    ]:
        assert time.monotonic() < give_up, cars
        time.sleep(0.05)


def test_a_proposal_that_the_clock_has_overtaken_is_not_issued(desk, monkeypatch):
    monkeypatch.setattr(proposals, "_SHORTEST_S", 0)
    monkeypatch.setattr(proposals, "_LONGEST_S", 0)
    monkeypatch.setattr(proposing, "_AT_ONCE_S", 60)
    desk.cars(TWO_CARS)
    call = desk.open(clock="running", ago=9.5)
    time.sleep(0.6)
    with pytest.raises(RefusedError, match="no longer holds"):
        desk.add(call, "issue")
    now = desk.show(call)
    assert (call["proposal"]["lower"], now["proposal"]["lower"], now["version"], now["orders"]) == (1, 0, 1, None)


def test_roles_and_a_stream_that_ends_with_its_token(desk, cli, home):
    tokens = {role: token_of(cli, f"the {role}", role) for role in ("dispatcher", "viewer", "feed")}
    clients = {role: desk.client._replace(token=token) for role, token in tokens.items()}
    call = ByApi(clients["dispatcher"]).open()
    at = f"/api/incidents/{call['id']}"
    requests = [(at, None, "GET"), (f"{at}/events", {"version": 0, "type": "close"}, "POST")]
    requests += [("/api/networks/town/cars", {"cars": TWO_CARS}, "PUT"), (f"{OSMAND}?id=A&lat=60&lon=25", None, "GET")]
    statuses = {
        role: [own.send(path, body, method=way).status for path, body, way in requests] for role, own in clients.items()
    }
    assert statuses == {
        "dispatcher": [200, 409, 200, 200],
        "viewer": [200, 403, 403, 403],
        "feed": [403, 403, 200, 200],
    }
    assert desk.client.send(f"{at}?token={tokens['viewer']}", headers={"Authorization": None}).status == 401
    assert [desk.client.send(f"{at}/events", {}, method=way).status for way in ("PUT", "DELETE")] == [405, 405]

    with closing(clients["viewer"].begin(f"{at}/stream", headers={"Last-Event-ID": "0"})) as connection:
        response = connection.getresponse()
        events = (json.loads(line[5:]) for line in response if line.startswith(b"data:"))
        for text in ("One", "Two"):
            call = desk.add(call, "note", text=text)
        told = [next(events) for _ in range(3)]
        assert [(each["version"], each["events"][-1]["by"]) for each in told] == [
            (1, "the dispatcher"),
            (2, "console"),
            (3, "console"),
        ]
        assert cli("operators", "remove", "the viewer").status == 0
        assert (clients["viewer"].send(at).status, list(events)) == (401, [])
    assert [row["name"] for row in json.loads(cli("operators", "list", "--format", "json").out)] == [
        "the dispatcher",
        "the feed",
    ]
    assert "already" in cli("operators", "add", "the feed").err
    kept = b"".join(path.read_bytes() for path in home.rglob("*") if path.is_file())
    assert not any(token.encode() in kept for token in tokens.values())


def test_what_could_not_be_stored_or_answered_is_refused(desk):
    call = desk.open()
    for keys, words in (({"crime": None}, "crime is missing"), ({"scenario": {"codes": float("nan")}}, "NaN")):
        with pytest.raises(RefusedError, match=words):
            desk.add(call, "amend", **keys)
    for act in (lambda: desk.cars("car,place\nA\ud800,a1"), lambda: desk.add(call, "note", text="\udfff")):
        with pytest.raises(RefusedError, match="half a character"):
            act()


def test_an_incident_starts_from_what_its_profile_recommends(desk, store, tmp_path):
    (file := tmp_path / "times.csv").write_text("from,to,seconds\nc2,b2,40")
    network = store.network("town")
    store.save_traffic(replace(read_traffic(file, network)[0], learnt=Learnt(5, 20, 1, 1.5)), "fitted", network)
    desk.cars(TWO_CARS)
    issued = desk.add(desk.opened("c2", {**DRILL, "scenario": {"traffic": "fitted", "exits": EXITS}}), "issue")
    assert [issued["scenario"][key] for key in ("margin", "unit_speed", "attacker")] == ["5s+20%", 1, {"speed": 1.5}]
    assert "recommends" in issued["orders"]["header"][-1]
    assert "overridden" not in issued["orders"]["header"][-1]


def test_orders_come_without_neo4j_even_after_a_restart_and_are_stored_once(login, home, tmp_path, monkeypatch):
    store_town(login)
    with relayed(login) as relay:
        with ControlRoom(relay.login) as room:
            room.load_cars("town", TWO_CARS)
            key = room.open("town", "c2", scenario=PLAIN, **DRILL)["id"]
        relay.faults.append(Fault("graph/format", "cut", times=10**6))
        with ControlRoom(relay.login) as room:
            assert "Neo4j is not available" in room.add(key, "issue")["orders"]["warnings"][0]
            room.add(key, "sighting", seen="b2")
            last = room.add(key, "issue")
        shutil.copytree(home, tmp_path / "copy")
        relay.faults.clear()
        ControlRoom(relay.login).close()
        for other in ("copy", "empty"):  # As if killed before it noted that, and as on another machine.
            monkeypatch.setenv("MLNEIGS_HOME", str(tmp_path / other))
            with ControlRoom(relay.login) as room:
                again = room.incident(key)
            assert [again[part] for part in ("events", "orders", "cars")] == [
                last[part] for part in ("events", "orders", "cars")
            ]
    assert [tuple(row.values()) for row in run_cypher(login, EVENTS)] == [
        ("open", 0),
        ("issue", 1),
        ("sighting", 0),
        ("issue", 1),
    ]
    assert run_cypher(login, "MATCH (:Run)-[:FOLLOWS]->(r) RETURN COUNT { (r)-->(:Dispatch) } AS n") == [{"n": 1}]


def test_a_command_with_another_home_closes_an_incident_of_the_console(desk, cli, tmp_path, monkeypatch):
    desk.cars(TWO_CARS)
    issued = desk.add(desk.open(), "issue")
    desk.stored()
    with monkeypatch.context() as patch:
        patch.setenv("MLNEIGS_HOME", str(tmp_path))
        assert cli("incidents", "close", issued["id"][:6]).status == 0
    give_up = time.monotonic() + 30
    while any(car["incident"] for car in desk.cars().values()):
        assert time.monotonic() < give_up
        time.sleep(0.05)
    assert desk.show(issued)["state"] == "closed"


def test_a_run_outlives_a_replacement_and_does_not_bring_a_deleted_network_back(console, login, monkeypatch, caplog):
    (client, room), slower = console, town(boundary=EXITS)
    slower = replace(slower, roads=slower.roads.assign(seconds=11))

    def solved_and_waiting(meanwhile):
        monkeypatch.setattr(limits, "STORING_YIELDS_S", 3600)
        monkeypatch.setattr(type(room.workspace.solves), "idle_seconds", 0)
        run = client.solve()["run"]
        with Store.connect(login) as store:
            meanwhile(store)
        monkeypatch.setattr(limits, "STORING_YIELDS_S", 0)
        client.await_status(unstored=0)
        return run

    run = solved_and_waiting(lambda store: store.save_network(slower, "town", replace=True))
    assert client.ask(f"/api/runs/{run}/dispatch", {})["lower"] == pytest.approx(0.5)
    client.await_status(unstored=0)
    run = solved_and_waiting(lambda store: store.delete_network(SCENARIO["network"], with_runs=True))
    assert [row["name"].partition("@")[1] for row in client.ask("/api/networks")] == ["@"]
    assert ("network has been deleted" in caplog.text, len(list(room.link.folder.glob(f"unstored/*{run}*")))) == (
        True,
        1,
    )


def test_prune_says_what_would_go_and_keeps_what_is_open(desk, cli, login):
    desk.cars(TWO_CARS)
    closed = desk.add(desk.add(desk.open(), "issue"), "close")
    kept, lone = desk.add(desk.open(), "issue"), desk.client.solve()["run"]
    desk.stored()
    assert "No run and no closed incident" in cli("prune", "--older-than", "30d").out
    assert cli("prune", "--older-than", "30").status == 2
    asked = cli("prune", "--older-than", "0s").out
    assert [words in asked for words in (closed["id"], lone, kept["id"], "Nothing was deleted")] == [
        True,
        True,
        False,
        True,
    ]
    assert "Deleted 1 closed incident and 2 runs" in cli("prune", "--older-than", "0s", "--yes").out
    assert [row["id"] for row in desk.listed()] == [kept["id"]]
    assert [tuple(row.values()) for row in run_cypher(login, EVENTS)] == [("open", 0), ("issue", 1)]
    assert "Orders in force" in cli("incidents", "show").out
    assert cli("networks", "delete", "town", "--yes").status == 0
    assert ("There is no incident" in cli("incidents").err, run_cypher(login, "MATCH (n:Car|Event) RETURN n")) == (
        True,
        [],
    )
