"""The lanes inside SUMO's junctions, whose times are shared out among the edges that they join."""

import math
from collections import defaultdict
from collections.abc import Container
from statistics import fmean

from mlneigs_loaders.base.xml_files import Attributes

_MOST_LANES = 10
"""No way through a junction has more lanes in a row."""

Crossing = tuple[float, float]
"""Seconds and metres."""


class Crossings:
    """Gathers internal lanes and connections. SUMO's edges stop where a junction begins."""

    def __init__(self) -> None:
        self.used: set[str] = set()
        """The internal edges whose time has been counted."""
        self._lanes: dict[str, Crossing] = {}
        self._next: dict[str, str] = {}
        self._turns: list[tuple[str, str, str, bool]] = []

    def add_lane(self, lane: Attributes) -> None:
        metres, speed = float(lane["length"]), float(lane["speed"])
        if 0 <= metres < math.inf and speed > 0:
            self._lanes[lane["id"]] = metres / speed, metres

    def add_connection(self, connection: Attributes) -> None:
        if via := connection.get("via"):
            if (start := connection["from"]).startswith(":"):
                self._next[f"{start}_{connection['fromLane']}"] = via
            else:
                self._turns.append((start, connection["to"], via, connection.get("dir") in ("t", "T")))

    def shares(self, driven: Container[str]) -> dict[str, Crossing]:
        """Give each edge half of the mean way into it through a junction, and half of the mean way out of it."""
        turns: dict[tuple[str, str], Crossing] = {}
        for start, end, via, turns_round in self._turns:
            if start in driven and end in driven:
                crossing = self._through(via)
                if not turns_round:
                    turns[start, end] = min(crossing, turns.get((start, end), crossing))
        by_end: dict[tuple[str, int], list[Crossing]] = defaultdict(list)
        for edges, crossing in turns.items():
            for end_number, edge in enumerate(edges):
                by_end[edge, end_number].append(crossing)
        shares: dict[str, Crossing] = {}
        for (edge, _), crossings in by_end.items():
            (seconds, metres), (times, lengths) = shares.get(edge, (0, 0)), zip(*crossings, strict=True)
            shares[edge] = seconds + fmean(times) / 2, metres + fmean(lengths) / 2
        return shares

    def _through(self, lane: str) -> Crossing:
        """A turn that has to wait inside the junction goes on by a second lane."""
        seconds = metres = 0.0
        for _ in range(_MOST_LANES):
            if lane not in self._lanes:
                break
            self.used.add(lane.rpartition("_")[0])
            seconds, metres = seconds + self._lanes[lane][0], metres + self._lanes[lane][1]
            lane = self._next.get(lane, "")
        return seconds, metres
