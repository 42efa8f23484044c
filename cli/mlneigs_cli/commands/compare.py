"""`mlneigs compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mlneigs.base.files import check_writable
from mlneigs.base.observer import Observer
from mlneigs_cli.inputs import scenario_network, with_traffic
from mlneigs_cli.options import EffortOption, with_groups
from mlneigs_cli.scenario_options import AS_IN_FILE, ScenarioOptions
from mlneigs_cli.terminal import progress, show_table, tell, warn

if TYPE_CHECKING:
    from mlneigs.network import Network
    from mlneigs.paper.experiment import Case

app = typer.Typer()


@app.command()
@with_groups()
def compare(
    files: Annotated[list[Path], typer.Argument(metavar="SCENARIO...", help="Scenario files (TOML).")],
    out: Annotated[Path | None, typer.Option(help="Write a row per scenario and method to this CSV file.")] = None,
    time_limit: Annotated[
        str, typer.Option(metavar="TIME", help="The limit for each method on each scenario.")
    ] = "60s",
    effort: EffortOption = None,
    methods: Annotated[str, typer.Option(help="The methods to run, separated by commas.")] = "certified,mln,milp",
    figure: Annotated[Path | None, typer.Option(help="Draw run time and utility by case: .png, .svg or .pdf.")] = None,
    no_db: Annotated[bool, typer.Option("--no-db", help="Never use a database; networks must be files.")] = False,
    given: ScenarioOptions = AS_IN_FILE,
) -> None:
    """Solve scenarios by each method, and show their bounds and times side by side. Nothing is stored."""
    from mlneigs.base import fields
    from mlneigs.solving import METHODS
    from mlneigs.studies import comparison, figures

    limit = fields.duration(time_limit, "--time-limit")
    chosen = list(dict.fromkeys(fields.choice(name.strip(), "a method", METHODS) for name in methods.split(",")))
    if out:
        check_writable(out)
    if figure:
        figures.check_figure_path(figure)
    rows: list[comparison.Row] = []
    with progress() as observer:
        cases = _cases(list(dict.fromkeys(files)), given, observer, no_db)
        try:
            rows.extend(comparison.compare(cases, chosen, time_limit=limit, effort=effort, observer=observer))
        except KeyboardInterrupt:
            if not rows:
                raise
    if len(rows) < len(cases) * len(chosen):
        warn(f"interrupted after {len(rows)} of {len(cases) * len(chosen)} solves.")
    for warning in dict.fromkeys(warning for case in cases for warning in case.network.source.warnings):
        warn(warning)
    show_table(comparison.Row._fields, (row._replace(seconds=round(row.seconds, 4)) for row in rows))
    for path, write in ((out, comparison.write_csv), (figure, figures.write_figures)):
        if path:
            write(rows, path)
            tell(f"Wrote {path}")


def _cases(files: list[Path], given: ScenarioOptions, observer: Observer, no_db: bool) -> "list[Case]":
    """Read each network once. A case is named by its file, and by its folder too where names repeat."""
    from mlneigs.paper.experiment import Case

    networks: dict[object, Network] = {}
    names, cases = [file.name for file in files], []
    for file in files:
        scenario = with_traffic(given.scenario(file, observer), observer, no_db=no_db)
        key = scenario.network_file or scenario.network
        if key not in networks:
            networks[key] = scenario_network(scenario, observer, whole=True, no_db=no_db)
        cases.append(Case(file.name if names.count(file.name) == 1 else str(file), networks[key], scenario))
    return cases
