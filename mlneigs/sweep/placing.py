"""How many units are needed, and where they should wait."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from statistics import median_high
from typing import get_args

from mlneigs.base import fields
from mlneigs.base.errors import InputError
from mlneigs.base.limits import MAX_UNITS
from mlneigs.base.observer import SILENT, Observer
from mlneigs.game.prepared import Prepared
from mlneigs.method import Search
from mlneigs.network import Network
from mlneigs.network.lawful import lawful
from mlneigs.network.streets import junction_labels
from mlneigs.result.sweep_cases import SweepCase, Variation, fleet
from mlneigs.result.sweep_result import street_caveats
from mlneigs.scenario import Ring, Scenario
from mlneigs.scenario.driven import ruled_network
from mlneigs.scenario.rings import ring_radii
from mlneigs.solving import prepare
from mlneigs.sweep.job import SweepJob, with_shared_places
from mlneigs.sweep.junction_lists import Choice, choose_places, known_crimes
from mlneigs.sweep.likely_placing import for_likely_share
from mlneigs.sweep.placement import Option, Placement
from mlneigs.sweep.pool import check_pool, open_pool
from mlneigs.sweep.station_search import (
    Guarantees,
    Objective,
    SolveCounter,
    Stations,
    best_stations,
    expected_choices,
    kinds,
)
from mlneigs.sweep.station_tables import StationJob

_CRIMES_SURVEYED = 100


def place(
    network: Network,
    scenario: Scenario,
    *,
    crimes: Choice | None = None,
    candidates: Choice = 10,
    max_units: int | None = None,
    objective: Objective = "mean",
    time_limit: float = 2,
    effort: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    observer: Observer = SILENT,
) -> Placement:
    """Find what each number of units achieves, at the present stations and at the best that a heuristic finds.

    Parameters
    ----------
    crimes
        As in `sweep`; by default the scenario's own crime.
    candidates
        The places that could be stations, besides the present ones. A number samples the junctions on escape routes.
    max_units
        By default one more than the scenario has. Further units are copies of its own, in turn.
    objective
        Raise the weighted "mean" guarantee over the crimes, or the "worst". The other one breaks ties. Or raise the
        weighted mean of the "likely" share; Ctrl-C then returns the best stations so far.
    time_limit, effort
        For each solve. For the likely share, the whole search gets this much for each crime place.
    seed, workers, scheduler
        As in `sweep`.
    """
    fields.choice(objective, "the objective", get_args(Objective))
    check_pool(workers, scheduler)
    most = min(len(scenario.units) + 1, MAX_UNITS) if max_units is None else max_units
    most = fields.whole(most, "the most units", 1, MAX_UNITS)
    scenario = with_shared_places(network, _waiting(scenario) if objective == "likely" else scenario)
    scenario = replace(scenario, units=tuple(replace(unit, heading=None) for unit in scenario.units))  # They wait.
    search = Search(time_limit=time_limit, effort=effort, seed=seed, advise=False)
    chosen = known_crimes(
        network, scenario, [str(scenario.attacker.start)] if crimes is None else crimes, seed, observer
    )
    stations, names = _candidates(network, scenario, candidates, chosen.weights, seed, observer)
    caveats = street_caveats(scenario, network.source)
    if objective == "likely":
        caveats = caveats[1:]  # The first says what a guarantee is.
    empty = Placement(
        scenario=scenario,
        objective=objective,
        crimes=len(chosen.weights),
        candidates=stations,
        options=(),
        labels=junction_labels(network, stations) | names,
        warnings=(*caveats, *network.source.warnings),
        solves=0,
        unproven=0,
        errors={},
    )
    pool = partial(open_pool, workers=workers, scheduler=scheduler, observer=observer)
    if objective == "likely":
        job = StationJob(network, scenario, search, candidates=stations, places=empty.crimes)
        return for_likely_share(empty, job, pool(job, most=empty.crimes), chosen, most, observer)
    choices = (expected_choices(kinds(scenario, units + 1), len(stations)) for units in range(most))
    counter = SolveCounter(observer, [count * empty.crimes for count in choices])
    with pool(SweepJob(network, scenario, search), most=len(stations) * empty.crimes) as solver:
        guarantees = Guarantees(solver, scenario, chosen.weights, counter)
        options: list[Option] = []
        for _ in range(most):
            options.append(_option(guarantees, scenario, stations, objective, options[-1].stations if options else ()))
    counter.finish()
    return replace(
        empty, options=tuple(options), solves=guarantees.solves, unproven=guarantees.unproven, errors=guarantees.errors
    )


def _waiting(scenario: Scenario) -> Scenario:
    """Return the scenario for the likely share, in which no unit has an order yet."""
    if not scenario.is_roadblocks or scenario.variation:
        way_out = "Drop the variation" if scenario.variation else "Add --horizon none"
        raise InputError(f"--objective likely chooses stations for roadblocks, and varies the times itself. {way_out}.")
    return replace(scenario, units=tuple(replace(unit, post=None, at_scene=False) for unit in scenario.units))


def _option(
    guarantees: Guarantees, scenario: Scenario, candidates: Sequence[str], objective: Objective, one_fewer: Stations
) -> Option:
    units = len(one_fewer) + 1
    present = tuple(str(unit.start) for unit in fleet(scenario, units))
    rank = partial(guarantees.ranks, objective)
    stations, exhaustive = best_stations(rank, kinds(scenario, units), candidates, present, one_fewer)
    at_present, at_chosen = guarantees.of([present, stations])
    return Option(stations, at_chosen, at_present, exhaustive)


def _surveyed(network: Network, scenario: Scenario, crime: str) -> Scenario:
    """Return the scenario of a crime. The middle one of the radii stands for a ring of "auto"."""
    scenario = SweepCase(crime, Variation.of(scenario)).applied_to(scenario)
    if scenario.exits != Ring("auto"):
        return scenario
    roads = ruled_network(network, scenario)
    if scenario.is_street:
        roads, crime = (prepared := Prepared(network, scenario)).changed, str(prepared.scenario.attacker.start)
    return replace(scenario, exits=Ring(median_high(ring_radii(roads, crime))))


def _candidates(
    network: Network, scenario: Scenario, choice: Choice, crimes: Iterable[str], seed: int, observer: Observer
) -> tuple[Stations, dict[str, str]]:
    """Return the present stations and the others, and the names that the user has given."""

    def on_escape_routes() -> list[str]:
        """A unit that waits at the very place of the crime is certain to win, which tells a planner nothing."""
        found: set[str] = set()
        for crime in islice(crimes, _CRIMES_SURVEYED):
            try:
                game = prepare(network, _surveyed(network, scenario, crime))
            except InputError:  # Its solves will fail in the same way, and be reported.
                continue
            found.update(junction for junction, on in zip(game.ids, game.earliest <= game.latest, strict=True) if on)
        return sorted(found.intersection(lawful(network).junctions.index).difference(crimes))

    chosen, unknown, names = choose_places(
        network, choice, role="unit", seed=seed, observer=observer, among=on_escape_routes, scenario=scenario
    )
    if unknown:
        _, error = next(iter(unknown.values()))
        raise InputError(f"{choice}: {error}" if isinstance(choice, str) else error)
    return tuple(dict.fromkeys([*(str(unit.start) for unit in scenario.units), *chosen])), names
