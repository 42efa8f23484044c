"""Street names: the roads of a street, and a junction's name."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from mlneigs.base.arrays import Flags
from mlneigs.base.errors import InputError, did_you_mean
from mlneigs.base.fields import shown
from mlneigs.network.model import Network
from mlneigs.network.names.index import Fit, NameIndex


def on_street(network: Network, street: str) -> Flags:
    """Mark the roads of a street, or refuse a name that no road has."""
    return matching(network, "name", street, "street")


def matching(network: Network, column: str, wanted: str, noun: str) -> Flags:
    """Mark the roads with `wanted` in a column, or among its values split by ";".

    Case and spacing do not count. If no value is spelled that way, neither do accents and abbreviations.
    """
    values = [value for value in network.roads[column].unique().tolist() if value]
    index = NameIndex((part, value) for value in values for part in (value, *value.split(";")))
    if same := index.exactly(wanted) or set(index.fits(wanted, Fit.SPELLING)):
        return network.roads[column].isin(same).to_numpy(dtype=bool)
    hint = did_you_mean(wanted[:100], values) or (" Check the spelling." if values else " Its roads have none.")
    raise InputError(f'network "{network.name}" has no {noun} {shown(wanted)}.{hint}')


def junction_labels(network: Network, ids: Iterable[str]) -> dict[str, str]:
    """Name junctions by up to two of their streets, as "Street & Other street". Those without any are left out."""
    rows = network.junctions.index.get_indexer(pd.Index(list(ids), dtype=str))
    wanted = np.zeros(len(network.junctions) + 1, dtype=bool)
    wanted[rows] = True
    streets: dict[str, set[str]] = {}
    for end, positions in (("from", network.tails), ("to", network.heads)):
        roads = np.flatnonzero(wanted[positions])
        for junction, name in zip(*(network.roads[key].iloc[roads].tolist() for key in (end, "name")), strict=True):
            if name:
                streets.setdefault(junction, set()).add(name)
    return {junction: " & ".join(sorted(names)[:2]) for junction, names in sorted(streets.items())}


def place_name(labels: Mapping[str, str], junction: str) -> str:
    """Return "Street & Other street (id)", or "junction id" where no street is known."""
    return f"{labels[junction]} ({junction})" if junction in labels else f"junction {junction}"
