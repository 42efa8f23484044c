"""Writes and deletes that take many transactions, yet are visible whole or not at all.

A draft node names the keys whose nodes are incomplete, and the command that works on them leases the draft's key. One
last transaction publishes them, or a first one withdraws them. A draft without a lease is abandoned, and any command
clears it. A writer checks in its turn that its draft still stands, so one wrongly taken for dead publishes nothing.
"""

import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from mlneigs.base.errors import DatabaseError
from mlneigs.store.database import BATCH, Database, Row, Transaction, UnconfirmedError, running

_Result = TypeVar("_Result")
_FRESH_STARTS = 2


def new_key() -> str:
    return secrets.token_hex(6)


@dataclass
class GraphDraft:
    database: Database
    key: str
    is_finished: bool = False

    @contextmanager
    def transaction(self) -> Iterator[Transaction]:
        """Take the turn to write one batch, unless the draft has been given up."""
        self.is_finished = False  # An attempt that finished it may have failed to commit.
        with self.database.transaction() as transaction:
            if not transaction.run("drafts/touch_draft", draft=self.key):
                raise DatabaseError("Neo4j lost touch with this command, so its write was undone. Run it again.")
            yield transaction

    def write_network_batch(self, **parameters: Any) -> list[Row]:
        """Write part of a network. It needs no turn, for it can be found and cleared even if the draft is gone."""
        work = running("networks/write_district", network=self.key, **parameters)
        return self.database.write(work, partial(self.database.transaction, alone=False))

    def finish(self, transaction: Transaction) -> None:
        """Make this batch the last: once it commits, the draft's nodes are there to stay."""
        transaction.run("drafts/close_draft", draft=self.key)
        self.is_finished = True


@contextmanager
def drafting(database: Database, key: str | None = None) -> Iterator[GraphDraft]:
    """Write the nodes of `key`, or of a new key. Unless the block finishes the draft, they are removed."""
    draft = GraphDraft(database, key or new_key())

    def announce(transaction: Transaction) -> None:
        if key and transaction.run("drafts/in_use", key=key):
            raise DatabaseError(f"Another command is storing or deleting {key}. Try again when it has finished.")
        _open(database, transaction, draft.key, [draft.key], abandoned=False)

    with database.lease(draft.key):
        database.write(announce)
        try:
            yield draft
        except Exception:
            with suppress(DatabaseError):
                _purge(database, draft.key)
            raise
        if not draft.is_finished:
            _purge(database, draft.key)


def drafted(database: Database, work: Callable[[GraphDraft], _Result]) -> _Result:
    """Do `work` on a new draft. A network's batch leaves no receipt, so if one is unconfirmed, all begins afresh."""
    for _ in range(_FRESH_STARTS):
        with drafting(database) as draft:
            try:
                return work(draft)
            except UnconfirmedError:
                if draft.is_finished:
                    raise
    with drafting(database) as draft:
        return work(draft)


def delete(database: Database, keys: Sequence[str] | Callable[[Transaction], Sequence[str]]) -> None:
    """Delete networks, runs and sweeps. A function chooses their keys in the transaction that withdraws them."""
    draft = new_key()

    def withdraw(transaction: Transaction) -> None:
        chosen = list(keys(transaction) if callable(keys) else keys)
        transaction.run("drafts/withdraw", keys=chosen)
        _open(database, transaction, draft, chosen, abandoned=True)

    with database.lease(draft):
        database.write(withdraw)
        _purge(database, draft)


def clear_abandoned(database: Database) -> None:
    """Remove what dead commands left half-written, and replaced networks that nothing uses any more."""
    if database.is_new:
        return
    drafts = _keys(database.read("drafts/drafts", username=database.login.username))
    networks = _keys(database.read("drafts/unused_networks"))
    if not drafts and not networks:
        return
    leased = database.leased()  # Read last: a key is leased before its draft appears.
    for draft in drafts - leased:
        _purge(database, draft)
    if unused := networks - leased:
        delete(database, lambda transaction: sorted(unused & _keys(transaction.run("drafts/unused_networks"))))


def _keys(rows: list[Row]) -> set[str]:
    return {row["key"] for row in rows}


def _open(database: Database, transaction: Transaction, draft: str, keys: list[str], *, abandoned: bool) -> None:
    transaction.run("drafts/open_draft", draft=draft, keys=keys, username=database.login.username, abandoned=abandoned)


def _purge(database: Database, draft: str) -> None:
    done = 0
    while (deleted := database.write(partial(_purge_some, draft))) is not None:
        done += deleted
        database.observer.step("Removing old nodes", done)


def _purge_some(draft: str, transaction: Transaction) -> int | None:
    """Return how many nodes were deleted, or None if they were the last."""
    found = transaction.run("drafts/abandon_draft", draft=draft)
    if not (rows := transaction.run("drafts/purge_district", draft=draft)):
        if not found:
            return None
        rows = transaction.run("drafts/purge", keys=found[0]["keys"], batch=BATCH // 2)
        if rows[0]["deleted"] < BATCH // 2:
            transaction.run("drafts/close_draft", draft=draft)
            return None
    return int(rows[0]["deleted"])
