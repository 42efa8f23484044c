"""What a method is given, what it has proven so far, and what it returns."""

import math
import os
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar, get_args

from mlneigs.base import fields
from mlneigs.base.deadline import Deadline
from mlneigs.base.observer import SILENT, Bounds, Observer
from mlneigs.game import Game
from mlneigs.strategies import Plan, Route

Status = Literal["optimal", "time_limit", "interrupted", "stalled", "no_escape_route"]
Preference = Literal["soonest", "fewest", "tightest"]
Objective = Literal["guarantee", "likely"]


@dataclass(frozen=True, kw_only=True)
class Settings:
    deadline: Deadline = field(default_factory=Deadline)
    gap: float = 1e-6
    seed: int = 0
    threads: int = 1
    observer: Observer = SILENT


@dataclass(frozen=True, kw_only=True)
class Search:
    """The options of `solve`. Building it refuses those that make no sense."""

    time_limit: float = 60
    gap: float = 1e-6
    seed: int = 0
    threads: int | None = None
    max_plans: int | None = None
    advise: bool = True
    prefer: Preference = "soonest"
    objective: Objective = "guarantee"

    def __post_init__(self) -> None:
        if self.time_limit != math.inf:
            fields.number(self.time_limit, "the time limit", least=0)
        if self.max_plans is not None:
            fields.whole(self.max_plans, "the most plans", 1, 10**9)
        fields.choice(self.prefer, "prefer", get_args(Preference))
        fields.choice(self.objective, "the objective", get_args(Objective))
        self.settings()

    def settings(self) -> Settings:
        """Return the settings of a method that never runs out of time."""
        threads = _cores() if self.threads is None else self.threads
        return Settings(
            gap=fields.number(self.gap, "the gap", least=0),
            seed=fields.whole(self.seed, "the seed", 0, 2**63 - 1),
            threads=fields.whole(threads, "threads", 1, 1024),
        )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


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


_Lower = TypeVar("_Lower")
_Upper = TypeVar("_Upper")


class Proven(Generic[_Lower, _Upper]):
    """The best bounds so far, each with its proof in the method's own form. Any thread may offer one.

    `upper` begins at 1, and `lower` below 0 until the first offer. The observer and the history get every change. An
    offer must gain `noise`, and unless that is 0 the bounds are reported to 12 decimals.
    """

    lower_proof: _Lower

    def __init__(self, settings: Settings, upper_proof: _Upper, *, noise: float = 1e-10) -> None:
        self._settings, self._noise = settings, noise
        self._lock = threading.Lock()
        self._history: list[Bounds] = []
        self.lower, self.upper, self.upper_proof = -1.0, 1.0, upper_proof

    @property
    def closed(self) -> bool:
        return self.upper - self.lower <= self._settings.gap + self._noise

    def offer_lower(self, lower: float, proof: _Lower, *, even_if_worse: bool = False) -> None:
        """Offer plans that catch the attacker's best route with probability `lower`."""
        with self._lock:
            if even_if_worse or lower > self.lower + self._noise:
                self.lower, self.lower_proof = lower, proof
                self._record()

    def offer_upper(self, upper: float, proof: _Upper) -> None:
        """Offer routes that no plan catches with a probability above `upper`."""
        with self._lock:
            if upper <= self.upper - self._noise:
                self.upper, self.upper_proof = upper, proof
                self._record()

    def outcome_with(
        self, plans: tuple[Plan, ...], routes: tuple[Route, ...], best_route: Route, **more: Mapping[str, Any]
    ) -> Outcome:
        """Return the bounds and their history, with the proofs in their public form."""
        _, lower, upper = self._history[-1]
        history = tuple(self._history)
        return Outcome(
            lower=lower, upper=upper, plans=plans, routes=routes, best_route=best_route, history=history, **more
        )

    def _record(self) -> None:
        self.upper = max(self.lower, self.upper)
        lower, upper = (min(1.0, max(0.0, float(bound))) for bound in (self.lower, self.upper))
        if self._noise:
            lower, upper = round(lower, 12), round(upper, 12)
        if not self._history or self._history[-1][1:] != (lower, upper):
            self._history.append(Bounds(self._settings.deadline.elapsed, lower, upper))
            self._settings.observer.bounds(self._history[-1])


def status_of(outcome: Outcome, settings: Settings) -> Status:
    """Say why a method that has just returned `outcome` stopped."""
    if outcome.upper - outcome.lower <= settings.gap + 1e-9:
        return "optimal"
    if settings.deadline.interrupted:
        return "interrupted"
    return "time_limit" if settings.deadline.expired else "stalled"
