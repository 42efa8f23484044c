"""`mlneigs dispatch`."""

from typing import TYPE_CHECKING, Annotated

import typer

from mlneigs.errors import DatabaseError
from mlneigs.observer import Observer
from mlneigs_cli.inputs import RunArgument, is_result_file, load_run
from mlneigs_cli.terminal import progress, show, tell, warn

if TYPE_CHECKING:
    from mlneigs import Network, Solution

app = typer.Typer()


@app.command()
def dispatch(
    run: RunArgument = None,
    seed: Annotated[
        int | None, typer.Option(min=0, max=2**63 - 1, help="Repeat a draw. For drills: a known seed gives it away.")
    ] = None,
    crime: Annotated[
        str | None,
        typer.Option(metavar="PLACE", help="Take the run for this place from a stored sweep, which RUN then names."),
    ] = None,
) -> None:
    """Draw one plan of a run's lottery, and print each unit's orders."""
    from mlneigs.planning.orders import draw, orders_text

    with progress() as observer:
        solution, network = load_run(run, observer) if crime is None else _from_sweep(crime, run, observer)
        index = draw(solution, seed=seed)
        text = orders_text(solution, index, network)
    show(text)
    if crime is not None or not is_result_file(run):
        _record(solution, index, seed)
    else:
        tell("The draw is not recorded, because it is from a file. To record one, give a stored run's id.")


def _from_sweep(crime: str, sweep: str | None, observer: Observer) -> "tuple[Solution, Network]":
    from mlneigs.store import Store
    from mlneigs.sweep.playbook import look_up

    with Store.connect(observer=observer) as store:
        page = look_up(store, crime, sweep)
    for note in page.notes:
        tell(note)
    for warning in page.warnings:
        warn(warning)
    return page.solution, page.network


def _record(solution: "Solution", index: int, seed: int | None) -> None:
    from mlneigs.store import Store

    try:
        with Store.connect() as store:
            store.record_dispatch(solution.run, index + 1, seed=seed)
    except DatabaseError as error:
        raise DatabaseError(f"The orders stand, but the draw was not recorded. {error}") from None
    tell(f"The draw is recorded with run {solution.run}.")
