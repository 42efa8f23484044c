"""Escape interdiction on real road networks. Names are imported on first use, so that commands start quickly."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mlneigs.errors import DatabaseError, InputError, MlneigsError, OutputError
    from mlneigs.network import Network
    from mlneigs.observer import Observer
    from mlneigs.planning.evaluation import evaluate
    from mlneigs.planning.own_plans import Posts
    from mlneigs.scenario import Attacker, Coordinates, Crossing, Ring, RoadChange, Scenario, Unit
    from mlneigs.server import Login
    from mlneigs.solution import Solution
    from mlneigs.solving import solve
    from mlneigs.store import Store
    from mlneigs.strategies import Plan, Route
    from mlneigs.verification import verify

_HOMES = {
    "errors": ("DatabaseError", "InputError", "MlneigsError", "OutputError"),
    "network": ("Network",),
    "observer": ("Observer",),
    "planning.evaluation": ("evaluate",),
    "planning.own_plans": ("Posts",),
    "scenario": ("Attacker", "Coordinates", "Crossing", "Ring", "RoadChange", "Scenario", "Unit"),
    "server": ("Login",),
    "solution": ("Solution",),
    "solving": ("solve",),
    "store": ("Store",),
    "strategies": ("Plan", "Route"),
    "verification": ("verify",),
}

__all__ = [
    "Attacker",
    "Coordinates",
    "Crossing",
    "DatabaseError",
    "InputError",
    "Login",
    "MlneigsError",
    "Network",
    "Observer",
    "OutputError",
    "Plan",
    "Posts",
    "Ring",
    "RoadChange",
    "Route",
    "Scenario",
    "Solution",
    "Store",
    "Unit",
    "evaluate",
    "solve",
    "verify",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
