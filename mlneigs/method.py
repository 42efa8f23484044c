"""What a method is given and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from mlneigs.deadline import Deadline
from mlneigs.game import Game
from mlneigs.observer import SILENT, Bounds, Observer
from mlneigs.strategies import Plan, Route

Status = Literal["optimal", "time_limit", "interrupted", "stalled", "no_escape_route"]


@dataclass(frozen=True, kw_only=True)
class Settings:
    deadline: Deadline = field(default_factory=Deadline)
    gap: float = 1e-6
    seed: int = 0
    threads: int = 1
    observer: Observer = SILENT


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """Two proven bounds and the lotteries that prove them."""

    lower: float
    """The exact capture probability of `plans` against the attacker's best route."""
    upper: float
    """No plan catches `routes` with a higher probability."""
    plans: tuple[Plan, ...]
    routes: tuple[Route, ...]
    best_route: Route | None
    """A route that `plans` catch with probability `lower`; None only if there is no route."""
    history: tuple[Bounds, ...] = ()
    certificate: Mapping[str, Any] = field(default_factory=dict)
    """JSON values that tell `verify` how `upper` follows from `routes`."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """JSON values that only this method reports."""


Method = Callable[[Game, Settings], Outcome]
"""Solves a game that has an escape route."""


def status_of(outcome: Outcome, settings: Settings) -> Status:
    """Say why a method that has just returned `outcome` stopped."""
    if outcome.upper - outcome.lower <= settings.gap + 1e-9:
        return "optimal"
    if settings.deadline.interrupted:
        return "interrupted"
    return "time_limit" if settings.deadline.expired else "stalled"
