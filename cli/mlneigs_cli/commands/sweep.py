"""`mlneigs sweep`: a solve for each crime place. `mlneigs sweeps`: list and delete the stored ones."""

import shlex
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mlneigs.errors import InputError, InstallError
from mlneigs.observer import Observer
from mlneigs_cli.commands.solve import Layers
from mlneigs_cli.inputs import ScenarioArgument, file_network, stored_network
from mlneigs_cli.stored import Format, FormatOption, minute, open_store, show_rows
from mlneigs_cli.sweep_inputs import (
    INTERRUPTED,
    CaseLimitOption,
    CrimesOption,
    SchedulerOption,
    SeedOption,
    WorkersOption,
)
from mlneigs_cli.terminal import progress, show, tell, warn

if TYPE_CHECKING:
    from mlneigs import Network, Scenario, Store

app = typer.Typer()
sweeps = typer.Typer(help="List and delete the stored sweeps.")
app.add_typer(sweeps, name="sweeps")

_LISTED = ("sweep", "updated", "network", "scenario", "cases")


@app.command()
def sweep(
    scenario: ScenarioArgument,
    out: Annotated[Path, typer.Option(metavar="FILE.csv", help="The table to write, or to resume.")],
    crimes: CrimesOption = "all",
    units: Annotated[str, typer.Option(metavar="N,N...", help="Also vary the number of units, as in 1,2,3.")] = "",
    delay: Annotated[str, typer.Option(metavar="S,S...", help="Also vary the units' delay, as in 0,30,2m.")] = "",
    speed: Annotated[str, typer.Option(metavar="X,X...", help="Also vary the attacker's speed, as in 1,1.2.")] = "",
    time_limit: CaseLimitOption = 10,
    gap: Annotated[float, typer.Option(metavar="G", help="A case is optimal when its bounds are this close.")] = 1e-6,
    seed: SeedOption = 0,
    advise: Annotated[
        bool, typer.Option("--advise", help="Tidy each case's plans and add advice, as `solve` does. Slower.")
    ] = False,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    layers: Annotated[Layers, typer.Option(help="The layers that each run is stored with.")] = Layers.none,
    no_db: Annotated[bool, typer.Option("--no-db", help="Write only the table, and touch no database.")] = False,
) -> None:
    """Solve a scenario for many crime places, to see where the city is weak. Run again, it resumes."""
    from mlneigs import Scenario
    from mlneigs.sweep.sweeping import sweep

    read = Scenario.from_toml(scenario)
    try:
        with progress() as observer, ExitStack() as stack:
            network, store = _network_and_store(read, stack, observer, no_db=no_db)
            result = sweep(
                network,
                read,
                out,
                crimes=crimes,
                units=_numbers(units, "--units"),  # type: ignore[arg-type]
                delays=delay.split(",") if delay else (),
                speeds=_numbers(speed, "--speed"),
                time_limit=time_limit,
                gap=gap,
                seed=seed,
                advise=advise,
                workers=workers,
                scheduler=scheduler,
                store=store,
                layers=layers.value,  # type: ignore[arg-type]
                observer=observer,
            )
    except KeyboardInterrupt:
        tell(f"Interrupted. What was solved is in {out}; the same command resumes.")
        raise typer.Exit(INTERRUPTED) from None
    show(f"{result.summary()}\n\nWrote {out}. Draw it with: mlneigs report {shlex.quote(str(out))} --out sweep.html")
    if store:
        show("It is stored too. Try: mlneigs query weakest-places, or mlneigs dispatch --crime PLACE")


def _network_and_store(
    scenario: "Scenario", stack: ExitStack, observer: Observer, *, no_db: bool
) -> "tuple[Network, Store | None]":
    network = file_network(scenario, observer, no_db=no_db)
    if network and no_db:
        return network, None
    from mlneigs import Store

    try:
        store = stack.enter_context(Store.connect(observer=observer))
    except InstallError as error:
        if network is None:
            raise
        warn(f"{error} Carrying on without a database.")
        return network, None
    return network or stored_network(store, scenario, whole=True), store


def _numbers(text: str, option: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")] if text else []
    except ValueError:
        raise InputError(f'{option} is "{text}". Give numbers with commas between them, as in 1,2,3.') from None


@sweeps.callback(invoke_without_command=True)
def _list_by_default(context: typer.Context, form: FormatOption = Format.TABLE) -> None:
    if context.invoked_subcommand is None:
        list_sweeps(form)


@sweeps.command("list")
def list_sweeps(form: FormatOption = Format.TABLE) -> None:
    """List the sweeps, latest first."""
    from mlneigs.store.queries import plain

    with open_store() as store:
        found = store.database.read("sweeps/list")
    moment = minute if form is Format.TABLE else str
    rows = [[moment(plain(row[key])) if key == "updated" else row[key] for key in _LISTED] for row in found]
    if rows or form is not Format.TABLE:
        show_rows(_LISTED, rows, form)
    else:
        tell("No sweep is stored. `mlneigs sweep SCENARIO --out FILE.csv` stores one.")


@sweeps.command("delete")
def delete_sweep(
    sweep: Annotated[str, typer.Argument(metavar="SWEEP", help="A sweep's id, or its beginning.")],
) -> None:
    """Delete a sweep with its runs and their recorded draws. Its table stays."""
    from mlneigs.store.sweeps import delete, find

    with open_store() as store:
        found = find(store.database, sweep)["sweep"]
        delete(store.database, found)
    show(f"Deleted sweep {found}.")
