"""The check of `upper` under roadblocks: no choice of a post for each unit catches the routes more often.

A set of routes is a bit mask.
"""

from collections import defaultdict
from collections.abc import Sequence

import pulp

from mlneigs.base.deadline import Deadline
from mlneigs.lp.pulp_compat import minimise, weighted_sum
from mlneigs.result.model import Result
from mlneigs.strategies import Route
from mlneigs.verification.best_plan import largest_sets
from mlneigs.verification.rules import Rules
from mlneigs.verification.verdict import TOLERANCE, Check, UncheckedError, keep_time

_SCALE = 1000
"""Keeps `TOLERANCE` well above the MILP solver's own."""


def check_posts(rules: Rules, solution: Result, deadline: Deadline) -> Check:
    """Check `upper` for legal routes: by the sum of each unit's best post if that is enough, else by a MILP."""
    upper, shares = solution.upper, [route.probability for route in solution.routes]
    choices = _choices(rules, solution.routes, deadline)
    total = sum(max((_weight(caught, shares) for caught in own), default=0.0) for own in choices)
    if total <= upper + TOLERANCE:
        return Check("upper", "confirmed", f"the best posts of all units together catch no more than {upper:.6g}")
    if solution.certificate.get("upper") == "posts":
        return Check("upper", "wrong", f"it is {upper:.6g}, but its certificate proves only {total:.6g}")
    if (caught := _catch_above(choices, shares, upper + TOLERANCE, deadline)) is not None:
        return Check("upper", "wrong", f"it is {upper:.6g}, but a plan catches the routes with {caught:.6g}")
    return Check("upper", "confirmed", f"no plan catches the lottery over routes more often than {upper:.6g}")


def _choices(rules: Rules, routes: Sequence[Route], deadline: Deadline) -> list[list[int]]:
    """Return for each unit the largest sets of routes that it can catch at one post."""
    passes: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for number, route in enumerate(routes):
        for junction, tick in route.stops:
            passes[rules.numbers[junction]].append((tick, 1 << number))
    choices = []
    for unit in rules.scenario.units:
        keep_time(deadline)
        manned = rules.post_ticks(unit)[list(passes)].tolist()
        sets = {
            sum({bit for tick, bit in passing if tick >= since})
            for passing, since in zip(passes.values(), manned, strict=True)
        }
        choices.append(largest_sets(sets - {0}, deadline))
    return choices


def _weight(routes: int, shares: Sequence[float]) -> float:
    return sum(share for number, share in enumerate(shares) if routes >> number & 1)


def _catch_above(choices: list[list[int]], shares: Sequence[float], bound: float, deadline: Deadline) -> float | None:
    """Return what some plan catches, if one catches more than `bound`.

    maximise   the sum of share[route] * caught[route], which must be at least the bound
    such that  caught[route] <= 1, and <= the sum of taken[unit, set] over the sets that hold the route
               the sum over sets of taken[unit, set] <= 1 for each unit, and each is 0 or 1
    """
    problem = pulp.LpProblem("better_plan", pulp.LpMinimize)
    taken = []
    for unit, sets in enumerate(choices):
        own = [(problem.add_variable(f"taken{unit}_{n}", 0, 1, pulp.LpInteger), held) for n, held in enumerate(sets)]
        if own:
            problem += weighted_sum((variable, 1) for variable, _ in own) <= 1
        taken += own
    caught = [(problem.add_variable(f"caught{n}", 0, 1), _SCALE * share) for n, share in enumerate(shares)]
    for route, (variable, _) in enumerate(caught):
        problem += variable <= weighted_sum((choice, 1) for choice, held in taken if held >> route & 1)
    problem += weighted_sum(caught) >= _SCALE * bound
    problem += weighted_sum((variable, -weight) for variable, weight in caught)
    solved = minimise(problem, deadline=deadline)
    if solved.has_solution:
        union = 0
        for variable, held in taken:
            union |= held if variable.value() > 0.5 else 0
        if (found := _weight(union, shares)) > bound - TOLERANCE / 2:
            return found
    if -solved.bound <= _SCALE * bound:
        return None
    keep_time(deadline)
    raise UncheckedError("the search for a better plan did not end in time; give a longer --time-limit")
