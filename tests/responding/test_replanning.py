import random
from dataclasses import replace
from datetime import datetime
from itertools import combinations

import pytest

from mlneigs import Attacker, InputError, Ring, Scenario, Unit, solve, verify
from mlneigs.method import Search
from mlneigs.responding.briefing import orders_of
from mlneigs.responding.fewest_changes import OrderRevision
from mlneigs.responding.replanning import replan
from mlneigs.responding.sighting import Sighting
from mlneigs.responding.standing_orders import StandingOrders, posts_by_unit, units_at
from mlneigs.roadblocks.ground import Lottery
from mlneigs.solving import prepare
from tests.town import town

AMPLE = Search(time_limit=20)
JUNCTIONS = list(town().junctions.index)


def first_run(starts, exits=("a0", "e4"), **keys):
    units = [Unit(start, 2) for start in starts]
    return solve(town(), Scenario(attacker=Attacker("c2"), units=units, exits=exits, **keys), time_limit=20)


def changes(solution):
    orders = orders_of(solution, 0)
    return sum(order.changed for order in orders.orders) + len(orders.released)


def test_cars_are_where_their_orders_have_brought_them():
    first = first_run(["a4"], exits=["a0"], posts=["a0"])
    at = {seconds: units_at(first.scenario, first.plans[0], seconds)["Unit 1"] for seconds in (0, 7, 99)}
    assert [(unit.start, unit.delay) for unit in at.values()] == [("a4", 0), ("a2", 3), ("a0", 0)]


@pytest.mark.parametrize("seed", range(8))
def test_no_guarantee_is_given_up_to_keep_orders(seed):
    rng = random.Random(seed)
    first = first_run(
        rng.sample(JUNCTIONS, 2 + seed % 3), exits=Ring("auto") if seed < 2 else ("a0", "e4", "e0"), margin=seed % 2 * 3
    )
    sighting = Sighting(rng.choice(["b1", "d2", "c3", "b3"]), 20)
    kept, fresh = (replan(town(), first, 0, sighting, afresh=afresh, search=AMPLE) for afresh in (False, True))
    assert kept.lower >= fresh.lower - 1e-6
    assert verify(town(), kept.scenario, kept).problems == []
    assert kept.scenario.attacker.start == sighting.place


@pytest.mark.parametrize("seed", [0, 4, 7])
def test_a_new_seal_changes_as_few_orders_as_any(seed):
    first = first_run(random.Random(seed).sample(JUNCTIONS, 5), exits=Ring(200))
    second = replan(town(), first, 0, Sighting("b2", 10), ring=Ring(150), search=AMPLE)
    posts, moved = posts_by_unit(first.scenario, first.plans[0]), changes(second)
    cars = list(units_at(first.scenario, first.plans[0], 10).values())
    assert (second.lower, moved > 0) == (1, True)
    for free in combinations(cars, moved - 1):
        units = [car if car in free else replace(car, post=posts.get(car.name)) for car in cars]
        units = [unit for unit in units if unit.post or unit in free]
        assert solve(town(), replace(second.scenario, units=units), advise=False).lower < 1


def test_a_ring_follows_the_sighting_and_a_heading_moves_him_on():
    first = first_run(["a1", "e3"], exits=Ring(100))
    second = replan(town(), first, 0, Sighting("c3", 10, "west"), search=AMPLE)
    assert second.scenario.attacker.start == "b3"
    assert set(second.scenario.exits) == {"a3", "c3", "b2", "b4"}
    assert not any("could not have reached" in warning for warning in second.warnings)
    with pytest.raises(InputError, match="compass point"):
        replan(town(), first, 0, Sighting("c3", 10, "uphill"))
    with pytest.raises(InputError, match="older than that of run"):
        replan(town(), second, 0, Sighting("c3", 5))


@pytest.mark.parametrize("at", [30, "0:30", "17:30:30"])
def test_times_still_count_from_the_crime(at):
    first = first_run(["a1", "e3"], crime_time=datetime(2020, 3, 2, 17, 30))
    orders = orders_of(replan(town(), first, 0, Sighting("c1", at), search=AMPLE), 0)
    assert "Seen at Avenue C & Street 1, at 17:30:30." in orders.text()
    assert {(order.junction, order.needed_s, order.needed_at) for order in orders.orders} == {
        ("a0", 60, "17:31:00"),
        ("e4", 80, "17:31:20"),
    }


def test_cars_do_not_swap_posts_even_when_there_is_no_time_to_search():
    cars = {name: Unit("b1", 2, name=name) for name in "AB"}
    game = prepare(town(), Scenario(attacker=Attacker("e0"), exits=["a4", "a0"], units=list(cars.values())))
    standing = StandingOrders.of(game, {"A": "a4", "B": "a0"}, cars, tracked=False)
    revision = OrderRevision(standing, Lottery.certain(standing.posts[::-1]), 1.0, None)
    revision.rematch()
    assert revision.kept.all()
    assert revision.lottery.posts.tolist() == [standing.posts.tolist()]
