"""`mlneigs report`."""

from pathlib import Path
from typing import Annotated

import typer

from mlneigs_cli.inputs import RunArgument, load_run, load_sweep
from mlneigs_cli.terminal import progress, tell

app = typer.Typer()


@app.command()
def report(
    out: Annotated[Path, typer.Option(help="The file to write: .html, .png, .svg, .pdf, .geojson or .csv.")],
    run: RunArgument = None,
) -> None:
    """Show a run as an offline page, a figure, GeoJSON or a timetable.

    RUN may also be a sweep: its CSV file, its id, or the word "sweep" for the latest. That gives a page or a figure.
    """
    from mlneigs.report import write_report, write_sweep_report
    from mlneigs.report.writing import check_report_path

    check_report_path(out)
    with progress() as observer:
        if swept := load_sweep(run, observer):
            write_sweep_report(swept[0], out, network=swept[1])
        else:
            solution, network = load_run(run, observer)
            write_report(solution, out, network=network)
    tell(f"Wrote {out}")
