"""How the posts of a cut compete for units.

A set of posts that only `k` units can reach in time can each be held with a probability of at most `k` over their
number. The set where that is lowest is the weakest sector. Without it and its units, the same rule gives the next
(Hall's theorem shows that all these shares can be had at once).
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mlneigs.base.arrays import Flags, Longs
from mlneigs.roadblocks.flow import UNLIMITED, FlowGraph


class Sector(NamedTuple):
    posts: Longs
    units: Longs

    @property
    def share(self) -> Fraction:
        """The units for each post. It may be above 1."""
        return Fraction(len(self.units), len(self.posts))


def sectors_of(able: Flags) -> list[Sector]:
    """Return the sectors, weakest first. `able` marks for each post (rows) the units that reach it in time."""
    return _split(able, np.arange(able.shape[0]), np.flatnonzero(able.any(axis=0))) if len(able) else []


def _split(able: Flags, posts: Longs, units: Longs) -> list[Sector]:
    """Offer every post the mean share. The posts that cannot all have it are the weaker part."""
    post, unit = np.nonzero(able[np.ix_(posts, units)])
    count, sink = len(posts), len(posts) + len(units)
    tails = np.concatenate((post, np.arange(count, sink)))
    graph = FlowGraph.of(sink + 1, tails, np.concatenate((count + unit, np.full(len(units), sink))))
    supply = np.repeat((len(units), 0), (count, len(units) + 1))
    weak, _, _ = graph.sides(supply, np.repeat((UNLIMITED, count), (len(post), len(units))))
    if not weak.any():
        return [Sector(posts, units)]
    parts = (weak, ~weak)
    return [sector for part in parts for sector in _split(able, posts[part[:count]], units[part[count:sink]])]
