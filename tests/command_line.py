"""Running the mlneigs command."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from typing import NamedTuple
from unittest.mock import patch

import typer.main

from mlneigs_cli.main import main

MLNEIGS = [sys.executable, "-c", "from mlneigs_cli.main import main; main()"]
"""The command line that runs mlneigs as a process of its own."""
_built_once = cache(typer.main.get_command)
"""Typer would build every command anew for each call, which takes longer than most of them."""


class Finished(NamedTuple):
    status: int
    out: str
    err: str


def run_in_process(*arguments, input=None):
    """Run `mlneigs ARGUMENTS` in this process, with `input` as what the user types."""
    stdin, out, err = (io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8") for text in (input or "", "", ""))
    status = 0
    with (
        patch.object(sys, "argv", ["mlneigs", *map(str, arguments)]),
        patch.object(sys, "stdin", stdin),
        patch.object(sys, "excepthook", sys.excepthook),
        patch.object(typer.main, "get_command", _built_once),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as ending:
            status = ending.code or 0
    out.seek(0)
    err.seek(0)
    return Finished(status, out.read(), err.read())
