"""The thread that hands runs and draws from the spool to the clerk, after their answers have gone out."""

import logging
import threading
import time
from contextlib import nullcontext, suppress

from filelock import FileLock

from mlneigs.base.errors import DatabaseError, InputError
from mlneigs.console import limits
from mlneigs.console.clerk import Clerk
from mlneigs.console.link import Link
from mlneigs.console.solves import Solves
from mlneigs.console.spool import Entry, Spool
from mlneigs.console.towns import Towns

_log = logging.getLogger("mlneigs.console")
_LOOK_S = 1.0
_LULL_S = 0.2
_FIRST_RETRY_S, _LONGEST_RETRY_S = 1.0, 60.0


class Storing:
    """An entry is removed only once it is stored, and storing it again changes nothing."""

    def __init__(self, spool: Spool, link: Link, towns: Towns, solves: Solves) -> None:
        self._spool, self._link, self._towns, self._solves, self._clerk = spool, link, towns, solves, Clerk(spool)
        self._failed: dict[Entry, tuple[float, float]] = {}
        """When each is tried again, and the pause before that."""
        self._woken, self._is_closing, self._is_closed = threading.Event(), False, False
        self._thread = threading.Thread(target=self._work, name="mlneigs-storing", daemon=True)
        self._thread.start()

    def wake(self) -> None:
        self._woken.set()

    def close(self, seconds: float) -> None:
        """Store what can be stored in so many seconds. The rest waits for the next console."""
        self._is_closing = True
        self._woken.set()
        self._thread.join(seconds)
        self._is_closed = True
        self._clerk.close()

    def _work(self) -> None:
        while True:
            self._woken.clear()
            is_last = self._is_closing
            with suppress(DatabaseError, OSError):  # Neo4j is down, or another console is at this folder.
                self._store_all()
            if is_last:
                return
            self._woken.wait(_LOOK_S)

    def _store_all(self) -> None:
        if not self._spool.entries():
            return
        with FileLock(self._spool.folder / "lock", timeout=0) if self._spool.is_safe else nullcontext():
            held_up = set()
            for entry in self._spool.entries():
                if self._is_closed or entry.run in held_up or not self._attempt(entry):
                    held_up.add(entry.run)
            self._spool.keep_only(town.network for town in self._towns.held())
        if not held_up:  # A database's first runs look like edits, and the next answer should not wait for that check.
            with suppress(InputError):
                for town in self._towns.held()[:1]:
                    self._towns.of(town.network.source)

    def _attempt(self, entry: Entry) -> bool:
        due, pause = self._failed.get(entry, (0, _FIRST_RETRY_S / 2))
        if time.monotonic() < due:
            return False
        self._await_lull(entry)
        login, document = self._link.store().database.login, self._spool.read(entry)
        fault = "It cannot be read." if document is None else self._clerk.store(login, entry, document)
        if fault is None:
            self._spool.remove(entry)
            self._failed.pop(entry, None)
        elif not self._is_closed:
            self._link.store()  # If Neo4j has gone, that is no fault of this entry.
            if entry not in self._failed:
                _log.warning(
                    "%s is not stored yet, and will be tried again. %s", self._spool.folder / entry.name, fault
                )
            self._failed[entry] = time.monotonic() + 2 * pause, min(2 * pause, _LONGEST_RETRY_S / 2)
        return fault is None

    def _await_lull(self, entry: Entry) -> None:
        """Neo4j would take a core from a solve. An entry gives way until it has waited long."""
        while self._solves.idle_seconds < _LULL_S and not self._is_closing:
            if not 0 <= time.time() - entry.at.timestamp() < limits.STORING_YIELDS_S:
                return
            time.sleep(_LULL_S / 4)
