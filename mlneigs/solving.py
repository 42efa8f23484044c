"""One solve, from a network and a scenario to a solution."""

import os
from dataclasses import replace
from importlib import import_module
from typing import Any

from mlneigs import fields
from mlneigs.changes import apply_changes
from mlneigs.deadline import Deadline, run_until
from mlneigs.game import Game
from mlneigs.method import Method, Outcome, Settings, Status, status_of
from mlneigs.network import Network
from mlneigs.observer import SILENT, Observer
from mlneigs.places import resolve
from mlneigs.planning.advice import Advice
from mlneigs.scenario import Scenario
from mlneigs.solution import Solution
from mlneigs.strategies import standing_plan

METHODS = {"certified": "mlneigs.certified", "mln": "mlneigs.paper.mln", "milp": "mlneigs.paper.milp"}


def prepare(network: Network, scenario: Scenario) -> Game:
    """Resolve a scenario's places, make its changes to the network, and build the game."""
    return _prepared(network, scenario)[0]


def solve(
    network: Network,
    scenario: Scenario,
    *,
    method: str | Method = "certified",
    time_limit: float = 60,
    gap: float = 1e-6,
    seed: int = 0,
    threads: int | None = None,
    max_plans: int | None = None,
    advise: bool = True,
    observer: Observer = SILENT,
) -> Solution:
    name, solve_game = _method(method)
    settings = Settings(gap=gap, seed=seed, threads=threads or min(2, os.cpu_count() or 1), observer=observer)
    game, notes = _prepared(network, scenario)
    import_module("mlneigs.certified").compile_kernels(observer)

    def work(deadline: Deadline) -> tuple[Outcome, Status, float]:
        timed = replace(settings, deadline=deadline)
        if not game.has_escape_route:
            return (
                Outcome(lower=1, upper=1, plans=(standing_plan(game),), routes=(), best_route=None),
                "no_escape_route",
                0,
            )
        outcome = solve_game(game, timed)
        return outcome, status_of(outcome, timed), deadline.elapsed

    outcome, status, seconds = run_until(time_limit, work)
    source = replace(network.source, fingerprint=network.fingerprint)
    return Solution(
        **vars(outcome),
        method=name,
        status=status,
        seconds=seconds,
        scenario=game.scenario,
        source=source,
        advice=Advice(),
        notes=notes,
        network=network,
        game=game,
    )


def _prepared(network: Network, scenario: Scenario) -> tuple[Game, tuple[str, ...]]:
    resolved, notes = resolve(network, scenario)
    with fields.inside(scenario.file):
        return Game.build(apply_changes(network, scenario.changes), resolved), notes


def _method(method: Any) -> tuple[str, Method]:
    if callable(method):
        function = getattr(method, "func", method)
        home = getattr(function, "__module__", "")
        known = (name for name, module in METHODS.items() if home.startswith(module))
        return next(known, getattr(function, "__name__", "custom")), method
    return method, import_module(METHODS[fields.choice(method, "method", METHODS)]).solve_game
