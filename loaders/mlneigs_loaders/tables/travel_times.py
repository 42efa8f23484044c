"""A table's travel times: its own, else length over speed, else length over a default speed.

Times and speeds may have a column for each direction, such as pgRouting's `cost` and `reverse_cost`.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mlneigs.base.arrays import Flags, Floats
from mlneigs.base.errors import InputError
from mlneigs.base.fields import squeezed
from mlneigs.base.input_table import InputTable, Texts
from mlneigs.base.wording import counted
from mlneigs_loaders.base import speed_limits, tags
from mlneigs_loaders.base.job import ReadJob
from mlneigs_loaders.base.quantities import LENGTH, SPEED, TIME, Quantity
from mlneigs_loaders.tables.geometry import look_swapped
from mlneigs_loaders.tables.junctions import Placed
from mlneigs_loaders.tables.osm_tags import is_from_osm

_KPH = SPEED.factors["km/h"]
_DRIVING_KPH = 10, 130
_MANY_ROADS = 20
_WITH_UNIT = re.compile(r"(?i)[\d.]+ ?(mph|km/h|kmh|kph)")

_MARKS = (
    *(("reverse", "forward"), ("backward", "forward"), ("back", "forward"), ("return", ""), ("rev", "fwd")),
    *(("bwd", "fwd"), ("tf", "ft"), ("ba", "ab"), ("r", "f")),
)
_NULLS = ("", "NULL", "null", "\\N", "NA", "Infinity")
_FORBIDDING = 1e6
"""The cost that osm2po and older pgRouting tables give the wrong way of a one-way street."""


@dataclass(frozen=True)
class Conventions:
    """What a format adds to its table. Units are keyed by squeezed column name."""

    stated: Mapping[str, str] = field(default_factory=dict)
    usual: Mapping[str, str] = field(default_factory=dict)
    """Units that are only customary, so that using one is noted."""
    speed_follows_length: bool = False
    """Whether speeds without a unit are customarily in km/h beside metric lengths, and else in mph."""
    has_default_speed: bool = False
    """Whether roads may have neither time, speed nor class."""


class Times(NamedTuple):
    seconds: Floats
    length_m: Floats
    assumed: Flags


@dataclass
class TimeReader:
    """Works out the times of one table."""

    table: InputTable
    placed: Placed
    conventions: Conventions
    job: ReadJob
    share: Floats
    """The part of its row's line that each road is."""
    limits: Texts | None = None
    """Each road's own `maxspeed`, where tags give more than that one column does."""
    _length_unit: str | None = field(default=None, init=False)

    def times(self, classes: Texts) -> Times:
        length, speed = self._column(LENGTH), self._column(SPEED)
        has_classes = not {*tags.CLASS_SPEEDS_KPH, *tags.MINOR_CLASSES}.isdisjoint(classes)
        has_speeds = bool(speed or self.limits is not None or self.job.options.default_speed_kph or has_classes)
        time = self._time_column(has_speeds=has_speeds)
        own = self._own_times(time, optional=has_speeds) if time else np.full(len(self.table), np.nan)
        untimed = np.isnan(own)
        if untimed.any() and not (has_speeds or self.conventions.has_default_speed):
            way_out = "Name one with --time-column or --speed-column, or give --default-speed-kph."
            raise self.table.lacks("column of travel times or speeds, such as seconds or speed_kph", way_out)
        length_m = self._lengths_m(length, needed=bool(untimed.any()))
        if time:
            self.table.used.add(speed)
            own *= TIME.factors[self._time_unit(time, own, length_m)]
        if not untimed.any():
            return Times(own, length_m, untimed)
        if (unknown := untimed & np.isnan(length_m)).any():
            self._refuse_untimed(unknown, time or length)
        speeds = self._speeds(speed)
        if self.limits is not None and self.job.options.speed_column != "":
            limits = self._limits(self.limits)
            speeds = np.where((limits > 0) & (~(speeds > 0) | (squeezed(speed or "") == "maxspeed")), limits, speeds)
        usual = {each: tags.class_speed_kph(each, self.job.options.default_speed_kph) for each in set(classes)}
        default = np.array([usual[each] for each in classes]) * _KPH
        seconds = length_m / np.where(speeds > 0, speeds, default)
        return Times(np.where(untimed, seconds, own), length_m, untimed & ~(speeds > 0))

    def _time_column(self, *, has_speeds: bool) -> str | None:
        """A cost or a weight is taken for a time only on the user's word, or for want of anything else."""
        column, options = self._column(TIME), self.job.options
        is_vague = squeezed(column or "") in ("cost", "weight") and not (options.time_column or options.time_unit)
        return None if is_vague and has_speeds else column

    def _own_times(self, column: str, *, optional: bool) -> Floats:
        """An absent time may be `optional`. NaN never is, except in a column of floats, where it stands for absence."""
        way_out = "Give a travel time of 0 or more."
        times, values = self.table.amounts(column, way_out, optional=optional), self.table.values(column)
        if values.dtype == object and np.isnan(times).any():
            self.table.refuse(np.isnan(times) & [isinstance(value, float) for value in values], column, way_out)
        return times * self.share

    def _column(self, quantity: Quantity) -> str | None:
        named: str | None = getattr(self.job.options, f"{quantity.name}_column")
        if named is not None:
            return self.table.named(named, f"--{quantity.name}-column") if named else None
        ranks = {column: rank for column in self.table.columns if (rank := quantity.rank(column)) is not None}
        return min(ranks, key=lambda column: (squeezed(column) != "seconds", ranks[column]), default=None)

    def _unit(self, quantity: Quantity, column: str) -> str | None:
        given: str | None = getattr(self.job.options, f"{quantity.name}_unit")
        known = given or quantity.unit_in(column) or self.conventions.stated.get(squeezed(column))
        if not known and (usual := self.conventions.usual.get(squeezed(column))):
            return self._inferred(quantity, column, usual, "is usual in this format")
        return known

    def _inferred(self, quantity: Quantity, column: str, unit: str, reason: str) -> str:
        self.job.note(
            f'"{column}" states no unit and was read in {unit}, which {reason}. Otherwise give {quantity.flag}.'
        )
        return unit

    def _unknown(self, quantity: Quantity, column: str) -> InputError:
        example = f"{squeezed(column) or quantity.name}_{squeezed(next(iter(quantity.factors)))}"
        return self.job.error(
            f'the unit of "{column}" is not known. Give {quantity.flag} ({", ".join(quantity.factors)}) to load or '
            f'convert, or end the name with the unit, as in "{example}".'
        )

    def _time_unit(self, column: str, times: Floats, length_m: Floats) -> str:
        if unit := self._unit(TIME, column):
            return unit
        usable = (times > 0) & (length_m > 0)
        if usable.sum() < _MANY_ROADS:
            raise self._unknown(TIME, column)
        for unit, factor in TIME.factors.items():
            kph = np.median(length_m[usable] / times[usable]) / factor / _KPH
            if _DRIVING_KPH[0] <= kph <= _DRIVING_KPH[1]:
                return self._inferred(TIME, column, unit, f"alone gives driving speeds (median {kph:.0f} km/h)")
        raise self._unknown(TIME, column)

    def _lengths_m(self, column: str | None, *, needed: bool) -> Floats:
        """The table's lengths come before those measured on the map. Their faults matter only if `needed`."""
        planar_unit = None if column else self.job.options.length_unit
        measured = self.placed.lengths * (
            1.0 if self.placed.geographic else LENGTH.factors.get(planar_unit or "", np.nan)
        )
        if column is None:
            return measured
        way_out = "Give a length of 0 or more."
        lengths = self.table.amounts(column, way_out, optional=True) if needed else self.table.numbers(column)
        lengths = np.where((lengths >= 0) & (lengths < np.inf), lengths, np.nan) * self.share
        self._length_unit, is_usable = self._judge_lengths(column, lengths, measured)
        if self._length_unit and is_usable:
            return np.where(np.isnan(lengths), measured, lengths * LENGTH.factors[self._length_unit])
        if needed and not self._length_unit:
            raise self._unknown(LENGTH, column)
        return measured

    def _judge_lengths(self, column: str, lengths: Floats, measured_m: Floats) -> tuple[str | None, bool]:
        """Return the column's unit, and whether its values are to be used. The coordinates overrule the file."""
        stated = self._unit(LENGTH, column)
        usable = (lengths > 0) & (measured_m > 0)
        if not usable.any():
            return stated, True
        straighter = float(np.quantile(lengths[usable] / measured_m[usable], 0.3, method="lower"))
        ratios = {unit: straighter * metres for unit, metres in LENGTH.factors.items()}
        nearest = min(ratios, key=lambda unit: abs(np.log(ratios[unit])))
        is_many = usable.sum() >= _MANY_ROADS
        low, high = (0.85, 1.25) if is_many else (0.97, 1.05)
        if not low <= ratios[nearest] <= high:
            if self.job.options.length_unit or not is_many or not self.placed.lines.drawn[usable].all():
                return stated, True
            self.job.note(
                f'"{column}" in {stated or nearest} is {ratios[stated or nearest]:.3g} times what the coordinates '
                "show, so roads were measured on the map instead. To use the column, give --length-unit."
            )
            return stated or nearest, False
        if stated is None:
            return self._inferred(LENGTH, column, nearest, "fits the coordinates"), True
        unit = stated if self.job.options.length_unit else nearest
        if stated != nearest:
            self.job.note(
                f'"{column}" is said to be in {stated}, but the coordinates show {nearest}. It was read in {unit}.'
            )
        return unit, True

    def _speeds(self, column: str | None) -> Floats:
        """In metres a second. Zero and NaN stand for an unknown speed."""
        if column is None:
            return np.zeros(len(self.table))
        if squeezed(column) == "maxspeed":
            if not self.job.options.speed_unit and not is_from_osm(self.table):
                self._inferred(SPEED, column, "km/h", "is usual for this OpenStreetMap tag")
            return self._limits(map(";".join, self.table.lists(column)))
        if (written := self.table.samples.get(column, set()) - {""}) and all(map(_WITH_UNIT.fullmatch, written)):
            return self._limits(self.table.texts(column))
        speeds = self.table.amounts(column, "Give a speed of 0 or more, without its unit.", optional=True)
        unit = self._unit(SPEED, column)
        if not unit and self.conventions.speed_follows_length and self._length_unit:
            unit = "km/h" if self._length_unit in ("m", "km") else "mph"
            self._inferred(SPEED, column, unit, f"goes with lengths in {self._length_unit}")
        if not unit and (speeds > 0).any():
            raise self._unknown(SPEED, column)
        return speeds * SPEED.factors[unit or "m/s"]

    def _limits(self, values: Iterable[str]) -> Floats:
        bare = SPEED.factors[self.job.options.speed_unit or "km/h"] / _KPH
        return np.array([(speed_limits.speed_kph(value, bare) or 0) * _KPH for value in values], dtype=float)

    def _refuse_untimed(self, unknown: Flags, column: str | None) -> None:
        if column:
            self.table.refuse(unknown, column, "Give the road a travel time, or a length.")
        if look_swapped(self.placed.lines.points):
            raise self.job.error("its latitudes and longitudes look swapped. Write longitude first, or give --crs.")
        planar = "Give --crs, or the unit of its coordinates as --length-unit."
        way_out = "Name one with --time-column or --length-column." if np.isnan(self.placed.lengths).any() else planar
        raise self.table.lacks("column of travel times or lengths, and its roads cannot all be measured", way_out)


class Pair(NamedTuple):
    name: str
    """What the column is called once each road has its own value in it."""
    forward: str
    backward: str
    is_time: bool


def find_pairs(table: InputTable, job: ReadJob) -> list[Pair]:
    named = {squeezed(job.options.time_column or ""): True, squeezed(job.options.speed_column or ""): False}
    pairs: list[Pair] = []
    for backward in table.columns:
        name = squeezed(backward)
        for back, forth in ((back, forth) for back, forth in _MARKS if back in name):
            cuts = name.partition(back), name.rpartition(back)
            for stem, twin in ((head + tail, head + forth + tail) for head, _, tail in cuts if head + tail):
                forward = table.find(twin, stem)
                if not forward or stem == "maxspeed" or any(pair.backward == backward for pair in pairs):
                    continue
                if squeezed(forward) in named:
                    pairs.append(Pair(forward, forward, backward, named[squeezed(forward)]))
                elif TIME.rank(stem) is not None or SPEED.rank(stem) is not None:
                    pairs.append(Pair(table.find(stem) or stem, forward, backward, TIME.rank(stem) is not None))
    return pairs


def closed_ways(table: InputTable, pairs: list[Pair]) -> tuple[Flags, Flags]:
    """Mark the rows with no road forward, and those with none back: a negative value, or no time beside the other's."""
    closed = np.zeros((2, len(table)), dtype=bool)
    for pair in pairs:
        columns = pair.forward, pair.backward
        numbers = np.array([table.numbers(column) for column in columns])
        closed |= numbers < 0
        if pair.is_time:
            for column, is_missing in zip(columns, np.isnan(numbers), strict=True):
                if is_missing.any():
                    way_out = "Give a travel time, or -1 where there is no road that way."
                    table.refuse(is_missing & ~np.isin(table.texts(column), _NULLS), column, way_out)
            closed |= ~(numbers < _FORBIDDING) & (numbers[::-1] < _FORBIDDING)
    return closed[0], closed[1]


def note_zeros(table: InputTable, pairs: list[Pair], two_way: Flags, job: ReadJob) -> None:
    """Some publishers write 0 for a direction that nobody may drive, and others for an unknown value."""
    for pair in pairs:
        forward, backward = table.numbers(pair.forward), table.numbers(pair.backward)
        if count := int((two_way & ((forward == 0) != (backward == 0))).sum()):
            job.note(
                f'one of "{pair.forward}" and "{pair.backward}" is 0 in {counted(count, "row")}, and such rows '
                f'stay two-way. If 0 means no road, give --codes "{pair.backward}:0=forward,*=both", or write -1.'
            )


def by_direction(table: InputTable, pairs: list[Pair], is_back: Flags) -> InputTable:
    """In a table with a row for each road, put the value for its own direction in each pair's one column."""
    for pair in pairs:
        own = np.where(is_back, table.texts(pair.backward), table.texts(pair.forward))
        table = table.overlaid(pair.name, own)
    return table
