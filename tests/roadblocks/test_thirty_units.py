"""A game with 30 units, in which each of the four searches is needed."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from mlneigs import Attacker, Network, Scenario, Unit, solve, verify
from mlneigs.generate import grid_network
from mlneigs.roadblocks import solver

VALUE = 5 / 9


@cache
def town_with_a_back_way():
    """28 units can seal a town of 576 junctions. A back way has two rows of three posts, and one unit for each row.

    He may take any post of each row, so the value is 1 - (2/3)**2. One row alone, which is a cut, gives 1/3. The sum of
    the two units' best posts is 2/3, so only an exact reply of the police proves the value.
    """
    town, crime = grid_network(24, seed=1, seconds=(3, 20)), "12_12"
    first, second = ([f"{row}{number}" for number in range(3)] for row in "ab")
    ways = [(crime, a) for a in first] + [(a, b) for a in first for b in second] + [(b, "out") for b in second]
    back = [(*way, 5, "attacker") for way in ways] + [(f"base {post[0]}", post, 1, "police") for post in first + second]
    columns = ["from", "to", "seconds", "open_to"]
    roads = pd.concat([town.roads[columns], pd.DataFrame(back, columns=columns)])
    units = [Unit(start, 1.25) for start in np.random.default_rng(1).choice(town.junctions.index, 28)]
    exits = (*town.junctions.index[town.junctions["boundary"]], "out")
    scenario = Scenario(attacker=Attacker(crime), units=[*units, Unit("base a"), Unit("base b")], exits=exits)
    return Network.from_frames(roads), scenario


def solved(effort):
    return solve(*town_with_a_back_way(), effort=effort, advise=False)


def has_a_quick_answer():
    solution = solved(0.3)
    return solution.lower >= 1 / 3 - 1e-6 and solution.upper <= 0.67


def is_proven():
    return solved(2.5).status == "optimal"


def test_all_four_searches_give_a_quick_answer_and_then_the_proven_value():
    assert has_a_quick_answer()
    solution = solved(2.5)
    assert (solution.lower, solution.upper) == pytest.approx((VALUE, VALUE), abs=1e-6)
    assert {check.finding for check in verify(*town_with_a_back_way(), solution).checks} == {"confirmed"}


@pytest.mark.parametrize(
    ("search", "goal"),
    [
        (solver.CutSearch, has_a_quick_answer),
        (solver.BoundSearch, has_a_quick_answer),
        (solver.LegSearch, is_proven),
        (solver.RoadSearch, is_proven),
    ],
)
def test_without_any_one_search_that_is_not_reached(monkeypatch, search, goal):
    every = solver.searches
    monkeypatch.setattr(solver, "searches", lambda best: [one for one in every(best) if not isinstance(one, search)])
    assert not goal()
