import math
import random
import threading

import pulp
import pytest

from mlneigs.base.deadline import Deadline
from mlneigs.lp.pulp_compat import add_constraint, highs_index, minimise


def market_split():
    """A small problem that branch and bound cannot finish."""
    rng, problem = random.Random(0), pulp.LpProblem("split")
    chosen = [problem.add_variable(f"x{number}", cat="Binary") for number in range(60)]
    misses = [problem.add_variable(f"miss{row}", 0) for row in range(7)]
    problem.setObjective(pulp.lpSum(misses))
    for miss in misses:
        sizes = [rng.randrange(100) for _ in chosen]
        add_constraint(problem, pulp.lpDot(sizes, chosen) + miss == sum(sizes) // 2)
    return problem


def test_a_linear_program_gives_its_minimum_duals_and_indices():
    problem = pulp.LpProblem("small")
    y, x = problem.add_variable("y", 0), problem.add_variable("x", 0)
    problem.setObjective(2 * x + 3 * y)
    rows = [add_constraint(problem, x >= 1), add_constraint(problem, y >= 2)]
    assert minimise(problem) == (True, True, pytest.approx(8))
    assert [row.pi for row in rows] == pytest.approx([2, 3])
    solution = problem.solverModel.getSolution()
    assert (solution.col_value[highs_index(y)], solution.row_dual[highs_index(rows[0])]) == pytest.approx((2, 2))


def test_a_time_out_is_not_called_optimal_and_its_bound_holds():
    solved = minimise(market_split(), deadline=Deadline(0.2))
    assert not solved.optimal
    assert solved.bound <= 1e-6


def test_an_interrupt_stops_highs():
    deadline = Deadline()
    threading.Timer(0.2, deadline.clock.fill, [math.inf]).start()
    assert not minimise(market_split(), deadline=deadline).optimal
