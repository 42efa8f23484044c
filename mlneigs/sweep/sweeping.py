"""A sweep: one scenario solved for many crime places, saved as the answers arrive."""

import math
import secrets
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from mlneigs.base.errors import InputError, OutputError
from mlneigs.base.files import check_writable
from mlneigs.base.observer import SILENT, Observer
from mlneigs.method import Objective, Search
from mlneigs.network import Network
from mlneigs.result.building import recorded_source
from mlneigs.result.sweep_cases import Row, SweepCase, Variation, case_frame, case_of, solved_cases, variations
from mlneigs.result.sweep_result import Sweep
from mlneigs.scenario import Scenario
from mlneigs.scenario.profiles import with_current_cars
from mlneigs.solving import check_objective
from mlneigs.sweep import table
from mlneigs.sweep.hours import checked_hours, on_a_day
from mlneigs.sweep.job import CaseAnswer, SweepJob, with_shared_places
from mlneigs.sweep.junction_lists import Choice, Chosen, choose_places, position_of
from mlneigs.sweep.pool import check_pool, open_pool

if TYPE_CHECKING:
    from mlneigs.store import Store
    from mlneigs.store.layer_writer import LayerChoice
    from mlneigs.store.sweep_writer import SweepWriter

_LONGER = 1.2
"""A case that ran out of time is solved again if the time limit is now this many times what it had."""


def sweep(
    network: Network,
    scenario: Scenario,
    out: str | Path,
    *,
    crimes: Choice = "all",
    units: Sequence[int] = (),
    delays: Sequence[float | str] = (),
    speeds: Sequence[float] = (),
    hours: Sequence[float | str] = (),
    time_limit: float = 10,
    effort: float | None = None,
    gap: float = 1e-6,
    seed: int = 0,
    advise: bool = False,
    objective: Objective = "guarantee",
    workers: int | None = None,
    scheduler: str | None = None,
    store: "Store | None" = None,
    layers: "LayerChoice" = "none",
    observer: Observer = SILENT,
) -> Sweep:
    """Solve a scenario for each crime place, and write a row for each to the CSV file `out`.

    Cases that `out` already has are not solved again, so after an interruption the same call resumes.

    Parameters
    ----------
    crimes
        "all", a number of junctions to sample with `seed`, a file, a list of places, or places with their weights.
    units, delays, speeds
        Numbers of units, their delays and the attacker's speeds. Each combination is solved for each crime.
    hours
        Times of the crime, which pick the traffic: 17, "17:30", "6-9" or "all". They combine with the others.
    time_limit, effort, gap, seed, advise, objective
        As in `solve`, for each case. Under roadblocks, every case gets its likely share.
    workers, scheduler
        Local Dask processes (by default one a core; 0 for this process alone), or the address of a Dask cluster.
    store, layers
        Where to store the sweep and its runs, and with which layers.
    """
    out = Path(out)
    _check_out(out)
    check_pool(workers, scheduler)
    checked = checked_hours(hours)
    scenario = with_current_cars(network, scenario)
    scenario = on_a_day(network, scenario) if checked else scenario
    search = Search(time_limit=time_limit, effort=effort, gap=gap, seed=seed, advise=advise, objective=objective)
    search = replace(search, estimate=scenario.is_roadblocks or objective != "guarantee")
    check_objective(scenario, search)
    job = SweepJob(network, with_shared_places(network, scenario), search)
    varied = variations(scenario, units, delays, speeds, checked)
    chosen = choose_places(network, crimes, role="crime", seed=seed, observer=observer, scenario=scenario)
    with table.sole_writer(out):
        saved = _SavedCases(out, job, chosen, store, layers)
        try:
            _solve_missing(saved, varied, workers, scheduler, observer)
        except BaseException:
            with suppress(OutputError):
                saved.close()
            raise
        return saved.close()


def _check_out(out: Path) -> None:
    check_writable(out)
    if out.suffix.lower() != ".csv" or (out.exists() and not out.is_file()):
        raise InputError(f"Cannot write a sweep to {out}. Give a file name that ends in .csv.")


def _solve_missing(
    saved: "_SavedCases", varied: list[Variation], workers: int | None, scheduler: str | None, observer: Observer
) -> None:
    crimes, unknown, _ = saved.chosen
    saved.add([CaseAnswer.failure(SweepCase(place, v), error) for v in varied for place, (_, error) in unknown.items()])
    total = len(crimes) * len(varied)
    done = sum(case.crime in crimes and case.variation in varied for case in saved.done)
    if done:
        observer.note(f"{saved.out} already has {done:,} of the {total:,} cases.")
    if done == total:
        return
    cases = (SweepCase(crime, variation) for variation in varied for crime in crimes)
    with open_pool(saved.job, workers, scheduler, observer, most=total - done) as pool:
        observer.step("Solving cases", done, total)
        for answers in pool(case for case in cases if case not in saved.done):
            saved.add(answers)
            done += len(answers)
            observer.step("Solving cases", done, total)


class _SavedCases:
    """The CSV file and the stored sweep, kept in step. A case is done when both have it."""

    def __init__(self, out: Path, job: SweepJob, chosen: Chosen, store: "Store | None", layers: "LayerChoice") -> None:
        self.out, self.job, self.chosen = out, job, chosen
        self._inputs = table.inputs_digest(job.network, job.scenario, objective := job.search.objective)
        self._weights = chosen.weights | {place: weight for place, (weight, _) in chosen.unknown.items()}
        self._writer: SweepWriter | None = None
        earlier = solved_cases(table.read_cases(out, self._inputs) if out.exists() else case_frame([]))
        recorded = None if earlier.empty else table.recorded_id(out)
        self._id = recorded or secrets.token_hex(6)
        if store:
            from mlneigs.store import sweep_writer

            self._writer = sweep_writer.SweepWriter(store, job.network, job.scenario, self._id, layers, objective)
            self._writer.relabel(self._weights, chosen.names)
            self._id, self.job = self._writer.id, replace(job, network=self._writer.network, pack=self._writer.pack)
        self.done = self._done(earlier)
        weights = earlier["crime"].map(self._weights).fillna(earlier["weight"])
        names = [chosen.names.get(crime, name) for crime, name in zip(earlier["crime"], earlier["name"], strict=True)]
        earlier = earlier.assign(weight=weights, name=names)
        self._format = table.format_of(job.scenario, objective, has_names=any((*chosen.names, *names)))
        table.write_about(out, self._sweep(earlier), self._format)
        table.write_cases(out, earlier, self._inputs, self._format)

    def add(self, answers: Sequence[CaseAnswer]) -> None:
        rows = [self._row(answer) for answer in answers]
        table.append_cases(self.out, rows, self._inputs, self._format)
        if self._writer:
            self._writer.write(rows, [answer.packed for answer in answers])

    def close(self) -> Sweep:
        """Put the rows in order, with one for each case."""
        cases = table.read_cases(self.out, self._inputs)
        table.write_cases(self.out, cases, self._inputs, self._format)
        return self._sweep(cases)

    def _done(self, earlier: pd.DataFrame) -> set[SweepCase]:
        deserves_longer = (earlier["status"] == "time_limit") & (earlier["seconds"] * _LONGER < self.job.search.limit)
        runs = {case_of(row): row["run"] for row in earlier[~deserves_longer].to_dict("records")}
        return {case for case, run in runs.items() if not self._writer or (run and self._writer.runs.get(case) == run)}

    def _sweep(self, cases: pd.DataFrame) -> Sweep:
        source = recorded_source(self.job.network, self.job.scenario)
        return Sweep(self._id, self.job.scenario, source, cases, self.job.search.objective)

    def _row(self, answer: CaseAnswer) -> Row:
        crime = answer.case.crime
        found = {key: getattr(answer, key) for key in ("status", "lower", "upper", "seconds", "run", "error")}
        if self._format > 1:
            found |= {"ring_m": answer.ring_m, "likely": answer.likely}
        position = position_of(self.job.network, crime) if crime in self.chosen.weights else (math.nan, math.nan)
        lat, lon = (None, None) if math.isnan(sum(position)) else position
        place = {"crime": crime, "weight": self._weights[crime], "lat": lat, "lon": lon}
        if self._format > 2:
            place["name"] = self.chosen.names.get(crime, "")
        return found | place | answer.case.variation._asdict()
