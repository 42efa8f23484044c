"""Escapes of the user's own, in place of the plausible ones. They are driven as given, with no variation."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise

import numpy as np

from mlneigs.advice.escapes import Escapes
from mlneigs.base import fields
from mlneigs.base.arrays import NEVER, Ints
from mlneigs.base.errors import InputError
from mlneigs.game import Course, Game
from mlneigs.game.numbered import stacked
from mlneigs.game.prepared import Prepared
from mlneigs.game.roads import fastest
from mlneigs.method import GivenEscapes
from mlneigs.scenario import ROUNDING_SLACK
from mlneigs.strategies import Route

_GIVE = "Give a Route, a list of junction ids, or a list of pairs of a junction id and its seconds after the crime."


def given_escapes(prepared: Prepared, given: GivenEscapes) -> Callable[[np.random.Generator], Escapes]:
    """Return a function that gives a sample. A list is checked at once, and is every sample."""
    read = partial(_escapes, prepared.game, prepared.game.past_exits())
    if callable(given):
        return lambda rng: read(given(prepared.network, prepared.scenario, rng))
    escapes = read(given)
    return lambda _: escapes


def _escapes(game: Game, course: Course, given: object) -> Escapes:
    routes = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else []
    if not routes:
        fields.refuse(given, "escapes", "Give at least one route, or a function that returns some.")
    stops = [_stops(game, course, route, f"escape {number}") for number, route in enumerate(routes, 1)]
    shares = [route.probability if isinstance(route, Route) else 1 for route in routes]
    weights = np.array([fields.number(share, "the probability of an escape", least=0) for share in shares])
    if not weights.any():
        raise InputError("every escape has a probability of 0. Give some a higher one.")
    return Escapes(*stacked(stops), weights / weights.sum(), np.zeros(len(routes), dtype=np.int64))


def _stops(game: Game, course: Course, route: object, what: str) -> Ints:
    """Of several visits to a junction the last counts, since a post that is manned stays so."""
    if isinstance(route, Route):
        timed = [(_number(game, junction, what), tick) for junction, tick in route.stops]
    elif isinstance(route, str) or not isinstance(route, Iterable) or not (listed := list(route)):
        fields.refuse(route, what, _GIVE)
    elif all(isinstance(stop, list | tuple) for stop in listed):
        pairs = (fields.items(stop, f"a stop of {what}", 2) for stop in listed)
        seconds = [(_number(game, at, what), fields.number(time, f"a time of {what}", least=0)) for at, time in pairs]
        timed = [(at, math.floor(min(time / game.tick + ROUNDING_SLACK, NEVER))) for at, time in seconds]
    else:
        timed = _driven(game, course, [_number(game, junction, what) for junction in listed], what)
    lasts = {junction: min(tick, game.last_tick) for junction, tick in timed if junction >= 0}
    return np.array(list(lasts.items()), dtype=np.int32).reshape(-1, 2)


def _driven(game: Game, course: Course, junctions: list[int], what: str) -> list[tuple[int, int]]:
    """Drive from the crime through these junctions in turn, each time by the fastest way."""
    roads, timed = course.attacker_roads, [(game.start, 0)]
    for number, (here, there) in enumerate(pairwise([game.start, *junctions]), 1):
        if there >= 0 and not roads.varies and (ticks := dict(roads.leaving(here)).get(there)) is not None:
            timed.append((there, timed[-1][1] + ticks))
        elif there >= 0 and (tree := fastest(roads, [here], leave=timed[-1][1], goal=there)).arrival[there] < NEVER:
            timed += [(junction, tick) for junction, tick in tree.stops_to(there)[1:].tolist()]
        else:
            raise InputError(
                f"he cannot drive to junction {number} of {what} in time. Check it, or give the times too."
            )
    return timed


def _number(game: Game, junction: object, what: str) -> int:
    """Return -1 for a junction that neither side can reach."""
    if (name := fields.junction_id(junction, f"a junction of {what}")) not in game.network.junctions.index:
        raise InputError(f'{what} passes junction "{name}", which is not in network "{game.network.name}".')
    return game.numbers.get(name, -1)
