"""A town small enough to check by hand, with a solution and a sweep written by hand.

west --- crime ~~~ east --- far        The road between crime and east bends north.
           |         |                 The exits are west and far.
         depot --- corner
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from mlneigs.base.observer import Bounds
from mlneigs.network import Network, Source
from mlneigs.result.advice import Advice, WeakRoute
from mlneigs.result.sweep_cases import COLUMNS, case_frame
from mlneigs.result.sweep_result import Sweep
from mlneigs.scenario import Attacker, Scenario, Unit
from mlneigs.solution import Solution
from mlneigs.solving import solve
from mlneigs.strategies import Plan, Route, Spread, Stay, Stop

CREDIT = "© OpenStreetMap contributors, ODbL"
HOSTILE = "=1+1</script><img src=x onerror=alert(1)>\"'&amp; {{7*7}} $\\x$ <!--"
PLACES = {
    "west": (60.002, 24.0),
    "crime": (60.002, 24.004),
    "east": (60.002, 24.008),
    "far": (60.002, 24.012),
    "depot": (60.0, 24.004),
    "corner": (60.0, 24.008),
}
BEND = (60.003, 24.006)
TICK = 0.5
LAST_TICK = 40
RING_M = 200

_STREETS = [
    ("crime", "west", 8, "West Road", None),
    ("crime", "east", 5, "Bent Road", np.array([BEND[::-1]])),
    ("east", "far", 5, "Far Road", None),
    ("depot", "crime", 1, "Depot Lane", None),
    ("depot", "corner", 2, "Low Road", None),
    ("corner", "east", 2, "Corner Lane", None),
]


def town(*, located=True, street=None):
    rows = [(a, b, *rest) for one, other, *rest in _STREETS for a, b in ((one, other), (other, one))]
    roads = pd.DataFrame(rows, columns=["from", "to", "seconds", "name", "shape"])
    if street:
        roads["name"] = street
    if not located:
        return Network.from_frames(roads.drop(columns="shape"), source=Source("town"))
    junctions = pd.DataFrame.from_dict(PLACES, orient="index", columns=["lat", "lon"])
    return Network.from_frames(roads, junctions, source=Source(street or "town", credit=CREDIT))


def scenario(unit_name="Car 1"):
    units = (Unit("depot", speed=2, delay=1, name=unit_name), Unit("corner", delay=99))
    return Scenario(attacker=Attacker("crime"), units=units, exits=("west", "far"), horizon=LAST_TICK * TICK, tick=TICK)


def solution(network=None, *, unit_name="Car 1", **changes):
    """One unit guards either exit; the other never appears."""
    network = network or town()
    to_east = Plan((_stays(("depot", 2, 2), ("corner", 4, 6), ("east", 8, LAST_TICK)), ()), 0.75)
    to_west = Plan((_stays(("depot", 2, 2), ("crime", 3, 3), ("west", 11, LAST_TICK)), ()), 0.25)
    west = Route((Stop("crime", 0), Stop("west", 16)), 0.5)
    far = Route((Stop("crime", 0), Stop("east", 10), Stop("far", 20)), 0.5)
    solved = Solution(
        lower=0.25,
        upper=0.5,
        plans=(to_east, to_west),
        routes=(west, replace(far, spread=Spread(2, 5))),
        best_route=west,
        history=(Bounds(0.5, 0.0, 0.75), Bounds(1.0, 0.25, 0.5)),
        method="certified",
        status="time_limit",
        seconds=2.0,
        scenario=scenario(unit_name),
        source=replace(network.source, fingerprint=network.fingerprint),
        advice=Advice(weak_routes=(WeakRoute(west, 0.25), WeakRoute(far, 0.75))),
        network=network,
    )
    return replace(solved, **changes)


def seal():
    """Two units hold the ways out, with no horizon. The ring is only there to be drawn."""
    units = (Unit("west", name="Car 1", post="west"), Unit("corner", name="Car 2", post="east"))
    return replace(solve(town(), replace(scenario(), units=units, horizon=None), time_limit=5), ring_m=RING_M)


def hostile_solution():
    return solution(town(street=HOSTILE), unit_name=HOSTILE, warnings=(HOSTILE,), notes=(HOSTILE,), run=HOSTILE)


def sweep(network, error="no such junction"):
    """Three places and one that failed, with both units and with one."""
    values = {2: {"crime": 0.5, "east": 0.0, "corner": 1.0}, 1: {"crime": 0.2, "east": 0.0, "corner": 0.8}}
    blank = dict.fromkeys(COLUMNS) | {"seconds": 0.1, "weight": 1.0, "speed": 1.0, "run": "", "error": ""}
    rows = [
        blank | {"crime": crime, "status": "optimal", "lower": value, "upper": value, "units": units}
        for units, by_crime in values.items()
        for crime, value in by_crime.items()
    ]
    rows.append(blank | {"crime": "nowhere", "status": "failed", "units": 2, "error": error})
    return Sweep("abc123", scenario(), replace(network.source, fingerprint=network.fingerprint), case_frame(rows))


def _stays(*stays):
    return tuple(Stay(*stay) for stay in stays)
