"""The check of `upper`: no plan catches the lottery over routes more often."""

from mlneigs.base.deadline import Deadline
from mlneigs.result.model import Result
from mlneigs.verification.best_plan import catch_above
from mlneigs.verification.best_posts import check_posts
from mlneigs.verification.meetings import most_meetings
from mlneigs.verification.rules import Rules
from mlneigs.verification.verdict import TOLERANCE, Check


def check_upper(rules: Rules, solution: Result, deadline: Deadline) -> Check:
    """Check `upper` for legal routes: by counting meetings if they are spread, and else by an exact search."""
    upper, routes = solution.upper, solution.routes
    if upper >= 1 - TOLERANCE:
        return Check("upper", "confirmed", "no probability is above 1")
    if not routes:
        return Check("upper", "wrong", f"it is {upper:.6g}, but there is no lottery over routes to prove it")
    if rules.roadblocks:
        return check_posts(rules, solution, deadline)
    rests_on_meetings = solution.certificate.get("upper") == "meetings"
    if rests_on_meetings or any(route.spread for route in routes):
        meetings = most_meetings(rules, routes, deadline)
        if meetings <= upper + TOLERANCE:
            return Check("upper", "confirmed", f"no plan expects more than {upper:.6g} meetings with the routes")
        if rests_on_meetings:
            return Check("upper", "wrong", f"it is {upper:.6g}, but its certificate proves only {meetings:.6g}")
    caught = catch_above(rules, routes, upper + TOLERANCE, deadline)
    if caught is not None:
        return Check("upper", "wrong", f"it is {upper:.6g}, but a plan catches the routes with {caught:.6g}")
    return Check("upper", "confirmed", f"no plan catches the lottery over routes more often than {upper:.6g}")
