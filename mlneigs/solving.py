"""One solve, from a network and a scenario to a solution."""

import math
import os
from dataclasses import replace
from importlib import import_module

from mlneigs import fields
from mlneigs.deadline import Deadline, run_until
from mlneigs.game import Game
from mlneigs.method import Method, Settings, status_of
from mlneigs.network import Network
from mlneigs.observer import SILENT, Observer
from mlneigs.planning.advice import Advice
from mlneigs.prepared import Finding, Prepared, no_escape
from mlneigs.scenario import Scenario
from mlneigs.solution import Solution

METHODS = {"certified": "mlneigs.certified", "mln": "mlneigs.paper.mln", "milp": "mlneigs.paper.milp"}

_FOR_ADVICE = 0.08, 2.0
"""The share of the time limit that is kept back for tidying and advice, and the most seconds."""
_FOR_CUTTING = 0.3, 15.0
"""The same, when the lottery must also be cut short."""


def prepare(network: Network, scenario: Scenario) -> Game:
    """Resolve a scenario's places, make its changes to the network, and build the game."""
    return Prepared(network, scenario).game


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
    """Find the lottery over plans with the highest guaranteed capture probability, and prove how good it is.

    Ctrl-C, like the time limit, returns the best bounds proven so far.

    Parameters
    ----------
    method
        "certified", "mln" (the paper's), "milp", or a function with their signature.
    time_limit
        Seconds for solving, tidying and advice together. A first compilation comes on top.
    gap
        Stop when `upper - lower` is at most this.
    seed
        The same seed gives the same solution, unless time runs out.
    threads
        Cores to use; by default up to two.
    max_plans
        Cut the lottery to this many plans. `lower` is then the short lottery's own guarantee.
    advise
        Tidy the plans and add advice. The plans of "mln" always stay as that method made them.
    """
    settings = checked_settings(time_limit=time_limit, gap=gap, seed=seed, threads=threads, max_plans=max_plans)
    name, solve_game = _method(method)
    prepared = Prepared(network, scenario)
    from mlneigs.certified import compile_kernels
    from mlneigs.planning import finishing

    compile_kernels(observer)
    if name in ("mln", "milp"):
        import_module("mlneigs.paper.warm_up").compile_kernels()
    share, most = _FOR_CUTTING if max_plans else _FOR_ADVICE if advise else (0, 0)
    search_limit = max(time_limit * (1 - share), time_limit - most)

    def work(deadline: Deadline) -> Finding:
        game, warnings = prepared.game, prepared.warnings() if advise else ()
        if not game.has_escape_route:
            return Finding(no_escape(game), "no_escape_route", Advice(), warnings, deadline.elapsed)
        search = replace(settings, deadline=replace(deadline, limit=search_limit), observer=observer)
        outcome = solve_game(game, search)
        status = status_of(outcome, search)
        if advise and name != "mln":
            outcome, advice = finishing.improved(game, outcome, solve_game, search, deadline, max_plans)
        else:
            outcome, advice = finishing.cut(game, outcome, deadline, max_plans)
        if advise:
            advice = finishing.compared(game, outcome, advice, deadline)
        if "optimal" in (status, status_of(outcome, settings)):  # Tidying can close the gap, and cutting open it.
            status = status_of(outcome, settings)
        return Finding(outcome, status, advice, warnings, deadline.elapsed)

    return replace(prepared.solution(name, run_until(time_limit, work)), gap=settings.gap)


def checked_settings(
    *, time_limit: float, gap: float, seed: int, threads: int | None, max_plans: int | None
) -> Settings:
    """Refuse options that make no sense, and return the settings of a method that never runs out of time."""
    if time_limit != math.inf:
        fields.number(time_limit, "the time limit", least=0)
    if max_plans is not None:
        fields.whole(max_plans, "the most plans", 1, 10**9)
    return Settings(
        gap=fields.number(gap, "the gap", least=0),
        seed=fields.whole(seed, "the seed", 0, 2**63 - 1),
        threads=min(2, os.cpu_count() or 1) if threads is None else fields.whole(threads, "threads", 1, 1024),
    )


def _method(method: str | Method) -> tuple[str, Method]:
    if callable(method):
        function = getattr(method, "func", method)
        home = getattr(function, "__module__", "")
        known = (name for name, module in METHODS.items() if home.startswith(module))
        return next(known, getattr(function, "__name__", "custom")), method
    return method, import_module(METHODS[fields.choice(method, "method", METHODS)]).solve_game
