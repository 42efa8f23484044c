"""From fixes to stretches of road with their measured times, without the jumps and the long stops."""

import math
from collections import Counter
from datetime import tzinfo
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from mlneigs.base.arrays import Flags, Floats, Longs
from mlneigs.base.observer import Observer
from mlneigs.fitting.matching import Matcher, Matrix
from mlneigs.network import Network


class Tuning:
    stop_s, stop_m = 120, 50
    """A car that gets less far in this time has stopped, and is not just waiting in traffic."""
    gap_s = 300
    """Between fixes that are further apart, the way is not guessed."""
    step_s, step_m = 8, 20
    """A fix that is nearer to the one before adds only noise."""
    top_speed, top_factor = 60, 4
    """No car is faster, in metres a second, or as a factor on the map's speed."""
    detour, detour_m = 2, 150
    """A way that is longer than this factor on the straight line, and this much, is not believed."""
    stretch_s = 20
    """Fixes are joined into stretches of about this time on the map."""
    shortest_drive_m = 400
    longest_drive_s = 1200
    """A longer trip is cut into several drives."""
    batch = 20_000


class Stretches(NamedTuple):
    """In the order of driving. A drive is a track, or its part between two long stops."""

    parts: Matrix
    """How much of each road (columns) each stretch (rows) has."""
    seconds: Floats
    hour: Longs
    """Of the week, on the network's clocks."""
    drive: Longs
    track: Longs
    siren: Flags

    def take(self, chosen: Flags) -> "Stretches":
        return Stretches(self.parts[np.flatnonzero(chosen)], *(column[chosen] for column in self[1:]))  # type: ignore[arg-type]

    @property
    def drives(self) -> int:
        return len(self.first_hours)

    @property
    def first_hours(self) -> Longs:
        """The hour at which each drive begins."""
        return self.hour[np.flatnonzero(np.diff(self.drive, prepend=-1))]

    @property
    def numbers(self) -> Longs:
        """Of each stretch's drive, counted from 0."""
        return np.asarray(np.cumsum(np.diff(self.drive, prepend=-1) != 0) - 1)

    @property
    def passes(self) -> Matrix:
        """How much of each road (columns) each drive (rows) has."""
        return marks(self.numbers).T.tocsr() @ self.parts

    def by_drive(self, values: Floats) -> Floats:
        return np.bincount(self.numbers, values).astype(float)


def marks(columns: Longs, width: int | None = None) -> Matrix:
    """Return a row for each number, with a 1 in that column unless it is negative."""
    rows, shape = np.flatnonzero(columns >= 0), (len(columns), columns.max(initial=-1) + 1 if width is None else width)
    return sparse.csr_array((np.ones(len(rows)), (rows, columns[rows])), shape=shape)


def stretches_of(
    fixes: pd.DataFrame, network: Network, zone: tzinfo, observer: Observer
) -> tuple[Stretches, Counter[str]]:
    """Return the stretches that `read_tracks`'s fixes show, and how many fixes were left out for each reason."""
    matcher, lost = Matcher(network), Counter[str]()

    def without(fixes: pd.DataFrame, wrong: "Flags | pd.Series[bool]", reason: str) -> pd.DataFrame:
        lost[reason] += int(fixes["count"][wrong].sum())
        return fixes[~wrong]

    fixes = fixes.assign(count=1).sort_values(["track", "time"], kind="stable")
    fixes = without(fixes, fixes.isna().any(axis=1), "without a time or a valid position")
    is_copy = fixes.sort_values("siren", ascending=False, kind="stable").duplicated(["time", "lat", "lon"])
    fixes = without(fixes, is_copy[fixes.index] | fixes.duplicated(["track", "time"]), "repeated")
    x, y = matcher.index.in_metres(fixes[["lon", "lat"]].to_numpy()).T
    fixes = fixes.assign(x=x, y=y)
    is_fast = (_metres(fixes) > Tuning.top_speed * _steps(fixes, "time") + Tuning.stop_m) & ~_changes(fixes, "track")
    fixes = without(fixes, is_fast & np.roll(is_fast, -1), "in jumps")
    is_stop = _stopped(fixes)
    is_new = _changes(fixes, "track") | _changes(fixes, "siren") | (_steps(fixes, "time") > Tuning.gap_s)
    fixes = _thinned(without(fixes.assign(trip=np.cumsum(is_new | is_stop)), is_stop, "in long stops"))

    near, parts = _matched(matcher, fixes, observer)
    fixes = without(fixes, ~np.isin(np.arange(len(fixes)), near), "off the roads")
    seconds, straight, is_first = _steps(fixes, "time"), _metres(fixes), _changes(fixes, "trip")
    own, metres = np.asarray(parts @ np.column_stack((network.roads["seconds"], matcher.lengths))).T
    fixes = fixes.assign(seconds=np.where(is_first, 0, seconds), metres=metres, own=own, row=np.arange(len(fixes)))
    is_jump = (np.maximum(metres, straight) > Tuning.top_speed * seconds) | (own > Tuning.top_factor * seconds)
    is_astray = (
        (own <= 0) | (metres > Tuning.detour * straight + Tuning.detour_m) | (metres < straight - Tuning.detour_m)
    )
    is_stop = seconds > Tuning.stop_s + Tuning.top_factor * own
    for wrong, reason in ((is_jump, "in jumps"), (is_astray, "off the roads"), (is_stop, "in long stops")):
        fixes = without(fixes, (wrong & ~is_first)[fixes["row"]], reason)
    is_short = fixes.groupby("trip")["metres"].transform("sum") < Tuning.shortest_drive_m
    fixes = without(fixes, is_short, f"in drives of under {Tuning.shortest_drive_m} m")
    return _joined(fixes[fixes["seconds"] > 0], parts, zone), +lost


def _steps(fixes: pd.DataFrame, column: str) -> Floats:
    return np.diff(fixes[column].to_numpy(dtype=float), prepend=-math.inf)


def _changes(fixes: pd.DataFrame, column: str) -> Flags:
    return np.asarray(_steps(fixes, column) != 0)


def _metres(fixes: pd.DataFrame) -> Floats:
    return np.asarray(np.hypot(_steps(fixes, "x"), _steps(fixes, "y")))


def _stopped(fixes: pd.DataFrame) -> Flags:
    """Mark the fixes after which the car stays where it is, and those until then but the last."""
    track, time, x, y = fixes[["track", "time", "x", "y"]].to_numpy(dtype=float).T
    clock = np.cumsum(np.where(_changes(fixes, "track"), Tuning.stop_s, _steps(fixes, "time").clip(0, Tuning.stop_s)))
    later = np.searchsorted(clock, clock + Tuning.stop_s).clip(max=len(clock) - 1)
    stays = (track[later] == track) & (time[later] - time >= Tuning.stop_s)
    for then in (later, later - 1):
        stays &= np.hypot(x[then] - x, y[then] - y) < Tuning.stop_m
    return np.asarray(np.maximum.accumulate(np.where(stays, later, 0)) > np.arange(len(clock)))


def _thinned(fixes: pd.DataFrame) -> pd.DataFrame:
    """A trip begins when the car moves off, and ends when it has arrived. A fix counts for those that it replaces."""
    kept: list[int] = []
    last, has_moved = (-1.0, 0.0, 0.0, 0.0), False
    for at, (trip, time, x, y) in enumerate(fixes[["trip", "time", "x", "y"]].to_numpy(dtype=float).tolist()):
        is_away = math.hypot(x - last[2], y - last[3]) >= Tuning.step_m
        if trip != last[0] or (is_away and time - last[1] >= Tuning.step_s):
            kept.append(at)
            last, has_moved = (trip, time, x, y), trip == last[0]
        elif not (has_moved or is_away):
            kept[-1], last = at, (trip, time, *last[2:])
    return fixes.iloc[kept].assign(count=np.diff(kept, prepend=-1))


def _matched(matcher: Matcher, fixes: pd.DataFrame, observer: Observer) -> tuple[Longs, Matrix]:
    points, trips, found = fixes[["x", "y"]].to_numpy(), fixes["trip"].to_numpy(), []
    for low, high in pairwise(
        [*(np.unique(np.searchsorted(trips, trips[:: Tuning.batch])).tolist() or [0]), len(trips)]
    ):
        observer.step("Matching the tracks to the roads", low, len(trips))
        near, parts = matcher.match(points[low:high], trips[low:high])
        found.append((low + near, parts))
    return np.concatenate([near for near, _ in found]), sparse.vstack([parts for _, parts in found], format="csr")


def _joined(fixes: pd.DataFrame, parts: Matrix, zone: tzinfo) -> Stretches:
    by_trip = fixes.groupby("trip")
    total, before = by_trip["seconds"].transform("sum"), by_trip["seconds"].cumsum() - fixes["seconds"]
    fixes = fixes.assign(piece=before // (total / np.ceil(total / Tuning.longest_drive_s)))
    fixes = fixes.assign(drive=np.cumsum(_changes(fixes, "trip") | _changes(fixes, "piece")) - 1)
    fixes = fixes.assign(piece=(by_trip["own"].cumsum() - fixes["own"] / 2) // Tuning.stretch_s)
    is_new = _changes(fixes, "drive") | _changes(fixes, "piece")
    stretch, first = np.cumsum(is_new) - 1, fixes[is_new]
    moments = pd.DatetimeIndex(pd.to_datetime(first["time"].round(), unit="s", utc=True)).tz_convert(zone)
    return Stretches(
        marks(stretch).T.tocsr() @ parts[fixes["row"].to_numpy()],
        np.bincount(stretch, fixes["seconds"], len(first)).astype(float),
        np.asarray(24 * moments.day_of_week + moments.hour, dtype=np.int64),
        *(first[column].to_numpy() for column in ("drive", "track", "siren")),
    )
