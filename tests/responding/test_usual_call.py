"""Orders on a late call: each does something, and says what."""

import csv
import io
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from mlneigs import Attacker, Network, Orders, Scenario, Sighting, Unit, draw, replan, respond, solve, verify
from mlneigs.responding.briefing import orders_of
from mlneigs.responding.sheet import orders_sheet
from mlneigs.responding.turns import turns_text
from tests.star import star
from tests.town import town

CORNERS = ["a0", "e4", "a4", "e0"]


def test_a_car_is_sent_only_if_it_adds_the_least_gain():
    network, scenario = star({"free": (100, 900), "usual": (100, 5), "rare": (1000, 5)}, 4)
    orders = draw(solve(network, scenario))
    assert ([order.junction for order in orders.orders], len(orders.unposted)) == (["usual"], 3)
    assert orders.orders[0].share == pytest.approx(orders.likely) == pytest.approx(0.5, abs=0.03)
    assert "Those stay free. A car is sent only if it adds about 1%." in orders.text()
    every_gain = draw(solve(network, replace(scenario, least_gain=0)))
    assert {"usual", "rare"} <= {order.junction for order in every_gain.orders}


def test_orders_come_by_urgency_and_only_a_post_that_is_in_time_has_a_deadline():
    orders = draw(solve(*star({"free": (100, 900), "easy": (100, 5), "late": (110, 115)}, 2)))
    late, easy = orders.orders
    assert (late.junction, late.offender_s, late.in_time, late.needed_s) == ("late", 110, False, 115)
    assert (easy.junction, easy.offender_s, easy.in_time, easy.needed_s) == ("easy", 100, True, 100)
    assert "Arrive 1:55. He may have passed: he can be there at 1:50. Adds" in late.sentence()
    assert "Arrive 0:05, no later than 1:40. Adds" in easy.sentence()
    assert late.share + easy.share == pytest.approx(orders.likely, abs=1e-5)
    assert Orders.from_dict(orders.to_dict()) == orders


def test_a_post_behind_another_has_no_time_for_him_and_no_deadline():
    roads = pd.DataFrame([("bank", "gate", 60), ("gate", "out", 60)], columns=["from", "to", "seconds"])
    units = [Unit("gate", post="gate"), Unit("out", post="out")]
    solution = solve(Network.from_frames(roads), Scenario(attacker=Attacker("bank"), units=units, exits=["out"]))
    gate, out = draw(solution).orders
    assert (gate.offender_s, out.offender_s, out.in_time) == (60, None, True)
    assert "no later than" not in out.sentence()


def test_when_no_post_helps_it_is_too_late_and_only_the_scene_is_manned():
    units = [Unit("e4", name="Far"), Unit("c1", name="Near")]
    scenario = Scenario(attacker=Attacker("c2"), units=units, exits=CORNERS, scene=1)
    orders = draw(respond(town(), scenario, ago=600))
    assert [(order.unit, order.role) for order in orders.orders] == [("Near", "scene")]
    assert (orders.too_late, orders.likely, orders.unposted) == (True, 0, ("Far",))
    assert "It is too late for roadblocks" in orders.text()
    assert "By now he can be 310 m from the crime" in orders.text()
    assert next(csv.DictReader(io.StringIO(orders.csv())))["too_late"] == "True"


def test_the_car_that_is_at_the_scene_soonest_goes_there_and_stays_after_a_sighting():
    units = [Unit("c1", delay=90, name="Near"), Unit("a2", name="Soon"), Unit("e4"), Unit("a0")]
    scenario = Scenario(attacker=Attacker("c2", speed=0.2), units=units, exits=CORNERS, scene=1)
    solution = respond(town(), scenario)
    orders = draw(solution)
    assert orders.orders[0].sentence().startswith("Go to the scene: Avenue C & Street 2.")
    assert (orders.orders[0].unit, orders.orders[0].expected_s) == ("Soon", 20)
    assert verify(town(), solution.scenario, solution)
    later = draw(replan(town(), solution, orders, Sighting("c3", 60)))
    assert [(order.unit, order.changed) for order in later.orders if order.role == "scene"] == [("Soon", False)]


@pytest.mark.parametrize("attacker", [Attacker("60.0024,25.004"), Attacker("c2", heading="north")])
def test_the_scene_is_where_the_crime_is_and_the_way_there_is_given(attacker):
    solution = respond(town(), Scenario(attacker=attacker, units=[Unit("c0")], exits=CORNERS, scene=1))
    (order,) = draw(solution).orders
    assert (order.lat, order.lon) == (60.002 if attacker.heading else 60.0024, 25.004)
    assert "Take Avenue C north" in turns_text(solution, 0, town())
    assert "Go to the scene" in orders_sheet(solution, 0, town())


def test_orders_say_when_they_are_stale():
    now = datetime(2026, 3, 2, 12, tzinfo=UTC)
    scenario = Scenario(attacker=Attacker("c2", speed=0.5), units=[Unit("a1")], exits=CORNERS, margin=15)
    orders = orders_of(respond(town(), scenario, now=now), 0)
    assert orders.as_of(now + timedelta(seconds=15)) == orders
    assert "stale. They count on the cars having set off 5 minutes ago" in orders.as_of(now + timedelta(0, 300)).text()


@pytest.mark.parametrize("objective", ["guarantee", "likely", "balanced"])
def test_the_likely_share_is_there_with_no_time_at_all(objective):
    scenario = Scenario(attacker=Attacker("c2", speed=0.5), units=[Unit("a1")], exits=CORNERS)
    orders = draw(respond(town(), scenario, time_limit=0, objective=objective))
    assert orders.likely > 0.1
    assert orders.orders[0].share > 0.1
