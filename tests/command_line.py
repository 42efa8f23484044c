"""Running the mlneigs command."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest.mock import patch

from mlneigs_cli.main import main

MLNEIGS = [sys.executable, "-c", "from mlneigs_cli.main import main; main()"]
"""The command line that runs mlneigs as a process of its own."""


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
