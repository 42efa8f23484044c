"""The check of `upper` under roadblocks: no choice of a post for each unit catches the routes more often."""

import pulp

from mlneigs.base.deadline import Deadline
from mlneigs.lp.pulp_compat import minimise, weighted_sum
from mlneigs.result.model import Result
from mlneigs.scenario import Unit
from mlneigs.verification.capture import Passages, largest_sets
from mlneigs.verification.rules import Rules
from mlneigs.verification.verdict import TOLERANCE, Check, UncheckedError, keep_time, upper_searched, upper_unproven

_SCALE = 1000
"""Keeps `TOLERANCE` well above the MILP solver's own."""


def check_roadblocks_upper(rules: Rules, solution: Result, deadline: Deadline) -> Check:
    """Check `upper` for legal routes: by the sum of each unit's best post if that is enough, else by a MILP."""
    upper, passages = solution.upper, Passages.of(rules, solution.routes)
    choices = [_catchable(rules, unit, passages, deadline) for unit in rules.scenario.units]
    bests = [max(map(passages.probability_of, own), default=0.0) for own in choices]
    free = [index for index, unit in enumerate(rules.scenario.units) if unit.post is None]
    total = sum(bests) - sum(sorted((bests[unit] for unit in free), reverse=True)[rules.most_posted :])
    if total <= upper + TOLERANCE:
        return Check("upper", "confirmed", f"the best posts of all units together catch no more than {upper:.6g}")
    if solution.certificate.get("upper") == "posts":
        return upper_unproven(upper, total)
    return upper_searched(upper, _catch_above(rules, choices, passages, upper + TOLERANCE, deadline))


def _catchable(rules: Rules, unit: Unit, passages: Passages, deadline: Deadline) -> list[int]:
    """Return the largest sets of routes that a unit can catch at one post."""
    keep_time(deadline)
    posts = list(passages.colors)
    sets = set(map(passages.caught_from, posts, rules.post_ticks(unit)[posts].tolist()))
    return largest_sets(sets - {0}, deadline)


def _catch_above(
    rules: Rules, choices: list[list[int]], passages: Passages, bound: float, deadline: Deadline
) -> float | None:
    """Return what some plan catches, if one catches more than `bound`.

    maximise   the sum of share[route] * caught[route], which must be at least the bound
    such that  caught[route] <= 1, and <= the sum of taken[unit, set] over the sets that hold the route
               the sum over sets of taken[unit, set] <= 1 for each unit, and each is 0 or 1
               the sum of all taken[unit, set] leaves the reserve free
    """
    problem = pulp.LpProblem("better_plan", pulp.LpMinimize)
    taken, sent = [], []
    for unit, sets in enumerate(choices):
        own = [(problem.add_variable(f"taken{unit}_{n}", 0, 1, pulp.LpInteger), held) for n, held in enumerate(sets)]
        if own:
            problem += weighted_sum((variable, 1) for variable, _ in own) <= 1
        taken += own
        sent += own if rules.scenario.units[unit].post is None else []
    if rules.scenario.reserve and sent:
        problem += weighted_sum((variable, 1) for variable, _ in sent) <= rules.most_posted
    caught = [(problem.add_variable(f"caught{n}", 0, 1), _SCALE * share) for n, share in enumerate(passages.shares)]
    for route, (variable, _) in enumerate(caught):
        problem += variable <= weighted_sum((choice, 1) for choice, held in taken if held >> route & 1)
    problem += weighted_sum(caught) >= _SCALE * bound
    problem += weighted_sum((variable, -weight) for variable, weight in caught)
    solved = minimise(problem, deadline=deadline)
    if solved.has_solution:
        union = 0
        for variable, held in taken:
            if variable.value() > 0.5:
                union |= held
        if (found := passages.probability_of(union)) > bound - TOLERANCE / 2:
            return found
    if -solved.bound <= _SCALE * bound:
        return None
    keep_time(deadline)
    raise UncheckedError("the search for a better plan did not end in time; give a longer --time-limit")
