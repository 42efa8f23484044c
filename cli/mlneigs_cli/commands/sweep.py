"""`mlneigs sweep`: a solve for each crime place."""

import shlex
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from mlneigs.base.errors import InputError
from mlneigs_cli.inputs import ScenarioArgument, file_network, stored_network, with_traffic
from mlneigs_cli.options import (
    CaseLimitOption,
    CrimesOption,
    EffortOption,
    Layers,
    SchedulerOption,
    SeedOption,
    WorkersOption,
    with_groups,
)
from mlneigs_cli.saving import store_or_memory
from mlneigs_cli.scenario_options import AS_IN_FILE, ScenarioOptions
from mlneigs_cli.stored import connect
from mlneigs_cli.terminal import INTERRUPTED, progress, show, tell

app = typer.Typer()


@app.command()
@with_groups(without=("crime", "delay", "cars"))
def sweep(
    scenario: ScenarioArgument,
    out: Annotated[Path, typer.Option(metavar="FILE.csv", help="The table to write, or to resume.")],
    crimes: CrimesOption = "all",
    units: Annotated[str, typer.Option(metavar="N,N...", help="Also vary the number of units, as in 1,2,3.")] = "",
    delay: Annotated[str, typer.Option(metavar="S,S...", help="Also vary the units' delay, as in 0,30,2m.")] = "",
    speed: Annotated[str, typer.Option(metavar="X,X...", help="Also vary the attacker's speed, as in 1,1.2.")] = "",
    hours: Annotated[
        str, typer.Option(metavar="H,H...", help="Also vary the hour of the crime: 3,8,17:30 or 6-9 or all.")
    ] = "",
    time_limit: CaseLimitOption = 10,
    effort: EffortOption = None,
    gap: Annotated[float, typer.Option(metavar="G", help="A case is optimal when its bounds are this close.")] = 1e-6,
    seed: SeedOption = 0,
    advise: Annotated[
        bool, typer.Option("--advise", help="Tidy each case's plans and add advice, as `solve` does. Slower.")
    ] = False,
    objective: Annotated[
        str, typer.Option(metavar="guarantee|likely|balanced", help="What each case's plans raise, as in `solve`.")
    ] = "guarantee",
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    layers: Annotated[Layers, typer.Option(help="The layers that each run is stored with.")] = Layers.none,
    no_db: Annotated[bool, typer.Option("--no-db", help="Write only the table, and touch no database.")] = False,
    given: ScenarioOptions = AS_IN_FILE,
) -> None:
    """Solve a scenario for many crime places, to see where the city is weak. Run again, it resumes."""
    from mlneigs.sweep.sweeping import sweep

    store = None
    try:
        with progress() as observer, ExitStack() as stack:
            read = with_traffic(given.scenario(scenario, observer), observer, no_db=no_db)
            if (network := file_network(read, observer, no_db=no_db)) is None:
                store = stack.enter_context(connect(observer))
                network = stored_network(store, read, whole=True)
            elif not no_db:
                store = store_or_memory(stack, observer)
            result = sweep(
                network,
                read,
                out,
                crimes=crimes,
                units=_numbers(units, "--units"),  # type: ignore[arg-type]
                delays=delay.split(",") if delay else (),
                speeds=_numbers(speed, "--speed"),
                hours=hours.split(",") if hours else (),
                time_limit=time_limit,
                effort=effort,
                gap=gap,
                seed=seed,
                advise=advise,
                objective=objective,  # type: ignore[arg-type]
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


def _numbers(text: str, option: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")] if text else []
    except ValueError:
        raise InputError(f'{option} is "{text}". Give numbers with commas between them, as in 1,2,3.') from None
