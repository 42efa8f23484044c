"""One solve, from a network and a scenario to a solution."""

from dataclasses import replace
from importlib import import_module

from mlneigs.base import fields
from mlneigs.base.deadline import Deadline, run_until
from mlneigs.base.errors import InputError
from mlneigs.base.observer import SILENT, Observer
from mlneigs.game import Game
from mlneigs.game.prepared import Prepared
from mlneigs.method import Method, Objective, Preference, Search, status_of
from mlneigs.network import Network
from mlneigs.result.advice import Advice, RingTrial
from mlneigs.result.finding import Finding, no_escape, result_of
from mlneigs.result.model import Result
from mlneigs.scenario import Ring, Scenario
from mlneigs.solution import Solution

METHODS = {"certified": "mlneigs.certified", "mln": "mlneigs.paper.mln", "milp": "mlneigs.paper.milp"}

_FOR_ADVICE = 0.25, 3.0
"""The share of the time limit that is kept back for tidying and advice, and the most seconds."""
_FOR_CUTTING = 0.4, 15.0
"""The same, when the lottery must also be cut short."""
_FOR_RINGS = 0.4
"""The share of the time limit in which a ring of "auto" is chosen."""
_BEFORE_VARIATION = 0.25
"""The share of the time limit for the stated times, if the scenario has a variation to plan for."""
_BESIDE_LIKELY = 2.0
"""With the objective "likely", the seconds in which to look for a seal, which would be best at that too."""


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
    prefer: Preference = "soonest",
    objective: Objective = "guarantee",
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
        Cores to use; by default all.
    max_plans
        Cut the lottery to this many plans. `lower` is then the short lottery's own guarantee.
    advise
        Tidy the plans and add advice. The plans of "mln" always stay as that method made them.
    prefer
        Which seal to take under roadblocks: "soonest", "fewest" or "tightest".
    objective
        "likely" gives up the guarantee for the one plan with the highest likely share, which is an estimate.
    """
    search = Search(
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        threads=threads,
        max_plans=max_plans,
        advise=advise,
        prefer=prefer,
        objective=objective,
    )
    return solve_prepared(Prepared(network, scenario), method, search, observer)


def solve_prepared(prepared: Prepared, method: str | Method, options: Search, observer: Observer) -> Solution:
    """Solve a scenario that is already set on its network."""
    name, solve_game = _method(method, prepared.scenario)
    if prepared.scenario.variation and options.objective == "likely":
        raise InputError("variation and --objective likely each choose the lottery. Keep one of them.")
    compile_kernels(prepared.scenario, observer, method=name)

    def work(deadline: Deadline) -> Result:
        chosen, rings = prepared, tuple[RingTrial, ...]()
        if prepared.ring == Ring("auto"):
            from mlneigs.planning.rings import chosen_ring

            brief = deadline.within(_FOR_RINGS * deadline.remaining)
            chosen, rings = chosen_ring(prepared, replace(options.settings(), deadline=brief, observer=observer))
        finding = _find(chosen, name, solve_game, options, deadline, observer)
        return result_of(chosen, name, finding._replace(advice=replace(finding.advice, rings=rings)))

    return Solution.of(replace(run_until(options.time_limit, work, observer), gap=options.gap))


def check_method(name: str, scenario: Scenario) -> None:
    """Refuse a method that does not know the scenario's rules."""
    if name in ("mln", "milp") and scenario.is_roadblocks:
        raise InputError(
            f"--method {name} is the paper's, and solves patrols within a horizon, not roadblocks. "
            'Use --method certified, or give a horizon and tactic = "patrols".'
        )


def compile_kernels(scenario: Scenario, observer: Observer = SILENT, *, method: str = "certified") -> None:
    """Compile or load what a solve of this scenario runs, before its clock starts."""
    from mlneigs.roadblocks import warm_up

    warm_up.compile_kernels(observer)
    if scenario.variation:
        from mlneigs.planning.variation import trial

        trial.compile_kernels(observer)
    if not scenario.is_roadblocks:
        from mlneigs import certified

        certified.compile_kernels(observer)
    if method in ("mln", "milp"):
        from mlneigs.paper.warm_up import compile_kernels

        compile_kernels()


def _find(
    prepared: Prepared, name: str, solve_game: Method, options: Search, deadline: Deadline, observer: Observer
) -> Finding:
    from mlneigs.planning.finishing import Finisher

    game, warnings = prepared.game, prepared.warnings() if options.advise else prepared.network.source.warnings
    if not game.has_escape_route:
        return Finding(no_escape(game), "no_escape_route", Advice(), warnings, deadline.elapsed)
    settings = options.settings()
    stated = deadline.within(_BEFORE_VARIATION * deadline.remaining) if game.scenario.variation else deadline
    search = replace(settings, deadline=replace(stated, limit=_search_limit(options, stated.limit)), observer=observer)
    outcome = solve_game(game, search)
    status, finisher = status_of(outcome, search), Finisher(game, options, stated, whole=prepared.is_whole)
    is_improved = (options.advise and name != "mln") or options.objective == "likely"
    outcome, advice = finisher.improved(outcome, solve_game, search) if is_improved else finisher.cut(outcome)
    if game.scenario.variation:
        finisher = Finisher(game, options, deadline, whole=prepared.is_whole)
        outcome, advice = finisher.for_variation(outcome, advice)
    if options.advise:
        advice = finisher.assessed(outcome, advice)
    if "optimal" in (status, status_of(outcome, settings)) or options.objective == "likely":
        status = status_of(outcome, settings)  # Tidying can close the gap, and cutting open it.
    return Finding(outcome, status, advice, warnings, deadline.elapsed)


def _search_limit(options: Search, seconds: float) -> float:
    share, most = _FOR_CUTTING if options.max_plans else _FOR_ADVICE if options.advise else (0, 0)
    limit = max(seconds * (1 - share), seconds - most)
    return min(limit, _BESIDE_LIKELY) if options.objective == "likely" else limit


def _method(method: str | Method, scenario: Scenario) -> tuple[str, Method]:
    if callable(method):
        function = getattr(method, "func", method)
        home = getattr(function, "__module__", "")
        known = (name for name, module in METHODS.items() if home.startswith(module))
        name = next(known, getattr(function, "__name__", "custom"))
        check_method(name, scenario)
        return name, method
    check_method(fields.choice(method, "method", METHODS), scenario)
    return method, import_module("mlneigs.roadblocks" if scenario.is_roadblocks else METHODS[method]).solve_game
