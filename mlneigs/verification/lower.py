"""The check of `lower`: no route is caught less often, and some route is caught no more often."""

from collections.abc import Sequence
from typing import NamedTuple

from mlneigs.base.deadline import Deadline
from mlneigs.strategies import Route
from mlneigs.verification.capture import Guards
from mlneigs.verification.escape_driving import escape_driving
from mlneigs.verification.escape_roadblocks import escape_roadblocks
from mlneigs.verification.escape_waiting import backwards, escape_waiting
from mlneigs.verification.rules import Rules
from mlneigs.verification.verdict import TOLERANCE, Check, UncheckedError, keep_time

_NOISE = 1e-12


def check_lower(
    rules: Rules, guards: Guards, lower: float, routes: Sequence[Route], best_route: Route | None, deadline: Deadline
) -> Check:
    """Check `lower` for legal plans. A legal route of the result that attains it spares the search for one."""

    def wrong(reason: str) -> Check:
        return Check("lower", "wrong", f"it is {lower:.6g}, but {reason}")

    known = [*routes, best_route] if best_route else routes
    least = min((guards.caught(rules, route) for route in known), default=1.0)
    if least < lower - TOLERANCE:
        return wrong(f"a route of the result is caught with {least:.6g}")
    attained = least <= lower + TOLERANCE
    escape = weakest_escape(rules, guards, lower - TOLERANCE if attained else lower + TOLERANCE, deadline)
    if escape and escape.caught < lower - TOLERANCE:
        return wrong(f'a route that reaches "{escape.exit}" at tick {escape.tick} is caught with {escape.caught:.6g}')
    if not (escape or attained):
        return wrong("the plans catch every route more often than that")
    if best_route and (caught := guards.caught(rules, best_route)) > lower + TOLERANCE:
        return wrong(f"best_route is caught with {caught:.6g}")
    return Check("lower", "confirmed", f"the attacker's best route is caught with probability {lower:.6g}")


class WeakestEscape(NamedTuple):
    """A route that reaches `exit` at `tick` is caught with probability `caught`."""

    caught: float
    exit: str
    tick: int


def weakest_escape(rules: Rules, guards: Guards, below: float, deadline: Deadline) -> WeakestEscape | None:
    """Return the escape least likely to be caught, if that is less likely than `below`. May raise `UncheckedError`."""
    course, below, alarm = rules.course, float(below), deadline.alarm
    if rules.roadblocks:
        caught, junction, tick, finished = escape_roadblocks(rules, guards, below, deadline)
    elif rules.waits == "never":
        caught, junction, tick, finished = escape_driving(course, guards, below, alarm)
    elif rules.waits == "junctions":
        caught, junction, tick, finished = escape_waiting(course, guards, below, alarm, True)
    else:
        caught, junction, tick, finished = escape_waiting(*backwards(rules, guards), below, alarm, False)
        if junction >= 0:  # Only the scan forwards tells which exit he takes, and when.
            below = min(below, caught + _NOISE)
            caught, junction, tick, finished = escape_waiting(course, guards, below, alarm, False)
    if not finished:
        keep_time(deadline)
        raise UncheckedError("the search would need too much memory")
    return WeakestEscape(caught, rules.ids[junction], tick) if junction >= 0 else None
