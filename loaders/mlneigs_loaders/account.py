"""The account of a read: what was kept, dropped and assumed."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from mlneigs.graphs import is_geographic
from mlneigs.network import Network


@dataclass
class Account:
    """Filled in by a reader as it works."""

    format: str = ""
    dropped: Counter[str] = field(default_factory=Counter)
    """How many of each kind were left out, as in "ways closed to cars"."""
    assumed: int = 0
    """How many roads were timed at a default speed, for want of their own time or speed."""
    notes: list[str] = field(default_factory=list)
    """Sentences on whatever the file left open or got wrong, and what was done about it."""

    def summary(self, network: Network) -> str:
        """Describe `network`, the outcome of the read, in a few lines. The notes are not among them."""
        junctions, roads = len(network.junctions), len(network.roads)
        one_sided = network.roads["open_to"].value_counts().drop("both", errors="ignore")
        sides = "".join(f", {count:,} for the {side} only" for side, count in one_sided.items())
        boundary = int(network.junctions["boundary"].sum())
        dropped = "; ".join(f"{reason}: {count:,}" for reason, count in self.dropped.most_common() if count)
        lines = {
            "Format": self.format,
            "Junctions": f"{junctions:,}" + (f", {boundary:,} where a road leaves the map" if boundary else ""),
            "Roads": f"{roads:,}{sides}",
            "Connected parts": _parts(network),
            "Coordinates": _coordinates(network),
            "Dropped": dropped or "nothing",
            "Times assumed": f"{self.assumed / roads:.1%} ({self.assumed:,} roads at a default speed)",
        }
        return "\n".join(f"{label + ':':<17}{text}" for label, text in lines.items())


def _parts(network: Network) -> str:
    size = len(network.junctions)
    graph = coo_array((np.ones(len(network.roads)), (network.tails, network.heads)), shape=(size, size))
    parts = connected_components(graph, connection="weak")[0]
    largest = np.bincount(connected_components(graph, connection="strong")[1]).max()
    return f"{parts:,}; the largest strongly connected part has {largest:,} of the junctions ({largest / size:.1%})"


def _coordinates(network: Network) -> str:
    column, kind = ("lat", "latitude and longitude") if is_geographic(network) else ("x", "planar")
    missing = int(network.junctions[column].isna().sum())
    if missing == len(network.junctions):
        return "none"
    return kind + (f", missing for {missing:,} of the junctions" if missing else "")
