"""`mlneigs verify`."""

from pathlib import Path
from typing import Annotated

import typer

from mlneigs.base.errors import InputError
from mlneigs_cli.inputs import ScenarioArgument, scenario_network, warn_if_roads_changed, with_traffic
from mlneigs_cli.options import EffortOption, seconds, with_groups
from mlneigs_cli.scenario_options import AS_IN_FILE, ScenarioOptions
from mlneigs_cli.terminal import WRONG_RESULT, progress, show

app = typer.Typer()


@app.command()
@with_groups()
def verify(
    scenario_file: ScenarioArgument,
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="A result file (JSON), from any program.")],
    time_limit: Annotated[
        float,
        typer.Option(
            metavar="TIME", parser=seconds, help="The time for searching. A bound not settled by then is unchecked."
        ),
    ] = 60,
    effort: EffortOption = None,
    gap: Annotated[
        float | None,
        typer.Option(help="How far apart the bounds of an optimal result may be.", show_default="the result's own"),
    ] = None,
    no_db: Annotated[bool, typer.Option("--no-db", help="Never use a database; the network must be a file.")] = False,
    given: ScenarioOptions = AS_IN_FILE,
) -> None:
    """Check a result without trusting the solver. The exit status is 1 if it is wrong."""
    from mlneigs import Solution, verification

    with progress() as observer:
        scenario = given.scenario(scenario_file, observer)
        network = scenario_network(scenario, observer, whole=True, no_db=no_db)
        solution = Solution.from_json(result, scenario=scenario)
        try:
            scenario = with_traffic(scenario, observer, no_db=no_db)
        except InputError:
            if not solution.scenario.profile:  # A result's own record of the traffic outlasts the profile.
                raise
        warn_if_roads_changed(solution, network)
        verdict = verification.verify(
            network, scenario, solution, time_limit=time_limit, effort=effort, gap=gap, observer=observer
        )
    show(verdict.summary())
    if not verdict:
        raise typer.Exit(WRONG_RESULT)
