"""A town whose true times are known, and the noisy tracks of cars that drive in it."""

from datetime import UTC, datetime, timedelta
from functools import cache

import networkx as nx
import numpy as np
import pandas as pd

from mlneigs.network import Network, Source
from mlneigs.network.geo import METRES_PER_DEGREE

SIZE, BLOCK_M = 7, 200
MONDAY = datetime(2026, 1, 5, tzinfo=UTC)
WORKS = ("3-2", "3-3")
"""A road that takes 30 s longer than its like."""


def degrees(north_m, east_m):
    return 60 + north_m / METRES_PER_DEGREE, 25 + 2 * east_m / METRES_PER_DEGREE


@cache
def town():
    """Return a grid whose every third street is a main road. The map gives a block 12 s there, and else 24 s."""
    grid = nx.grid_2d_graph(SIZE, SIZE).to_directed()
    is_main = [(a[0] == b[0] and a[0] % 3 == 0) or (a[1] == b[1] and a[1] % 3 == 0) for a, b in grid.edges]
    roads = pd.DataFrame([("{}-{}".format(*a), "{}-{}".format(*b)) for a, b in grid.edges], columns=["from", "to"])
    roads = roads.assign(seconds=np.where(is_main, 12, 24), road_class=np.where(is_main, "primary", "residential"))
    places = {f"{row}-{column}": degrees(BLOCK_M * row, BLOCK_M * column) for row, column in grid}
    junctions = pd.DataFrame.from_dict(places, orient="index", columns=["lat", "lon"])
    return Network.from_frames(roads.assign(length_m=BLOCK_M), junctions, source=Source("town", zone="UTC"))


def true_seconds(hour=3):
    """Main roads take 1.5 times the map's time and others 1.1, with 3 s at each junction. 08:00 on Monday is slower."""
    roads = town().roads
    seconds = roads["seconds"] * np.where(roads["road_class"] == "primary", 1.5, 1.1) + 3
    is_works = (roads["from"] == WORKS[0]) & (roads["to"] == WORKS[1])
    return (seconds + 30 * is_works).to_numpy() * (1.5 if hour == 8 else 1)


def tracks(count, *, hours=(3,), times=true_seconds, every_s=15, seed=0, driver=0.1):
    """Return track,time,lat,lon. Drivers differ, each passage varies by a fifth, and a fix is about 7 m off."""
    rng, roads, tables = np.random.default_rng(seed), town().roads, []
    graph = nx.DiGraph((a, b, {"row": row}) for row, (a, b) in enumerate(zip(roads["from"], roads["to"], strict=True)))
    for track in range(count):
        hour, path, costs = hours[track % len(hours)], [], rng.uniform(1, 1.5, len(roads)) * roads["seconds"].to_numpy()
        while len(path) < 7:
            ends = rng.choice(list(graph), 2).tolist()
            path = nx.shortest_path(graph, *ends, weight=lambda a, b, road, costs=costs: costs[road["row"]])
        rows = [graph[a][b]["row"] for a, b in nx.utils.pairwise(path)]
        passed = np.cumsum([0, *(times(hour)[rows] * rng.gamma(25, 1 / 25, len(rows)))]) * rng.lognormal(0, driver)
        seconds, metres = np.arange(0, passed[-1], every_s), BLOCK_M * np.array([j.split("-") for j in path], dtype=int)
        lat, lon = degrees(*(np.interp(seconds, passed, axis) + rng.normal(0, 5, len(seconds)) for axis in metres.T))
        start = MONDAY + timedelta(hours=hour, seconds=int(rng.integers(2400)))
        moments = [(start + timedelta(seconds=second)).isoformat() for second in seconds.tolist()]
        tables.append(pd.DataFrame({"track": track, "time": moments, "lat": lat.round(6), "lon": lon.round(6)}))
    return pd.concat(tables, ignore_index=True)


def written(table, path):
    table.to_csv(path, index=False)
    return path
