"""`mlneigs serve`."""

import logging
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Annotated

import typer

from mlneigs.base.errors import DatabaseError, require_extra
from mlneigs.base.observer import Observer
from mlneigs_cli.stored import connect
from mlneigs_cli.terminal import progress, show, tell, warn

app = typer.Typer()

_SHORTEST_TOKEN = 16


@app.command()
def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on; 0 takes a free one.")] = 8765,
    host: Annotated[
        str, typer.Option(help="The address to listen on. Beyond loopback, put TLS in front.")
    ] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A further host name that requests may use, as a proxy's.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open the page in a web browser.")] = False,
) -> None:
    """Serve the console and its API. The first line of output is its address."""
    for module in ("fastapi", "uvicorn"):
        require_extra("console", "The console", module)
    from mlneigs.console.serving import Console, preload
    from mlneigs.incidents.service import ControlRoom

    with warnings_shown(), Console(host, port, allow_host or ()) as console, ExitStack() as stack:
        if console.access.is_exposed:
            warn(
                f"The console listens on {host}, beyond this machine, and plain HTTP shows its token and the orders "
                'to the network. Put a proxy with TLS in front: see "Beyond this machine" in docs/console.md.'
            )
            if len(console.access.token) < _SHORTEST_TOKEN:
                warn(f"MLNEIGS_TOKEN is short enough to guess. Use at least {_SHORTEST_TOKEN} random characters.")
        with progress() as observer:
            _get_ready(observer)
            room = stack.enter_context(ControlRoom(is_server=True))
            preload(room, observer)
        show(console.address if console.given_token else console.entrance)
        tell(f"The token is {'MLNEIGS_TOKEN' if console.given_token else 'in that address'}. Ctrl-C stops the console.")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=(console.entrance,), daemon=True).start()
        console.serve(room)


@contextmanager
def warnings_shown() -> Iterator[None]:
    """Show what goes wrong in the background, such as a run that cannot be stored."""
    log, handler = logging.getLogger("mlneigs.console"), _Warnings()
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(self.format(record))


def _get_ready(observer: Observer) -> None:
    """Start the local Neo4j if need be, and solve once, so that no request waits for a compiler or an import."""
    from mlneigs import generate, solving

    try:
        connect(observer).close()
    except DatabaseError as error:
        warn(f"{error} The console starts without it, and keeps trying.")
    network, scenario = generate.grid_game(2, units=1, exits=1)
    solving.compile_kernels(scenario, observer)
    solving.solve(network, replace(scenario, tactic="roadblocks"), time_limit=1)
