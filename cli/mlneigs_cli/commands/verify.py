"""`mlneigs verify`."""

from pathlib import Path
from typing import Annotated

import typer

from mlneigs_cli.exit_status import WRONG_RESULT
from mlneigs_cli.inputs import ScenarioArgument, load_scenario, warn_if_roads_changed
from mlneigs_cli.terminal import progress, show

app = typer.Typer()


@app.command()
def verify(
    scenario_file: ScenarioArgument,
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="A result file (JSON), from any program.")],
    time_limit: Annotated[
        float, typer.Option(help="Seconds of search. A bound not settled by then is unchecked.")
    ] = 60,
    gap: Annotated[
        float | None,
        typer.Option(help="How far apart the bounds of an optimal result may be.", show_default="the result's own"),
    ] = None,
    no_db: Annotated[bool, typer.Option("--no-db", help="Never use a database; the network must be a file.")] = False,
) -> None:
    """Check a result without trusting the solver. The exit status is 1 if it is wrong."""
    from mlneigs import Solution, verification

    with progress() as observer:
        scenario, network = load_scenario(scenario_file, observer, whole=True, no_db=no_db)
        solution = Solution.from_json(result, scenario=scenario)
        warn_if_roads_changed(solution, network)
        verdict = verification.verify(network, scenario, solution, time_limit=time_limit, gap=gap, observer=observer)
    show(verdict.summary())
    if not verdict:
        raise typer.Exit(WRONG_RESULT)
