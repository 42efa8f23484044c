"""Real commands that stop at a chosen statement, so that a test can kill them, or the server, just there."""

import multiprocessing
import os
import sys
from collections import defaultdict
from contextlib import contextmanager

from tests.command_line import run_in_process
from tests.servers import environment_of

_PROCESSES = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")
_PROCESSES.set_forkserver_preload(
    [__name__, "mlneigs.certified", "mlneigs.solving", "mlneigs.store", "mlneigs_loaders"]
)
"""Imported once, for importing takes far longer than the commands do."""
_PAUSED = "paused"


class Paused:
    def __init__(self, process, pipe):
        self._process, self._pipe = process, pipe

    def kill(self):
        self._process.kill()
        self._process.join()

    def finish(self):
        """Resume the command, and return its status, out and err."""
        self._pipe.send(None)
        return self._pipe.recv()


@contextmanager
def paused(login, statement, times, *arguments):
    """Yield `mlneigs ARGUMENTS` as a process of its own, just after it has run `statement` that many times.

    It stops inside the statement's transaction, or just after it if `statement` ends with " committed".
    """
    ours, theirs = _PROCESSES.Pipe()
    environment = os.environ | environment_of(login)
    process = _PROCESSES.Process(target=_run, args=(theirs, environment, statement, times, arguments))
    with theirs:
        process.start()
    command = Paused(process, ours)
    try:
        assert (first := ours.recv()) == _PAUSED, first
        yield command
    finally:
        command.kill()
        ours.close()


def _run(pipe, environment, statement, times, arguments):
    from mlneigs.store import batches, database, drafts

    run, begin, ran = database.Transaction.run, database.Database.transaction, defaultdict(list)

    def reach(point):
        nonlocal times
        times -= point == statement
        if point == statement and times == 0:
            pipe.send(_PAUSED)
            pipe.recv()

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

    os.environ.clear()
    os.environ.update(environment)
    batches.BATCH = drafts.BATCH = 4
    database.Transaction.run, database.Database.transaction = run_and_pause, commit_and_pause
    pipe.send(run_in_process(*arguments))
