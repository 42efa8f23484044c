"""From the SCENARIO and RUN arguments of commands to the scenarios, networks, runs and sweeps that they stand for."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mlneigs.base.errors import DatabaseError, InputError
from mlneigs.base.fields import inside
from mlneigs.base.observer import Observer
from mlneigs_cli.scenario_options import AS_IN_FILE, ScenarioOptions
from mlneigs_cli.stored import connect
from mlneigs_cli.terminal import warn

if TYPE_CHECKING:
    from mlneigs import Network, Scenario, Solution, Store
    from mlneigs.network import Source
    from mlneigs.result.sweep_result import Sweep

ScenarioArgument = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario file (TOML).")]
RunArgument = Annotated[
    str | None,
    typer.Argument(metavar="RUN", help="A stored run's id, or a result file.", show_default="the latest run"),
]

_NETWORK_SUFFIX = re.compile(r"\.(csv|tsv|txt|osm|pbf|xml|graphml|tntp|(geo)?json|gpkg|shp|gz|bz2|xz|zip)$", re.I)
_LIKE_A_FILE = re.compile(r"[/\\]|\.[A-Za-z][A-Za-z0-9]{1,7}$")


def load_scenario(
    path: Path, observer: Observer, *, whole: bool = False, no_db: bool = False, given: ScenarioOptions = AS_IN_FILE
) -> "tuple[Scenario, Network]":
    """Read a scenario and its network. Of a stored network it fetches the neighbourhood, unless `whole` is asked."""
    scenario = with_traffic(given.scenario(path, observer), observer, no_db=no_db)
    return scenario, scenario_network(scenario, observer, whole=whole, no_db=no_db)


def with_traffic(scenario: "Scenario", observer: Observer, *, no_db: bool = False) -> "Scenario":
    """Fetch the stored profile that a scenario names, if it does. A file is read when the network is there."""
    if (name := scenario.traffic) is None or scenario.traffic_file:
        return scenario
    with inside(scenario.file):
        _check_stored_name(scenario, "traffic", name, no_db)
        with connect(observer) as store:
            return scenario.with_traffic(store.traffic(name))


def names_a_file(network: str) -> bool:
    """Say whether an option means a network file, which may be missing, and not a stored network."""
    return bool(_NETWORK_SUFFIX.search(network)) or os.path.exists(network)  # noqa: PTH110


def _check_stored_name(scenario: "Scenario", key: str, name: str, no_db: bool) -> None:
    """Refuse a name that is no file, and is not to be looked for in the database either."""
    if _NETWORK_SUFFIX.search(name):
        folder = (scenario.file.parent if scenario.file else Path()).resolve()
        raise InputError(f'{key} is "{name}", but {folder} has no such file. Correct the path.')
    if no_db:
        raise InputError(f'{key} "{name}" is not a file, so it needs the database. Drop --no-db.')


def in_present_traffic(
    solution: "Solution", observer: Observer, *, no_db: bool, warn: Callable[[str], None] = warn
) -> "Solution":
    """Return a run whose scenario has its traffic as it is now or, if that is gone, as the run recorded it."""
    scenario = solution.scenario
    if (recorded := scenario.profile) is None:
        return solution
    named = replace(scenario, traffic=recorded.file or scenario.traffic, profile=None)
    try:
        return replace(solution, scenario=with_traffic(named, observer, no_db=no_db))
    except (InputError, DatabaseError) as error:
        warn(f"{error} Using the times that run {solution.run} recorded.")
        return solution


def scenario_network(scenario: "Scenario", observer: Observer, *, whole: bool, no_db: bool) -> "Network":
    if (network := file_network(scenario, observer, no_db=no_db)) is None:
        with connect(observer) as store:
            network = stored_network(store, scenario, whole=whole)
    return network


def file_network(scenario: "Scenario", observer: Observer, *, no_db: bool = False) -> "Network | None":
    """Read the scenario's network if it is a file. None means that it names a stored network."""
    if (file := scenario.network_file) is not None:
        from mlneigs_loaders import read_network

        return read_network(file, observer=observer)
    with inside(scenario.file):
        if scenario.network is None:
            raise InputError('network is missing. Give a file or a stored name, as in network = "roads.csv".')
        _check_stored_name(scenario, "network", scenario.network, no_db)
    return None


def stored_network(store: "Store", scenario: "Scenario", *, whole: bool = False) -> "Network":
    name = scenario.network or ""
    with inside(scenario.file):
        return store.network(name) if whole else store.neighbourhood(name, scenario)


def is_result_file(run: str | None) -> bool:
    return run is not None and bool(_LIKE_A_FILE.search(run) or Path(run[:255]).is_file())


def load_run(run: str | None, observer: Observer, *, warns: bool = True) -> "tuple[Solution, Network]":
    """Read a stored run or a result file, and its whole network without the scenario's changes."""
    from mlneigs import Solution

    if run is not None and is_result_file(run):
        solution = Solution.from_json(run)
        network = _network_of_result(solution, Path(run), observer)
    else:
        with connect(observer) as store:
            solution = store.solution(run)
            network = store.network_of(solution)
    if warns:
        warn_if_roads_changed(solution, network)
    _check_fit(solution, network, run or f"run {solution.run}")
    return solution, network


def warn_if_roads_changed(solution: "Solution", network: "Network") -> None:
    if network.has_changed_since(solution.source):
        warn(roads_changed(network.name))


def roads_changed(network: str) -> str:
    return f'the roads of "{network}" have changed since this run. Its guarantee may not hold: solve it again.'


def _source_file(source: "Source", output: Path) -> Path | None:
    """Find a network's file where it was read, or else beside `output`, with which it may have moved."""
    places = [Path(source.file), output.parent / Path(source.file).name] if source.file else []
    return next((place for place in places if place.exists()), None)


def _network_of_result(solution: "Solution", result: Path, observer: Observer) -> "Network":
    source = solution.source
    file = _source_file(source, result)
    if source.stored and (file is None or solution.scenario.network == source.name):
        try:
            with connect(observer) as store:
                return store.network_of(solution)
        except (DatabaseError, InputError) as error:
            if file is None:
                raise
            warn(f"{error} Reading {file} instead.")
    if file is None:
        where = f"is no longer at {source.file}. Put it there, or beside the result" if source.file else "is unknown"
        raise InputError(f"{result}: its network {where}.")
    from mlneigs_loaders import read_network

    return read_network(file, observer=observer, **source.options)


def _check_fit(solution: "Solution", network: "Network", name: str) -> None:
    """Refuse a result that cannot be shown on its network, such as one that was edited."""
    from mlneigs.scenario.on_road import junction_in, position_in
    from mlneigs.strategies import junctions_of

    if not solution.plans or any(len(plan.units) != len(solution.scenario.units) for plan in solution.plans):
        raise InputError(f"{name}: its plans do not match the units of its scenario. Solve the scenario again.")
    used = junctions_of(solution.plans)
    used |= {stop.junction for route in solution.routes for stop in route.stops}
    if solution.scenario.is_street:
        used = {place for place in used if not (junction_in(network, place) or position_in(place))}
    if missing := sorted(junction for junction in used if junction not in network.junctions.index):
        raise InputError(f'{name}: junction "{missing[0]}" is not in network "{network.name}". Solve it again.')


def load_sweep(run: str | None, observer: Observer) -> "tuple[Sweep, Network] | None":
    """Read the sweep that `run` names, and its network: a CSV file, a stored id, or "sweep" for the latest."""
    if run is None or run == "latest":
        return None
    if run.lower().endswith(".csv"):
        from mlneigs.sweep.table import read_sweep

        sweep = read_sweep(Path(run))
        network = _network_of_sweep(sweep, Path(run), observer)
    elif is_result_file(run):
        return None
    else:
        from mlneigs.store import sweeps

        with connect(observer) as store:
            if run not in sweeps.LATEST and not sweeps.matching(store.database, run):
                return None
            sweep = sweeps.read(store.database, sweeps.find(store.database, run))
            network = sweeps.network_by_key(store.database, sweep.source.stored, sweep.source.name)
    if network.has_changed_since(sweep.source):
        warn(sweep.roads_changed(network.name))
    return sweep, network


def _network_of_sweep(sweep: "Sweep", table: Path, observer: Observer) -> "Network":
    source = sweep.source
    if file := _source_file(source, table):
        from mlneigs_loaders import read_network

        return read_network(file, **source.options)
    if not source.stored:
        raise InputError(f"{table}: its network is no longer at {source.file}. Put it there, or beside the table.")
    from mlneigs.store import sweeps

    with connect(observer) as store:
        return sweeps.network_by_key(store.database, source.stored, source.name)
