"""The check of `upper` under patrols: no plan catches the lottery over routes more often.

Either a count of meetings bounds what any plan catches, or an exact search goes through the sets that units can catch.
"""

from bisect import bisect_right
from collections.abc import Sequence
from functools import reduce

import numpy as np

from mlneigs.base.arrays import Floats, Longs
from mlneigs.base.compiled import charge, is_due, kernel
from mlneigs.base.deadline import Alarm, Deadline
from mlneigs.result.model import Result
from mlneigs.scenario import Unit
from mlneigs.strategies import Route
from mlneigs.verification.capture import TOO_LARGE, Passages, largest_sets, presence_changes
from mlneigs.verification.rules import Rules
from mlneigs.verification.verdict import TOLERANCE, Check, UncheckedError, keep_time, upper_searched, upper_unproven

_MAX_STOPS = 500_000
_MAX_STATES = 50_000
_MAX_CELLS = 50_000_000


def check_patrols_upper(rules: Rules, solution: Result, deadline: Deadline) -> Check:
    """Check `upper` for legal routes: by counting meetings if they are spread, and else by an exact search."""
    upper, routes = solution.upper, solution.routes
    rests_on_meetings = solution.certificate.get("upper") == "meetings"
    if rests_on_meetings or any(route.spread for route in routes):
        meetings = most_meetings(rules, routes, deadline)
        if meetings <= upper + TOLERANCE:
            return Check("upper", "confirmed", f"no plan expects more than {upper:.6g} meetings with the routes")
        if rests_on_meetings:
            return upper_unproven(upper, meetings)
    return upper_searched(upper, _catch_above(rules, routes, upper + TOLERANCE, deadline))


def _catch_above(rules: Rules, routes: Sequence[Route], bound: float, deadline: Deadline) -> float | None:
    """Return what some plan catches, if one catches more than `bound`."""
    if sum(len(route.stops) * (route.spread.width if route.spread else 1) for route in routes) > _MAX_STOPS:
        raise UncheckedError(TOO_LARGE)
    passages = Passages.of(rules, routes, _MAX_STATES)
    ticks_to: dict[tuple[float, int], Floats] = {}
    catchable = (_catchable(rules, unit, passages, ticks_to, deadline) for unit in rules.scenario.units)
    choices = [_as_rows(masks, len(passages.shares)) for masks in catchable]
    return _choose(bound, sorted(choices, key=len), np.array(passages.shares), deadline)


def _catchable(
    rules: Rules, unit: Unit, passages: Passages, ticks_to: dict[tuple[float, int], Floats], deadline: Deadline
) -> list[int]:
    """Return the largest sets of colours that one unit can collect. `ticks_to` remembers driving times.

    States are taken in time order. Each extends the sets of the states that the unit can come from, leaving out any
    that lies before another of them, because a call on the way loses nothing.
    """
    driver, arrival, colors = rules.police[unit.speed], rules.arrivals(unit), passages.colors
    junctions = sorted(colors)
    states = sorted((tick, junction) for junction in colors for tick in colors[junction] if arrival[junction] <= tick)
    visits: dict[int, list[tuple[int, int]]] = {junction: [] for junction in junctions}
    sets: list[list[int]] = []
    reached_from: list[int] = []
    for state, (tick, junction) in enumerate(states):
        keep_time(deadline, 1_000 * len(junctions))
        if (unit.speed, junction) not in ticks_to:
            ticks_to[unit.speed, junction] = driver.ticks_to([junction], rules.last_tick)[junctions].astype(np.float32)
        leave_by = zip(visits.values(), (tick - ticks_to[unit.speed, junction]).tolist(), strict=True)
        options = [past[at - 1][1] for past, leave in leave_by if (at := bisect_right(past, (leave, state)))]
        covered, collected = 0, {0}
        for option in sorted(options, reverse=True):
            if not covered >> option & 1:
                covered |= reached_from[option]
                collected.update(sets[option])
        sets.append(largest_sets({mask | colors[junction][tick] for mask in collected}, deadline))
        reached_from.append(covered | 1 << state)
        visits[junction].append((tick, state))
    return largest_sets({0}.union(*(sets[past[-1][1]] for past in visits.values() if past)), deadline)


def _as_rows(masks: list[int], colors: int) -> Floats:
    if len(masks) * colors > _MAX_CELLS:
        raise UncheckedError(TOO_LARGE)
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


def most_meetings(rules: Rules, routes: Sequence[Route], deadline: Deadline) -> float:
    """Return the sum over units of the most meetings that each can expect with a lottery over legal routes.

    A capture is a meeting, so no plan catches more. The most is found tick by tick, backwards, over the whole network.
    """
    changes, total = presence_changes(rules, routes), 0.0
    for speed, driver in rules.police.items():
        units = [unit for unit in rules.scenario.units if unit.speed == speed]
        starts = np.array([rules.start_of(unit) for unit in units], dtype=np.int64)
        reached = reduce(np.minimum, map(rules.arrivals, units))
        first, head, ticks = driver.roads.first, driver.roads.head, np.minimum(driver.roads.ticks, rules.last_tick + 1)
        longest = np.ones(len(rules.ids), dtype=np.int64)
        np.maximum.at(longest, head, ticks)
        kept = 2 ** np.ceil(np.log2(longest + 1)).astype(np.int64)
        most = _backwards(first, head, ticks, kept, reached, *changes, starts, rules.last_tick, deadline.alarm)
        keep_time(deadline)
        total += float(np.minimum(most, 1).sum())
    return total


@kernel
def _backwards(
    first: Longs, head: Longs, ticks: Longs, kept: Longs, reached: Longs, change_tick: Longs, change_junction: Longs,
    change: Floats, starts: Longs, last_tick: int, alarm: Alarm,
) -> Floats:  # fmt: skip
    """Return the most meetings from each start. A junction keeps its last `kept` values, a power of two, in a ring."""
    ring = np.cumsum(kept) - kept
    value, presence, most = np.zeros(kept.sum()), np.zeros(len(kept)), np.zeros(len(starts))
    applied = 0
    for tick in range(last_tick, -1, -1):
        charge(alarm, 3 * (len(head) + len(kept)))
        if is_due(alarm):
            break
        while applied < len(change) and change_tick[applied] >= tick:
            presence[change_junction[applied]] += change[applied]
            applied += 1
        for junction in range(len(kept)):
            if reached[junction] <= tick:
                best = value[ring[junction] + (tick + 1 & kept[junction] - 1)]
                for road in range(first[junction], first[junction + 1]):
                    if tick + ticks[road] <= last_tick:
                        best = max(best, value[ring[head[road]] + (tick + ticks[road] & kept[head[road]] - 1)])
                value[ring[junction] + (tick & kept[junction] - 1)] = best + presence[junction]
        for unit in range(len(starts)):
            if starts[unit, 1] == tick:
                most[unit] = value[ring[starts[unit, 0]] + (tick & kept[starts[unit, 0]] - 1)]
    return most
