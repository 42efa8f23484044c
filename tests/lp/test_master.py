"""The warm master against an LP solved from nothing."""

import numpy as np
import pytest
from scipy.optimize import linprog

from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.lp.master import Master


def value_of(payoffs):
    plans, routes = payoffs.shape
    rows = np.column_stack((-payoffs.T, np.ones(routes)))
    return -linprog([0] * plans + [-1], rows, np.zeros(routes), [[1] * plans + [0]], [1]).fun


def test_every_solve_is_an_equilibrium_of_the_whole_table_although_unused_strategies_leave_the_lp():
    payoffs, master = (np.random.default_rng(0).random((240, 160)) < 0.7).astype(float), Master()
    for turn in range(40):
        master.add_routes(payoffs[: 6 * turn, 4 * turn : 4 * turn + 4])
        master.add_plans(payoffs[6 * turn : 6 * turn + 6, : 4 * turn + 4])
        value, plans, routes, _ = master.solve(FOREVER)
        table = payoffs[: 6 * turn + 6, : 4 * turn + 4]
        assert ((plans @ table).min(), (table @ routes).max()) == pytest.approx((value, value), abs=1e-6)
    assert value == pytest.approx(value_of(payoffs))
    assert len(master._plans.live) < len(payoffs)


def test_there_is_no_answer_after_the_deadline():
    master = Master()
    master.add_routes(np.zeros((0, 1)))
    master.add_plans(np.ones((1, 1)))
    assert master.solve(Deadline(0)) is None


@pytest.mark.parametrize(("weight", "shares"), [(0.5, [0.5, 0.5]), (0.3, [1, 0])])
def test_a_plan_with_a_worth_of_its_own_is_weighed_against_the_value(weight, shares):
    master = Master(weight=weight)
    master.add_routes(np.zeros((0, 2)))
    master.add_plans(np.eye(2), worth=np.array([0.4, 0]))
    assert master.solve(FOREVER).plans == pytest.approx(shares)


def test_what_several_players_catch_adds_up():
    master = Master(players=2)
    master.add_routes(np.zeros((0, 3)))
    master.add_plans(np.eye(3)[[0, 1, 1, 2]], np.array([0, 0, 1, 1]))
    value, plans, *_ = master.solve(FOREVER)
    assert [value, *plans] == pytest.approx([2 / 3, 2 / 3, 1 / 3, 1 / 3, 2 / 3])
