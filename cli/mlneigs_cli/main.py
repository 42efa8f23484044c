"""The entry point: gathers the commands, and turns errors into one line and an exit status."""

import os
import pkgutil
import sys
from importlib import import_module

import typer

from mlneigs.errors import DatabaseError, MlneigsError
from mlneigs_cli import commands
from mlneigs_cli.terminal import tell

BAD_INPUT = 2
DATABASE_UNAVAILABLE = 3

app = typer.Typer(
    help="Cut off an escaping offender: randomised police deployments with a proven capture probability.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
for _module in pkgutil.iter_modules(commands.__path__):
    app.add_typer(import_module(f"{commands.__name__}.{_module.name}").app)


def main() -> None:
    try:
        try:
            app(prog_name="mlneigs")
        finally:
            sys.stdout.flush()
    except MlneigsError as error:
        tell(f"Error: {error}")
        sys.exit(DATABASE_UNAVAILABLE if isinstance(error, DatabaseError) else BAD_INPUT)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
