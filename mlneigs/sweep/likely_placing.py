"""Stations for the likely share: the workers make a table for each crime place, and this process searches them."""

from contextlib import AbstractContextManager
from dataclasses import replace

import numpy as np

from mlneigs.base.assignment import linear_sum_assignment
from mlneigs.base.deadline import run_until
from mlneigs.base.errors import InputError
from mlneigs.base.observer import Observer
from mlneigs.network.geo import distance_m
from mlneigs.network.landmarks import Landmarks
from mlneigs.network.streets import junction_labels, place_name
from mlneigs.result.sweep_cases import FAILED, SweepCase, Variation
from mlneigs.solving import compile_kernels
from mlneigs.sweep.job import CaseAnswer
from mlneigs.sweep.junction_lists import Chosen, position_of
from mlneigs.sweep.likely_stations import LikelyStations
from mlneigs.sweep.placement import Option, Placement
from mlneigs.sweep.pool import Pool
from mlneigs.sweep.station_search import Shares, Stations, kinds
from mlneigs.sweep.station_tables import StationJob

_MOST_DRIVES = 2**28
"""Each worker holds this many times at the most, in a gigabyte."""


def for_likely_share(
    empty: Placement, job: StationJob, pool: AbstractContextManager[Pool], crimes: Chosen, most: int, observer: Observer
) -> Placement:
    """Fill in the options of a placement, for up to `most` units."""
    allowed = _MOST_DRIVES // len(job.network.junctions) // len({unit.speed for unit in job.scenario.units})
    if len(job.candidates) > allowed:
        raise InputError(f"{len(job.candidates):,} candidates are too many for this map. Give up to {allowed:,}.")
    answers = _tables(job, pool, crimes, observer)
    weights = np.array([crimes.weights[answer.case.crime] for answer in answers])
    weights, has_table = weights / weights.sum(), np.array([answer.packed is not None for answer in answers])
    tables = [answer.packed for answer in answers if answer.packed is not None]
    search = LikelyStations(job.scenario, job.candidates, tables, weights[has_table], most, job.search.seed)
    compile_kernels(job.scenario, observer)
    is_partial = len(answers) < len(crimes.weights)
    is_finished, is_interrupted = run_until(
        0 if is_partial else job.search.limit * len(answers),
        lambda deadline: (search.run(deadline, observer), deadline.interrupted or is_partial),
        observer,
        counts_work=job.search.effort is not None,
    )
    streets = junction_labels(job.network, crimes.weights)
    names = [crimes.names.get(answer.case.crime) or place_name(streets, answer.case.crime) for answer in answers]
    options = []
    for present, best in zip(search.present, search.best, strict=True):
        now, then = np.tile([float(answer.status != FAILED) for answer in answers], (2, 1))
        now[has_table], then[has_table] = search.fresh_shares(present), search.fresh_shares(best)
        chosen, before = (Shares(float(weights @ shares), float(shares.min())) for shares in (then, now))
        stations = _nearest(job, present.stations, best.stations)
        by_place = zip(names, now.tolist(), then.tolist(), strict=True)
        options.append(Option(stations, chosen, before, len(stations) in search.exhausted, tuple(by_place)))
    why = "Interrupted" if is_interrupted else "Stopped by the limit"
    more = f", for {len(answers):,} of the {len(crimes.weights):,} places." if is_partial else "."
    cut_short = [] if is_finished else [f"{why}: these are the best stations so far{more} The gains may be uneven."]
    errors = {answer.case.crime: answer.error for answer in answers if answer.status == FAILED}
    unnamed = {station for option in options for station in option.stations} - empty.labels.keys()
    labels = {station: Landmarks.of(job.network).place(station) for station in unnamed if streets} | dict(empty.labels)
    found = replace(empty, crimes=len(answers), options=tuple(options), errors=errors, labels=labels)
    return replace(found, warnings=(*cut_short, *empty.warnings), is_interrupted=is_interrupted)


def _tables(
    job: StationJob, pool: AbstractContextManager[Pool], crimes: Chosen, observer: Observer
) -> list[CaseAnswer]:
    """Return an answer for each place in turn, or after Ctrl-C for those that are ready."""
    found: dict[str, CaseAnswer] = {}
    try:
        with pool as answer:
            observer.step("Drawing escapes", 0, len(crimes.weights))
            for arrived in answer(SweepCase(crime, Variation.of(job.scenario)) for crime in crimes.weights):
                found |= {own.case.crime: own for own in arrived}
                observer.step("Drawing escapes", len(found), len(crimes.weights))
    except KeyboardInterrupt:
        if not found:
            raise
    return [found[crime] for crime in crimes.weights if crime in found]


def _nearest(job: StationJob, present: Stations, chosen: Stations) -> Stations:
    """Share out the stations among units of one kind, so that the most stay and the others move least far."""
    (lat, lon), (to_lat, to_lon) = (np.array([position_of(job.network, s) for s in own]).T for own in (present, chosen))
    metres = np.nan_to_num(distance_m(lat[:, None], lon[:, None], to_lat, to_lon))
    kind = np.array(kinds(job.scenario, len(present)))
    costs = (np.array(present)[:, None] != np.array(chosen)) + metres / (1 + metres.sum())
    _, order = linear_sum_assignment(np.where((kind[:, None] == kind).all(axis=2), costs, np.inf))
    return tuple(chosen[unit] for unit in order)
