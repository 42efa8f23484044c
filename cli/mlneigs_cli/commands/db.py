"""`mlneigs db`: the local Neo4j, and readying a server of your own."""

import webbrowser
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from urllib.parse import urlencode

import typer

from mlneigs_cli.stored import open_store
from mlneigs_cli.terminal import progress, show, tell, warn

if TYPE_CHECKING:
    from mlneigs.server import LocalServer

app = typer.Typer()
db = typer.Typer(help="Start, stop, inspect and back up the local Neo4j, or prepare your own.", no_args_is_help=True)
app.add_typer(db, name="db")


@db.command()
def start() -> None:
    """Start the local Neo4j, fetching it first if need be. Other commands do this by themselves."""
    _show_status(_started())


@db.command()
def stop() -> None:
    """Stop the local Neo4j. Its data stays."""
    with progress() as observer:
        stopped = _local_server().stop(observer)
    show("Stopped the local Neo4j." if stopped else "The local Neo4j is not running.")


@db.command()
def status() -> None:
    """Show whether the local Neo4j is running, its addresses and how to log in."""
    _show_status(_local_server())


@db.command()
def browse(
    query: Annotated[str | None, typer.Argument(help="Cypher to put in Browser's editor.", show_default=False)] = None,
) -> None:
    """Open Neo4j Browser on the local Neo4j."""
    server = _started()
    _show_status(server)
    if running := server.running():
        parameters = {"dbms": running.uri.replace("://", "://neo4j@")} | (
            {"cmd": "edit", "arg": query} if query else {}
        )
        if not webbrowser.open(address := f"{running.browser}?{urlencode(parameters)}"):
            tell(f"No web browser was found. Open this address in one: {address}")


@db.command()
def backup(file: Annotated[Path, typer.Argument(help="The backup file to write.", show_default=False)]) -> None:
    """Write the whole local database to a file. The server is stopped meanwhile."""
    from mlneigs.store.backup import back_up

    server = _local_server()
    with progress() as observer:
        back_up(server, file, observer)
    show(f"Backed up the database in {server.home} to {file}.")


@db.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A file written by `db backup`.", show_default=False)],
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite a local database that holds data.")] = False,
) -> None:
    """Make a backup the local database. One that holds data is overwritten only with --replace."""
    from mlneigs.store import backup

    server = _local_server()
    with progress() as observer:
        backup.restore(server, file, replace=replace, observer=observer)
    show(f"Restored {file} into {server.home}.")
    if replace and server.previous_data.exists():
        show(f"The data that it replaced is kept in {server.previous_data} until the next restore.")


@db.command()
def prepare() -> None:
    """As an administrator, create the constraint and indexes in NEO4J_URI, so that others need only write."""
    with open_store() as store:
        store.database.prepare()
    show(f"Neo4j at {store.database.login.uri} has the constraint and the indexes of mlneigs.")
    show("The role `publisher` can now do everything. `editor` also needs: GRANT NAME MANAGEMENT ON DATABASE ...")


def _local_server() -> "LocalServer":
    from mlneigs.server import LocalServer, Login

    if login := Login.from_environment():
        warn(f"NEO4J_URI is set, so other commands use {login.uri}. This one acts on the local Neo4j only.")
    return LocalServer()


def _started() -> "LocalServer":
    server = _local_server()
    with progress() as observer:
        server.start(observer)
    return server


def _show_status(server: "LocalServer") -> None:
    from mlneigs.server.jars import NEO4J_VERSION
    from mlneigs.server.local import USERNAME

    if running := server.running():
        show(f"The local Neo4j is running (Community {NEO4J_VERSION}, process {running.process.pid}).")
        show(f"  Bolt      {running.uri}")
        show(f"  Browser   {running.browser}")
        show(f"  Log in    as {USERNAME}, with the password in {server.password_file}")
        show(f"  Log       {server.log}")
    else:
        show("The local Neo4j is not running.")
    show(f"  Home      {server.home}")
    show("Stop it with: mlneigs db stop" if running else "Start it with: mlneigs db start")
