"""An approximate equilibrium between routes and the police, who may be several players: each unit with its own tours.

A simplex solution sits on a corner and is beaten by the next reply. Regret matching spreads its weight, starts from
its last state, and costs two products a step. Nothing here need be exact: no bound rests on it.
"""

from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np

from mlneigs.base import work
from mlneigs.base.arrays import Floats, Longs, Singles
from mlneigs.base.compiled import long, loose_kernel
from mlneigs.game.numbered import NumberedRoute
from mlneigs.patrols.tuning import MixingTuning as Tuning

_REGRET, _WEIGHT, _IDLE = range(3)

_Police = TypeVar("_Police")


class RegretTable(Generic[_Police]):
    """What the police's strategies (rows) gain from routes. The weights are moving averages, which steadies oracles.

    A new route must beat the lottery by the share `margin`. An unplayed one is dropped after `memory` mixes.
    """

    def __init__(self, units: int, *, margin: float, memory: int) -> None:
        self._margin, self._memory = margin, memory
        self.police: list[_Police] = []
        self.routes: list[NumberedRoute] = []
        self.value = 0.0
        self._units, self._unit = units, np.zeros(0, dtype=np.int64)
        self._payoffs: Singles = np.zeros((0, 0), dtype=np.float32)
        self._rows: Singles = np.zeros((3, 0), dtype=np.float32)
        self._columns: Singles = np.zeros((3, 0), dtype=np.float32)

    @property
    def lottery(self) -> Floats:
        return np.array(self._columns[_WEIGHT], dtype=float)

    @property
    def police_weights(self) -> Floats:
        return np.array(self._rows[_WEIGHT], dtype=float)

    def start(self, routes: Sequence[NumberedRoute]) -> None:
        """Begin with these routes, all equally likely."""
        self.routes, self._payoffs = list(routes), np.zeros((0, len(routes)), dtype=np.float32)
        self._columns = np.outer((0.01, 1, 0), np.ones(len(routes)) / len(routes)).astype(np.float32)

    def add_police(self, strategies: Sequence[_Police], units: Sequence[int], payoffs: Floats) -> None:
        """Add the strategies that come close to their player's best."""
        best = np.zeros(self._units)
        np.maximum.at(best, self._unit, self._met(self._payoffs))
        new = np.flatnonzero(self._met(payoffs) >= Tuning.close * best[units])
        self.police += [strategies[row] for row in new.tolist()]
        self._unit = np.concatenate((self._unit, np.array(units)[new]))
        self._payoffs = np.vstack((self._payoffs, payoffs[new]), dtype=np.float32)
        self._rows = np.pad(self._rows, ((0, 0), (0, len(new))))

    def add_routes(self, routes: Sequence[NumberedRoute], payoffs: Floats) -> None:
        """Add the routes that are met less often than the lottery is."""
        weights = self._rows[_WEIGHT]
        new = np.flatnonzero(
            np.einsum("r,rc->c", weights, payoffs) < (1 - self._margin) * (weights * self._met(self._payoffs)).sum()
        )
        self.routes += [routes[column] for column in new.tolist()]
        self._payoffs = np.hstack((self._payoffs, payoffs[:, new]), dtype=np.float32)
        self._columns = np.pad(self._columns, ((0, 0), (0, len(new))))

    def keep(self, columns: Longs) -> None:
        self.routes = [self.routes[column] for column in columns]
        self._payoffs, self._columns = self._payoffs.take(columns, axis=1), self._columns.take(columns, axis=1)

    def mix(self) -> None:
        """Move both sides towards the equilibrium, and drop what has long been unused."""
        rows = np.argsort(self._unit, kind="stable")
        rows = rows[self._rows[_IDLE, rows] < Tuning.idle_plans]
        self.police, self._unit = [self.police[row] for row in rows], self._unit[rows]
        self._payoffs, self._rows = self._payoffs[rows], self._rows.take(rows, axis=1)
        unit_first = np.searchsorted(self._unit, np.arange(self._units + 1))
        weights = _play(self._payoffs, unit_first, self._rows[_REGRET], self._columns[_REGRET], Tuning.steps)
        self.value = float(np.einsum("r,rc,c->", weights[0], self._payoffs, weights[1], optimize=False))
        for state, weight in zip((self._rows, self._columns), weights, strict=True):
            state[_REGRET] *= Tuning.memory
            state[_WEIGHT] += Tuning.pace * (weight - state[_WEIGHT])
            state[_IDLE] = np.where(weight > Tuning.unplayed, 0, state[_IDLE] + 1)
        self.keep(np.flatnonzero((self._columns[_IDLE] < self._memory) | (self._columns[_WEIGHT] > Tuning.negligible)))
        work.add(300_000 + 20 * len(self.police) * len(self.routes))

    def _met(self, payoffs: Floats | Singles) -> Floats:
        """Return each row's meetings with the lottery. `einsum` keeps to one core, as `@` would not."""
        return np.asarray(np.einsum("rc,c->r", payoffs, self._columns[_WEIGHT]), dtype=float)


@loose_kernel
def _play(
    table: Singles, unit_first: Longs, row_regret: Singles, regret: Singles, steps: int
) -> tuple[Singles, Singles]:
    """Return the weights of the rows and of the columns, by alternating predictive regret matching+."""
    rows, columns = table.shape
    by_row, by_column = np.zeros((3, rows), dtype=np.float32), np.zeros((3, columns), dtype=np.float32)
    row_weight, row_payoff, row_mean = by_row[0], by_row[1], by_row[2]
    weight, payoff, mean = by_column[0], by_column[1], by_column[2]
    for step in range(steps + 1):
        share = np.float32(2 * step / (steps * (steps + 1)))
        for unit in range(len(unit_first) - 1):
            _match(row_regret, row_payoff, row_weight, unit_first[unit], unit_first[unit + 1])
        for column in range(columns):
            payoff[column] = 0
        for row in range(rows):
            played = row_weight[row]
            row_mean[row] += share * played
            if step > 0 and played > 1e-9:
                for column in range(columns):
                    payoff[column] -= played * table[row, column]
        _match(regret, payoff, weight, long(0), columns)
        for column in range(columns):
            mean[column] += share * weight[column]
        for row in range(rows):
            dot = np.float32(0)
            for column in range(columns):
                dot += table[row, column] * weight[column]
            row_payoff[row] = dot
    return row_mean, mean


@loose_kernel
def _match(regret: Singles, payoff: Singles, weight: Singles, low: int, high: int) -> None:
    """Update one player's regrets for the last payoffs, and weigh as if those payoffs came again."""
    expected = total = 0.0
    for at in range(low, high):
        expected += payoff[at] * weight[at]
    for at in range(low, high):
        regret[at] = max(regret[at] + payoff[at] - expected, 0.0)
        weight[at] = max(regret[at] + payoff[at] - expected, 0.0) + 1e-15
        total += weight[at]
    for at in range(low, high):
        weight[at] /= total
