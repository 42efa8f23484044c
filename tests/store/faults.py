"""Real commands that stop at a chosen statement, so that a test can kill them, or the server, just there.

python -m tests.store.faults STATEMENT TIMES ARGUMENTS...

A command stops inside the statement's transaction, or just after it if `STATEMENT` ends with " committed".
"""

import os
import subprocess
import sys
from collections import defaultdict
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
    from mlneigs.store import columns, database, debris, districts
    from mlneigs_cli.main import main

    run, begin, ran = database.Transaction.run, database.Database.transaction, defaultdict(list)

    def reach(point):
        nonlocal times
        times -= point == statement
        if point == statement and times == 0:
            print(PAUSED, end="", flush=True)  # noqa: T201
            sys.stdin.read()

    def run_and_pause(transaction, name, /, **parameters):
        rows = run(transaction, name, **parameters)
        ran[transaction].append(name)
        reach(name)
        return rows

    @contextmanager
    def commit_and_pause(*arguments, **options):
        with begin(*arguments, **options) as transaction:
            yield transaction
        for name in ran[transaction]:
            reach(f"{name} committed")

    columns.BATCH = debris.BATCH = districts.BATCH = 4
    database.Transaction.run, database.Database.transaction = run_and_pause, commit_and_pause
    main()


if __name__ == "__main__":
    _run(sys.argv.pop(1), int(sys.argv.pop(1)))
