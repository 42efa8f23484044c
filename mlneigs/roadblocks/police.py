"""What posts catch of known routes, and a quick reply of the police to them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mlneigs.attacker.timed import Trip, stacked
from mlneigs.base.arrays import Flags, Floats, Ints, Longs
from mlneigs.base.compiled import helper, kernel, long
from mlneigs.roadblocks.ground import Ground

_WHOLE = 2**40
"""Weights are whole numbers, so that adding one and taking it away again leaves nothing behind."""


class Routes(NamedTuple):
    """Routes as the kernels take them, with only the stops that some unit can reach in time.

    Those junctions are renumbered as sites. Route `r` has the stops `first[r]` to `first[r + 1]`, and site `s` the
    stops `by_site[site_first[s] : site_first[s + 1]]`.
    """

    first: Ints
    route: Ints
    site: Ints
    tick: Ints
    site_first: Ints
    by_site: Ints
    junction: Ints
    site_of: Ints
    """The site of each junction or -1, with one more entry for no junction."""
    ticks: Ints
    """When each unit (columns) can hold each site."""

    @classmethod
    def of(cls, ground: Ground, trips: Sequence[Trip], among: Flags | None = None) -> "Routes":
        """Index one route or more. With `among`, only the junctions that it marks are sites."""
        ends, stops = stacked([trip.stops for trip in trips])
        route = np.repeat(np.arange(len(trips), dtype=np.int32), np.diff(ends))
        keep = ground.soonest[stops[:, 0]] <= stops[:, 1]
        keep = keep if among is None else keep & among[stops[:, 0]]
        route, where, tick = route[keep], stops[keep, 0], stops[keep, 1]
        visits = np.bincount(where, minlength=len(ground.ticks) + 1)
        junction = np.flatnonzero(visits).astype(np.int32)
        site_of = np.where(visits > 0, np.cumsum(visits > 0) - 1, -1).astype(np.int32)
        first = np.searchsorted(route, np.arange(len(trips) + 1)).astype(np.int32)
        site_first = np.concatenate(([0], np.cumsum(visits[junction])), dtype=np.int32)
        by_site = np.argsort(where, kind="stable").astype(np.int32)
        return cls(first, route, site_of[where], tick, site_first, by_site, junction, site_of, ground.ticks[junction])

    def meetings(self, posts: Ints) -> Ints:
        """Return how many units of each plan (rows) catch each route."""
        return _meetings(self, self.site_of[posts])

    def catches(self, posts: Ints) -> Floats:
        """Return 1 where a plan (rows) catches a route, and else 0."""
        return (self.meetings(posts) > 0).astype(float)

    def gains(self, weights: Floats) -> Floats:
        """Return the weight of the routes that each unit (columns) would catch at each site, rounded up."""
        return _gains(self, np.ceil(weights * _WHOLE).astype(np.int64)) / _WHOLE

    def reply(self, weights: Floats, posts: Ints, moves: Flags, rng: np.random.Generator, shakes: int) -> Ints:
        """Return a plan that catches no less weight than `posts`, by local search. Only the units in `moves` change.

        A unit that would add nothing gets no post.
        """
        whole = np.ceil(weights / (weights.sum() or 1) * _WHOLE).astype(np.int64)
        sites, movers = self.site_of[posts], rng.permutation(np.flatnonzero(moves))
        if len(movers):
            _improve(self, whole, sites, movers, rng.choice(movers, (shakes, 3)))
        return np.where(moves, np.append(self.junction, np.int32(-1))[sites], posts)


@kernel
def _meetings(routes: Routes, sites: Ints) -> Ints:
    met = np.zeros((len(sites), len(routes.first) - 1), dtype=np.int32)
    for plan in range(len(sites)):
        for unit, site in enumerate(sites[plan]):
            if site >= 0:
                for stop in routes.by_site[routes.site_first[site] : routes.site_first[site + 1]]:
                    met[plan, routes.route[stop]] += routes.tick[stop] >= routes.ticks[site, unit]
    return met


@helper
def _credit(routes: Routes, route: int, weight: int, gains: Longs) -> None:
    """Add a route's weight to every site and unit that would catch it."""
    for stop in range(routes.first[route], routes.first[route + 1]):
        site, tick = routes.site[stop], routes.tick[stop]
        for unit in range(gains.shape[1]):
            gains[site, unit] += weight * (routes.ticks[site, unit] <= tick)


@kernel
def _gains(routes: Routes, weights: Longs) -> Longs:
    gains = np.zeros(routes.ticks.shape, dtype=np.int64)
    for route in range(len(weights)):
        if weights[route]:
            _credit(routes, route, weights[route], gains)
    return gains


@helper
def _change(routes: Routes, weights: Longs, met: Ints, gains: Longs, unit: int, site: int, by: int) -> int:
    """Man a site (`by` 1) or leave it (-1), and return the weight gained. `gains` count the routes not yet met."""
    gained = 0
    for at in range(routes.site_first[site], routes.site_first[site + 1] if site >= 0 else 0):
        route = routes.route[routes.by_site[at]]
        if weights[route] and routes.tick[routes.by_site[at]] >= routes.ticks[site, unit]:
            met[route] += by
            if met[route] == (by > 0):
                gained += by * weights[route]
                _credit(routes, long(route), -by * weights[route], gains)
    return gained


@helper
def _best_site(routes: Routes, gains: Longs, unit: int) -> int:
    """Return where a unit gains most, of equals the nearest, or -1."""
    best, most = -1, 0
    for site in range(len(gains)):
        gain = gains[site, unit]
        if gain > most or (gain == most > 0 and routes.ticks[site, unit] < routes.ticks[best, unit]):
            best, most = site, gain
    return best


@kernel
def _improve(routes: Routes, weights: Longs, sites: Ints, movers: Longs, shakes: Longs) -> None:
    """Move one unit at a time while that gains. Then lift each row of `shakes` at once, and keep it unless it loses."""
    met = _meetings(routes, sites.reshape(1, -1))[0]
    gains = np.zeros(routes.ticks.shape, dtype=np.int64)
    for route in range(len(weights)):
        if weights[route] and not met[route]:
            _credit(routes, route, weights[route], gains)
    on, off, before = long(1), long(-1), sites.copy()
    for round_ in range(2):
        gained = 1
        while gained > 0:
            gained = 0
            for unit in movers:
                gained += _change(routes, weights, met, gains, unit, long(sites[unit]), off)
                sites[unit] = _best_site(routes, gains, unit)
                gained += _change(routes, weights, met, gains, unit, long(sites[unit]), on)
        for units in shakes[: 0 if round_ else len(shakes)]:
            for unit in units:
                before[unit] = sites[unit]
            gained = 0
            for is_undoing in range(2):
                for unit in units:
                    gained += _change(routes, weights, met, gains, unit, long(sites[unit]), off)
                    sites[unit] = -1
                for unit in units:
                    if sites[unit] < 0:
                        sites[unit] = before[unit] if is_undoing else _best_site(routes, gains, unit)
                        gained += _change(routes, weights, met, gains, unit, long(sites[unit]), on)
                if gained >= 0:
                    break
