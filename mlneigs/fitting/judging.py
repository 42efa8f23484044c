"""How good fitted times are on drives that the fit has not seen, and the margin and the speed that follow from that."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from mlneigs.base.arrays import Floats, Longs
from mlneigs.fitting.stretches import Stretches

FEWEST_TO_JUDGE = 20
"""Fewer drives give no margin, speed or spread."""
IN_TIME, NO_FASTER = 0.9, 0.95
ESCAPE_S = 180
_MARGINS_S = range(0, 121, 5)
_CHANCE = 0.05


class HeldBack(NamedTuple):
    """Stretches with their seconds on the map, and under a fit that was made without their track."""

    stretches: Stretches
    on_map: Floats
    fitted: Floats

    @property
    def real(self) -> Floats:
        """The time that each drive took."""
        return self.stretches.by_drive(self.stretches.seconds)

    @property
    def _times(self) -> pd.DataFrame:
        return pd.DataFrame({"real": self.stretches.seconds, "fitted": self.fitted})

    def errors(self) -> tuple[Floats, Floats]:
        """Return by what part of its real time the map is too slow for each drive, and the fit."""
        on_map, fitted = (self.stretches.by_drive(seconds) / self.real - 1 for seconds in (self.on_map, self.fitted))
        return on_map, fitted

    def medians(self) -> tuple[float, float]:
        """Return the median error of the map, and of the fit."""
        on_map, fitted = np.median(np.abs(self.errors()), axis=1).tolist()
        return on_map, fitted

    @property
    def is_better(self) -> bool:
        """Whether the fit has the smaller median error, and is nearer on more drives than luck would make it."""
        (on_map, fitted), medians = np.abs(self.errors()), self.medians()
        luck = binomtest(int((fitted < on_map).sum()), len(fitted), alternative="greater").pvalue
        return bool(medians[1] < medians[0] and luck < _CHANCE)

    def margin(self) -> tuple[int, int] | None:
        """Return the seconds and the percent within which 9 of 10 drives arrive.

        Of all such pairs, it is the one that best suits the beginnings of the drives too, by the loss of a quantile.
        """
        if self.stretches.drives < FEWEST_TO_JUDGE:
            return None
        real, fitted = self.real, self.stretches.by_drive(self.fitted)
        real_so_far, fitted_so_far = self._times.groupby(self.stretches.drive).cumsum().to_numpy().T

        def loss(margin: tuple[int, int]) -> float:
            late = (real_so_far - margin[0] - (1 + margin[1] / 100) * fitted_so_far) / np.sqrt(fitted_so_far)
            return float(np.maximum(IN_TIME * late, (IN_TIME - 1) * late).sum())

        factors = (np.quantile((real - seconds) / fitted, IN_TIME, method="higher") for seconds in _MARGINS_S)
        percents = (max(0, math.ceil(100 * (factor - 1))) for factor in factors)
        return min(zip(_MARGINS_S, percents, strict=True), key=loss)

    def top_speed(self) -> float | None:
        """Return the speed factor that 1 in 20 exceeds. An escape is short, so drives are cut to about its length."""
        if self.stretches.drives < FEWEST_TO_JUDGE:
            return None
        numbers, whole = self.stretches.numbers, self.stretches.by_drive(self.fitted)
        length = (whole / np.maximum(1, (whole / ESCAPE_S).round()))[numbers]
        piece = (self._times.groupby(numbers)["fitted"].cumsum() - self.fitted / 2) // length
        real, fitted = self._times.groupby([numbers, piece.to_numpy()]).sum().to_numpy().T
        return math.ceil(100 * float(np.quantile(fitted / real, NO_FASTER, method="higher"))) / 100

    def spreads(self, period_of_hour: Longs) -> Floats:
        """Return for each period the spread under which simulated drives vary as much as these do, or NaN.

        A simulation makes half of a road's variance common to the city, and the other half averages out over a drive.
        """
        periods = period_of_hour.max() + 1
        if self.stretches.drives < FEWEST_TO_JUDGE:
            return np.full(periods, np.nan)
        logs, period = np.log1p(self.errors()[1]).clip(-1, 1), period_of_hour[self.stretches.first_hours]
        squares = (logs - logs.mean()) ** 2
        total = np.bincount(period, squares, periods) + FEWEST_TO_JUDGE * squares.mean()
        return np.asarray(np.sqrt(np.expm1(2 * total / (np.bincount(period, minlength=periods) + FEWEST_TO_JUDGE))))
