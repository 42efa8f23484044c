"""`mlneigs book`: ring plans for a list of places."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from mlneigs_cli.inputs import ScenarioArgument, load_scenario
from mlneigs_cli.options import SchedulerOption, SeedOption, WorkersOption, with_groups
from mlneigs_cli.saving import store_or_memory
from mlneigs_cli.scenario_options import AS_IN_FILE, ScenarioOptions
from mlneigs_cli.terminal import progress, show

app = typer.Typer()

_ABOUT_UNITS = "starts cars codes max_fix_age post scene reserve longest_drive unit_speed delay police_jam"
_NOT_USED = "crime tactic horizon informed variation waits"


@app.command()
@with_groups(without=(*_ABOUT_UNITS.split(), *_NOT_USED.split()))
def book(
    scenario: ScenarioArgument,
    crimes: Annotated[str, typer.Option(metavar="FILE", help="The places, with their names, as in `sweep`.")],
    out: Annotated[list[Path], typer.Option(metavar="FILE", help="Write pages (.html) or a table (.csv). Repeatable.")],
    delay: Annotated[
        str, typer.Option(metavar="S,S...", help="How soon after the crime a post can be manned. Each gets a plan.")
    ] = "2m,3m,4m",
    max_posts: Annotated[int, typer.Option(metavar="N", help="The most posts to rank in a plan.")] = 8,
    seed: SeedOption = 0,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    no_db: Annotated[bool, typer.Option("--no-db", help="Write only the files, and touch no database.")] = False,
    given: ScenarioOptions = AS_IN_FILE,
) -> None:
    """Make ring plans: for each place, ranked posts that whoever is free can fill."""
    from mlneigs.book.files import check_book_path, write_book
    from mlneigs.book.making import make_book

    for path in out:
        check_book_path(path)
    with progress() as observer:
        read, network = load_scenario(scenario, observer, whole=True, no_db=no_db, given=given)
        made = make_book(
            network,
            read,
            crimes,
            delays=delay.split(","),
            max_posts=max_posts,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            observer=observer,
        )
    show(made.summary())
    for path in out:
        write_book(made, path)
        show(f"Wrote {path}.")
    with progress() as observer, ExitStack() as stack:
        if store := None if no_db else store_or_memory(stack, observer):
            from mlneigs.book.stored import store_book

            store_book(store, made)
    if store:
        show(f'It is stored too, as the book "{made.name}". Try: mlneigs query ring-plans')
