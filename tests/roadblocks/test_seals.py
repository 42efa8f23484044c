import heapq
from dataclasses import replace
from functools import cache

import pytest

from mlneigs import solve
from tests.roadblocks.brute_force import BruteForce, tiny_roadblocks


def slow_escape(seed):
    """With two exits and a slow offender, there are often several seals."""
    network, scenario = tiny_roadblocks(2 * seed)
    attacker = replace(scenario.attacker, speed=0.4)
    return network, replace(scenario, attacker=attacker, exits=scenario.exits[:2], horizon=scenario.horizon and 25)


@cache
def sealed_games():
    games = [(*game, BruteForce(*game)) for game in map(slow_escape, range(40))]
    return [(*game, seals) for game in games if game[2].routes and (seals := game[2].seals())]


def soonest(truth, plan):
    new = [held for held, unit in zip(plan, truth.scenario.units, strict=True) if held and unit.post is None]
    return max((tick for _, tick in new), default=0)


def fewest(truth, plan):
    """Orders that are given already stand, needed or not."""
    return sum(bool(held) for held, unit in zip(plan, truth.scenario.units, strict=True) if unit.post is None)


def tightest(truth, plan):
    """Add up the roads out of the junctions that he reaches unstopped, and from which an exit is still in reach."""
    queue, reached = [(0, truth.scenario.attacker.start)], set()
    while queue:
        tick, here = heapq.heappop(queue)
        is_stopped = any(held and held[0] == here and held[1] <= tick for held in plan)
        if here not in reached and not is_stopped and tick + truth.to_exit(here) <= min(truth.last, 10**9):
            reached.add(here)
            for onward, road in truth.roads[here].items():
                heapq.heappush(queue, (tick + road["ticks"], onward))
    return sum(road["ticks"] for here in reached for onward, road in truth.roads[here].items() if onward != here)


@pytest.mark.parametrize("measure", [soonest, fewest, tightest])
def test_a_seal_that_is_proven_best_is_the_best_by_brute_force(measure):
    mattered = 0
    for network, scenario, truth, seals in sealed_games():
        if measure is tightest and scenario.horizon is not None:
            continue
        solution = solve(network, scenario, threads=1, prefer=measure.__name__)
        (plan,) = solution.plans
        chosen = [stays[-1][:2] if stays else None for stays in plan.units]
        measures = [measure(truth, seal) for seal in seals]
        assert all(truth.catches(chosen))
        assert solution.advice.seal.proven
        assert measure(truth, chosen) == min(measures), scenario
        mattered += min(measures) < max(measures)
    assert mattered >= 8
