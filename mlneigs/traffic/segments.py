"""The segments between the OpenStreetMap nodes of each road, and adding up their times."""

from collections import defaultdict
from functools import cached_property
from itertools import chain

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from mlneigs.base.arrays import Floats, Longs
from mlneigs.network import Network
from mlneigs.network.geo import distance_m
from mlneigs.traffic.model import Periods
from mlneigs.traffic.rows import Pairs, check_periods, without_ids

_CELLS_AT_ONCE = 2_000_000
_LONGEST_WALK = 2000


class Segments:
    """Each has a `road`, the nodes `tail` and `head`, and the `share` of the road's length that it makes up."""

    def __init__(self, network: Network) -> None:
        self._network, chains = network, network.roads["osm_nodes"].tolist()
        lengths = network.roads["length_m"].to_numpy()
        roads = [road for road in np.flatnonzero(lengths >= 0).tolist() if len(chains[road] or ()) > 1]
        if not roads:
            raise without_ids(network, "OpenStreetMap's nodes")
        nodes = np.fromiter(chain.from_iterable(chains[road] for road in roads), dtype=np.int64)
        owner = np.repeat(roads, [len(chains[road]) for road in roads])
        at = np.flatnonzero(owner[1:] == owner[:-1])
        self.road, self.tail, self.head = owner[at], nodes[at], nodes[at + 1]
        lon, lat = self._positions(roads, owner).T
        metres = distance_m(lat[at], lon[at], lat[at + 1], lon[at + 1])
        metres = np.where(np.bincount(self.road, metres)[self.road] > 0, metres, 1.0)  # Equal parts, if unknown.
        self.share: Floats = metres / np.bincount(self.road, metres)[self.road]

    def between(self, tails: Longs, heads: Longs) -> Pairs:
        """Pair rows with the segments that join their two nodes, in that order."""
        nodes = pd.Index(np.unique(np.append(self.tail, self.head)))
        ends = (tails, heads, self.tail, self.head)
        tail, head, own_tail, own_head = (np.asarray(nodes.get_indexer(pd.Index(ids)), dtype=np.int64) for ids in ends)
        keys = own_tail * len(nodes) + own_head
        return Pairs.joined(np.where((tail < 0) | (head < 0), -1, tail * len(nodes) + head), pd.Series(keys))

    def along(self, way: str, tail: int, head: int) -> list[int]:
        """Return the segments from one node to another along a way. Two neighbours need no way."""
        first = self._leaving.get(tail, [])
        if direct := [segment for segment, node, _ in first if node == head]:
            return direct
        walks = [self._walk(way, tail, head, segment, node) for segment, node, ways in first if way in ways]
        return min(filter(None, walks), key=len, default=[])

    def periods(
        self, pairs: Pairs, speeds: np.ndarray, spreads: np.ndarray | None, slot: int
    ) -> tuple[Periods, Floats]:
        """Return the periods of the roads, and the share of each road that has a speed.

        `speeds` are in metres a second, with a column for each `slot` seconds, and NaN where there is none. What has
        no speed takes its share of the road's own time. Of two rows for one segment, the later holds.
        """
        segment, last = np.unique(pairs.road[::-1], return_index=True)
        row, slots, frame = pairs.row[::-1][last], speeds.shape[1], self._network.roads
        roads, starts = np.unique(self.road[segment], return_index=True)
        starts, step, parts, count = np.append(starts, len(segment)), max(1, _CELLS_AT_ONCE // slots // 4), [], 0
        for low in range(0, max(len(roads), 1), step):
            some, ends = roads[low : low + step], starts[low : low + step + 1]
            span = slice(ends[0], ends[-1])
            speed, size = speeds[row[span]].astype(float), ends[-1] - ends[0]
            add = csr_array((self.share[segment[span]], np.arange(size), ends - ends[0]), shape=(len(some), size))
            pace = np.divide(1, speed, out=np.zeros_like(speed), where=speed > 0)
            covered = add @ (speed >= 0).astype(float)
            metres, own = (frame[key].to_numpy()[some, None] for key in ("length_m", "seconds"))
            seconds = (metres * (add @ pace) + own * (1 - covered).clip(0)).round(4)
            seconds[np.logical_or.reduceat(speed == 0, ends[:-1] - ends[0]) if size else []] = np.inf
            spread = np.full(seconds.shape, np.nan)
            if spreads is not None:
                known = add @ (pace * (spreads[row[span]] >= 0))
                np.divide(add @ (pace * np.nan_to_num(spreads[row[span]])), known, out=spread, where=known > 0)
            at, column = np.nonzero((covered > 0) | np.isinf(seconds))
            times = column * slot, (column + 1) * slot, seconds[at, column], spread[at, column].round(3)
            parts.append(Periods(some[at], *times).joined())
            check_periods(count := count + len(parts[-1].road))
        shares = np.bincount(self.road[segment], self.share[segment], len(frame))
        return Periods(*map(np.concatenate, zip(*parts, strict=True))), shares.astype(float)

    def _positions(self, roads: list[int], owner: Longs) -> Floats:
        """Return the longitude and latitude of each node, or NaN where a road's shape is not its nodes."""
        network, points = self._network, np.full((len(owner), 2), np.nan)
        first, end = np.searchsorted(owner, roads), np.searchsorted(owner, roads, side="right")
        junctions = network.junctions[["lon", "lat"]].to_numpy()
        points[first], points[end - 1] = junctions[network.tails[roads]], junctions[network.heads[roads]]
        shapes = network.roads["shape"].to_numpy()[roads]
        for low, high, shape in zip((first + 1).tolist(), (end - 1).tolist(), shapes, strict=True):
            if shape is not None and len(shape) == high - low:
                points[low:high] = shape
        return points

    @cached_property
    def _leaving(self) -> dict[int, list[tuple[int, int, list[str]]]]:
        """Map each node to the segments that leave it, with their heads and ways."""
        ways, leaving = [ids.split(";") for ids in self._network.roads["source_id"].tolist()], defaultdict(list)
        for segment, (road, tail, head) in enumerate(np.column_stack((self.road, self.tail, self.head)).tolist()):
            leaving[tail].append((segment, head, ways[road]))
        return leaving

    def _walk(self, way: str, tail: int, head: int, segment: int, node: int) -> list[int]:
        walk, seen = [segment], {tail, node}
        while node != head:
            onward = [step for step in self._leaving.get(node, ()) if way in step[2] and step[1] not in seen]
            if not onward or len(walk) > _LONGEST_WALK:
                return []
            segment, node, _ = onward[0]
            walk.append(segment)
            seen.add(node)
        return walk
