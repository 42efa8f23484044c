"""An exact search for a plan that catches a lottery over routes more often than some bound.

Each route, and each delay of a spread route, is a colour. A set of colours is a bit mask.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from mlneigs.base.arrays import Floats
from mlneigs.base.deadline import Deadline
from mlneigs.scenario import Unit
from mlneigs.strategies import Route
from mlneigs.verification.rules import Rules
from mlneigs.verification.verdict import UncheckedError, keep_time

_MAX_STOPS = 500_000
_MAX_STATES = 50_000
_MAX_CELLS = 50_000_000
_TOO_LARGE = "the lottery over routes is too large for an exact search"

_Colors = dict[tuple[int, int], int]
"""The colours at each (tick, junction number)."""


def catch_above(rules: Rules, routes: Sequence[Route], bound: float, deadline: Deadline) -> float | None:
    """Return what some plan catches, if one catches more than `bound`."""
    colors, shares = _colored(rules, routes)
    ticks_to: dict[tuple[float, int], Floats] = {}
    choices = [
        _as_rows(_catchable(rules, unit, colors, ticks_to, deadline), len(shares)) for unit in rules.scenario.units
    ]
    return _choose(bound, sorted(choices, key=len), shares, deadline)


def _colored(rules: Rules, routes: Sequence[Route]) -> tuple[_Colors, Floats]:
    """Return the colours of the states on the routes, and the probability of each colour."""
    if sum(len(route.stops) * (route.spread.width if route.spread else 1) for route in routes) > _MAX_STOPS:
        raise UncheckedError(_TOO_LARGE)
    colors: _Colors = defaultdict(int)
    shares: list[float] = []
    for route in routes:
        first, width = route.spread or (0, 1)
        for delay in range(width if route.probability > 0 else 0):
            for index, (junction, tick) in enumerate(route.stops):
                colors[tick + delay * (index >= first), rules.numbers[junction]] |= 1 << len(shares)
            shares.append(route.probability / width)
            if len(colors) > _MAX_STATES:
                raise UncheckedError(_TOO_LARGE)
    return colors, np.array(shares)


def _catchable(
    rules: Rules, unit: Unit, colors: _Colors, ticks_to: dict[tuple[float, int], Floats], deadline: Deadline
) -> list[int]:
    """Return the largest sets of colours that one unit can collect. `ticks_to` remembers driving times.

    States are taken in time order. Each extends the sets of the states that the unit can come from, leaving out any
    that lies before another of them, because a call on the way loses nothing.
    """
    driver = rules.police[unit.speed]
    arrival = rules.appears(unit) + driver.ticks_from(rules.numbers[str(unit.start)], rules.last_tick)
    junctions = sorted({junction for _, junction in colors})
    visits: dict[int, list[tuple[int, int]]] = {junction: [] for junction in junctions}
    sets: list[list[int]] = []
    reached_from: list[int] = []
    for state, (tick, junction) in enumerate(sorted(key for key in colors if arrival[key[1]] <= key[0])):
        keep_time(deadline)
        if (unit.speed, junction) not in ticks_to:
            ticks_to[unit.speed, junction] = driver.ticks_to([junction], rules.last_tick)[junctions].astype(np.float32)
        leave_by = zip(visits.values(), (tick - ticks_to[unit.speed, junction]).tolist(), strict=True)
        options = [past[at - 1][1] for past, leave in leave_by if (at := bisect_right(past, (leave, state)))]
        covered, collected = 0, {0}
        for option in sorted(options, reverse=True):
            if not covered >> option & 1:
                covered |= reached_from[option]
                collected.update(sets[option])
        sets.append(largest_sets({mask | colors[tick, junction] for mask in collected}, deadline))
        reached_from.append(covered | 1 << state)
        visits[junction].append((tick, state))
    return largest_sets({0}.union(*(sets[past[-1][1]] for past in visits.values() if past)), deadline)


def largest_sets(masks: Iterable[int], deadline: Deadline) -> list[int]:
    """Drop each set that lies within another."""
    kept: list[int] = []
    for mask in sorted(masks, key=int.bit_count, reverse=True):
        if len(kept) > 100:
            keep_time(deadline)
        if mask not in map(mask.__and__, kept):
            kept.append(mask)
    return kept


def _as_rows(masks: list[int], colors: int) -> Floats:
    if len(masks) * colors > _MAX_CELLS:
        raise UncheckedError(_TOO_LARGE)
    packed = np.frombuffer(b"".join(mask.to_bytes(colors // 8 + 1, "little") for mask in masks), dtype=np.uint8)
    return np.unpackbits(packed.reshape(len(masks), -1), axis=1, count=colors, bitorder="little").astype(float)


def _choose(bound: float, choices: list[Floats], free: Floats, deadline: Deadline) -> float | None:
    """Return what one row of each of `choices` catches of the shares `free`, if that can be more than `bound`."""
    keep_time(deadline)
    if not choices:
        return 0.0 if bound < 0 else None
    gains = [rows @ free for rows in choices]
    others = sum(gain.max() for gain in gains[1:])
    if free.sum() <= bound:
        return None
    for row in np.argsort(-gains[0]):
        gain = float(gains[0][row])
        if gain + others <= bound:
            break
        if (rest := _choose(bound - gain, choices[1:], free * (1 - choices[0][row]), deadline)) is not None:
            return gain + rest
    return None
