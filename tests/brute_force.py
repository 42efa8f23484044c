"""The game solved by listing everything, straight from its rules. It uses none of the solver's code.

A route is a tuple of (junction, tick). A walk is the tuple of the (junction, tick) that one unit occupies.
"""

import math
from functools import cache

import numpy as np
import pytest
from scipy.optimize import linprog


def last_tick(scenario):
    return math.floor(scenario.horizon / scenario.tick + 1e-9)


@cache
def _roads(network):
    columns = (network.roads[name].tolist() for name in ("from", "to", "seconds", "open_to", "closed"))
    return list(zip(*columns, strict=True))


def road_ticks(network, scenario, side, speed):
    """Return {tail: {head: ticks}} of the fastest roads open to `side`."""
    ticks = {junction: {} for junction in network.junctions.index}
    for tail, head, seconds, open_to, closed in _roads(network):
        if open_to in ("both", side) and not closed:
            taken = max(1, math.floor(seconds / speed / scenario.tick + 0.5 + 1e-9))
            ticks[tail][head] = min(taken, ticks[tail].get(head, taken))
    return ticks


def all_routes(network, scenario):
    """Return every route of the attacker."""
    roads, last = road_ticks(network, scenario, "attacker", scenario.attacker.speed), last_tick(scenario)
    waits = scenario.attacker.waits

    def extend(route):
        here, now = route[-1]
        if here in scenario.exits:
            yield route
            return
        steps = {(here, now + 1)} if waits == "junctions" else set()
        for head, ticks in roads[here].items():
            steps |= {(head, then) for then in (range(now + ticks, last + 1) if waits == "roads" else [now + ticks])}
        for step in sorted(steps):
            if step[1] <= last:
                yield from extend((*route, step))

    return list(extend(((scenario.attacker.start, 0),)))


def all_walks(network, scenario, unit):
    """Return every walk of a unit up to the horizon. A plan is one walk for each unit."""
    roads, last = road_ticks(network, scenario, "police", unit.speed), last_tick(scenario)

    def extend(walk):
        here, now = walk[-1]
        if now == last:
            yield walk
        for step in sorted({(here, now + 1), *((head, now + ticks) for head, ticks in roads[here].items())}):
            if step[1] <= last:
                yield from extend((*walk, step))

    first = math.ceil(unit.delay / scenario.tick - 1e-9)
    return list(extend(((unit.start, first),))) if first <= last else [()]


def catchable_sets(network, scenario, routes):
    """Return the largest sets of `routes` that one plan can catch, as bit masks."""
    through = {}
    for number, route in enumerate(routes):
        for state in route:
            through[state] = through.get(state, 0) | 1 << number
    together = [0]
    for unit in scenario.units:
        alone = set()
        for walk in all_walks(network, scenario, unit):
            mask = 0
            for state in walk:
                mask |= through.get(state, 0)
            alone.add(mask)
        together = _largest({mask | other for mask in _largest(alone) for other in together})
    return together


def _largest(masks):
    kept = []
    for mask in sorted(masks, key=int.bit_count, reverse=True):
        if all(mask | other != other for other in kept):
            kept.append(mask)
    return kept


def value(network, scenario):
    """Return the capture probability at equilibrium."""
    routes = all_routes(network, scenario)
    if not routes:
        return 1.0
    masks = catchable_sets(network, scenario, routes)
    payoff = np.unique([[mask >> number & 1 for mask in masks] for number in range(len(routes))], axis=0)
    result = linprog(
        [0] * len(masks) + [-1],
        A_ub=np.hstack((-payoff, np.ones((len(payoff), 1)))),
        b_ub=np.zeros(len(payoff)),
        A_eq=[[1] * len(masks) + [0]],
        b_eq=[1],
    )
    return abs(result.fun)


def walk_of(stays):
    return tuple((junction, tick) for junction, t_in, t_out in stays for tick in range(t_in, t_out + 1))


def delayed_copies(route):
    """Return the plain routes that a `Route` stands for: one, unless it is spread."""
    first, width = route.spread or (0, 1)
    return [
        tuple((junction, tick + delay * (index >= first)) for index, (junction, tick) in enumerate(route.stops))
        for delay in range(width)
    ]


def capture_probabilities(plans, routes):
    """Return the probability that a lottery over `Plan`s catches each plain route."""
    occupied = [{state for stays in plan.units for state in walk_of(stays)} for plan in plans]
    pairs = list(zip(plans, occupied, strict=True))
    return [sum(plan.probability for plan, states in pairs if not states.isdisjoint(route)) for route in routes]


def guarantee(network, scenario, plans):
    """Return the true `lower` of a lottery over `Plan`s."""
    return min(capture_probabilities(plans, all_routes(network, scenario)), default=1.0)


def best_catch(network, scenario, routes):
    """Return the most that any plan catches of a lottery over `Route`s: the least `upper` that it proves."""
    copies = [
        (copy, route.probability / len(each)) for route in routes for each in [delayed_copies(route)] for copy in each
    ]
    masks = catchable_sets(network, scenario, [copy for copy, _ in copies])
    return max(sum(share for number, (_, share) in enumerate(copies) if mask >> number & 1) for mask in masks)


def assert_legal(network, scenario, plans=(), routes=()):
    """Assert that every `Plan` and `Route` obeys the rules, and that units stay out until the horizon."""
    for number, unit in enumerate(scenario.units):
        walks = set(all_walks(network, scenario, unit))
        assert all(walk_of(plan.units[number]) in walks for plan in plans)
    assert {copy for route in routes for copy in delayed_copies(route)} <= set(all_routes(network, scenario))


def assert_proven(network, scenario, outcome):
    """Assert that the lotteries of an outcome are legal, that `lower` is exact and that `upper` follows from them."""
    assert_legal(network, scenario, outcome.plans, outcome.routes)
    assert sum(plan.probability for plan in outcome.plans) == pytest.approx(1)
    assert outcome.lower == pytest.approx(guarantee(network, scenario, outcome.plans), abs=1e-7)
    if outcome.upper < 1:
        assert sum(route.probability for route in outcome.routes) == pytest.approx(1)
        assert outcome.upper >= best_catch(network, scenario, outcome.routes) - 1e-7
