"""`mlneigs place`: how many units are needed, and where they should wait."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from mlneigs.base.errors import InputError
from mlneigs_cli.inputs import ScenarioArgument, load_scenario
from mlneigs_cli.options import CaseLimitOption, EffortOption, SchedulerOption, SeedOption, WorkersOption, with_groups
from mlneigs_cli.scenario_options import AS_IN_FILE, ScenarioOptions
from mlneigs_cli.terminal import INTERRUPTED, progress, show

app = typer.Typer()


class Objective(StrEnum):
    MEAN = "mean"
    WORST = "worst"
    LIKELY = "likely"


@app.command()
@with_groups()
def place(
    scenario: ScenarioArgument,
    crimes: Annotated[
        str | None,
        typer.Option(metavar="all|N|FILE", help="The crime places, as in `sweep`.", show_default="the scenario's"),
    ] = None,
    candidates: Annotated[
        str,
        typer.Option(
            metavar="all|N|FILE",
            help="Possible stations besides the present ones: every junction, N on the escape routes, or a file.",
        ),
    ] = "10",
    max_units: Annotated[
        int | None, typer.Option(metavar="N", help="The most units to try.", show_default="one more than now")
    ] = None,
    objective: Annotated[
        Objective, typer.Option(help="Raise the mean or the worst guarantee, or the mean likely share.")
    ] = Objective.MEAN,
    target: Annotated[
        float | None, typer.Option(metavar="P", help="Say how many units reach this guarantee or share, such as 0.9.")
    ] = None,
    out: Annotated[
        list[Path] | None,
        typer.Option(
            "--out",
            "--plot",
            metavar="FILE",
            help="Write the plot (.png, .svg, .pdf), the table (.csv) or the new scenario (.toml). Repeatable.",
        ),
    ] = None,
    time_limit: CaseLimitOption = 2,
    effort: EffortOption = None,
    seed: SeedOption = 0,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    no_db: Annotated[bool, typer.Option("--no-db", help="Touch no database, even to read the network.")] = False,
    given: ScenarioOptions = AS_IN_FILE,
) -> None:
    """Give the guarantee or the likely share against the number of units, and choose their stations."""
    from mlneigs.sweep.placement import check_placement_path, write_placement
    from mlneigs.sweep.placing import place

    if target is not None and not 0 < target <= 1:
        raise InputError(f"--target is {target:g}. Give a probability above 0 and up to 1, such as 0.9.")
    for path in out or ():
        check_placement_path(path)
    with progress() as observer:
        read, network = load_scenario(scenario, observer, whole=True, no_db=no_db, given=given)
        placement = place(
            network,
            read,
            crimes=crimes,
            candidates=candidates,
            max_units=max_units,
            objective=objective.value,
            time_limit=time_limit,
            effort=effort,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            observer=observer,
        )
    show(placement.summary(target))
    for path in out or ():
        write_placement(placement, path, target)
        show(f"Wrote {path}.")
    if placement.is_interrupted:
        raise typer.Exit(INTERRUPTED)
