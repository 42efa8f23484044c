import random
from dataclasses import replace
from datetime import datetime

import pandas as pd
import pytest

from mlneigs import Attacker, InputError, Network, Plan, Scenario, Solution, Unit, solve
from mlneigs.method import Search
from mlneigs.network.landmarks import Landmarks
from mlneigs.responding.briefing import orders_of
from mlneigs.responding.responses import respond, under_roadblocks
from mlneigs.responding.turns import turns_text
from mlneigs.strategies import drive
from tests.town import town

EXITS = ["a0", "e4", "a4", "e0"]
COLUMNS = ["from", "to", "seconds"]


def least_caught(network, scenario, lottery):
    """Follow every route without a loop. `lottery` pairs a probability with the times from which posts are held."""
    onward = network.roads.groupby("from")["to"].agg(list).to_dict()
    least, best = 1.0, {}
    ways = [(scenario.attacker.start, 0, frozenset())]
    for junction, seconds, before in ways:
        caught = before | {index for index, (_, held) in enumerate(lottery) if held.get(junction, 1e9) <= seconds}
        if best.setdefault((junction, caught), seconds) < seconds:
            continue
        if junction in scenario.exits:
            least = min(least, sum(lottery[index][0] for index in caught))
        else:
            ways += [(head, seconds + 10, caught) for head in onward[junction] if (head, caught) not in best]
    return least


@pytest.mark.parametrize("seed", range(6))
def test_the_guarantee_holds_when_every_car_takes_until_its_deadline(seed):
    starts = random.Random(seed).sample(list(town().junctions.index), 2 + seed % 4)
    scenario = Scenario(attacker=Attacker("c2"), units=[Unit(s, 2) for s in starts], exits=EXITS, margin=3)
    solution = solve(town(), scenario, time_limit=20)
    lottery = []
    for index, plan in enumerate(solution.plans):
        orders = orders_of(solution, index).orders
        assert all(order.expected_s + 3 <= order.needed_s for order in orders)
        lottery.append((plan.probability, {order.junction: order.needed_s for order in orders}))
    assert solution.lower > 0
    assert least_caught(town(), scenario, lottery) >= solution.lower - 1e-6


def test_a_seal_breaks_if_any_car_is_later_than_its_deadline():
    scenario = Scenario(attacker=Attacker("c2"), units=[Unit(start) for start in ("a1", "e3", "a3", "e1")], exits=EXITS)
    solution = solve(town(), scenario, time_limit=20)
    held = {order.junction: order.needed_s for order in orders_of(solution, 0).orders}
    assert least_caught(town(), scenario, [(1, held)]) == 1
    assert [least_caught(town(), scenario, [(1, {**held, post: held[post] + 1})]) for post in held] == [0] * 4


def test_cars_get_posts_even_if_there_is_no_time_to_solve():
    scenario = Scenario(attacker=Attacker("c2"), units=[Unit("a1"), Unit("e3")], exits=EXITS)
    solution = respond(town(), scenario, search=Search(time_limit=0))
    assert len(orders_of(solution, 0).orders) == 2
    assert solution.lower > 0 or solution.advice.likely.share > 0.3


def test_an_unnamed_post_is_told_by_the_nearest_named_crossing():
    landmarks = Landmarks(town([("e2", "yard", 60.002, 25.0116)]))
    assert landmarks.place("yard") == "unnamed road, 200 m east of Avenue E & Street 2"


def test_turns_give_streets_times_and_stays():
    units = [Unit("a0", delay=5, name="Car"), Unit("e4"), Unit("e4", delay=500)]
    solution = solve(town(), Scenario(attacker=Attacker("c2"), units=units, exits=["e0"], horizon=120))
    game = solution.game
    calls = [[(game.numbers["a2"], 40), (game.numbers["b2"], 120)], [], []]
    solution = replace(solution, plans=(Plan(tuple(drive(game, unit, each) for unit, each in enumerate(calls))),))
    assert turns_text(solution, 0, town()).splitlines() == [
        "Car",
        "   0:05  Start at Avenue A & Street 0.",
        "   0:05  Take Avenue A north to Street 2.",
        "   0:25  Be at Avenue A & Street 2. Stay until 0:40.",
        "   0:40  Take Street 2 east to Avenue B.",
        "   0:50  Be at Avenue B & Street 2. Stay there.",
        "",
        "Unit 2",
        "   0:00  Start at Avenue E & Street 4. Stay there.",
    ]
    assert orders_of(solution, 0).unposted == ("Unit 3",)


def test_turns_name_the_junctions_where_the_roads_have_no_names():
    roads = pd.DataFrame([("base", "mill", 5), ("mill", "gate", 5), ("bank", "gate", 20)], columns=COLUMNS)
    network = Network.from_frames(roads)
    solution = solve(network, Scenario(attacker=Attacker("bank"), units=[Unit("base")], exits=["gate"]))
    assert turns_text(solution, 0, network).splitlines()[2:] == [
        "   0:00  Drive through mill to junction gate.",
        "   0:10  Be at junction gate. Stay there.",
    ]
    assert orders_of(solution, 0).orders[0].sentence() == (
        "Junction gate. Watch traffic from junction bank. Arrive 0:10, no later than 0:20. Adds 100%."
    )


def test_a_result_that_was_read_back_gives_the_same_orders_with_its_network():
    solution = solve(town(), Scenario(attacker=Attacker("c2"), units=[Unit("a1")], exits=["a0"]))
    read_back = Solution.from_dict(solution.to_dict())
    assert orders_of(read_back, 0, town()) == orders_of(solution, 0)
    with pytest.raises(InputError, match="without its roads"):
        orders_of(read_back, 0)


def test_a_call_that_comes_late_delays_every_car_and_dates_the_crime():
    scenario = Scenario(attacker=Attacker("c2"), units=[Unit("a1", delay=5)], exits=EXITS)
    solved = under_roadblocks(scenario, 90, datetime(2020, 3, 2, 17, 30))
    assert (solved.units[0].delay, solved.crime_time) == (95, datetime(2020, 3, 2, 17, 28, 30))
    with pytest.raises(InputError, match="at most a day"):
        under_roadblocks(scenario, 86_401)
