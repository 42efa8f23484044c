"""Seeded games small enough for brute force, which between them use every rule."""

import random
from functools import cache

import pandas as pd

from mlneigs.network import Network
from mlneigs.scenario import Attacker, Scenario, Unit
from mlneigs.strategies import Plan, Route, Spread, Stay, Stop
from tests import brute_force

WAITS = ("roads", "junctions", "never")


def network_of(roads):
    """Build a network from (from, to, seconds) or (from, to, seconds, open_to) rows."""
    rows = [(*road, "both")[:4] for road in roads]
    return Network.from_frames(pd.DataFrame(rows, columns=["from", "to", "seconds", "open_to"]))


def fork_game(waits="roads"):
    """Return a game of value 1/2: two exits, and one unit that can reach either but not both."""
    roads = [("crime", "east", 2), ("crime", "west", 2), ("base", "east", 2, "police"), ("base", "west", 2, "police")]
    scenario = Scenario(
        attacker=Attacker("crime", waits=waits), units=(Unit("base"),), exits=("east", "west"), horizon=4
    )
    return network_of(roads), scenario


def minimal_result():
    """The optimum of the fork game, with only the fields that every result has."""
    return {
        "format": 1,
        "method": "other",
        "status": "optimal",
        "lower": 0.5,
        "upper": 0.5,
        "tick": 1,
        "seconds": 0,
        "plans": [{"probability": 0.5, "units": [[["base", 0, 0], [post, 2, 4]]]} for post in ("east", "west")],
        "routes": [{"probability": 0.5, "stops": [["crime", 0], [way_out, 2]]} for way_out in ("east", "west")],
    }


@cache
def tiny_game(seed):
    """Return a network of up to nine junctions and a scenario of up to seven ticks. `waits` cycles with the seed."""
    rng = random.Random(seed)
    tick = rng.choice((1, 1, 0.5, 0.1, 2.5))
    middles = ["7", "007", "m"][: rng.randint(2, 3)]
    exits = ["x", "y", "z", "w"][: rng.choice((1, 2, 3, 3, 4, 4))]
    roads = _roads(rng, middles, exits)
    junctions = sorted({end for road in roads for end in road[:2]})
    last_tick = rng.choice((1, 4, 5, 5, 5, 6, 6, 6, 6, 6, 7, 7))
    units = tuple(
        Unit(
            start="base" if rng.random() < 0.8 else rng.choice(junctions),
            speed=rng.choice((1, 1, 1, 1.25, 2, 0.7)),
            delay=tick * rng.choice((0, 0, 0, 0, 0, 0, 0.4, 1, 2, last_tick, last_tick + 0.5)),
        )
        for _ in range(rng.choice((1, 1, 2, 2, 2, 3)))
    )
    if rng.random() < 0.03:
        exits.append("crime")
    scenario = Scenario(
        attacker=Attacker("crime", rng.choice((1, 1, 1, 1.3, 0.8)), WAITS[seed % 3]),
        units=units,
        exits=tuple(exits),
        horizon=round(tick * (last_tick + rng.choice((0, 0, 0.6))), 6),
        tick=tick,
    )
    return network_of([(tail, head, round(ticks * tick, 6), side) for tail, head, ticks, side in roads]), scenario


def _roads(rng, middles, exits):
    """Roads fan out from the crime, the police cut across from their base, and a few odd roads lie anywhere."""
    roads = [("crime", middle, rng.choice((1, 1, 1.5, 2)), "both") for middle in middles]
    for number, way_out in enumerate(exits):
        for middle in dict.fromkeys((middles[number % len(middles)], rng.choice(middles))):
            roads.append((middle, way_out, rng.choice((1, 2, 2, 2.5, 3)), rng.choice(("both", "both", "attacker"))))
        roads.append(("base", way_out, rng.choice((1, 2, 2, 3)), "police"))
        if rng.random() < 0.3:
            roads.append((way_out, rng.choice((*exits, *middles)), rng.choice((1, 2)), "both"))
    roads += [("base", middle, rng.choice((1, 2, 3)), "police") for middle in middles if rng.random() < 0.4]
    anywhere = ["crime", "base", *middles, *exits]
    for _ in range(rng.randint(1, 4)):
        tail = rng.choice(anywhere)
        ends = rng.choice(((tail, tail), rng.choice(roads)[:2], rng.choice(roads)[1::-1], (tail, rng.choice(anywhere))))
        roads.append((*ends, rng.choice((0, 1, 1.49, 2, 3)), rng.choice(("both", "both", "police", "attacker"))))
    return roads


def random_lotteries(network, scenario, seed, *, plans, spread=True):
    """Draw a lottery over `plans` legal plans, and one over eight routes, of a game that has a route."""
    rng = random.Random(seed)
    walks = [brute_force.all_walks(network, scenario, unit) for unit in scenario.units]
    drawn = tuple(
        Plan(tuple(tuple(Stay(junction, tick, tick) for junction, tick in rng.choice(own)) for own in walks), share)
        for share in _shares(rng, plans)
    )
    every, routes = brute_force.all_routes(network, scenario), []
    for share in _shares(rng, 8):
        stops = tuple(Stop(*stop) for stop in rng.choice(every))
        may_spread = spread and scenario.attacker.waits == "roads" and len(stops) > 1
        width = rng.randint(1, scenario.last_tick - stops[-1].tick + 1)
        routes.append(Route(stops, share, Spread(rng.randrange(1, len(stops)), width) if may_spread else None))
    return drawn, tuple(routes)


def _shares(rng, count):
    weights = [rng.random() for _ in range(count)]
    return [weight / sum(weights) for weight in weights]
