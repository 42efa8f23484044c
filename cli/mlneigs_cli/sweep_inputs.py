"""What the commands that sweep share: their options, and the sweep that a RUN argument names."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mlneigs.base.errors import InputError
from mlneigs.base.observer import Observer
from mlneigs_cli.inputs import is_result_file, source_file
from mlneigs_cli.quantities import seconds
from mlneigs_cli.terminal import warn

if TYPE_CHECKING:
    from mlneigs import Network
    from mlneigs.result.sweep_result import Sweep

CrimesOption = Annotated[
    str,
    typer.Option(
        metavar="all|N|FILE",
        help="The crime places: every junction, a sample of N, or a file with a place a line and an optional weight.",
    ),
]
WorkersOption = Annotated[
    int | None,
    typer.Option(metavar="N", help="Local worker processes; 0 solves in this process.", show_default="one a core"),
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster, such as tcp://127.0.0.1:8786.")
]
CaseLimitOption = Annotated[float, typer.Option(metavar="TIME", parser=seconds, help="Solving time for each case.")]
SeedOption = Annotated[int, typer.Option(metavar="N", help="Decides the samples, and is the solver's seed.")]


def load_sweep(run: str | None, observer: Observer) -> "tuple[Sweep, Network] | None":
    """Read the sweep that `run` names, and its network: a CSV file, a stored id, or "sweep" for the latest."""
    if run is None or run == "latest":
        return None
    if run.lower().endswith(".csv"):
        from mlneigs.sweep.table import read_sweep

        sweep = read_sweep(Path(run))
        network = _network_of_file(sweep, Path(run), observer)
    elif is_result_file(run):
        return None
    else:
        from mlneigs.store import Store, sweeps

        with Store.connect(observer=observer) as store:
            if run not in sweeps.LATEST and not sweeps.matching(store.database, run):
                return None
            sweep = sweeps.read(store.database, sweeps.find(store.database, run))
            network = sweeps.network_by_key(store.database, sweep.source.stored, sweep.source.name)
    if network.has_changed_since(sweep.source):
        warn(sweep.roads_changed(network.name))
    return sweep, network


def _network_of_file(sweep: "Sweep", table: Path, observer: Observer) -> "Network":
    source = sweep.source
    if file := source_file(source, table):
        from mlneigs_loaders import read_network

        return read_network(file, **source.options)
    if not source.stored:
        raise InputError(f"{table}: its network is no longer at {source.file}. Put it there, or beside the table.")
    from mlneigs.store import Store, sweeps

    with Store.connect(observer=observer) as store:
        return sweeps.network_by_key(store.database, source.stored, source.name)
