"""All the checks of a result, in order."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

from mlneigs.base import fields
from mlneigs.base.budget import Budget
from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.base.observer import SILENT, Observer
from mlneigs.method import Search
from mlneigs.network import Network
from mlneigs.result.difference import changed_rules
from mlneigs.result.model import Result
from mlneigs.scenario import Scenario
from mlneigs.strategies import Plan
from mlneigs.verification.capture import Guards
from mlneigs.verification.lower import check_lower, weakest_escape
from mlneigs.verification.moves import plan_faults, route_faults
from mlneigs.verification.rules import Rules, with_solved_exits, with_solved_scene, with_solved_traffic
from mlneigs.verification.upper_patrols import check_patrols_upper
from mlneigs.verification.upper_roadblocks import check_roadblocks_upper
from mlneigs.verification.verdict import TOLERANCE, Check, UncheckedError, Verdict

_FAULTS_SHOWN = 5


def verify(
    network: Network,
    scenario: Scenario,
    solution: Result,
    *,
    time_limit: float = 60,
    effort: float | None = None,
    gap: float | None = None,
    observer: Observer = SILENT,
) -> Verdict:
    """Check every move, the probabilities, the status and both bounds of a result, without trusting its solver.

    Parameters
    ----------
    network
        The roads without the scenario's changes.
    time_limit
        Seconds for the searches. A bound that is not settled by then is reported as unchecked.
    effort
        Work in place of that time, as in `solve`.
    gap
        How far apart the bounds of an `optimal` result may be. By default, the gap that the result records.
    """
    limits = Search(time_limit=fields.number(time_limit, "the time limit", above=0), effort=effort)
    gap = solution.gap if gap is None else fields.number(gap, "the gap", least=0)
    observer.step("Checking the moves", 0)
    with fields.inside(scenario.file):
        scenario, notes = with_solved_exits(network, scenario, solution)
        scenario, traffic_notes = with_solved_traffic(network, scenario, solution)
        scenario, scene_notes = with_solved_scene(scenario, solution)
    rules = Rules(network, scenario)
    plan_checks = _findings("plans", _all_plan_faults(rules, solution), "every move is legal and the lottery adds up")
    route_checks = _findings("routes", route_faults(rules, solution.routes, solution.best_route), "every move is legal")
    checks = [*plan_checks, *route_checks, *_findings("status", _status_faults(rules, solution, gap), solution.status)]
    if rules.has_escape_route:
        legal = plan_checks[0].finding == "confirmed", route_checks[0].finding == "confirmed"
        checks += _check_bounds(rules, solution, *legal, limits, observer)
    else:
        for part, bound in (("lower", solution.lower), ("upper", solution.upper)):
            faults = [] if abs(bound - 1) <= TOLERANCE else [f"it is {bound:.6g}, but without a route the value is 1"]
            checks += _findings(part, faults, "no route reaches an exit in time")
    notes = (*network.source.warnings, *notes, *traffic_notes, *scene_notes)
    if any(check.finding == "wrong" for check in checks):
        notes = (*notes, *_other_scenario(rules, solution))
    return Verdict(tuple(checks), roads_changed=network.has_changed_since(solution.source), notes=notes)


def plan_problems(network: Network, scenario: Scenario, plans: Sequence[Plan]) -> list[str]:
    """Say what is illegal in a lottery over plans. `network` is without the scenario's changes."""
    return list(plan_faults(Rules(network, scenario), plans))


def _other_scenario(rules: Rules, solution: Result) -> Iterator[str]:
    """Name what the result records differently, since options of a solve are easily forgotten."""
    is_recorded = solution.source.fingerprint is not None
    if is_recorded and (changes := changed_rules(rules.scenario, solution.scenario)):
        named = (f"{key} is {theirs or 'not set'} there, and {ours or 'not set'} here" for key, ours, theirs in changes)
        yield f"The result was made for another scenario: {'; '.join(islice(named, _FAULTS_SHOWN))}."


def _findings(part: str, faults: Iterable[str], otherwise: str) -> list[Check]:
    wrong = [Check(part, "wrong", fault) for fault in islice(faults, _FAULTS_SHOWN)]
    return wrong or [Check(part, "confirmed", otherwise)]


def _all_plan_faults(rules: Rules, solution: Result) -> Iterator[str]:
    if solution.scenario.is_street != rules.scenario.is_street:
        made, wanted = ("map", "street") if rules.scenario.is_street else ("street", "map")
        yield f"they were made under {made} rules, but the scenario has {wanted} rules"
    elif abs(solution.scenario.tick / rules.scenario.tick - 1) > 1e-9:
        yield f"they count in ticks of {solution.scenario.tick:g} s, but the scenario's are {rules.scenario.tick:g} s"
    elif solution.scenario.is_roadblocks != rules.roadblocks:
        made, wanted = ("patrols", "roadblocks") if rules.roadblocks else ("roadblocks", "patrols")
        yield f"they are {made}, but the scenario's tactic is {wanted}"
    elif solution.plans or rules.has_escape_route:
        yield from plan_faults(rules, solution.plans)


def _status_faults(rules: Rules, solution: Result, gap: float) -> Iterator[str]:
    lower, upper, status = solution.lower, solution.upper, solution.status
    if rules.has_escape_route and status == "no_escape_route":
        yield "it is no_escape_route, but a route reaches an exit in time"
    if not rules.has_escape_route and status != "no_escape_route":
        yield f"it is {status}, but no route reaches an exit in time"
    if not -TOLERANCE <= lower <= upper + TOLERANCE <= 1 + 2 * TOLERANCE:
        yield f"lower is {lower:.6g} and upper is {upper:.6g}, which are not in order between 0 and 1"
    if status == "optimal" and upper - lower > gap + TOLERANCE:
        yield f"it is optimal, but the bounds are {upper - lower:.6g} apart and the gap is {gap:g}"


def _check_bounds(
    rules: Rules, solution: Result, legal_plans: bool, legal_routes: bool, limits: Search, observer: Observer
) -> list[Check]:
    observer.step("Preparing the search", 0)
    guards = Guards.of(rules, solution.plans if legal_plans else ())
    weakest_escape(rules, guards, 0, FOREVER)  # Compiles the search before the clock starts.
    routes, best_route = (solution.routes, solution.best_route) if legal_routes else ((), None)

    def attempt(part: str, check: Callable[[], Check]) -> Check:
        observer.step(f"Checking {part}", 0)
        try:
            return check()
        except UncheckedError as error:
            return Check(part, "unchecked", str(error))

    def both(deadline: Deadline) -> list[Check]:
        lower = Check("lower", "unchecked", "it rests on the plans, which are wrong")
        upper = Check("upper", "unchecked", "it rests on the routes, which are wrong")
        if legal_plans:
            sooner = deadline.part(Budget.check_lower)
            lower = attempt("lower", lambda: check_lower(rules, guards, solution.lower, routes, best_route, sooner))
        if legal_routes:
            upper = attempt("upper", lambda: _check_upper(rules, solution, deadline))
        return [lower, upper]

    return limits.run(both)


def _check_upper(rules: Rules, solution: Result, deadline: Deadline) -> Check:
    if solution.upper >= 1 - TOLERANCE:
        return Check("upper", "confirmed", "no probability is above 1")
    if not solution.routes:
        return Check("upper", "wrong", f"it is {solution.upper:.6g}, but there is no lottery over routes to prove it")
    check = check_roadblocks_upper if rules.roadblocks else check_patrols_upper
    return check(rules, solution, deadline)
