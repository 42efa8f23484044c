"""A traffic profile from GPS tracks, with an account of what was used and of how good it is."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from mlneigs.base.arrays import Flags, Floats, Longs
from mlneigs.base.errors import InputError
from mlneigs.base.files import replacing, spreadsheet_text
from mlneigs.base.observer import SILENT, Observer
from mlneigs.base.wording import counted, percent
from mlneigs.fitting.factors import ENOUGH_DRIVES, FEWEST_ON_A_ROAD, Times, fitted, traits_of
from mlneigs.fitting.hours import FEWEST_IN_AN_HOUR, KINDS, hours_in_words, runs, unseen_hours
from mlneigs.fitting.judging import ESCAPE_S, FEWEST_TO_JUDGE, HeldBack
from mlneigs.fitting.stretches import Stretches, stretches_of
from mlneigs.fitting.tracks import read_tracks
from mlneigs.network import Network
from mlneigs.network.lawful import lawful
from mlneigs.network.model import is_geographic
from mlneigs.network.zones import zone_of
from mlneigs.traffic import DAY, WEEK, Periods, Traffic
from mlneigs.traffic.model import Learnt
from mlneigs.traffic.plain_table import parallel_numbers
from mlneigs.traffic.reading import TrafficAccount
from mlneigs.traffic.rows import check_periods

FOLDS = 4
"""The tracks are held back in so many parts, each in turn."""
_HOUR_S = 3600
Paths = str | Path | Iterable[str | Path]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TrafficFit:
    """What `fit_traffic` has found. Of this, only `traffic` is ever stored."""

    network: Network
    """The roads that somebody may lawfully drive."""
    period: Longs
    """Of each hour of the week."""
    seconds: Floats
    """By period and road."""
    police: Floats | None
    ordinary: HeldBack
    siren: HeldBack
    fixes: int
    left_out: Counter[str]
    """The number of fixes, by reason."""

    @cached_property
    def traffic(self) -> Traffic:
        """The profile, for `Scenario.with_traffic` and `Store.save_traffic`."""
        cycle = WEEK if self._has_weekend else DAY
        begin, end = np.array(runs(self.period[: cycle // _HOUR_S])).T
        check_periods(len(begin) * len(self.network.roads))
        road, run = np.divmod(np.arange(len(self.network.roads) * len(begin)), len(begin))
        period = self.period[begin[run]]
        times = _HOUR_S * begin[run], _HOUR_S * end[run], self.seconds[period, road], self._spreads[period]
        police = None if self.police is None else self.police[period, road]
        return replace(Traffic.on(self.network, "fitted", Periods(road, *times), cycle, police), learnt=self.learnt)

    @cached_property
    def learnt(self) -> Learnt:
        margin = self.siren.margin() or self.ordinary.margin()
        hours = tuple(np.flatnonzero(unseen_hours(self.main.stretches.first_hours)).tolist())
        unit_speed = 1 if margin or self.police is not None else None
        seconds, part = margin or (None, None)
        return Learnt(seconds, part, unit_speed, self.ordinary.top_speed(), hours)

    @property
    def main(self) -> HeldBack:
        """The drives in ordinary traffic or, if there are none, those with the siren."""
        return self.ordinary if self.ordinary.stretches.drives else self.siren

    @property
    def checks(self) -> dict[str, HeldBack]:
        """The kinds of drive that there are, by their names."""
        kinds = {"ordinary drive": self.ordinary, "siren drive": self.siren}
        return {name: held for name, held in kinds.items() if held.stretches.drives}

    def seconds_of(self, kind: HeldBack) -> Floats:
        """Return the times that were fitted to one kind of drive."""
        return self.police if kind is self.siren and self.police is not None else self.seconds

    @cached_property
    def is_measured(self) -> Flags:
        """Marks the roads that had enough drives for a factor of their own."""
        return np.asarray(self.main.stretches.passes.count_nonzero(axis=0) >= FEWEST_ON_A_ROAD)

    @property
    def account(self) -> TrafficAccount:
        """For `Store.save_traffic`. Its share of the road length is that with times of its own."""
        lengths = np.nan_to_num(self.network.roads["length_m"])
        return TrafficAccount(
            format="GPS tracks",
            rows=self.fixes,
            matched_rows=self.fixes - self.left_out.total(),
            roads=len(lengths),
            matched_roads=int(self.is_measured.sum()),
            length_share=float(lengths @ self.is_measured / lengths.sum()) if lengths.any() else None,
        )

    def to_csv(self, path: str | Path) -> None:
        """Write the times as the plain table of traffic."""
        ends = self.network.roads[["from", "to"]].map(spreadsheet_text)
        parallel, tables = parallel_numbers(self.network.roads), []
        for days, (day, *_) in KINDS.items() if self._has_weekend else [("", range(7))]:
            for begin, end in runs(periods := self.period[24 * day : 24 * day + 24]):
                columns = {"seconds": self.seconds[periods[begin]], "begin": f"{begin:02}:00", "end": f"{end:02}:00"}
                columns |= {"days": days, "spread": self._spreads[periods[begin]]}
                columns |= {} if self.police is None else {"police_seconds": self.police[periods[begin]]}
                tables.append(ends.assign(**columns, parallel=np.where(parallel, parallel.astype(str), "")))
        with replacing(path) as scratch:
            pd.concat(tables).sort_index(kind="stable").to_csv(scratch, index=False, lineterminator="\n")

    def summary(self) -> str:
        return "\n".join((*self._use(), *self._judgement(), *self._advice()))

    @property
    def _has_weekend(self) -> bool:
        return bool((self.period != np.tile(self.period[:24], 7)).any())

    @cached_property
    def _spreads(self) -> Floats:
        return self.main.spreads(self.period).round(2)

    def _use(self) -> Iterator[str]:
        used = self.fixes - self.left_out.total()
        drives = " and ".join(counted(held.stretches.drives, name) for name, held in self.checks.items())
        yield f"Used {used:,} of {self.fixes:,} fixes ({percent(used / self.fixes)}), in {drives}."
        yield from [f"Left out: {_reasons(self.left_out)}."] if self.left_out else ()
        yield (
            f"{self.is_measured.sum():,} of {counted(len(self.is_measured), 'road')} had enough drives for a time of "
            "their own. The others go by their class, junction and district."
        )
        for name, held in self.checks.items():
            is_seen = ~unseen_hours(held.stretches.first_hours)
            slower = (self.seconds_of(held) @ held.stretches.parts.sum(axis=0) / held.on_map.sum()).round(2)
            slower = slower[self.period]
            for factor in dict.fromkeys(slower[is_seen]):
                hours = hours_in_words(is_seen & (slower == factor))
                yield f"{hours}: {name}s take {factor:.2f} times as long as the map says."
            if not is_seen.all():
                whose = f" for {name}s" if len(self.checks) > 1 else ""
                hours = f"(under {FEWEST_IN_AN_HOUR} drives): {hours_in_words(~is_seen)}"
                yield f"Hours without data{whose} {hours}. Their times are a guess."

    def _judgement(self) -> Iterator[str]:
        for name, held in self.checks.items():
            on_map, own = held.medians()
            yield f"Median error on held-back {name}s: {own:.0%} with the fit, {on_map:.0%} with the map's own times."
            if not held.is_better:
                yield f"On these {name}s, the fit is no better than the map."
            if (drives := held.stretches.drives) < ENOUGH_DRIVES:
                yield f"With only {counted(drives, name)}, times moved {drives}/{ENOUGH_DRIVES} of the way to the fit."
        if not self.ordinary.stretches.drives:
            yield "All tracks were driven with the siren, so the offender keeps the map's own times."

    def _advice(self) -> Iterator[str]:
        margin, attacker_speed = self.learnt.margin_text, self.learnt.attacker_speed
        if margin is None:
            own = " The cars have times of their own, so give --unit-speed 1." if self.learnt.unit_speed else ""
            yield f"Fewer than {FEWEST_TO_JUDGE} drives are too few to recommend a margin or the offender's speed.{own}"
            return
        kind = "siren drives" if self.siren.margin() else "ordinary drives"
        yield f"Recommended: --margin {margin} --unit-speed 1. 9 of 10 held-back {kind} came within that."
        if attacker_speed:
            yield (
                f"Recommended: --attacker-speed {attacker_speed:g}. Over about {ESCAPE_S // 60} minutes, 1 of 20 "
                "held-back ordinary drives was faster."
            )


def fit_traffic(tracks: Paths, network: Network, *, siren: Paths = (), observer: Observer = SILENT) -> TrafficFit:
    """Learn travel times from files or folders of GPS tracks. Those in `siren` were driven with lights and siren."""
    if not is_geographic(network):
        raise InputError(f'Network "{network.name}" has no latitudes and longitudes, so no track can be laid on it.')
    network, zone = lawful(network), zone_of(network)
    observer.step("Reading the tracks", 0)
    fixes = read_tracks(_paths(tracks), _paths(siren), zone, observer.note)
    stretches, left_out = stretches_of(fixes, network, zone, observer)
    if not stretches.drives:
        raise InputError(
            f'No drive was found on the roads of "{network.name}". Of the fixes, there are {_reasons(left_out)}. '
            "Give tracks from that map, each with a name of its own, and with a fix at least every two minutes."
        )
    traits, on_map, fold = traits_of(network), Times.of_map(network), _folds(stretches)

    def fit_without(held: int) -> tuple[Times, Times]:
        observer.step("Fitting, and judging the fit", held, FOLDS + 1)
        ordinary = fitted(stretches.take((fold != held) & ~stretches.siren), traits, on_map)
        return ordinary, fitted(stretches.take((fold != held) & stretches.siren), traits, ordinary)

    unseen = np.empty(len(fold))
    for held in range(FOLDS):
        for times, has_siren in zip(fit_without(held), (False, True), strict=True):
            chosen = (fold == held) & (stretches.siren == has_siren)
            unseen[chosen] = times.of(stretches.take(chosen))
    ordinary, police = fit_without(FOLDS)
    hours, own = np.unique(police.period, return_index=True)[1], on_map.of(stretches)
    plain, marked = (HeldBack(stretches.take(k), own[k], unseen[k]) for k in (~stretches.siren, stretches.siren))
    return TrafficFit(
        network=network,
        period=police.period,
        seconds=ordinary.seconds[ordinary.period[hours]].sum(axis=2).round(2),
        police=police.seconds.sum(axis=2).round(2) if stretches.siren.any() else None,
        ordinary=plain,
        siren=marked,
        fixes=len(fixes),
        left_out=left_out,
    )


def _paths(paths: Paths) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | Path) else list(map(Path, paths))


def _folds(stretches: Stretches) -> Longs:
    """Deal out whole tracks or, where a few cars have long ones, their drives."""
    has_many = len(np.unique(stretches.track)) >= FEWEST_TO_JUDGE
    groups, group = np.unique(stretches.track if has_many else stretches.drive, return_inverse=True)
    return np.asarray(np.random.default_rng(0).permutation(len(groups))[group] % FOLDS)


def _reasons(left_out: Counter[str]) -> str:
    return ", ".join(f"{count:,} {reason}" for reason, count in left_out.most_common())
