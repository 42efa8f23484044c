"""`mlneigs operators`: who may use the console."""

from contextlib import closing
from typing import TYPE_CHECKING, Annotated

import typer

from mlneigs_cli.stored import FormatOption, RowFormat, list_command, minute, show_rows
from mlneigs_cli.terminal import show, tell

if TYPE_CHECKING:
    from mlneigs.incidents.log import Log

app = typer.Typer()
operators = typer.Typer(help="Add, list and remove the console's operators.")
app.add_typer(operators, name="operators")

Name = Annotated[str, typer.Argument(metavar="NAME", help="The name that the log of an incident shows.")]


@list_command(operators)
def list_operators(form: FormatOption = RowFormat.TABLE) -> None:
    """List the operators. Their tokens cannot be shown again."""
    from mlneigs.incidents.operators import listed

    with closing(_log()) as log:
        rows = [(name, role, minute(added) if form is RowFormat.TABLE else added) for name, role, added in listed(log)]
    if rows or form is not RowFormat.TABLE:
        show_rows(("name", "role", "added"), rows, form)
    else:
        tell("There is no operator. `mlneigs operators add NAME --role dispatcher` adds one.")


@operators.command("add")
def add_operator(
    name: Name,
    role: Annotated[
        str, typer.Option(metavar="dispatcher|viewer|feed", help="To do everything, to look, or to send positions.")
    ] = "dispatcher",
) -> None:
    """Add an operator, and print his token."""
    from mlneigs.incidents.operators import add

    with closing(_log()) as log:
        show(add(log, name, role))
    tell(f"That is the token of {name}, a {role}. It is not stored, so keep it now.")


@operators.command("remove")
def remove_operator(name: Name) -> None:
    """Remove an operator. His token stops working at once, and his events stay."""
    from mlneigs.incidents.operators import remove

    with closing(_log()) as log:
        remove(log, name)
    show(f'Removed operator "{name}".')


def _log() -> "Log":
    from mlneigs.incidents.log import Log
    from mlneigs.live.link import Link
    from mlneigs.server import Login

    return Log(Link(Login.from_environment()).folder)
