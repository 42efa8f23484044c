"""Where a roadblock may stand."""

from functools import lru_cache

import numpy as np
import pandas as pd

from mlneigs.base import fields
from mlneigs.base.arrays import Flags
from mlneigs.base.errors import InputError, did_you_mean
from mlneigs.network import Network
from mlneigs.network.streets import matching
from mlneigs.scenario.parts import NoPosts, Place

_USUAL_CLASSES = frozenset(
    f"{name}{link}" for name in ("motorway", "trunk", "primary", "secondary", "tertiary") for link in ("", "_link")
)
"""A town may well have none of these, so their absence is no sign of a slip."""


@lru_cache(maxsize=4)
def allowed_posts(network: Network, posts: tuple[Place, ...] | NoPosts | None) -> Flags:
    """Mark the junctions that the `posts` of a resolved scenario allow. A unit's own order holds wherever it is."""
    if isinstance(posts, tuple):
        return network.junctions.index.isin(posts)
    if posts is None:
        return np.ones(len(network.junctions), dtype=bool)
    allowed = ~network.junctions.index.isin(posts.not_at)
    for name in posts.not_on:
        roads = _roads_called(network, name)
        allowed[network.tails[roads]] = allowed[network.heads[roads]] = False
    return allowed


def _roads_called(network: Network, name: str) -> Flags:
    for column in ("road_class", "name"):
        try:
            return matching(network, column, name, column)
        except InputError:
            continue
    classes = sorted(set(network.roads["road_class"]) - {""})
    if classes and name.lower() in _USUAL_CLASSES:
        return np.zeros(len(network.roads), dtype=bool)
    hint = did_you_mean(name[:100], [*classes, *pd.unique(network.roads["name"])])
    hint = hint or (f" Its classes are {', '.join(classes[:20])}." if classes else " Its roads have no classes.")
    raise InputError(f'not_on names {fields.shown(name)}, which is no road class or street of "{network.name}".{hint}')
