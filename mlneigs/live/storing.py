"""The thread that hands runs and draws from the spool to their writer, after their answers have gone out."""

import logging
import threading
import time
from contextlib import nullcontext, suppress

from filelock import FileLock

from mlneigs.base.errors import DatabaseError, InputError
from mlneigs.live import limits
from mlneigs.live.link import Link
from mlneigs.live.networks import HeldNetworks
from mlneigs.live.run_writing import DELETED, RunWriter, RunWriterProcess
from mlneigs.live.solves import Solves
from mlneigs.live.spool import Entry, Spool

_log = logging.getLogger("mlneigs.console")
_LOOK_S = 1.0
_LULL_S = 0.2
_LEASE_S = 5.0
"""So long after the last solve, all that rests on its network has reached the spool or Neo4j."""
_FIRST_RETRY_S, _LONGEST_RETRY_S = 1.0, 60.0


class Storing:
    """An entry is removed only once it is stored, and storing it again changes nothing."""

    def __init__(self, spool: Spool, link: Link, networks: HeldNetworks, solves: Solves, *, is_server: bool) -> None:
        self._spool, self._link, self._networks, self._solves = spool, link, networks, solves
        self._is_server, self._writer = is_server, (RunWriterProcess if is_server else RunWriter)(spool)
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
        self._writer.close()

    def _work(self) -> None:
        with suppress(OSError):
            self._writer.start()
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
            if self._solves.idle_seconds > _LEASE_S and not self._spool.entries():
                self._link.release()
            return
        with FileLock(self._spool.folder / "lock", timeout=0) if self._spool.is_safe else nullcontext():
            held_up = set()
            for entry in self._spool.entries():
                if self._is_closed or entry.run in held_up or not self._attempt(entry):
                    held_up.add(entry.run)
            if self._is_server:
                self._spool.keep_only(self._networks.held())
        if not held_up:  # A database's first runs look like edits, and the next answer should not wait for that check.
            with suppress(InputError):
                for network in self._networks.held()[:1]:
                    self._networks.of(network.source)

    def _attempt(self, entry: Entry) -> bool:
        due, pause = self._failed.get(entry, (0, _FIRST_RETRY_S / 2))
        if time.monotonic() < due:
            return False
        self._await_lull(entry)
        login, document = self._link.store().database.login, self._spool.read(entry)
        fault = "It cannot be read." if document is None else self._writer.store(login, entry, document)
        if fault is None:
            self._spool.remove(entry)
            self._failed.pop(entry, None)
        elif fault == DELETED:
            paths = [self._spool.set_aside(own) for own in self._spool.entries(run=entry.run)]
            _log.warning("Run %s is not stored. %s Its result is kept in %s.", entry.run, fault, paths[0])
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
