"""The check of `lower`: no route is caught less often, and some route is caught no more often."""

from collections.abc import Sequence

from mlneigs.base.deadline import Deadline
from mlneigs.strategies import Route
from mlneigs.verification.escape import weakest_escape
from mlneigs.verification.guards import Guards
from mlneigs.verification.rules import Rules
from mlneigs.verification.verdict import TOLERANCE, Check


def check_lower(rules: Rules, guards: Guards, lower: float, known: Sequence[Route], deadline: Deadline) -> Check:
    """Check `lower` for legal plans. A `known` legal route that attains it spares the search for one."""
    least = min((guards.caught(rules, route) for route in known), default=1.0)
    if least < lower - TOLERANCE:
        return Check("lower", "wrong", f"it is {lower:.6g}, but a route of the result is caught with {least:.6g}")
    attained = least <= lower + TOLERANCE
    below = lower - TOLERANCE if attained else lower + TOLERANCE
    escape = weakest_escape(rules, guards, below, deadline)
    if escape and escape.caught < lower - TOLERANCE:
        route = f'a route that reaches "{escape.exit}" at tick {escape.tick}'
        return Check("lower", "wrong", f"it is {lower:.6g}, but {route} is caught with {escape.caught:.6g}")
    if escape or attained:
        return Check("lower", "confirmed", f"the attacker's best route is caught with probability {lower:.6g}")
    return Check("lower", "wrong", f"it is {lower:.6g}, but the plans catch every route more often than that")
