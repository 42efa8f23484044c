"""The driver's errors: each is put in one line that names the way out, and those that may pass are tried again."""

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from neo4j.exceptions import (
    AuthError,
    ConfigurationError,
    ConnectionAcquisitionTimeoutError,
    DriverError,
    Forbidden,
    ForbiddenOnReadOnlyDatabase,
    Neo4jError,
    NotALeader,
    ServiceUnavailable,
    SessionExpired,
    WriteServiceUnavailable,
)

from mlneigs.base.errors import DatabaseError, InputError
from mlneigs.base.observer import Observer
from mlneigs.server.login import Login

_DEADLOCK = "Neo.TransientError.Transaction.DeadlockDetected"
_NO_DATABASE = "Neo.ClientError.Database.DatabaseNotFound"
_CANNOT_WRITE = tuple(
    f"Neo.DatabaseError.Transaction.{fault}"
    for fault in ("TransactionLogError", "TransactionCommitFailed", "TransactionStartFailed")
)
"""A full disk goes by these codes, without its cause. After one failed write, no transaction starts until a restart."""
_LOST = (ServiceUnavailable, SessionExpired, ConnectionAcquisitionTimeoutError)

_Result = TypeVar("_Result")

_SINGLE_SECONDS, _CLUSTER_SECONDS = 10.0, 30.0
"""A cluster can take over 20 seconds to replace a leader that has died."""
_PAUSES = (0.0, 0.1, 0.3, 1.0)
"""The last is repeated."""


@contextmanager
def explained(login: Login) -> Iterator[None]:
    """Raise what goes wrong with the server in this block as a `DatabaseError`."""
    try:
        yield
    except UnicodeEncodeError as error:
        raise InputError(f"{error.object[:80]!r} is not valid Unicode, so Neo4j cannot take it. Retype it.") from error
    except (Neo4jError, DriverError) as error:
        raise DatabaseError(_reason(error, login)) from error


def bad_address(login: Login) -> DatabaseError:
    return DatabaseError(
        f'NEO4J_URI is "{login.uri}", which is not the address of a Neo4j server. Write it like '
        "bolt://localhost:7687, and give the login in NEO4J_USERNAME and NEO4J_PASSWORD."
    )


def may_pass(error: DatabaseError) -> bool:
    """Say whether the same request may succeed in a moment."""
    cause = error.__cause__
    if isinstance(cause, Neo4jError):
        return cause.is_retryable() and not any(lack in (cause.code or "") for lack in ("Memory", "StackOverFlow"))
    return isinstance(cause, _LOST)


def is_deadlock(error: DatabaseError) -> bool:
    return isinstance(error.__cause__, Neo4jError) and error.__cause__.code == _DEADLOCK


def first_line(error: Neo4jError) -> str:
    return (error.message or str(error)).strip().partition("\n")[0]


def _reason(error: Neo4jError | DriverError, login: Login) -> str:
    server = f"Neo4j at {login.uri}"
    if isinstance(error, ConfigurationError):
        return str(bad_address(login))
    if "credentials you provided were valid" in str(error):  # Its code is that of any missing right.
        return (
            f'{server} wants "{login.username}" to change the password first. Log in once with Neo4j Browser or '
            "cypher-shell, which ask for a new one, and put that in NEO4J_PASSWORD."
        )
    if isinstance(error, AuthError):
        return f'{server} refused the login of "{login.username}". Check NEO4J_USERNAME and NEO4J_PASSWORD.'
    if isinstance(error, NotALeader | ForbiddenOnReadOnlyDatabase | WriteServiceUnavailable):
        return (
            f"{server} takes no writes: it is read-only, or not its cluster's leader. "
            "An address that begins with neo4j:// or neo4j+s:// finds the leader, once there is one."
        )
    if isinstance(error, DriverError):
        return f"Cannot reach {server}. Start it, or check NEO4J_URI; `mlneigs db status` shows the local server."
    if isinstance(error, Forbidden):
        right = "NAME MANAGEMENT on the database" if "Creating new" in str(error) else "that right"
        return (
            f'{server} does not let "{login.username}" do this: {first_line(error).rstrip(".")}. '
            f"Ask an administrator for {right}, or for the role `publisher`."
        )
    if error.code == _NO_DATABASE:
        return f'{server} has no database "{login.database}". Check NEO4J_DATABASE.'
    if error.code in _CANNOT_WRITE or "No space left" in str(error):
        return (
            f"{server} cannot write; most likely its disk is full. Free some space and restart it "
            "(locally, `mlneigs db stop`). Earlier data is intact."
        )
    if "Memory" in (error.code or ""):
        return f"{server} has too little memory for this. Restart it with more (locally, MLNEIGS_HEAP=4g)."
    return f"{server} failed: {first_line(error).rstrip('.')}. Its log may say more."


class Retries:
    """The patience with one server. When it has just run out, the clean-up that follows does not wait again."""

    def __init__(self, login: Login) -> None:
        self._seconds = _patience(login)
        self._impatient_until = -math.inf

    def run(self, work: Callable[[], _Result], observer: Observer) -> _Result:
        """Repeat `work` while it fails for a reason that may pass. A failed attempt must have changed nothing."""
        give_up, failures = math.inf, 0
        while True:
            try:
                return work()
            except DatabaseError as error:
                if is_deadlock(error):  # The loser has been rolled back, and the winner goes on.
                    continue
                if not may_pass(error):
                    raise
                now = time.monotonic()
                give_up = min(give_up, now + self._seconds)
                if now >= give_up:
                    self._impatient_until = now + self._seconds
                if now <= self._impatient_until:
                    raise DatabaseError(str(error)) from error  # With this cause, no caller repeats it either.
            if failures == len(_PAUSES):
                observer.note(f"Neo4j is not available just now. Trying again for up to {self._seconds:g} s.")
            time.sleep(_PAUSES[min(failures, len(_PAUSES) - 1)])
            failures += 1


def _patience(login: Login) -> float:
    if not (text := os.environ.get("MLNEIGS_RETRY_SECONDS")):
        return _CLUSTER_SECONDS if login.uri.startswith("neo4j") else _SINGLE_SECONDS
    try:
        if 0 <= (seconds := float(text)) < math.inf:
            return seconds
    except ValueError:
        pass
    raise InputError(f'MLNEIGS_RETRY_SECONDS is "{text}". Give a number of seconds, such as 60.')
