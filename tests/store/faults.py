"""Real commands that stop at a chosen statement, so that a test can kill them, or the server, just there.

python -m tests.store.faults STATEMENT TIMES ARGUMENTS...
"""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from tests.servers import environment_of

PAUSED = "paused\n"


@contextmanager
def paused(login, statement, times, *arguments):
    """Yield `mlneigs ARGUMENTS`, just after it has run `statement` that many times. Closing its input resumes it."""
    command = [sys.executable, "-m", __name__, statement, str(times), *map(str, arguments)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    environment = os.environ | environment_of(login)
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], env=environment, text=True, **pipes) as process:
        try:
            assert process.stdout.readline() == PAUSED, process.stderr.read()
            yield process
        finally:
            process.kill()


def _run(statement, times):
    from mlneigs.store import columns, database, debris
    from mlneigs_cli.main import main

    run = database.Transaction.run

    def run_and_pause(transaction, name, /, **parameters):
        nonlocal times
        rows = run(transaction, name, **parameters)
        times -= name == statement
        if name == statement and times == 0:
            print(PAUSED, end="", flush=True)  # noqa: T201
            sys.stdin.read()
        return rows

    columns.BATCH = debris.BATCH = 4
    database.Transaction.run = run_and_pause
    main()


if __name__ == "__main__":
    _run(sys.argv.pop(1), int(sys.argv.pop(1)))
