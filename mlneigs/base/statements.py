"""The Cypher statements, which are files of the package `mlneigs_cypher`."""

from functools import cache
from importlib.resources import files

_ROOT = files("mlneigs_cypher")
_SUFFIX = ".cypher"


@cache
def statement(name: str) -> str:
    """Return the text of a statement, named like "networks/list"."""
    folder, stem = name.split("/")
    return (_ROOT / folder / f"{stem}{_SUFFIX}").read_text(encoding="utf-8")


def names_in(folder: str) -> list[str]:
    """List the statements of a folder, without folder and suffix."""
    return sorted(file.name.removesuffix(_SUFFIX) for file in (_ROOT / folder).iterdir() if file.name.endswith(_SUFFIX))
