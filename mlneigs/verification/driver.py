"""One driver's roads and their times, worked out afresh from a network and a scenario."""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from mlneigs.base.arrays import Floats, Longs
from mlneigs.network import Network, Side
from mlneigs.scenario import Scenario
from mlneigs.traffic import Traffic
from mlneigs.verification.timing import Hours, Ways, arrival, at_the_crime


class Driver:
    """The ticks that the fastest open road from one junction to another takes at one speed.

    If times change during the chase, `ways` has every road with its hours, and `graph` only the least that they take.
    """

    def __init__(self, network: Network, scenario: Scenario, side: Side, speed: float) -> None:
        roads, traffic = _open_roads(network, scenario, side), scenario.profile
        self._ids, self.varies = network.junctions.index, bool(traffic and traffic.varies and scenario.is_roadblocks)
        hours = traffic and _hours(roads, traffic, scenario, side, speed)
        if hours and not self.varies:
            ticks = at_the_crime(hours)
        else:
            seconds = _least_seconds(roads, traffic) if traffic else roads["seconds"].to_numpy()
            with np.errstate(over="ignore"):
                ticks = np.clip(np.floor(seconds / speed / scenario.tick + 0.5 + 1e-9), 1, 2**30).astype(np.int64)
        least = roads.assign(ticks=ticks).groupby(["tail", "head"], as_index=False)["ticks"].min().to_numpy(np.int64)
        self.graph = csr_array((least[:, 2].astype(float), least[:, :2].T), shape=(len(self._ids), len(self._ids)))
        rows = np.column_stack((roads["tail"], roads["head"], ticks)) if self.varies else least
        tails, heads, ticks = np.array(rows.T, dtype=np.int64, order="C")
        self.ways = Ways(np.searchsorted(tails, np.arange(len(self._ids) + 1)), heads, ticks)
        if hours and self.varies:
            self.ways = self.ways._replace(hours=hours)

    def ticks(self, tail: str, head: str, entered: int) -> int | None:
        """Return how long the road takes that is entered at this tick, waiting included, or None if there is none."""
        roads = self._roads.get((tail, head), ())
        if self.varies and 0 <= entered < 2**30:
            return min((arrival(self.ways, road, entered) - entered for road in roads), default=None)
        return int(self.ways.ticks[roads[0]]) if roads else None

    @cached_property
    def _roads(self) -> dict[tuple[str, str], list[int]]:
        tails, heads = self._ids.repeat(np.diff(self.ways.first)).tolist(), self._ids[self.ways.head].tolist()
        between: dict[tuple[str, str], list[int]] = {}
        for road, ends in enumerate(zip(tails, heads, strict=True)):
            between.setdefault(ends, []).append(road)
        return between

    def ticks_from(self, junction: int, limit: int) -> Floats:
        """Return the fastest time to each junction, or infinity if it is more than `limit`."""
        return dijkstra(self.graph, indices=[junction], limit=limit, min_only=True)

    def ticks_to(self, junctions: list[int], limit: int) -> Floats:
        """Return the fastest time from each junction to the nearest of `junctions`, or infinity past `limit`."""
        return dijkstra(self._backwards, indices=junctions, limit=limit, min_only=True)

    @cached_property
    def _backwards(self) -> "csr_array[np.float64]":
        return self.graph.T.tocsr()


def _open_roads(network: Network, scenario: Scenario, side: Side) -> pd.DataFrame:
    """Return a side's roads by their tails, with those that the attacker may drive backwards."""
    roads = network.roads.assign(tail=network.tails.astype(np.int64), head=network.heads.astype(np.int64))
    times = ["seconds", "traffic_factor"] if scenario.profile else ["seconds"]
    kept = ["tail", "head", *times, *(["traffic_row"] if scenario.profile else [])]
    roads = roads.loc[roads["open_to"].isin(("both", side)) & ~roads["closed"], kept]
    if side == "attacker" and scenario.attacker.wrong_way:
        back, size = roads.rename(columns={"tail": "head", "head": "tail"}), len(network.junctions)
        back[times] /= scenario.attacker.wrong_way
        is_proper = (back["tail"] * size + back["head"]).isin(roads["tail"] * size + roads["head"])
        roads = pd.concat((roads, back[~is_proper]))
    return roads.sort_values("tail", kind="stable")


def _hours(roads: pd.DataFrame, traffic: Traffic, scenario: Scenario, side: Side, speed: float) -> Hours:
    periods, rows = traffic.periods, roads["traffic_row"].to_numpy()
    spans: list[Longs] = [np.searchsorted(periods.road, rows + step) for step in (0, 1)]
    own, scale = (np.array(roads[column], dtype=float) for column in ("seconds", "traffic_factor"))
    begin, end, seconds = np.array(periods.begin), np.array(periods.end), np.array(periods.seconds)
    crime = scenario.crime_second % traffic.cycle
    jam = scenario.attacker_jam if side == "attacker" else scenario.police_jam
    clock = crime, traffic.cycle, float(jam), float(speed), float(scenario.tick)
    return Hours(spans[0], spans[1], own, scale, begin, end, seconds, *clock)


def _least_seconds(roads: pd.DataFrame, traffic: Traffic) -> Floats:
    least = np.full(len(traffic.roads) + 1, np.inf)
    np.minimum.at(least, traffic.periods.road, traffic.periods.seconds)
    return np.asarray(np.fmin(roads["seconds"], least[roads["traffic_row"]] * roads["traffic_factor"]))
