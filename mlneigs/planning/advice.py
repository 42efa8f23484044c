"""What a solution tells a planner besides its lottery."""

from dataclasses import dataclass
from typing import NamedTuple

from mlneigs.strategies import Plan, Route


class WeakRoute(NamedTuple):
    """The attacker's best route to one exit, and the probability that the lottery catches it."""

    route: Route
    caught: float


class OpenExit(NamedTuple):
    """A route that no unit can reach in time. The unit at index `unit` comes closest: `sooner_s` late at `junction`."""

    route: Route
    unit: int | None = None
    junction: str | None = None
    sooner_s: float | None = None

    @property
    def exit(self) -> str:
        return self.route.stops[-1].junction


class Fallback(NamedTuple):
    """The lottery's guarantee, and the proven best, against an attacker who does not use the open exits."""

    lower: float
    upper: float


class Practice(NamedTuple):
    """The nearest units sent to the nearest exits: the plan, its guarantee and the attacker's best route."""

    plan: Plan
    lower: float
    route: Route


@dataclass(frozen=True, kw_only=True)
class Advice:
    """Each part is empty if it does not apply, or if the time limit left no room for it."""

    weak_routes: tuple[WeakRoute, ...] = ()
    """One for each exit that the attacker can reach, weakest first."""
    open_exits: tuple[OpenExit, ...] = ()
    fallback: Fallback | None = None
    spare_units: tuple[int, ...] = ()
    """The indices of units without all of which capture is still certain."""
    practice: Practice | None = None
    full_lower: float | None = None
    """The guarantee before the lottery was cut to `max_plans`."""
