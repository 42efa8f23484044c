"""The likely share: how many plausible escapes a lottery catches. It is an estimate, never a bound.

A plausible offender does not know where the units are. He picks an exit at random, the nearer the likelier, and takes
the way that seems fastest to him, misjudging each road's time. He drives it at its true time, without waiting.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from mlneigs.attacker.timed import Trip, stacked, stays_of, team_of
from mlneigs.base.arrays import NEVER, Floats, Ints, Longs
from mlneigs.game import Game
from mlneigs.result.advice import Likely
from mlneigs.roadblocks.driving import Tolls, cheapest, paths_to
from mlneigs.roadblocks.ground import Ground
from mlneigs.roadblocks.police import Routes
from mlneigs.strategies import Plan

_SAMPLES = 1000
_MISJUDGING = 0.5
"""The standard deviation of the logarithm of the factor by which he misjudges a road."""
_VIEWS = range(20, 501)
_VIEW_WORK = 250_000
"""Each view of the map is one search, so a larger one gets fewer: this many junctions in all, within `_VIEWS`."""
_STARTS = 6
_Z = 1.96


class Escapes(NamedTuple):
    """Drawn routes, each with how often it was drawn and the view of the map from which it came."""

    trips: list[Trip]
    counts: Longs
    view: Longs

    @classmethod
    def drawn(cls, game: Game, rng: np.random.Generator) -> "Escapes":
        """Draw from a game that has an escape route. An exit's weight is 1 over the square of the time to it."""
        roads, size = game.attacker_roads, int((game.earliest <= game.latest).sum())
        views = min(max(_VIEW_WORK // size, _VIEWS.start), _VIEWS.stop - 1)
        pace = roads.ticks / (16 * max(1, int(game.earliest[game.exits].min())))
        noise, none = rng.lognormal(0, _MISJUDGING, len(pace) + 100 * views), np.zeros(0, dtype=np.int32)
        tolls, trips, counts = Tolls.of(len(game.ids), none, none, np.zeros(0)), [], []
        for offset in rng.choice(100 * views, views, replace=False):
            tree, _ = cheapest(game, pace * noise[offset : offset + len(pace)], tolls)
            exits = game.exits[tree.arrival[game.exits] < NEVER]
            weights = np.maximum(game.earliest[exits], 1.0) ** -2
            times = rng.multinomial(math.ceil(_SAMPLES / views), weights / weights.sum())
            trips += paths_to(tree, exits[times > 0])
            counts.append(times[times > 0])
        return cls(trips, np.concatenate(counts), np.repeat(np.arange(views), [len(part) for part in counts]))

    def likely(self, game: Game, plans: Sequence[Plan]) -> Likely:
        """Return the share caught. Its interval covers Wilson's over the draws and Student's over the views."""
        caught, samples = self._caught(game, plans), int(self.counts.sum())
        means = np.bincount(self.view, caught * self.counts) / np.bincount(self.view, self.counts)
        share = min(1.0, float(means.mean()))
        by_views = float(stdtrit(len(means) - 1, 0.975) * means.std(ddof=1)) / len(means) ** 0.5
        centre = (share + _Z**2 / 2 / samples) / (1 + _Z**2 / samples)
        by_draws = _Z * (share * (1 - share) / samples + (_Z / 2 / samples) ** 2) ** 0.5 / (1 + _Z**2 / samples)
        low, high = min(share - by_views, centre - by_draws), max(share + by_views, centre + by_draws)
        return Likely(round(share, 6), round(max(low, 0.0), 6), round(min(high, 1.0), 6), samples)

    def best_posts(self, game: Game, rng: np.random.Generator) -> Ints:
        """Return the posts that catch most of these escapes, as far as a local search finds."""
        ground = Ground.of(game)
        routes, weights, moves = Routes.of(ground, self.trips), self.counts.astype(float), ground.ordered < 0
        found = np.array([routes.reply(weights, ground.ordered, moves, rng, 2 * len(moves)) for _ in range(_STARTS)])
        return np.asarray(found[np.argmax(routes.catches(found) @ weights)])

    def _caught(self, game: Game, plans: Sequence[Plan]) -> Floats:
        first, stops = stacked([trip.stops for trip in self.trips])
        keys = stops[:, 0].astype(np.int64) << 32 | stops[:, 1]
        order = np.argsort(keys)
        keys, route = keys[order], np.repeat(np.arange(len(self.trips)), np.diff(first))[order]
        caught = np.zeros(len(self.trips))
        for plan in plans:
            junction, t_in, t_out = stays_of(team_of(game, plan)).astype(np.int64).T
            low, high = np.searchsorted(keys, junction << 32 | t_in), np.searchsorted(keys, junction << 32 | t_out + 1)
            met = [route[begin:end] for begin, end in zip(low[high > low], high[high > low], strict=True)]
            caught[np.unique(np.concatenate([route[:0], *met]))] += plan.probability
        return caught
