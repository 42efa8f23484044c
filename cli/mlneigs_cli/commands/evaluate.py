"""`mlneigs evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from mlneigs.base import fields
from mlneigs.base.files import check_writable
from mlneigs_cli.inputs import ScenarioArgument, load_scenario
from mlneigs_cli.options import OutOption, with_groups
from mlneigs_cli.saving import show_summary
from mlneigs_cli.scenario_options import AS_IN_FILE, ScenarioOptions
from mlneigs_cli.terminal import progress, tell

app = typer.Typer()


@app.command()
@with_groups()
def evaluate(
    scenario_file: ScenarioArgument,
    plans: Annotated[Path, typer.Argument(metavar="PLANS", help="A plans file (TOML) with posts, or a result file.")],
    out: OutOption = None,
    late: Annotated[str, typer.Option(metavar="TIME", help="Take every unit to be this much later.")] = "0",
    no_db: Annotated[bool, typer.Option("--no-db", help="Never use a database; the network must be a file.")] = False,
    given: ScenarioOptions = AS_IN_FILE,
) -> None:
    """Tell what your own plans guarantee, and the route that beats them."""
    seconds = fields.duration(late, "--late")
    if out:
        check_writable(out)
    with progress() as observer:
        scenario, network = load_scenario(scenario_file, observer, whole=True, no_db=no_db, given=given)
        from mlneigs import evaluating as evaluation

        solution = evaluation.evaluate(network, scenario, plans, late=seconds, observer=observer)
    show_summary(solution)
    if out:
        solution.to_json(out)
        tell(f"Wrote {out}")
