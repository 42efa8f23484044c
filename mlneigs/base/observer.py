"""How long-running work tells its caller what is going on."""

from collections.abc import Mapping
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

    def posts(self, shares: Mapping[str, float]) -> None:
        """A solve under roadblocks has a better lottery, which holds these junctions with these probabilities."""

    def ring(self, radius_m: float, lower: float, shares: Mapping[str, float]) -> None:
        """A ring of "auto" has been tried. Holding these junctions with these probabilities guarantees `lower`."""

    def step(self, label: str, done: int, total: int | None = None) -> None:
        """`done` of `total` items of the task `label` are finished."""

    def note(self, text: str) -> None:
        """Something that a person waiting would want to know."""

    def is_cancelled(self) -> bool:
        """Say whether a solve should end now with the best that it has, as it does at Ctrl-C."""
        return False


SILENT = Observer()
