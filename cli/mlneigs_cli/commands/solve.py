"""`mlneigs solve`."""

from contextlib import ExitStack
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from mlneigs.errors import DatabaseError, InputError
from mlneigs.observer import Observer
from mlneigs.output import check_writable
from mlneigs.scenario import Scenario
from mlneigs_cli import scenario_options as options
from mlneigs_cli.inputs import file_network, stored_network
from mlneigs_cli.keeping import Keeper, store_or_memory
from mlneigs_cli.stored import Layers
from mlneigs_cli.terminal import progress, tell

if TYPE_CHECKING:
    from mlneigs import Network, Store
    from mlneigs.store.layer_choice import LayerChoice

app = typer.Typer()

MethodName = StrEnum("MethodName", ["certified", "mln", "milp"])


@app.command()
def solve(
    file: Annotated[Path | None, typer.Argument(metavar="SCENARIO", help="A scenario file (TOML).")] = None,
    method: Annotated[
        MethodName, typer.Option(help="certified is the main method; mln and milp are the paper's.")
    ] = MethodName.certified,
    time_limit: Annotated[str, typer.Option(metavar="TIME", help="Stop with the best proven bounds so far.")] = "60s",
    gap: Annotated[float, typer.Option(help="Stop when the bounds are this close.")] = 1e-6,
    seed: Annotated[int, typer.Option(help="The seed of the search.")] = 0,
    threads: Annotated[int | None, typer.Option(help="The cores to use.", show_default="up to 2")] = None,
    max_plans: Annotated[int | None, typer.Option(help="Cut the lottery to this many plans.")] = None,
    layers: Annotated[Layers, typer.Option(help="Which time-expanded states to store.")] = Layers.auto,
    trace: Annotated[bool, typer.Option("--trace", help="With --method mln, store every iteration.")] = False,
    out: Annotated[Path | None, typer.Option(help="Write the result to this JSON file.")] = None,
    report: Annotated[Path | None, typer.Option(help="Write a report too, such as map.html.")] = None,
    no_db: Annotated[bool, typer.Option("--no-db", help="Work in memory, and touch no database.")] = False,
    network: options.NetworkOption = None,
    crime: options.CrimeOption = None,
    units: options.UnitsOption = None,
    exits: options.ExitsOption = None,
    ring: options.RingOption = None,
    horizon: options.HorizonOption = None,
    tick: options.TickOption = None,
    unit_speed: options.UnitSpeedOption = None,
    delay: options.DelayOption = None,
    attacker_speed: options.SpeedOption = None,
    waits: options.WaitsOption = None,
    close: options.CloseOption = None,
    save: options.SaveOption = None,
) -> None:
    """Find the deployment with the highest guaranteed capture probability, and store it as a run."""
    from mlneigs import fields, solving

    given = options.ScenarioOptions(
        network=network,
        crime=crime,
        units=units,
        exits=exits,
        ring=ring,
        horizon=horizon,
        tick=tick,
        unit_speed=unit_speed,
        delay=delay,
        attacker_speed=attacker_speed,
        waits=waits,
        close=close,
    )
    limit = fields.duration(time_limit, "--time-limit")
    limits: dict[str, Any] = {"time_limit": limit, "gap": gap, "seed": seed, "threads": threads, "max_plans": max_plans}
    solving.checked_settings(**limits)
    if trace and (no_db or method != "mln"):
        raise InputError("--trace stores the iterations of --method mln. Give that method, and not --no-db.")
    keeper, kind = Keeper(out, report), cast("LayerChoice", layers.value)
    if save:
        check_writable(save)
    with progress() as observer, ExitStack() as stack:
        scenario = given.scenario(file, observer)
        roads, store = _open(scenario, keeper, kind, no_db, stack, observer)
        if save:
            scenario.to_toml(save)
            tell(f"Wrote {save}")
        if store and method == "mln":
            from mlneigs.store.mln import solve_on_layers

            run = solve_on_layers(store, roads, scenario, trace=trace, layers=kind, observer=observer, **limits)
            solution = keeper.keep(*stack.enter_context(run))
        else:
            solution = solving.solve(roads, scenario, method=method.value, observer=observer, **limits)
            solution = keeper.keep(solution, partial(store.save, solution, layers=kind) if store else None)
    keeper.finish(solution)


def _open(
    scenario: Scenario, keeper: Keeper, layers: "LayerChoice", no_db: bool, stack: ExitStack, observer: Observer
) -> "tuple[Network, Store | None]":
    """Return the scenario's network, and the store if there is one. Bad input is refused before anything is stored."""
    if (network := file_network(scenario, observer, no_db=no_db)) is None:
        from mlneigs.store import Store

        store = stack.enter_context(Store.connect(observer=observer))
        network = stored_network(store, scenario, whole=layers == "full" or keeper.report is not None)
        _check(network, scenario, layers)
        return network, store
    _check(network, scenario, "none" if no_db else layers)
    try:
        found = None if no_db else store_or_memory(observer)
    except DatabaseError as error:
        keeper.go_on_without_store(error)
        return network, None
    return network, found and stack.enter_context(found)


def _check(network: "Network", scenario: Scenario, layers: "LayerChoice") -> None:
    from mlneigs.prepared import Prepared

    prepared = Prepared(network, scenario)
    if layers in ("full", "corridor"):
        from mlneigs.store import check_layers

        check_layers(prepared.game, layers)
