"""Replanning for fewer radio calls, and for cars that have changed while he stays unseen."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from benchmarks.region import place, region
from mlneigs import Attacker, Ring, Scenario, Sighting, Unit, draw, replan, respond, verify
from mlneigs.responding import fewest_changes
from mlneigs.responding.standing_orders import posts_by_unit
from mlneigs.scenario.cars import parse_cars
from mlneigs_loaders import write_network
from tests.town import town

TOWN, NOW = town(), datetime(2026, 12, 21, 17, 30, tzinfo=UTC)
SEAL = (Unit("a1", name="Alfa"), Unit("e1", name="Bravo"))


def call(*units):
    """He needs 20 s to either exit."""
    scenario = Scenario(attacker=Attacker("c2"), units=units, exits=("a2", "e2"))
    solution = respond(TOWN, scenario, now=NOW, effort=0.1)
    return solution, draw(solution, seed=0)


@pytest.mark.parametrize(("give_up", "lower", "plans"), [(0, 0.5, 2), (0.49, 0.5, 2), (0.5, 0, 1)])
def test_no_more_is_given_up_than_was_allowed_and_the_warning_says_how_much(give_up, lower, plans):
    before, orders = call(Unit("c1", 5, name="Alfa"))
    after = replan(TOWN, before, orders, Sighting("c2", 1), give_up=give_up, effort=0.1)
    assert (after.lower, len(after.plans)) == (pytest.approx(lower), plans)
    assert any("gives up 50.0 points of the guarantee" in warning for warning in after.warnings) == (lower == 0)
    assert verify(TOWN, after.scenario, after)


def test_a_seal_is_never_given_up():
    before, orders = call(*SEAL)
    cars = parse_cars("car,place\nAlfa,e1\nBravo,a1")
    assert replan(TOWN, before, orders, Sighting("c2", 1), cars=cars, give_up=1, effort=0.1).lower == 1


@pytest.mark.parametrize(("seconds", "lower"), [(9, 1), (11, 0)])
def test_without_a_sighting_the_clock_delays_the_cars(seconds, lower):
    before, orders = call(*SEAL)
    cars, now = parse_cars("car,place\nBravo,e1\nCharlie,a3"), NOW + timedelta(seconds=seconds)
    after = replan(TOWN, before, orders, cars=cars, now=now, effort=0.1)
    assert (after.lower, after.scenario.attacker.start) == (lower, "c2")
    assert not any("Seen" in line for line in draw(after).header)


def test_cars_that_have_reached_their_posts_have_held_them_since():
    before, orders = call(*SEAL)
    cars = parse_cars("car,place\nAlfa,a2\nBravo,e2")
    after = draw(replan(TOWN, before, orders, cars=cars, now=NOW + timedelta(seconds=60), effort=0.1))
    assert (after.lower, [order.changed for order in after.orders]) == (1, [False, False])


def test_the_command_needs_a_sighting_or_cars(cli, tmp_path):
    write_network(TOWN, roads := tmp_path / "town.graphml")
    run, cars = tmp_path / "run.json", tmp_path / "cars.csv"
    given = ["--crime", "c2", "--unit", "a1", "--unit", "e1", "--exit", "a2", "--exit", "e2", "--margin", "0"]
    assert cli("respond", "--network", roads, *given, "--no-db", "--out", run, "--effort", 0.1).status == 0
    assert "--seen is missing" in cli("replan", run, "--no-db").err
    cars.write_text("car,place\nUnit 2,e1\nUnit 3,a3")
    done = cli("replan", run, "--units", cars, "--at", 2, "--no-db", "--effort", 0.1, "--format", "json")
    assert {order["unit"]: order["changed"] for order in json.loads(done.out)["orders"]} == {
        "Unit 3": True,
        "Unit 2": False,
    }


def test_a_replanned_lottery_runs_through_the_posts_that_are_held(monkeypatch):
    city, rng = region(900), np.random.default_rng(6)
    units = [Unit(place(rng, 900), name=f"C{number}") for number in range(8)]
    before = respond(city, Scenario(attacker=Attacker("465", 0.4), units=units, exits=Ring(1000)), effort=0.5)
    orders = draw(before, seed=0)
    old = {order.unit: order.junction for order in orders.orders}

    def moves_and_guarantee():
        later = replan(city, before, orders, Sighting("466", 25), effort=0.5, give_up=0.05)
        assert verify(city, later.scenario, later)
        posts = [(plan.probability, posts_by_unit(later.scenario, plan)) for plan in later.plans]
        return sum(share * len(new.items() - old.items()) for share, new in posts), later.lower

    moves, lower = moves_and_guarantee()
    monkeypatch.setattr(fewest_changes, "cordons", lambda *_: [])
    moves_on_a_fresh_cut, best = moves_and_guarantee()
    assert moves < moves_on_a_fresh_cut
    assert 0 < best - 0.05 <= lower < 1
