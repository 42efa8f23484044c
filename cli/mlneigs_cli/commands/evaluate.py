"""`mlneigs evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from mlneigs.output import check_writable
from mlneigs_cli.inputs import ScenarioArgument, load_scenario
from mlneigs_cli.terminal import progress, show, tell, warn

app = typer.Typer()


@app.command()
def evaluate(
    scenario_file: ScenarioArgument,
    plans: Annotated[Path, typer.Argument(metavar="PLANS", help="A plans file (TOML) with posts, or a result file.")],
    out: Annotated[Path | None, typer.Option(help="Write the result to this JSON file.")] = None,
) -> None:
    """Tell what your own plans guarantee, and the route that beats them."""
    if out:
        check_writable(out)
    with progress() as observer:
        scenario, network = load_scenario(scenario_file, observer, whole=True)
        from mlneigs.planning import evaluation

        solution = evaluation.evaluate(network, scenario, plans, observer=observer)
    for warning in solution.warnings:
        warn(warning)
    show(solution.summary())
    if out:
        solution.to_json(out)
        tell(f"Wrote {out}")
