"""The model of travel times, and its fit.

A road takes the time to drive along it and the time lost at its end. Each is a product of factors: of the road's
class, its junction, its district, the period and so on. With `θ` for their logarithms, the fit is

    minimise  the sum over stretches of (m - y log m) / noise  +  the sum over factors of (θ / sigma)² / 2

where `y` is a stretch's measured time, and `m` its time under the factors, times one more for its driver. The first sum
makes times add up without bias. The second draws every factor to 1, so a road with little data stays with its class.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, sparse
from threadpoolctl import threadpool_limits

from mlneigs.base.arrays import Floats, Longs
from mlneigs.fitting.hours import HOURS, UNSEEN, periods_of_hours
from mlneigs.fitting.matching import Matrix
from mlneigs.fitting.stretches import Stretches, marks
from mlneigs.network import Network
from mlneigs.network.model import positions
from mlneigs.network.road_index import RoadIndex

ENOUGH_DRIVES = 40
"""With fewer, the times move only that part of the way to the fit."""
FEWEST_ON_A_ROAD = 5
"""The drives that a road, a class or a district needs for a factor of its own."""


class Tuning:
    noise_s = 10
    """The variance of a stretch's time, for each of its seconds."""
    driver = 0.15
    """The sigma of a driver's factor."""
    first_wait_s = 1.0
    """The time lost at the end of a road, before its factors."""
    steps = 80
    factors = (
        # What it goes by, whether also by the period, and its sigma along the road and at its end.
        ("city", False, 0.5, 1.0),
        ("class", False, 0.2, 0.3),
        ("limit", False, 0.15, 0),
        ("junction kind", False, 0, 0.5),
        ("density", False, 0.1, 0.2),
        ("district", False, 0.08, 0.2),
        ("road", False, 0.15, 0.7),
        ("junction", False, 0, 0.5),
        ("city", True, 0.2, 0.3),
        ("rank", True, 0.08, 0.15),
        ("district", True, 0.06, 0.15),
        ("road", True, 0.1, 0.4),
    )
    district_m = 700


_RANKS = {"motorway": 4, "trunk": 4, "primary": 3, "secondary": 2, "tertiary": 1}


def traits_of(network: Network) -> pd.DataFrame:
    """Return for each road a number for each of the things that a factor goes by."""
    roads, tails, heads, size = network.roads, network.tails, network.heads, len(network.junctions)
    kind, classes = roads["road_class"].factorize()
    rank = np.array([_RANKS.get(name.removeprefix("highway.").removesuffix("_link"), 0) for name in classes])[kind]
    top = np.zeros(size, dtype=np.int64)
    np.maximum.at(top, np.append(tails, heads), np.tile(rank, 2))
    links = sparse.csr_array((np.ones(len(roads)), (tails, heads)), shape=(size, size))
    arms, entering = np.diff((links + links.T).indptr), np.bincount(heads, minlength=size)
    index = RoadIndex.of(network)
    cells = np.nan_to_num(index.in_metres(positions(network)) // Tuning.district_m)
    district = pd.factorize(cells[:, 0] + 1j * cells[:, 1])[0]
    speed = np.nan_to_num(index.lengths / roads["seconds"].clip(1e-3).to_numpy() * 3.6 / 10).round()
    columns = {
        "city": [0 * kind],
        "class": [kind],
        "limit": [rank, speed],
        "rank": [rank],
        "junction kind": [rank, top[heads], arms[heads].clip(2, 4), entering[heads] > 1],
        "density": [np.log2(np.bincount(district)[district[heads]]).round()],
        "district": [district[heads]],
        "road": [np.arange(len(roads))],
        "junction": [heads],
    }
    return pd.DataFrame(
        {name: pd.DataFrame(dict(enumerate(by))).groupby([*range(len(by))]).ngroup() for name, by in columns.items()}
    )


class _Factor(NamedTuple):
    trait: Longs
    """Of each road."""
    by_period: bool
    known: Longs
    """The `keys` that have a factor, in order."""
    sigmas: list[float]

    def keys(self, roads: Longs, periods: Longs) -> Longs:
        return self.trait[roads] * HOURS + periods * self.by_period


class Times(NamedTuple):
    """The seconds along each road and at its end, by period."""

    period: Longs
    """Of each hour of the week."""
    seconds: Floats
    """By period, road and part."""

    @classmethod
    def of_map(cls, network: Network) -> "Times":
        own = network.roads["seconds"].to_numpy()
        return cls(np.zeros(HOURS, dtype=np.int64), np.column_stack((own, 0 * own))[None])

    def of(self, stretches: Stretches) -> Floats:
        """Return how long each stretch takes."""
        parts = stretches.parts.tocoo()
        seconds = self.seconds[self.period[stretches.hour[parts.row]], parts.col].sum(axis=1)
        return np.bincount(parts.row, parts.data * seconds, len(stretches.seconds)).astype(float)


def fitted(stretches: Stretches, traits: pd.DataFrame, before: Times) -> Times:
    """Return the times that the stretches show, drawn towards those that were believed `before`."""
    if not len(stretches.seconds):
        return before
    whole_day = _fitted(stretches, traits, before, np.full(HOURS, UNSEEN))
    slowness = np.log(stretches.by_drive(stretches.seconds) / stretches.by_drive(whole_day.of(stretches)))
    periods = periods_of_hours(stretches.first_hours, slowness)
    return _fitted(stretches, traits, before, periods) if periods.max() > 1 else whole_day


def _fitted(stretches: Stretches, traits: pd.DataFrame, before: Times, period_of_hour: Longs) -> Times:
    """A cell is a road in a shift, which is a set of hours that neither these periods nor those before tell apart."""
    _, hour, shift = np.unique(before.period * HOURS + period_of_hour, return_index=True, return_inverse=True)
    old, period = before.seconds[before.period[hour]], period_of_hour[hour]
    start, parts = np.maximum(old, (0, Tuning.first_wait_s)), stretches.parts.tocoo()
    cells, cell = np.unique(shift[stretches.hour[parts.row]] * len(traits) + parts.col, return_inverse=True)
    shifts, roads = np.divmod(cells, len(traits))
    driven = sparse.csr_array((parts.data, (parts.row, cell)))
    passes, factors = marks(stretches.numbers).T @ driven, []
    for name, by_period, *sigmas in Tuning.factors:
        factor = _Factor(traits[name].to_numpy(), by_period, roads[:0], sigmas)
        keys, key = np.unique(factor.keys(roads, period[shifts]), return_inverse=True)
        is_known = ((passes @ marks(key)).count_nonzero(axis=0) >= FEWEST_ON_A_ROAD) | (name == "city")
        factors.append(factor._replace(known=keys[is_known & ((keys % HOURS != UNSEEN) | (not by_period))]))
    sigma = np.concatenate([np.tile(factor.sigmas, (len(factor.known), 1)) for factor in factors])
    logs = _solved(stretches, driven, start[shifts, roads], _design(factors, roads, period[shifts]), sigma)
    every = np.arange(len(traits))
    new = start * np.exp(np.array([_design(factors, every, np.full_like(every, each)) @ logs for each in period]))
    return Times(shift, old + min(1, stretches.drives / ENOUGH_DRIVES) * (new - old))


def _design(factors: list[_Factor], roads: Longs, periods: Longs) -> Matrix:
    """Mark the factors (columns) that apply to each road in its period (rows)."""
    found = (pd.Index(factor.known).get_indexer(pd.Index(factor.keys(roads, periods))) for factor in factors)
    return sparse.hstack([marks(at, len(each.known)) for at, each in zip(found, factors, strict=True)], format="csr")


def _solved(stretches: Stretches, driven: Matrix, start: Floats, design: Matrix, sigma: Floats) -> Floats:
    """Return θ, in a column for either part of a road's time. The search's variables are scaled to like curvature."""
    drive, measured, size = stretches.numbers, stretches.seconds, sigma.size
    sigmas = np.append(sigma, np.full(stretches.drives, Tuning.driver))
    evidence = np.append(np.asarray(design.T @ (start * driven.sum(axis=0)[:, None])), np.bincount(drive, measured))
    pull = 1 / (1 + sigmas**2 * evidence / Tuning.noise_s)
    scale = sigmas * np.sqrt(pull)

    def loss(scaled: Floats) -> tuple[float, Floats]:
        theta = scaled * scale
        seconds, driver = start * np.exp(design @ theta[:size].reshape(-1, 2)), np.exp(theta[size:])[drive]
        expected = driver * (driven @ seconds.sum(axis=1))
        misfit = (expected - measured - measured * np.log(expected / measured)).sum() / Tuning.noise_s
        slope = (1 - measured / expected) / Tuning.noise_s
        by_factor = design.T @ (seconds * (driven.T @ (slope * driver))[:, None])
        gradient = np.append(by_factor, np.bincount(drive, slope * expected)) * scale
        return misfit + (pull * scaled**2).sum() / 2, gradient + pull * scaled

    with threadpool_limits(1):  # On a busy machine, the threads of BLAS make this thirty times slower.
        found = optimize.minimize(loss, 0 * scale, jac=True, method="L-BFGS-B", options={"maxiter": Tuning.steps})
    return np.asarray((found.x * scale)[:size].reshape(-1, 2))
