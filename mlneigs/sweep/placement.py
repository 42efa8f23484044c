"""What `place` has found: in words, as a table, and as a file with that table, its plot or the new scenario."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from mlneigs.base.errors import InputError, require_extra
from mlneigs.base.files import check_writable, spreadsheet_text, write_text
from mlneigs.base.wording import counted, floored, percent
from mlneigs.network.streets import place_name
from mlneigs.result.sweep_cases import SweepCase, Variation
from mlneigs.scenario import Scenario
from mlneigs.sweep.station_search import Objective, Shares, Stations

_BAR_WIDTH = 20
_PLACES_LISTED = 20
_SLACK = 1e-6


class Option(NamedTuple):
    """For one number of units: the chosen stations, what they achieve, and what the present stations do."""

    stations: Stations
    chosen: Shares
    present: Shares
    exhaustive: bool
    """Whether every choice among the candidates was tried."""
    by_place: tuple[tuple[str, float, float], ...] = ()
    """For the likely share: each crime place's name, and its share at the present and at the chosen stations."""


@dataclass(frozen=True, kw_only=True)
class Placement:
    """The options for 1, 2, ... units. Guarantees are proven, likely shares are estimates, and a heuristic chooses."""

    scenario: Scenario
    objective: Objective
    crimes: int
    candidates: tuple[str, ...]
    options: tuple[Option, ...]
    labels: Mapping[str, str]
    solves: int
    unproven: int
    """The solves that ended before their bounds met."""
    errors: Mapping[str, str]
    """Why the solves of a crime place failed."""
    warnings: tuple[str, ...] = ()
    """What the rules do not promise, the checks that the network failed, and whether the search was cut short."""
    is_interrupted: bool = False

    def to_frame(self) -> pd.DataFrame:
        columns = ["units", "present_mean", "present_worst", "chosen_mean", "chosen_worst", "exhaustive", "stations"]
        rows = [(len(o.stations), *o.present, *o.chosen, o.exhaustive, o.stations) for o in self.options]
        frame = pd.DataFrame(rows, columns=columns)
        return frame.assign(gain=self._gains) if self.objective == "likely" else frame

    def recommended(self, target: float | None = None) -> Option:
        """Return the smallest option that reaches `target`, else the largest; without one, that for today's units."""
        if target is None:
            return self.options[: len(self.scenario.units)][-1]
        return next((option for option in self.options if self._reaches(option.chosen, target)), self.options[-1])

    def scenario_with(self, option: Option) -> Scenario:
        """Return the scenario with an option's units at its stations."""
        variation = Variation.of(self.scenario)._replace(units=len(option.stations))
        return SweepCase(str(self.scenario.attacker.start), variation, option.stations).applied_to(self.scenario)

    def summary(self, target: float | None = None) -> str:
        """Give the guarantee or the likely share by the number of units, and the stations beside the present ones."""
        places, option = counted(self.crimes, "crime place"), self.recommended(target)
        what = "likely share, an estimate," if self.objective == "likely" else "guarantee"
        lines = [f"The {what} over {places}, with stations chosen for the best {self._measure}:", "", *self._table()]
        if target is not None:
            lines += ["", self._needed(target)]
        return "\n".join([*lines, "", *self._moves(option), *_by_place(option), "", *self._caveats()])

    @property
    def _measure(self) -> str:
        return "worst case" if self.objective == "worst" else "mean"

    @property
    def _gains(self) -> list[float]:
        """What each further unit adds, at the chosen stations."""
        return [after - before for before, after in pairwise([0, *(self._value(o.chosen) for o in self.options)])]

    def _told(self, share: float) -> str:
        return f"{share:.0%}" if self.objective == "likely" else floored(share)

    def _value(self, guarantee: Shares) -> float:
        return guarantee.worst if self.objective == "worst" else guarantee.mean

    def _reaches(self, guarantee: Shares, target: float) -> bool:
        return self._value(guarantee) >= target - _SLACK

    def _table(self) -> list[str]:
        lines = [f"{'':5}{'present stations':>20}{'chosen stations':>20}", "units" + f"{'mean':>11}{'worst':>9}" * 2]
        lines[1] += f"{'gain':>8}"
        for option, gain in zip(self.options, self._gains, strict=True):
            shares = (option.present, option.chosen)
            cells = (
                "".join(f"{self._told(mean):>11}{self._told(worst):>9}" for mean, worst in shares)
                + f"{100 * gain:+8.1f}"
            )
            bar = "#" * round(_BAR_WIDTH * self._value(option.chosen))
            lines.append(f"{len(option.stations):5}{cells}  |{bar:{_BAR_WIDTH}}|")
        return [*lines, "The gain is what that unit adds at the chosen stations, in percentage points."]

    def _needed(self, target: float) -> str:
        def fewest(guarantees: list[Shares]) -> str:
            enough = (count for count, guarantee in enumerate(guarantees, 1) if self._reaches(guarantee, target))
            count = next(enough, None)
            return f"is reached with {counted(count, 'unit')}" if count else f"was not reached with {len(guarantees)}"

        chosen, present = fewest([o.chosen for o in self.options]), fewest([o.present for o in self.options])
        return f"A {self._measure} of {percent(target)} {chosen} at chosen stations, and {present} at the present ones."

    def _moves(self, option: Option) -> list[str]:
        before, after = (self._told(self._value(guarantee)) for guarantee in (option.present, option.chosen))
        units = counted(len(option.stations), "unit")
        lines = [
            f"With {units} the {self._measure} is {after} at these stations, against {before} at the present ones:"
        ]
        moved = self.scenario_with(option)
        for index, station in enumerate(option.stations):
            if index >= len(self.scenario.units):
                move = f"new, at {place_name(self.labels, station)}"
            elif station == (now := str(self.scenario.units[index].start)):
                move = f"stays at {place_name(self.labels, station)}"
            else:
                move = f"moves from {place_name(self.labels, now)} to {place_name(self.labels, station)}"
            lines.append(f"  {moved.unit_name(index)}: {move}")
        return lines

    def _caveats(self) -> list[str]:
        choice = f"the choice among {counted(len(self.candidates), 'candidate')} is a heuristic's"
        if self.objective == "likely":
            lines = [f"Shares are of fresh escapes of an assumed model, and {choice}: better stations may exist."]
        else:
            lines = [
                f"The guarantees are proven, but {choice} ({counted(self.solves, 'solve')}): better stations may exist."
            ]
            if self.scenario.is_roadblocks and not self.options[-1].chosen.mean:
                lines.append("No stations that were tried guarantee anything. Choose them with --objective likely.")
        if tried := [str(len(option.stations)) for option in self.options if option.exhaustive]:
            lines.append(
                f"Every choice among the candidates was tried where the number of units is {', '.join(tried)}."
            )
        if self.unproven:
            lines.append(f"Not proven optimal: {counted(self.unproven, 'solve')}. A longer --time-limit may gain more.")
        if self.errors:
            error = next(iter(self.errors.values()))
            lines.append(f"Failed, and counted as 0: {counted(len(self.errors), 'crime place')}. The first: {error}")
        return [*lines, *self.warnings]


def _by_place(option: Option) -> list[str]:
    weakest = sorted(option.by_place, key=lambda place: place[2])[:_PLACES_LISTED]
    lines = [f"  {now:4.0%} to {then:4.0%}  {name}" for name, now, then in weakest]
    return ["", "From the present stations to these, by place and the weakest first:", *lines] if lines else []


def check_placement_path(path: Path) -> None:
    from mlneigs.report.figure_file import FIGURE_SUFFIXES

    if path.suffix.lower() not in (*FIGURE_SUFFIXES, ".csv", ".toml"):
        raise InputError(f"Cannot write {path}. End it in .png, .svg or .pdf (plot), .csv (table) or .toml (scenario).")
    if path.suffix.lower() in FIGURE_SUFFIXES:
        require_extra("plot", "A plot")
    check_writable(path)


def write_placement(placement: Placement, path: Path, target: float | None = None) -> None:
    check_placement_path(path)
    if path.suffix.lower() == ".toml":
        placement.scenario_with(placement.recommended(target)).to_toml(path)
    elif path.suffix.lower() == ".csv":
        frame = placement.to_frame()
        frame["stations"] = [spreadsheet_text("; ".join(stations)) for stations in frame["stations"]]
        write_text(path, frame.to_csv(index=False, lineterminator="\n"))
    else:
        _plot(placement, path, target)


def _plot(placement: Placement, path: Path, target: float | None) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    from mlneigs.report.figure_file import save_figure
    from mlneigs.report.palette import COLOURS

    frame, figure = placement.to_frame(), Figure(figsize=(7, 4.4), layout="constrained")
    axes = figure.subplots()
    measures = [("mean", "-", "")]
    if placement.crimes > 1:
        measures = [("mean", "-", ", mean"), ("worst", "--", ", worst case")]
    for stations, colour, marker in (("chosen", COLOURS["police"], "o"), ("present", COLOURS["offender"], "x")):
        for measure, line, words in measures:
            label = f"{stations.capitalize()} stations{words}"
            axes.plot(frame["units"], frame[f"{stations}_{measure}"], line, color=colour, marker=marker, label=label)
    if target is not None:
        axes.axhline(target, color=COLOURS["muted"], linestyle=":", label="Target")
    is_likely = placement.objective == "likely"
    axes.set_title(
        f"{'Likely share' if is_likely else 'Guarantee'} over {counted(placement.crimes, 'crime place')}", loc="left"
    )
    axes.set_title("Stations chosen by a heuristic", loc="right", fontsize="small", color=COLOURS["muted"])
    chance = "chance that he passes a manned post" if placement.scenario.is_street else "capture probability"
    measured = "Plausible escapes caught (an estimate)" if is_likely else f"Guaranteed {chance}"
    axes.set(xlabel="Units", ylabel=measured, ylim=(-0.03, 1.03))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.3)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    save_figure(figure, path, dpi=160)
