"""What operators do with incidents. Each story runs through the API and through the commands."""

import time
from datetime import datetime

import pytest

from tests.console.consoles import serving, store_town
from tests.incidents.desks import TWO_CARS, ByApi, ByCommands, RefusedError
from tests.servers import run_cypher

MARKUP = "<b>'}) DETACH DELETE n //"


@pytest.fixture(params=["api", "commands"])
def desk(request, login, database, cli, tmp_path):
    store_town(login)
    if request.param == "commands":
        yield ByCommands(cli, tmp_path)
    else:
        with serving(login) as (client, _):
            yield ByApi(client)


def posts(incident):
    return {order["unit"]: order["junction"] for order in incident["orders"]["orders"]}


def changes(incident):
    return {order["unit"]: order["changed"] for order in incident["orders"]["orders"]}


def test_from_a_call_to_the_closed_record(desk, login):
    desk.cars(TWO_CARS + "Charlie,c1\n")
    call = desk.open(scenario={"scene": 1, "changes": [{"road": ["b4", "c4"], "closed": True}]})
    assert (call["version"], call["orders"], call["proposal"]["lower"], call["proposal"]["likely"] > 0.5) == (
        1,
        None,
        1,
        True,
    )
    issued = desk.add(call, "issue")
    assert posts(issued) == {"Alfa": "a2", "Bravo": "e2", "Charlie": "c2"}
    assert "Closed to both sides: Street 4" in issued["orders"]["header"][-1]
    assert {(car["status"], car["incident"]) for car in desk.cars().values()} == {("en route", call["id"])}
    for stale in ("issue", "close"):
        with pytest.raises(RefusedError, match="is at version 2"):
            desk.add(call, stale)

    again = desk.add(issued, "issue")
    assert "drawn before for the same facts" in again["orders"]["warnings"][0]
    noted = desk.add(again, "note", text=MARKUP)
    closed = desk.add(noted, "close", text="Found")
    assert (closed["state"], closed["orders"], closed["proposal"]) == ("closed", None, None)
    assert {car["status"] for car in desk.cars().values()} == {"available"}
    with pytest.raises(RefusedError, match="was closed"):
        desk.add(closed, "note", text="More")
    assert [(row["place"], row["state"]) for row in desk.listed()] == [("Avenue C & Street 2", "closed")]

    desk.stored()
    graph = "MATCH (:Incident)-[:HAS_EVENT]->(e) OPTIONAL MATCH (e)-[:LED_TO]->(run) RETURN e, run ORDER BY e.seq"
    rows, events = run_cypher(login, graph), closed["events"]
    assert [row["e"]["at"].to_native() for row in rows] == [datetime.fromisoformat(event["at"]) for event in events]
    assert [(row["e"]["type"], bool(row["run"])) for row in rows] == [
        *(("open", False), ("issue", True), ("issue", True), ("note", False), ("close", False))
    ]
    assert (rows[3]["e"]["text"], rows[3]["e"]["by"]) == (MARKUP, events[3]["by"])
    assert rows[1]["e"]["at"].to_native() <= rows[1]["run"]["created"].to_native() <= rows[2]["e"]["at"].to_native()
    assert run_cypher(login, "MATCH (r:Run) RETURN COUNT { (r)-->(:Dispatch) } AS draws") == [{"draws": 2}]
    report = desk.report(closed)
    assert (report.count("Map of the posts"), MARKUP in report, "&lt;b&gt;" in report) == (2, False, True)


def test_a_proposal_follows_the_cars_and_only_what_was_shown_is_issued(desk, login):
    empty = desk.open()
    assert (empty["proposal"]["lower"], "No car is free" in empty["proposal"]["warnings"][0]) == (0, True)
    with pytest.raises(RefusedError, match="nothing to issue"):
        desk.add(empty, "issue")
    desk.cars(TWO_CARS)
    shown = desk.show(empty)
    assert (shown["version"], shown["proposal"]["lower"]) == (1, 1)
    desk.cars("call sign,place\nAlfa,e4\nBravo,e1\n")
    with pytest.raises(RefusedError, match="no longer holds"):
        desk.add(shown, "issue")
    assert (desk.show(shown)["orders"], desk.show(shown)["proposal"]["lower"]) == (None, 0)
    desk.cars(TWO_CARS)
    shown = desk.show(empty)
    desk.cars("call sign,place\nAlfa,a3\nBravo,e1\n")
    assert desk.add(shown, "issue")["orders"]["lower"] == 1
    desk.stored()
    assert run_cypher(login, "MATCH (run:Run) RETURN run.starts AS starts") == [{"starts": ["a3", "e1"]}]


def test_a_sighting_keeps_orders_and_a_corrected_time_moves_only_the_crime(desk):
    desk.cars(TWO_CARS)
    issued = desk.add(desk.open(ago=5), "issue")
    with pytest.raises(RefusedError, match="before the crime"):
        desk.add(issued, "sighting", seen="b2", ago=6)
    earlier = desk.add(issued, "amend", ago=30)
    assert (earlier["orders"]["lower"], earlier["proposal"]["lower"], posts(earlier)) == (0, 0, posts(issued))
    seen = desk.add(earlier, "sighting", seen="b2")
    assert (seen["proposal"]["lower"], seen["proposal"]["moves"]) == (1, 0)
    with pytest.raises(RefusedError, match="after a sighting"):
        desk.add(seen, "amend", ago=0, clock="running")


def test_a_deadline_that_is_earlier_is_a_change(desk):
    desk.cars(TWO_CARS)
    issued = desk.add(desk.open(), "issue")
    seen = desk.add(desk.add(issued, "sighting", seen="b2"), "amend", ago=180)
    again = desk.add(seen, "issue")
    assert (posts(again), changes(again)) == (posts(issued), {"Alfa": True, "Bravo": False})
    before, after = (next(o for o in each["orders"]["orders"] if o["unit"] == "Alfa") for each in (issued, again))
    assert (before["needed_s"], after["needed_s"]) == (pytest.approx(20, abs=0.01), pytest.approx(190, abs=0.01))
    withdrawn = desk.add(again, "amend", withdraw=3)
    assert (withdrawn["orders"]["lower"], withdrawn["proposal"]["lower"]) == (0, 0)


def test_a_stuck_car_is_replaced_by_one_that_has_come_free(desk):
    desk.cars(TWO_CARS)
    issued = desk.add(desk.open(), "issue")
    cars = desk.cars("call sign,place,status\nAlfa,a1,en route\nBravo,e1,en route\nEcho,a0,en route\n")
    assert [car["status"] for car in cars.values()] == ["en route", "en route", "unavailable"]
    posted = desk.add(issued, "car", call_sign="Bravo", status="on post")
    assert (posted["proposal"]["issued"], posted["orders"]["lower"]) == (True, 1)
    stuck = desk.add(posted, "car", call_sign="Alfa", status="unavailable")
    assert (posts(stuck), stuck["orders"]["lower"], stuck["proposal"]["lower"]) == ({"Bravo": "e2"}, 0, 0)
    with pytest.raises(RefusedError, match="give its place"):
        desk.add(stuck, "car", call_sign="Delta", status="available")
    again = desk.add(desk.add(stuck, "car", call_sign="Delta", status="available", place="a3"), "issue")
    assert (again["orders"]["lower"], changes(again)) == (1, {"Delta": True, "Bravo": False})
    assert not any(
        "Seen" in line or "drawn before" in line for line in (*again["orders"]["header"], *again["orders"]["warnings"])
    )


def test_a_free_car_takes_over_the_scene_and_a_pin_holds_beside_standing_orders(desk):
    desk.cars(TWO_CARS + "Charlie,c2\nDelta,a4\n")
    issued = desk.add(desk.open(scenario={"scene": 1}, objective="guarantee"), "issue")
    again = desk.add(desk.add(issued, "car", call_sign="Charlie", status="unavailable"), "issue")
    assert (posts(again)["Delta"], changes(again)) == ("c2", {"Delta": True, "Alfa": False, "Bravo": False})
    free = desk.add(again, "car", call_sign="Charlie", status="available")
    assert posts(desk.add(desk.add(free, "amend", scenario={"pins": {"Charlie": "c4"}}), "issue"))["Charlie"] == "c4"


def test_a_second_incident_gets_the_free_cars_and_takes_more_only_if_told_to(desk, login):
    desk.cars(TWO_CARS + "Charlie,a3\n")
    first = desk.add(desk.open(objective="guarantee"), "issue")
    (free,) = {"Alfa", "Charlie"} - posts(first).keys()
    second = desk.open("c3")
    assert (second["proposal"]["lower"], set(second["proposal"]["cars"]) <= {free}) == (0, True)
    with pytest.raises(RefusedError, match=f"assigned to incident {first['id']}"):
        desk.add(second, "car", call_sign="Bravo", status="available")
    offer = desk.borrowing(second)
    (loss,) = offer["others"]
    assert (offer["then"]["lower"], loss["id"], loss["now"]["lower"], loss["then"]["lower"]) == (1, first["id"], 1, 0)
    taking = desk.add(second, "amend", take=offer["take"])
    assert desk.show(first)["version"] == first["version"]
    second, first = desk.add(taking, "issue"), desk.show(first)
    assert (second["orders"]["lower"], first["orders"]["lower"]) == (1, 0)
    assert ("Bravo" in posts(second), posts(first).keys() & posts(second).keys()) == (True, set())
    assert f"taken by incident {second['id']}" in first["events"][-1]["words"]


def test_a_long_silence_says_where_he_can_be(desk):
    desk.cars(TWO_CARS)
    quick = {"unit_speed": 1000, "attacker": {"speed": 100}}
    issued = desk.add(desk.open(scenario=quick), "issue")
    assert issued["silence"] is None
    time.sleep(0.5)
    later = desk.add(issued, "amend", clock="running")
    assert (later["silence"]["enclosed"], later["silence"]["lift"]) == (True, [])
    assert {alert["kind"] for alert in later["alerts"].values()} == {"overdue"}
    open_again = desk.add(later, "car", call_sign="Alfa", status="available")
    assert (open_again["silence"]["enclosed"], open_again["silence"]["lift"]) == (False, ["Bravo"])


def test_bad_facts_are_refused_and_change_nothing(desk):
    desk.cars(TWO_CARS)
    with pytest.raises(RefusedError, match='Did you mean "c2"'):
        desk.open("c22")
    call = desk.open(scenario={"posts": {"not_at": ["a2"]}})
    for scenario, words in (
        ({"pins": {"Alfa": "a2"}}, "where no post may be"),
        ({"pins": {"Zulu": "b2"}}, "no car Zulu"),
        ({"margin": -1}, "margin is -1"),
        ({"changes": [{"street": "Nowhere", "closed": True}]}, "Nowhere"),
        ({"units": [{"start": "a0"}]}, "Use the fleet"),
    ):
        with pytest.raises(RefusedError, match=words):
            desk.add(call, "amend", scenario=scenario)
    with pytest.raises(RefusedError, match="no incident"):
        desk.show({"id": "nothing"})
    assert [row["version"] for row in desk.listed()] == [1]
