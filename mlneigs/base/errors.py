"""The errors that mlneigs raises on purpose."""

import difflib
from collections.abc import Iterable
from importlib.util import find_spec

_EXTRA_MODULES = {
    "console": "fastapi",
    "dask": "distributed",
    "gis": "pyogrio",
    "plot": "matplotlib",
    "py2neo": "py2neo",
}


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


def require_extra(extra: str, purpose: str, module: str | None = None) -> None:
    """Refuse `purpose`, naming the install command, unless the extra is installed, or this `module` of it."""
    if find_spec(module or _EXTRA_MODULES[extra]) is None:
        raise InputError(f'{purpose} needs the "{extra}" extra. In the mlneigs folder, run: pip install ".[{extra}]"')
