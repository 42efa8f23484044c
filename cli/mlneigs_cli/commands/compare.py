"""`mlneigs compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mlneigs.observer import Observer
from mlneigs.output import check_writable
from mlneigs_cli.inputs import load_scenario
from mlneigs_cli.terminal import progress, show_table, tell, warn

if TYPE_CHECKING:
    from mlneigs.network import Network
    from mlneigs.paper.comparison import Case

app = typer.Typer()


@app.command()
def compare(
    files: Annotated[list[Path], typer.Argument(metavar="SCENARIO...", help="Scenario files (TOML).")],
    out: Annotated[Path | None, typer.Option(help="Write a row per scenario and method to this CSV file.")] = None,
    time_limit: Annotated[
        str, typer.Option(metavar="TIME", help="The limit for each method on each scenario.")
    ] = "60s",
    methods: Annotated[str, typer.Option(help="The methods to run, separated by commas.")] = "certified,mln,milp",
    figure: Annotated[Path | None, typer.Option(help="Draw run time and utility by case: .png, .svg or .pdf.")] = None,
    no_db: Annotated[bool, typer.Option("--no-db", help="Never use a database; networks must be files.")] = False,
) -> None:
    """Solve scenarios by each method, and show their bounds and times side by side. Nothing is stored."""
    from mlneigs import fields
    from mlneigs.paper import comparison, figures
    from mlneigs.solving import METHODS

    limit = fields.duration(time_limit, "--time-limit")
    chosen = list(dict.fromkeys(fields.choice(name.strip(), "a method", METHODS) for name in methods.split(",")))
    if out:
        check_writable(out)
    if figure:
        figures.check_figure_path(figure)
    rows: list[comparison.Row] = []
    with progress() as observer:
        cases = _cases(list(dict.fromkeys(files)), observer, no_db)
        try:
            rows.extend(comparison.compare(cases, chosen, time_limit=limit, observer=observer))
        except KeyboardInterrupt:
            if not rows:
                raise
    if len(rows) < len(cases) * len(chosen):
        warn(f"interrupted after {len(rows)} of {len(cases) * len(chosen)} solves.")
    show_table(comparison.Row._fields, (row._replace(seconds=round(row.seconds, 4)) for row in rows))
    for path, write in ((out, comparison.write_csv), (figure, figures.write_figures)):
        if path:
            write(rows, path)
            tell(f"Wrote {path}")


def _cases(files: list[Path], observer: Observer, no_db: bool) -> "list[Case]":
    """Read each network once. A case is named by its file, and by its folder too where names repeat."""
    from mlneigs import Scenario
    from mlneigs.paper.comparison import Case

    networks: dict[object, Network] = {}
    names, cases = [file.name for file in files], []
    for file in files:
        scenario = Scenario.from_toml(file)
        key = scenario.network_file or scenario.network
        if key not in networks:
            networks[key] = load_scenario(file, observer, whole=True, no_db=no_db)[1]
        cases.append(Case(file.name if names.count(file.name) == 1 else str(file), networks[key], scenario))
    return cases
