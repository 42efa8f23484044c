"""Tiny games whose times change, and their solution by trying every tick at which a road could be entered."""

import math
import random
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import networkx as nx

from tests.roadblocks.brute_force import BruteForce, tiny_roadblocks

RUSH = datetime(2026, 12, 21, 17, 30)
_LONGEST_WAIT = 400


def write_table(path, rows, zero=RUSH):
    """Write (from, to, seconds, begin, end) rows, whose times count in seconds from `zero`."""
    lines = ["from,to,seconds,begin,end"]
    for tail, head, seconds, *span in rows:
        begin, end = (f"{zero + timedelta(seconds=second):%H:%M:%S}" for second in span)
        lines.append(f"{tail},{head},{'closed' if seconds == math.inf else seconds},{begin},{end}")
    path.write_text("\n".join(lines))
    return str(path)


def tiny_jams(seed, folder):
    """Return a tiny game with jams, closures and faster spells in its first 20 seconds, some across midnight."""
    rng, (network, scenario), rows = random.Random(seed), tiny_roadblocks(seed), []
    zero = rng.choice((RUSH, RUSH - timedelta(seconds=5), datetime(2026, 12, 20, 23, 59, 55)))
    for tail, head in sorted(set(zip(network.roads["from"], network.roads["to"], strict=True))):
        cuts = sorted(rng.sample(range(-3, 20), rng.choice((2, 2, 3, 4))))
        if rng.random() < 0.4:  # Periods of five minutes, as feeds have them.
            cuts = [-zero.second % 60 + step for step in (-300, 0, 300)]
        for begin, end in pairwise(cuts):
            if rng.random() < 0.6 or not rows:
                rows.append((tail, head, rng.choice((0.5, 1, 2, 4, 7, 12, math.inf)) * scenario.tick, begin, end))
    jams = {"police_jam": rng.choice((1, 1, 0.5, 0)), "attacker_jam": rng.choice((1, 1, 0.25))}
    traffic = write_table(folder / f"{seed}.csv", rows, zero)
    return network, replace(scenario, traffic=traffic, crime_time=zero, **jams), rows


class InTraffic(BruteForce):
    def __init__(self, network, scenario, rows):
        self.rows = rows
        super().__init__(network, scenario)

    def graph(self, network, side, speed):
        scenario, found = self.scenario, nx.DiGraph()
        jam = scenario.police_jam if side == "police" else scenario.attacker_jam
        roads = [row[:3] for row in network.roads.to_numpy() if row[3] in ("both", side)]
        ways = [(a, b, (own, [row[2:] for row in self.rows if row[:2] == (a, b)], speed, jam)) for a, b, own in roads]
        if side == "attacker" and (factor := scenario.attacker.wrong_way):
            pairs = {way[:2] for way in ways}
            ways += [(b, a, (*way[:2], speed * factor, jam)) for a, b, way in ways if (b, a) not in pairs]
        found.add_nodes_from(network.junctions.index)
        for a, b, way in ways:
            found.add_edge(a, b)
            found[a][b].setdefault("ways", []).append(way)
        return found

    def arrival(self, road, tick):
        best = math.inf
        for enter in range(tick, tick + math.ceil(_LONGEST_WAIT / self.scenario.tick)):
            if enter >= best:
                break
            best = min(best, *(enter + self._ticks(enter, *way) for way in road["ways"]))
        return best

    def _ticks(self, enter, own, periods, speed, jam):
        now = enter * self.scenario.tick + 1e-9
        seconds = next((seconds for seconds, begin, end in periods if begin <= now < end), own)
        if seconds == math.inf:
            return seconds
        seconds = min(seconds, own + jam * (seconds - own))
        return max(1, math.floor(seconds / speed / self.scenario.tick + 0.5 + 1e-9))
