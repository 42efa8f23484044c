"""The connection to Neo4j, and the one runner of named statements."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import urlsplit

import neo4j
from neo4j.exceptions import DriverError, Neo4jError, TransientError

from mlneigs.errors import DatabaseError
from mlneigs.observer import SILENT, Observer
from mlneigs.server.login import QUIET_DRIVER, Login
from mlneigs.statements import statement
from mlneigs.store.faults import bad_address, explained

FORMAT = 1
"""The version of the graph's layout."""

BATCH = 10_000
"""The rows that one statement reads or writes."""

Row = dict[str, Any]

_CONNECT_SECONDS = 7
_PATIENCE_SECONDS = 5
_SCHEMA_ATTEMPTS = 5


class Transaction:
    """One atomic write."""

    def __init__(self, transaction: neo4j.Transaction) -> None:
        self._transaction = transaction

    def run(self, name: str, /, **parameters: Any) -> list[Row]:
        """Run the statement cypher/`name`.cypher."""
        return [dict(record) for record in self._transaction.run(statement(name), parameters)]


class Database:
    """A server that answers, accepts the login and holds no graph of a newer format."""

    def __init__(self, login: Login, observer: Observer = SILENT) -> None:
        self.login = login
        self.observer = observer
        self._has_indexes = False
        self._driver = _driver(login)
        try:
            formats = self.read("graph/format")
            for row in formats:
                _check_format(row["format"])
        except BaseException:
            self.close()
            raise
        self.is_new = not formats

    def close(self) -> None:
        self._driver.close()

    @contextmanager
    def silenced(self) -> Iterator[None]:
        """Report no progress, while the progress line belongs to a solve or a sweep."""
        observer, self.observer = self.observer, SILENT
        try:
            yield
        finally:
            self.observer = observer

    @contextmanager
    def session(self, *, write: bool) -> Iterator[neo4j.Session]:
        mode = neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS
        with (
            explained(self.login),
            self._driver.session(
                database=self.login.database,
                default_access_mode=mode,
                bookmark_manager=self._driver.execute_query_bookmark_manager,
            ) as session,
        ):
            yield session

    def read(self, name: str, /, **parameters: Any) -> list[Row]:
        """Run the statement cypher/`name`.cypher, which writes nothing."""
        with self.session(write=False) as session:
            return [dict(record) for record in session.run(statement(name), parameters)]

    @contextmanager
    def transaction(self, *, alone: bool = True) -> Iterator[Transaction]:
        """Write atomically. Writers take turns, except one that touches only nodes unknown to others: not `alone`."""
        if self.is_new:
            self._change_schema("graph/constraint")
            self.is_new = False
        with self.session(write=True) as session, session.begin_transaction() as opened:
            transaction = Transaction(opened)
            if alone:
                self._take_turn(transaction)
            yield transaction

    @contextmanager
    def hold(self, key: str) -> Iterator[None]:
        """Show other commands that `key` is in use, until the block ends or this process dies."""
        session = self._driver.session(database=self.login.database)
        try:
            with explained(self.login):
                session.begin_transaction(metadata={"mlneigs": key}).run(statement("graph/hold")).consume()
            yield
        finally:
            with suppress(Neo4jError, DriverError):
                session.close()

    def held(self) -> set[str]:
        """Return the keys that living commands hold. In a cluster, it is the writer that knows."""
        with self.session(write=True) as session:
            return set(session.run(statement("graph/held")).value())

    def create_indexes(self) -> None:
        """Have the server build the indexes that it lacks, in the background. Without them it is merely slower."""
        if not self._has_indexes:
            with suppress(DatabaseError):
                self._change_schema("graph/indexes")
            self._has_indexes = True

    def _change_schema(self, name: str) -> None:
        for attempt in range(1, _SCHEMA_ATTEMPTS + 1):
            with self.session(write=True) as session:
                try:
                    with session.begin_transaction() as transaction:
                        for command in statement(name).split(";"):
                            transaction.run(command).consume()
                    return
                except Neo4jError as error:  # Another command may be making the same change at this moment.
                    is_race = isinstance(error, TransientError) or ".Schema." in (error.code or "")
                    if attempt == _SCHEMA_ATTEMPTS or not is_race:
                        raise
            time.sleep(0.2 * attempt)

    def _take_turn(self, transaction: Transaction) -> None:
        notice = threading.Timer(_PATIENCE_SECONDS, self.observer.step, ("Waiting for another command to write", 0))
        notice.start()
        try:
            _check_format(transaction.run("graph/lock", format=FORMAT)[0]["format"])
        finally:
            notice.cancel()


def _driver(login: Login) -> neo4j.Driver:
    try:
        address = urlsplit(login.uri)
        if not address.scheme.startswith(("bolt", "neo4j")) or address.port == 0:  # A port that is no number raises.
            raise bad_address(login)
        with explained(login):
            return neo4j.GraphDatabase.driver(
                login.uri,
                auth=(login.username, login.password),
                connection_timeout=_CONNECT_SECONDS,
                connection_acquisition_timeout=_CONNECT_SECONDS,
                **QUIET_DRIVER,
            )
    except ValueError:
        raise bad_address(login) from None


def _check_format(found: object) -> None:
    if found != FORMAT:
        raise DatabaseError(
            f"The graph in this database has format {found}, from a newer mlneigs; this one reads format {FORMAT}. "
            "Nothing was changed. Upgrade mlneigs."
        )
