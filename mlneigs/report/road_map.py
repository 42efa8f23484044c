"""A network ready to be drawn: flat, with north up, and with a computed layout if it has no coordinates."""

from dataclasses import dataclass, replace

import numpy as np

from mlneigs.base.arrays import Flags, Ints, Longs
from mlneigs.network import Network
from mlneigs.network.geo import distance_m
from mlneigs.network.graphs import is_geographic
from mlneigs.report.geometry import Lines, given_points
from mlneigs.report.layout import Points, computed_layout, filled_in
from mlneigs.report.ranks import road_ranks

_NO_COORDINATES = "Computed layout: the network has no coordinates"


@dataclass(frozen=True, eq=False)
class RoadMap:
    lines: Lines
    in_metres: bool
    caption: str
    """The credit for the roads, and a word if their layout is computed."""
    to_scale: bool = True
    """False if the layout is computed."""

    @classmethod
    def of(cls, network: Network) -> "RoadMap":
        roads = network.tails, network.heads, network.roads["seconds"].to_numpy()
        credit, given = network.source.credit, given_points(network)
        if not _mostly_known(given):
            lines = Lines.build(network, computed_layout(len(given), *roads), shaped=False)
            return cls(lines, False, ". ".join(filter(None, (_NO_COORDINATES, credit))), to_scale=False)
        lines = Lines.build(network, filled_in(given, *roads), shaped=True)
        if not is_geographic(network):
            return cls(lines, False, credit)
        centre = complex(np.nanquantile(given.real, 0.5, method="nearest"), np.median(lines.points.imag))
        flat = replace(lines, points=_metres(lines.points, centre), vertices=_metres(lines.vertices, centre))
        return cls(flat, True, credit)

    @property
    def ranks(self) -> Ints:
        """How boldly to draw each line."""
        return road_ranks(self.lines.network)[self.lines.roads]

    @property
    def closed(self) -> Flags:
        """The lines that are closed in some direction."""
        return np.isin(np.arange(len(self.lines.roads)), self.closed_in(self.lines.network))

    def closed_in(self, driven: Network) -> Longs:
        """Return the lines that are closed in these roads as a scenario has changed them."""
        steps = self.lines.road_steps
        return np.unique(np.abs(steps[driven.roads["closed"].to_numpy()[: len(steps)]]) - 1)

    @property
    def typical_length(self) -> float:
        """The median distance between the ends of a line."""
        lines = self.lines
        spans = np.abs(lines.vertices[lines.first[:-1]] - lines.vertices[lines.first[1:] - 1])
        return float(np.median(spans[spans > 0])) if spans.any() else 1.0


def _mostly_known(points: Points) -> bool:
    known = points[~np.isnan(points)]
    return 2 * len(known) > len(points) and bool((known != known[0]).any())


def _metres(degrees: Points, centre: complex) -> Points:
    """Project (lon, lat) onto a plane that is true to scale near `centre`, also across the date line."""
    per_degree = float(distance_m(0.0, 0.0, 1.0, 0.0))
    east = ((degrees.real - centre.real + 180) % 360 - 180) * np.cos(np.radians(centre.imag))
    return np.asarray((east + 1j * (degrees.imag - centre.imag)) * per_degree)
