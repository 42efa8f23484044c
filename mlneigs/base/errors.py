"""The errors that mlneigs raises on purpose."""

import difflib
from collections.abc import Iterable


class MlneigsError(Exception):
    """Base of every error of mlneigs. Its message names the value, the place and the way out."""


class InputError(MlneigsError, ValueError):
    """A file, scenario, query or option cannot be used."""


class OutputError(MlneigsError, OSError):
    """A file cannot be written."""


class DatabaseError(MlneigsError):
    """Neo4j cannot be reached, started or written to."""


class InstallError(DatabaseError):
    """The local Neo4j cannot be installed."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return ' Did you mean "x"?' for the closest known word, or nothing if none is close."""
    close = difflib.get_close_matches(word, list(known), n=1)
    return f' Did you mean "{close[0]}"?' if close else ""
