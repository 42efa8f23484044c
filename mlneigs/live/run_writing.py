"""Writing runs and draws from the spool to Neo4j: in this process, or in a second one that slows no solve."""

import json
import multiprocessing
import signal
import traceback
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

from mlneigs.base.errors import InputError, MlneigsError
from mlneigs.live.spool import Entry, Spool
from mlneigs.network import Network
from mlneigs.report.scene import game_of
from mlneigs.responding.stored_runs import store_response
from mlneigs.server import Login
from mlneigs.solution import Solution
from mlneigs.store import Store
from mlneigs.store.database import running

DELETED = "Its network has been deleted."


class RunWriter:
    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._store: Store | None = None
        self._network: Network | None = None

    def store(self, login: Login, entry: Entry, document: dict[str, Any]) -> str | None:
        """Store an entry, unless it is stored already. Return the fault, if there is one."""
        try:
            if self._store is None or self._store.database.login != login:
                self.close()
                self._store = Store.connect(login)
            self._write(self._store, entry, document)
        except Exception as error:
            self.close()  # Connecting again clears what was half written.
            return str(error) if isinstance(error, MlneigsError) else traceback.format_exc()
        return None

    def start(self) -> None:
        """Get ready for the first entry."""

    def close(self) -> None:
        store, self._store = self._store, None
        if store:
            store.close()

    def _write(self, store: Store, entry: Entry, document: dict[str, Any]) -> None:
        when = {"run": entry.run, "at": entry.at.isoformat()}
        if entry.kind == "draw":
            if not store.database.write(running("console/write_draw", **when, **document)):
                raise InputError(f"Run {entry.run} is not in the database.")
            return
        if not store.has_run(entry.run):
            whole_characters = json.dumps(document, ensure_ascii=False).encode(errors="replace")
            solution, roads = Solution.from_dict(json.loads(whole_characters)), self._network
            source, stored = solution.source, store.database.read("networks/list")
            if not any(source.stored == row["key"] or source.name == row["name"] for row in stored):
                raise InputError(DELETED)
            if not roads or roads.source.stored != source.stored or roads.has_changed_since(source):
                roads = self._network = self._spool.network(source) or store.network_of(solution)
            ready = replace(solution, network=roads, game=game_of(solution, roads))
            store_response(store, ready, layers="none" if "incident" in solution.details else "auto")
        store.database.write(running("console/date_run", **when, incident=document.get("details", {}).get("incident")))


class RunWriterProcess(RunWriter):
    """It has an interpreter of its own. It starts again if it has died, and ends with the console."""

    _process: multiprocessing.process.BaseProcess | None = None

    def store(self, login: Login, entry: Entry, document: dict[str, Any]) -> str | None:
        try:
            self.start()
            self._pipe.send((login, entry, document))
            return self._pipe.recv()  # type: ignore[no-any-return]
        except (EOFError, OSError):
            return "The process that stores runs has ended."

    def start(self) -> None:
        if not (self._process and self._process.is_alive()):
            self.close()
            context = multiprocessing.get_context("spawn")
            self._pipe, far_end = context.Pipe()
            process = context.Process(target=_work, args=(far_end, self._spool), daemon=True)
            with far_end:
                process.start()
            self._process = process

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            process.join()
            self._pipe.close()


def _work(pipe: Connection, spool: Spool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    writer = RunWriter(spool)
    with suppress(EOFError, OSError):
        while True:
            pipe.send(writer.store(*pipe.recv()))
