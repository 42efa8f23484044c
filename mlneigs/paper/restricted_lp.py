"""RestrictedStackelbergLP, equations (1) to (3): the best lottery over the plans and routes found so far."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pulp

from mlneigs.base.arrays import Floats
from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.lp.pulp_compat import Solver, add_constraint, minimise, weighted_sum
from mlneigs.strategies import Plan, Route

_Strategy = TypeVar("_Strategy", Plan, Route)
_NEGLIGIBLE = 1e-9


def restricted_lp(payoff: Floats, solver: Solver | None = None, deadline: Deadline = FOREVER) -> Floats:
    """Return the probabilities x of the columns that maximise the least of `payoff @ x`.

    With a row for each route and a column for each plan, that is the police's lottery. `1 - payoff.T` gives the
    attacker's. Raises TimeoutError if the deadline passes.
    """
    problem = pulp.LpProblem("restricted", pulp.LpMinimize)
    utility = problem.add_variable("U")
    x = [problem.add_variable(f"x{column}", 0) for column in range(payoff.shape[1])]
    problem.setObjective(-1 * utility)
    for row in np.unique(payoff, axis=0):
        add_constraint(problem, utility <= weighted_sum((x[c], row[c]) for c in np.flatnonzero(row)))
    add_constraint(problem, pulp.lpSum(x) == 1)
    if not minimise(problem, solver, deadline).optimal:
        raise TimeoutError
    values = np.array([variable.varValue for variable in x], dtype=float)
    values[values < _NEGLIGIBLE] = 0
    values /= values.sum()
    return values


def lottery(strategies: Sequence[_Strategy], probabilities: Floats) -> tuple[_Strategy, ...]:
    """Give the strategies their probabilities, and leave out those that have none."""
    pairs = zip(strategies, probabilities.tolist(), strict=True)
    return tuple(replace(strategy, probability=probability) for strategy, probability in pairs if probability > 0)
