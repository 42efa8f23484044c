"""Trying again after a lost connection, a change of leader or a deadlock."""

import math
import os
import time
from collections.abc import Callable
from typing import TypeVar

from mlneigs.base.errors import DatabaseError, InputError
from mlneigs.base.observer import Observer
from mlneigs.server.login import Login
from mlneigs.store.faults import is_deadlock, may_pass

_Result = TypeVar("_Result")

_SINGLE_SECONDS, _CLUSTER_SECONDS = 10.0, 30.0
"""A cluster can take over 20 seconds to replace a leader that has died."""
_PAUSES = (0.0, 0.1, 0.3, 1.0)
"""The last is repeated."""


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
