"""A stored sweep as a playbook: the run that is ready for a crime."""

from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mlneigs.base.errors import InputError, did_you_mean
from mlneigs.base.wording import clock, listed, one_line
from mlneigs.network import Network
from mlneigs.network.geo import distance_m
from mlneigs.network.zones import zone_of
from mlneigs.result.sweep_cases import Variation, fleet
from mlneigs.result.sweep_result import Sweep
from mlneigs.scenario import Scenario
from mlneigs.scenario.places import FoundJunction
from mlneigs.solution import Solution
from mlneigs.store import Store, sweeps
from mlneigs.sweep.junction_lists import NAMES_JOINED, position_of, start_of
from mlneigs.sweep.table import read_sweep


class ReadyRun(NamedTuple):
    solution: Solution
    network: Network
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    origin: str
    """The sweep, and the name and the delay of the case."""


def look_up(store: Store, place: str, sweep: str | None = None, ago: float | None = None) -> ReadyRun:
    """Return the stored run for a crime at `place`, which may be a name in the sweep, and of `ago` seconds ago.

    `sweep` is an id, its start, its CSV, or None (the latest).
    """
    found = sweeps.find(store.database, _stored_id(store, sweep))
    network = sweeps.network_by_key(store.database, found["network_key"], found["network"])
    scenario, names = sweeps.read(store.database, found, "").scenario, sweeps.named_places(store.database, found)
    crime, snapped = _crime(network, scenario, names, place)
    playbook = sweeps.read(store.database, found, crime)
    ready = [(variation, cases["run"].iloc[0]) for variation, cases in playbook.variations() if cases["run"].iloc[0]]
    if not ready:
        raise _not_swept(sweeps.read(store.database, found), network, crime)
    now, own = datetime.now(zone_of(network)), Variation.of(scenario)
    if ago is not None:
        ready = _with_delay(ready, scenario, ago, playbook.id)
    variation, run = min(ready, key=lambda case: _hours_from_now(case[0], now))
    solution = store.solution(run)
    warnings = []
    if network.has_changed_since(playbook.source):
        warnings.append(playbook.roads_changed(network.name))
    if variation != (own if ago is None else own._replace(delay=variation.delay)):
        warnings.append(f"the sweep has no case of the scenario as written; these orders are for {variation}.")
    if solution.upper == 0 and solution.advice.fallback is None and not solution.advice.for_likely:
        warnings.append("no plan can cut every route from here. A sweep with --advise plans against the other routes.")
    name = f", for {names[crime]}" if crime in names else ""
    late = "" if ago is None else f" The cars must set off within {clock(_delay(variation, scenario))} of the crime."
    return ReadyRun(
        solution, network, (snapped,) * bool(snapped), tuple(warnings), f"From sweep {playbook.id}{name}.{late}"
    )


def _crime(network: Network, scenario: Scenario, names: dict[str, str], place: str) -> FoundJunction:
    """The sweep's own names come before the map's."""
    wanted = f"{NAMES_JOINED}{one_line(place)}".casefold()
    for end in (NAMES_JOINED, " ("):
        same = [
            crime for crime, name in names.items() if wanted + end in f"{NAMES_JOINED}{name}{NAMES_JOINED}".casefold()
        ]
        if len(same) > 1:
            raise InputError(f'Several places are called "{place}": {listed([names[c] for c in same])}. Give one.')
        if same:
            return FoundJunction(same[0])
    try:
        return start_of(network, scenario, place, "crime", "the crime")
    except InputError as error:
        if hint := did_you_mean(place, names.values()):
            raise InputError(f'Neither the sweep nor the map has a place "{place}".{hint}') from error
        raise


def _delay(variation: Variation, scenario: Scenario) -> float:
    own = min(unit.delay for unit in fleet(scenario, variation.units))
    return own if variation.delay is None else variation.delay


def _with_delay(
    ready: list[tuple[Variation, str]], scenario: Scenario, ago: float, sweep: str
) -> list[tuple[Variation, str]]:
    """Keep the cases with the least delay that is not under `ago`. Their guarantees hold for cars that are sooner."""
    delays = [_delay(variation, scenario) for variation, _ in ready]
    if max(delays) < ago:
        raise InputError(
            f"The crime was {clock(ago)} ago, and the longest delay that sweep {sweep} has for it is "
            f"{clock(max(delays))}. Answer it with `mlneigs respond`, and sweep with longer --delay for next time."
        )
    least, own = min(delay for delay in delays if delay >= ago), Variation.of(scenario)
    kept = [case for case, delay in zip(ready, delays, strict=True) if delay == least]
    return sorted(kept, key=lambda case: (case[0].units != own.units, case[0].speed != own.speed))


def _hours_from_now(variation: Variation, now: datetime) -> float:
    """A sweep of the hours answers with the one that is nearest to the present."""
    return 0 if variation.hour is None else abs((variation.hour - now.hour - now.minute / 60 + 12) % 24 - 12)


def _stored_id(store: Store, sweep: str | None) -> str | None:
    if sweep is None or not sweep.lower().endswith(".csv"):
        return sweep
    if not sweeps.matching(store.database, found := read_sweep(Path(sweep)).id):
        raise InputError(f"{sweep} has bounds but no plans, and its sweep is not stored. Sweep again without --no-db.")
    return found


def _not_swept(sweep: Sweep, network: Network, crime: str) -> InputError:
    """The orders for a place nearby guarantee nothing here, so that place is only named."""
    swept = sweep.cases[sweep.cases["run"] != ""]
    metres = distance_m(*position_of(network, crime), swept["lat"].to_numpy(), swept["lon"].to_numpy())
    nearest = ""
    if np.isfinite(metres).any():
        row = int(np.nanargmin(metres))
        name = swept["name"].iloc[row] or swept["crime"].iloc[row]
        nearest = f' The nearest place that it has is "{name}", {metres[row]:,.0f} m away.'
    if crime not in network.junctions.index:
        return InputError(
            f"Sweep {sweep.id} has no plans for a crime at {crime}, which under street rules lies between junctions."
            f"{nearest} Its guarantee would not hold here. Answer this crime with `mlneigs respond`."
        )
    return InputError(
        f'Sweep {sweep.id} has no plans for a crime at junction "{crime}".{nearest} '
        "Solve this crime with `mlneigs solve --crime`, or sweep with --crimes all."
    )
