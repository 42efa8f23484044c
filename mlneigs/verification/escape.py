"""The attacker's best route against a lottery, found by one scan through the ticks."""

from typing import NamedTuple

from mlneigs.base.deadline import Deadline
from mlneigs.verification.backwards import backwards
from mlneigs.verification.course import Course
from mlneigs.verification.escape_driving import escape_driving
from mlneigs.verification.escape_roadblocks import escape_roadblocks
from mlneigs.verification.escape_waiting import escape_waiting
from mlneigs.verification.guards import Guards
from mlneigs.verification.rules import Rules
from mlneigs.verification.verdict import UncheckedError, keep_time

_NOISE = 1e-12


class Escape(NamedTuple):
    """A route that reaches `exit` at `tick` is caught with probability `caught`."""

    caught: float
    exit: str
    tick: int


def weakest_escape(rules: Rules, guards: Guards, below: float, deadline: Deadline) -> Escape | None:
    """Return the escape least likely to be caught, if that is less likely than `below`. May raise `UncheckedError`."""
    course, below, clock = Course.of(rules), float(below), deadline.for_kernels
    if rules.roadblocks:
        caught, junction, tick, finished = escape_roadblocks(rules, guards, below, deadline)
    elif rules.waits == "never":
        caught, junction, tick, finished = escape_driving(course, guards, below, *clock)
    elif rules.waits == "junctions":
        caught, junction, tick, finished = escape_waiting(course, guards, below, *clock, True)
    else:
        caught, junction, tick, finished = escape_waiting(*backwards(rules, guards), below, *clock, False)
        if junction >= 0:  # Only the scan forwards tells which exit he takes, and when.
            below = min(below, caught + _NOISE)
            caught, junction, tick, finished = escape_waiting(course, guards, below, *clock, False)
    if not finished:
        keep_time(deadline)
        raise UncheckedError("the search would need too much memory")
    return Escape(caught, rules.ids[junction], tick) if junction >= 0 else None
