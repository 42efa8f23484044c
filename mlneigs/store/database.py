"""The connection to Neo4j, and the one runner of named statements."""

import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

import neo4j
from neo4j.exceptions import ConstraintError

from mlneigs.base.errors import DatabaseError
from mlneigs.base.observer import SILENT, Observer
from mlneigs.base.statements import statement
from mlneigs.server.login import Login
from mlneigs.store import schema
from mlneigs.store.connection import first_contact, new_driver
from mlneigs.store.errors import Retries, explained, is_deadlock, may_pass
from mlneigs.store.leases import Lease

FORMAT = 1
"""The version of the graph's layout."""

BATCH = 10_000
"""The rows that one statement reads or writes."""

Row = dict[str, Any]
_Result = TypeVar("_Result")

_PATIENCE_SECONDS = 5


class UnconfirmedError(DatabaseError):
    """A commit was not answered, and nothing shows whether it took place. It must not be repeated."""


class Transaction:
    """One atomic write."""

    def __init__(self, transaction: neo4j.Transaction) -> None:
        self._transaction = transaction

    def run(self, name: str, /, **parameters: Any) -> list[Row]:
        """Run the statement cypher/`name`.cypher.

        The driver's result would keep the parameters until Python next collects garbage, and so every batch of a load.
        """
        result = self._transaction.run(statement(name), parameters)
        rows = [dict(record) for record in result]
        (result.consume().parameters or {}).clear()
        return rows


def running(name: str, /, **parameters: Any) -> Callable[[Transaction], list[Row]]:
    """Return the work of one statement, for `Database.write`."""
    return lambda transaction: transaction.run(name, **parameters)


class Database:
    """A server that answers, accepts the login, is new enough and holds no graph of a newer format."""

    def __init__(self, login: Login, observer: Observer = SILENT) -> None:
        self.login = login
        self.observer = observer
        self._has_indexes = False
        self._lost_writes: set[str] = set()
        self._retries = Retries(login)
        self._driver = new_driver(login)
        try:
            formats = first_contact(self._driver, login)
            for found in formats:
                _check_format(found)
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
    def session(self, *, write: bool, **options: Any) -> Iterator[neo4j.Session]:
        mode = neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS
        with (
            explained(self.login),
            self._driver.session(
                database=self.login.database,
                default_access_mode=mode,
                bookmark_manager=self._driver.execute_query_bookmark_manager,
                **options,
            ) as session,
        ):
            yield session

    def retrying(self, work: Callable[[], _Result]) -> _Result:
        """Repeat `work` through lost connections and changes of leader. A failed attempt must have changed nothing."""
        return self._retries.run(work, self.observer)

    def ping(self) -> None:
        """Make one attempt to reach the server."""
        self._rows("graph/format", {}, write=False)

    def read(self, name: str, /, **parameters: Any) -> list[Row]:
        """Run the statement cypher/`name`.cypher, which writes nothing."""
        return self.retrying(partial(self._rows, name, parameters, write=False))

    def write(
        self,
        work: Callable[[Transaction], _Result],
        begin: Callable[[], AbstractContextManager[Transaction]] | None = None,
    ) -> _Result:
        """Commit `work` exactly once, in a transaction from `begin`. It may be run again, so it alters no state."""

        def attempt() -> _Result:
            with (begin or self.transaction)() as transaction:
                return work(transaction)

        return self.retrying(attempt)

    @contextmanager
    def transaction(self, *, alone: bool = True) -> Iterator[Transaction]:
        """Make one attempt to write atomically. Unless it raises `UnconfirmedError`, a failed one has written nothing.

        Writers take turns, except one that touches only nodes unknown to others: not `alone`.
        """
        if self.is_new:
            self._require(schema.CONSTRAINT)
            self.is_new = False
        name, turn, is_committing = secrets.token_hex(6), None, False
        try:
            with self._begin(name) as transaction:
                turn = self._take_turn(transaction) if alone else None
                yield transaction
                is_committing = True
        except DatabaseError as error:
            if isinstance(error.__cause__, ConstraintError):
                with self.session(write=True) as session:
                    raise schema.violation(session, error.__cause__) from error
            if not may_pass(error) or is_deadlock(error):
                raise
            self._lost_writes.add(name)
            if not (is_committing and self._has_committed(turn, error)):
                raise

    @contextmanager
    def lease(self, key: str) -> Iterator[None]:
        """Show other commands that `key` is in use, until the block ends or this process dies."""

        def take() -> Lease:
            with explained(self.login):
                return Lease(partial(self._driver.session, database=self.login.database), key)

        with self.retrying(take).kept():
            yield

    def leased(self) -> set[str]:
        """Return the keys that living commands have leased. In a cluster, it is the writer that knows."""
        return {row["key"] for row in self.retrying(partial(self._rows, "graph/held", {}, write=True))}

    def create_indexes(self) -> None:
        """Have the server build the indexes that it lacks, in the background. Without them it is merely slower."""
        if not self._has_indexes:
            with suppress(DatabaseError):
                if not self._create(schema.INDEXES):
                    self.observer.note(f"Queries are slow without the indexes of mlneigs. {schema.ASK_TO_PREPARE}")
            self._has_indexes = True

    def prepare(self) -> None:
        """Do all that needs an administrator's rights."""
        self._require(schema.CONSTRAINT)
        self._require(schema.INDEXES)
        self.write(lambda _: None)

    def _rows(self, name: str, parameters: Row, *, write: bool) -> list[Row]:
        with self.session(write=write) as session:
            return [dict(record) for record in session.run(statement(name), parameters)]

    def _create(self, name: str) -> bool:
        def attempt() -> bool:
            with self.session(write=True) as session:
                return schema.create(session, name)

        return self.retrying(attempt)

    def _require(self, name: str) -> None:
        if not self._create(name):
            raise DatabaseError(
                f'"{self.login.username}" may not create constraints and indexes in Neo4j at {self.login.uri}, which '
                f"the first write needs (CREATE CONSTRAINT and CREATE INDEX, as in the role `architect`). "
                f"{schema.ASK_TO_PREPARE}"
            )

    @contextmanager
    def _begin(self, name: str) -> Iterator[Transaction]:
        if lost := set(self._lost_writes):
            try:
                self._rows("graph/end_lost_writes", {"writes": list(lost)}, write=True)
            except DatabaseError as error:
                if may_pass(error):  # If the server refuses, it ends them later by itself.
                    raise
            self._lost_writes -= lost
        with self.session(write=True) as session, session.begin_transaction({"mlneigs_write": name}) as opened:
            yield Transaction(opened)

    def _has_committed(self, turn: Row | None, error: DatabaseError) -> bool:
        """Look for the receipt of a turn. The next turn comes only once that one has ended, one way or the other."""

        def next_turn() -> Row:
            with self._begin(secrets.token_hex(6)) as transaction:
                return self._take_turn(transaction)

        with suppress(DatabaseError):
            if turn and 0 <= (now := self.retrying(next_turn))["writes"] - turn["writes"] < len(now["receipts"]):
                return turn["receipts"][0] in now["receipts"]
        raise UnconfirmedError(f"{error} The last write was not confirmed: it is stored whole or not at all.")

    def _take_turn(self, transaction: Transaction) -> Row:
        notice = threading.Timer(_PATIENCE_SECONDS, self.observer.step, ("Waiting for another command to write", 0))
        notice.start()
        try:
            turn = transaction.run("graph/lock", format=FORMAT)[0]
        finally:
            notice.cancel()
        _check_format(turn["format"])
        return turn


def _check_format(found: object) -> None:
    if found != FORMAT:
        raise DatabaseError(
            f"The graph in this database has format {found}, from a newer mlneigs; this one reads format {FORMAT}. "
            "Nothing was changed. Upgrade mlneigs."
        )
