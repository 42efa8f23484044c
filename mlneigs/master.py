"""The restricted game: the best lotteries over the plans and routes found so far."""

from typing import NamedTuple

import highspy
import numpy as np
import pulp

from mlneigs.compiled import Floats, Longs
from mlneigs.deadline import Deadline
from mlneigs.pulp_compat import highs_index, minimise

_TOLERANCE = 1e-9
_IDLE_SOLVES = 12
_SMALL = 60
_REVIVED = 20


class Equilibrium(NamedTuple):
    value: float
    plans: Floats
    routes: Floats


class _Side:
    """Which of one player's strategies are in the LP, in its order, and how long each has gone unused."""

    def __init__(self) -> None:
        self.count = 0
        self.live: Longs = np.zeros(0, dtype=np.int64)
        self.idle: Longs = np.zeros(0, dtype=np.int64)

    def enter(self, strategies: Longs) -> None:
        self.live = np.concatenate((self.live, strategies))
        self.idle = np.concatenate((self.idle, np.zeros_like(strategies)))

    def retire(self, basic: Longs) -> Longs:
        """Take out the strategies that have long been outside the basis, and return their places in the LP."""
        self.idle += 1
        self.idle[basic] = 0
        stale = self.idle > _IDLE_SOLVES
        if len(self.live) < _SMALL or stale.sum() * 5 < len(self.live):
            return np.zeros(0, dtype=np.int64)
        self.live, self.idle = self.live[~stale], self.idle[~stale]
        return np.flatnonzero(stale)

    def lottery(self, values: list[float]) -> Floats:
        probabilities = np.zeros(self.count)
        probabilities[self.live] = values
        probabilities[probabilities < _TOLERANCE] = 0
        return probabilities / (probabilities.sum() or 1)

    def best_retired(self, advantage: Floats) -> Longs:
        advantage[self.live] = 0
        best = np.argsort(-advantage, kind="stable")[:_REVIVED]
        return best[advantage[best] > 100 * _TOLERANCE]


class Master:
    """Maximise v such that the plans' probabilities add up to 1 and catch every route with probability v or more.

    PuLP states the model once. Plans and routes are then added to its live HiGHS model, so each solve starts from the
    last basis. Strategies that stay unused leave the LP but not the table, and return when they would improve it.
    """

    def __init__(self) -> None:
        problem = pulp.LpProblem("master", pulp.LpMinimize)
        value, unassigned = problem.add_variable("a_value", None, 2), problem.add_variable("b_unassigned", 0)
        problem += 2 * unassigned - value
        problem += unassigned == 1
        minimise(problem)
        self._highs: highspy.Highs = problem.solverModel
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_strategy", 0)  # Primal after new plans, dual after new routes.
        self._value_column = highs_index(value)
        self._table = np.zeros((64, 64), dtype=np.float32)
        self._plans, self._routes = _Side(), _Side()
        self.work = 0

    @property
    def payoffs(self) -> np.ndarray:
        """A row for each plan and a column for each route."""
        return self._table[: self._plans.count, : self._routes.count]

    def add_plans(self, rows: Floats) -> None:
        new = np.arange(self._plans.count, self._plans.count + len(rows))
        self._plans.count += len(rows)
        self._grow()
        self.payoffs[new] = rows
        self._enter_plans(new)

    def add_routes(self, columns: Floats) -> None:
        new = np.arange(self._routes.count, self._routes.count + columns.shape[1])
        self._routes.count += len(new)
        self._grow()
        self.payoffs[:, new] = columns
        self._enter_routes(new)

    def solve(self, deadline: Deadline) -> Equilibrium | None:
        """Return the equilibrium of the whole table, or None if time ran out."""
        while self._run(deadline):
            answer = self._highs.getSolution()
            values, duals = answer.col_value, answer.row_dual
            value, plans, routes = (
                values[self._value_column],
                self._plans.lottery(values[2:]),
                self._routes.lottery(duals[1:]),
            )
            played, driven = np.flatnonzero(plans), np.flatnonzero(routes)
            better_plans = self._plans.best_retired(self.payoffs[:, driven] @ routes[driven] - value)
            better_routes = self._routes.best_retired(value - plans[played] @ self.payoffs[played])
            if not len(better_plans) + len(better_routes):
                self._retire()
                return Equilibrium(value, plans, routes)
            self._enter_plans(better_plans)
            self._enter_routes(better_routes)
        return None

    def _run(self, deadline: Deadline) -> bool:
        """Solve the LP in slices of time, so that Ctrl-C is noticed. A failed warm start is repeated cold, once."""
        warm = True
        while not deadline.expired:
            self._highs.setOptionValue("time_limit", self._highs.getRunTime() + min(deadline.remaining, 0.5))
            self._highs.run()
            self.work += 20_000 + (10 + self._highs.getInfo().simplex_iteration_count) * self._highs.getNumNz() // 4
            status = self._highs.getModelStatus()
            if status == highspy.HighsModelStatus.kOptimal:
                return True
            if status != highspy.HighsModelStatus.kTimeLimit:
                if not warm:
                    break
                warm = False
                self._highs.clearSolver()
        return False

    def _grow(self) -> None:
        needed = self._plans.count, self._routes.count
        spare = [(0, 0 if n <= size else n + n // 2 - size) for n, size in zip(needed, self._table.shape, strict=True)]
        if spare != [(0, 0), (0, 0)]:
            self._table = np.pad(self._table, spare)

    def _enter_plans(self, plans: Longs) -> None:
        block = np.column_stack((np.ones(len(plans)), self.payoffs[np.ix_(plans, self._routes.live)]))
        zeros = np.zeros(len(plans))
        self._highs.addCols(len(plans), zeros, zeros, zeros + highspy.kHighsInf, *_sparse(block))
        self._plans.enter(plans)

    def _enter_routes(self, routes: Longs) -> None:
        block = np.column_stack((np.zeros((len(routes), 2)), self.payoffs[np.ix_(self._plans.live, routes)].T))
        block[:, self._value_column] = -1
        zeros = np.zeros(len(routes))
        self._highs.addRows(len(routes), zeros, zeros + highspy.kHighsInf, *_sparse(block))
        self._routes.enter(routes)

    def _retire(self) -> None:
        basic = self._highs.getBasicVariables()[1]  # type: ignore[attr-defined]
        tight = np.setdiff1d(np.arange(len(self._routes.live)), -basic[basic < -1] - 2)
        columns, rows = self._plans.retire(basic[basic >= 2] - 2), self._routes.retire(tight)
        if len(columns):
            self._highs.deleteCols(len(columns), (columns + 2).astype(np.int32))
        if len(rows):
            self._highs.deleteRows(len(rows), (rows + 1).astype(np.int32))


def _sparse(block: Floats) -> tuple[int, np.ndarray, np.ndarray, Floats]:
    """Return the rows of `block` in the compressed form that HiGHS takes."""
    rows, places = np.nonzero(block)
    starts = np.searchsorted(rows, np.arange(len(block)))
    return len(rows), starts.astype(np.int32), places.astype(np.int32), block[rows, places]
