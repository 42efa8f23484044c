"""The process that writes to Neo4j. It has a low priority and an interpreter of its own, so it slows no solve."""

import multiprocessing
import signal
import traceback
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

import psutil

from mlneigs.base.errors import InputError, MlneigsError
from mlneigs.console.spool import Entry, Spool
from mlneigs.network import Network
from mlneigs.report.scene import game_of
from mlneigs.responding.stored_runs import store_response
from mlneigs.server import Login
from mlneigs.solution import Solution
from mlneigs.store import Store
from mlneigs.store.database import running

_NICENESS = 10


class Clerk:
    """The process starts with its first entry, and again if it has died. It ends with the console."""

    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._process: multiprocessing.process.BaseProcess | None = None

    def store(self, login: Login, entry: Entry, document: dict[str, Any]) -> str | None:
        """Store an entry, unless it is stored already. Return the fault, if there is one."""
        try:
            if not (self._process and self._process.is_alive()):
                self.close()
                context = multiprocessing.get_context("spawn")
                self._pipe, far_end = context.Pipe()
                process = context.Process(target=_work, args=(far_end, self._spool), daemon=True)
                with far_end:
                    process.start()
                self._process = process
                with suppress(psutil.Error):
                    psutil.Process(process.pid).nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", _NICENESS))
            self._pipe.send((login, entry, document))
            return self._pipe.recv()  # type: ignore[no-any-return]
        except (EOFError, OSError):
            return "The process that stores runs has ended."

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            process.join()
            self._pipe.close()


class _Writer:
    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._store: Store | None = None
        self._network: Network | None = None

    def attempt(self, login: Login, entry: Entry, document: dict[str, Any]) -> str | None:
        try:
            if self._store is None or self._store.database.login != login:
                self._disconnect()
                self._store = Store.connect(login)
            self._write(self._store, entry, document)
        except Exception as error:
            self._disconnect()  # Connecting again clears what was half written.
            return str(error) if isinstance(error, MlneigsError) else traceback.format_exc()
        return None

    def _write(self, store: Store, entry: Entry, document: dict[str, Any]) -> None:
        if entry.kind == "draw":
            draw = running("console/write_draw", run=entry.run, at=entry.at.isoformat(), **document)
            if not store.database.write(draw):
                raise InputError(f"Run {entry.run} is not in the database.")
        elif not store.has_run(entry.run):
            solution, roads = Solution.from_dict(document), self._network
            if not roads or roads.source.stored != solution.source.stored or roads.has_changed_since(solution.source):
                roads = self._network = self._spool.network(solution.source) or store.network_of(solution)
            store_response(store, replace(solution, network=roads, game=game_of(solution, roads)))

    def _disconnect(self) -> None:
        store, self._store = self._store, None
        if store:
            store.close()


def _work(pipe: Connection, spool: Spool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    writer = _Writer(spool)
    with suppress(EOFError, OSError):
        while True:
            pipe.send(writer.attempt(*pipe.recv()))
