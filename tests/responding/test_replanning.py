import random
from dataclasses import replace
from datetime import datetime
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest

from mlneigs import Attacker, InputError, Network, Ring, Scenario, Unit, solve, verify
from mlneigs.advice.likely import LikelyShare
from mlneigs.base.deadline import FOREVER
from mlneigs.game.prepared import Prepared
from mlneigs.method import Search
from mlneigs.responding.briefing import orders_of
from mlneigs.responding.fewest_changes import OrderRevision, _seal_with_fewest_moves, with_fewest_changes
from mlneigs.responding.replanning import replan
from mlneigs.responding.sighting import Sighting
from mlneigs.responding.standing_orders import StandingOrders, posts_by_unit, units_at
from mlneigs.roadblocks.lottery import Lottery
from mlneigs.scenario.cars import Cars
from mlneigs.solving import prepare
from mlneigs.strategies import posted_plan
from tests.town import town

AMPLE = Search(time_limit=20)
JUNCTIONS = list(town().junctions.index)


def first_run(starts, exits=("a0", "e4"), **keys):
    units = [Unit(start, 2) for start in starts]
    return solve(town(), Scenario(attacker=Attacker("c2"), units=units, exits=exits, **keys), time_limit=20)


def changes(solution):
    orders = orders_of(solution, 0)
    return sum(order.changed for order in orders.orders) + len(orders.released)


def test_a_replan_with_an_effort_does_not_heed_the_time_limit():
    first = first_run(["a4", "e0", "c0"], exits=Ring("auto"))
    hurried, ample = (
        replan(town(), first, 0, Sighting("b1", 20), search=Search(effort=2, time_limit=limit)) for limit in (0, 20)
    )
    assert (hurried.plans, hurried.lower, hurried.advice) == (ample.plans, ample.lower, ample.advice)
    assert (hurried.effort, hurried.time_limit) == (2, None)


def test_cars_are_where_their_orders_have_brought_them():
    first = first_run(["a4"], exits=["a0"], posts=["a0"])
    at = {seconds: units_at(town(), first.scenario, first.plans[0], seconds)["Unit 1"] for seconds in (0, 7, 99)}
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
    cars = list(units_at(town(), first.scenario, first.plans[0], 10).values())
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


def posts_in(solution):
    return posts_by_unit(solution.scenario, solution.plans[0])


def on_a_long_road(*starts):
    """Solve a crime at junction 0 of one road, whose junctions -12 to 12 are 300 m and 10 s apart."""
    ids = [str(number) for number in range(-12, 13)]
    roads = [(*ends, 10) for pair in pairwise(ids) for ends in (pair, pair[::-1])]
    junctions = pd.DataFrame({"lat": [60 + int(number) * 0.0027 for number in ids], "lon": 25.0}, index=ids)
    network = Network.from_frames(pd.DataFrame(roads, columns=["from", "to", "seconds"]), junctions)
    units = [Unit(start, post=start) for start in starts]
    return network, solve(network, Scenario(attacker=Attacker("0"), units=units, exits=Ring("auto")), time_limit=20)


def test_orders_that_still_seal_him_in_all_stay_on_the_smallest_such_ring():
    """He is seen 300 m from one post and 900 m from the other, where the exit of the ring of 750 m is."""
    network, first = on_a_long_road("-2", "2")
    second = replan(network, first, 0, Sighting("1", 10), search=AMPLE)
    assert (first.ring_m, second.ring_m, second.lower, changes(second)) == (500, 750, 1, 0)


def test_with_nothing_to_guarantee_the_ring_does_not_shrink():
    network, first = on_a_long_road("-8", "8")
    first = replace(first, ring_m=2000, lower=0.0)
    second = replan(network, first, 0, Sighting("0", 10), cars=Cars((Unit("2", name="Unit 3"),)), search=AMPLE)
    assert (second.lower, second.ring_m) == (0, 2000)


def test_a_ring_that_still_gives_the_guarantee_is_kept():
    network, first = on_a_long_road("-4", "4")
    second = replan(network, first, 0, Sighting("0", 10), afresh=True, search=AMPLE)
    assert (second.ring_m, second.lower) == (first.ring_m, 1)
    assert [trial.radius_m for trial in second.advice.rings] == [first.ring_m]


def test_with_nothing_to_guarantee_a_car_moves_only_if_that_catches_more():
    """He is a block from the exit a0, which nobody reaches in time. The first car is too slow to be of use."""
    units = [Unit("e0", 0.01), Unit("d4", 2)]
    first = solve(town(), Scenario(attacker=Attacker("c2"), units=units, exits=["a0", "e4", "a4"]), time_limit=20)
    first = replace(first, plans=(posted_plan(first.game, [first.game.numbers[post] for post in ("e0", "d4")]),))
    second = replan(town(), first, 0, Sighting("b0", 30), search=AMPLE)
    assert (second.lower, second.advice.for_likely) == (0, True)
    assert orders_of(second, 0).released == ("Unit 1",)
    assert posts_in(second)["Unit 2"] != "d4"


def test_cars_keep_their_orders_when_he_is_seen_with_no_way_out():
    network = town([("e2", "yard", 60.002, 25.0116)])
    scenario = Scenario(attacker=Attacker("c2"), units=[Unit("a1"), Unit("e3")], exits=["a0", "e4"])
    first = solve(network, scenario, time_limit=20)
    second = replan(network, first, 0, Sighting("yard", 30), search=AMPLE)
    assert (second.status, posts_in(second), changes(second)) == ("no_escape_route", posts_in(first), 0)


def test_a_car_that_keeps_its_order_loses_no_time_to_a_late_report():
    """The car holds the exit from 0:20, and he is there at 0:30. A new order would hold only from 0:35."""
    first = first_run(["a4"], exits=["a0"], posts=["a0"])
    kept, fresh = (
        replan(town(), first, 0, Sighting("a1", 20), ago=15, afresh=afresh, search=AMPLE) for afresh in (False, True)
    )
    assert (kept.lower, kept.upper, fresh.lower) == (1, 1, 0)
    assert verify(town(), kept.scenario, kept).problems == []


def test_a_table_of_cars_outweighs_where_their_orders_should_have_brought_them():
    first = first_run(["a1", "e3"])
    cars = Cars((Unit("e4", 2, name="Unit 1"),))
    second = replan(town(), first, 0, Sighting("b1", 20), cars=cars, search=AMPLE)
    assert [(unit.name, unit.start) for unit in second.scenario.units] == [("Unit 1", "e4")]
    assert second.lower == 0
    assert "Given a post before, but not counted on now: Unit 2." in second.warnings


def test_the_fewest_moves_are_found_or_proven_too_few():
    """A holds the exit a0, and one move bars the other exit."""
    cars = {name: Unit(start, 2, name=name) for name, start in {"A": "a0", "B": "d4", "C": "e0"}.items()}
    game = prepare(town(), Scenario(attacker=Attacker("c2"), exits=["a0", "e4"], units=list(cars.values())))
    standing = StandingOrders.of(game, {name: car.start for name, car in cars.items()}, cars, tracked=False)
    rng = np.random.default_rng(0)
    found = _seal_with_fewest_moves(standing, 3, rng, FOREVER)
    assert (found != standing.posts).sum() == 1
    assert Lottery.certain(found).weakest(standing.manning(found == standing.posts), FOREVER).best.probability == 1
    assert _seal_with_fewest_moves(standing, 0, rng, FOREVER) is None


@pytest.mark.parametrize("status", ["stalled", "time_limit"])
def test_keeping_orders_says_why_the_search_ended(status):
    first = first_run(["c1"])
    standing = StandingOrders.of(first.game, posts={}, underway={}, tracked=False)
    likely = LikelyShare(Prepared(town(), first.scenario), AMPLE).on(first.game)
    _, parts = with_fewest_changes(replace(first, upper=1.0, status=status), standing, likely, AMPLE, FOREVER)
    assert parts.status == status
