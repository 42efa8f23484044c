"""Showing other commands that a key is in use, by a transaction that stays open and dies with its command."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import neo4j
from neo4j.exceptions import DriverError, Neo4jError

from mlneigs.base.statements import statement

_BEAT_SECONDS = 10.0
"""Load balancers drop a connection that has been idle for a minute."""
_RELEASE_SECONDS = 5.0


class Lease:
    """The open transaction of one key."""

    def __init__(self, new_session: Callable[[], neo4j.Session], key: str) -> None:
        self._new_session, self._key = new_session, key
        self._open()

    @contextmanager
    def kept(self) -> Iterator[None]:
        """Keep the transaction busy during the block, and open another if it is lost all the same."""
        released = threading.Event()
        keeper = threading.Thread(target=self._keep, args=(released,), name="mlneigs-lease", daemon=True)
        keeper.start()
        try:
            yield
        finally:
            released.set()
            keeper.join(_RELEASE_SECONDS)  # A connection that has gone silent would take minutes to close.

    def _open(self) -> None:
        self._session = self._new_session()
        try:
            self._transaction = self._session.begin_transaction(metadata={"mlneigs": self._key})
            self._beat()
        except BaseException:
            self._close()
            raise

    def _beat(self) -> None:
        self._transaction.run(statement("graph/hold")).consume()

    def _keep(self, released: threading.Event) -> None:
        while not released.wait(_BEAT_SECONDS):
            try:
                self._beat()
            except (Neo4jError, DriverError):
                self._close()
                with suppress(Neo4jError, DriverError):
                    self._open()
        self._close()

    def _close(self) -> None:
        with suppress(Neo4jError, DriverError):
            self._session.close()
