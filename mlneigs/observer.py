"""How long-running work tells its caller what is going on."""

from typing import NamedTuple


class Bounds(NamedTuple):
    """The proven bounds on the value after `seconds` of solving."""

    seconds: float
    lower: float
    upper: float


class Observer:
    """Receives progress, possibly from another thread. This base class ignores it."""

    def bounds(self, bounds: Bounds) -> None:
        """A solve has improved one of its bounds."""

    def step(self, label: str, done: int, total: int | None = None) -> None:
        """`done` of `total` items of the task `label` are finished."""

    def note(self, text: str) -> None:
        """Something that a person waiting would want to know."""


SILENT = Observer()
