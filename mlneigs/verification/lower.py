"""The check of `lower`: no route is caught less often, and some route is caught no more often."""

from collections.abc import Sequence
from contextlib import suppress

from mlneigs.deadline import Deadline
from mlneigs.strategies import Route
from mlneigs.verification.guards import Guards
from mlneigs.verification.rules import Rules
from mlneigs.verification.sweep import weakest_escape
from mlneigs.verification.verdict import TOLERANCE, Check, UncheckedError


def check_lower(rules: Rules, guards: Guards, lower: float, known: Sequence[Route], deadline: Deadline) -> Check:
    """Check `lower` for legal plans. A `known` legal route that attains it spares the search for one."""
    confirmed = Check("lower", "confirmed", f"the attacker's best route is caught with probability {lower:.6g}")
    least = min((guards.caught(rules, route) for route in known), default=1.0)
    if least < lower - TOLERANCE:
        return Check("lower", "wrong", f"it is {lower:.6g}, but a route of the result is caught with {least:.6g}")
    attained = least <= lower + TOLERANCE
    below = lower - TOLERANCE if attained else lower + TOLERANCE
    if attained and rules.waits == "never":
        with suppress(UncheckedError):  # A guarantee against an attacker who may wait holds too, and is quicker shown.
            if not weakest_escape(rules, guards, "roads", below, deadline.within(deadline.remaining / 2)):
                return confirmed
    escape = weakest_escape(rules, guards, rules.waits, below, deadline)
    if escape and escape.caught < lower - TOLERANCE:
        route = f'a route that reaches "{escape.exit}" at tick {escape.tick}'
        return Check("lower", "wrong", f"it is {lower:.6g}, but {route} is caught with {escape.caught:.6g}")
    if escape or attained:
        return confirmed
    return Check("lower", "wrong", f"it is {lower:.6g}, but the plans catch every route more often than that")
