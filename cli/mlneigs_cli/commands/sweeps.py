"""`mlneigs sweeps`: list and delete the stored sweeps."""

from typing import Annotated

import typer

from mlneigs_cli.stored import FormatOption, RowFormat, list_command, minute, open_store, show_rows
from mlneigs_cli.terminal import show, tell

app = typer.Typer()
sweeps = typer.Typer(help="List and delete the stored sweeps.")
app.add_typer(sweeps, name="sweeps")

_LISTED = ("sweep", "updated", "network", "scenario", "cases", "objective")


@list_command(sweeps)
def list_sweeps(form: FormatOption = RowFormat.TABLE) -> None:
    """List the sweeps, latest first."""
    from mlneigs.store.queries import plain

    with open_store() as store:
        found = store.database.read("sweeps/list")
    moment = minute if form is RowFormat.TABLE else str
    rows = [[moment(plain(row[key])) if key == "updated" else row[key] for key in _LISTED] for row in found]
    if rows or form is not RowFormat.TABLE:
        show_rows(_LISTED, rows, form)
    else:
        tell("No sweep is stored. `mlneigs sweep SCENARIO --out FILE.csv` stores one.")


@sweeps.command("delete")
def delete_sweep(
    sweep: Annotated[str, typer.Argument(metavar="SWEEP", help="A sweep's id, or its beginning.")],
) -> None:
    """Delete a sweep with its runs and their recorded draws. Its table stays."""
    from mlneigs.store.sweeps import delete, find

    with open_store() as store:
        found = find(store.database, sweep)["sweep"]
        delete(store.database, found)
    show(f"Deleted sweep {found}.")
