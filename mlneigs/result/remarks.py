"""The advice of a result, in sentences. An estimate is worded as one."""

import math
from collections.abc import Callable, Iterator, Sequence

from mlneigs.base.wording import NEGLIGIBLE, clock, counted, floored, percent
from mlneigs.result.advice import FASTER, LATE_S, Advice, Fragility, Likely, OpenExit, Seal, Shortfall, Simulation
from mlneigs.result.model import Result
from mlneigs.scenario import Scenario
from mlneigs.strategies import Route

_ITEMS_SHOWN = 5
_LARGE_DROP = 0.75
"""A guarantee that falls under this part of itself is fragile."""
_PREFERRED = {"soonest": "closes sooner", "fewest": "needs fewer units", "tightest": "leaves him less road"}
_LATE_POSTS_SHOWN = 3
_MUCH = 0.1


def remarks(solution: Result) -> list[str]:
    return list(_remarks(solution))


def rings(solution: Result) -> list[str]:
    """Return the table of the radii that a ring of "auto" has tried."""
    lines = []
    for radius_m, lower, likely in solution.advice.rings:
        guess = "" if likely is None else f", an estimated {percent(likely)} of plausible escapes"
        mark = "  (chosen)" if radius_m == solution.ring_m else ""
        lines.append(f"  {radius_m:>6,g} m  {floored(lower):>5}{guess}{mark}")
    return ["What a quick search guarantees, by the radius of the ring:", *lines] if lines else []


def estimate(likely: Likely) -> str:
    low, high = math.floor(100 * likely.low), math.ceil(100 * likely.high)
    return f"an estimated {likely.share:.0%} (95% interval {low} to {high}%)"


def escapes(solution: Result) -> str:
    return "the given escapes" if solution.advice.own_escapes else "plausible escapes"


def wary(solution: Result) -> str:
    """Give the share against a wary driver, beside a likely share that says something."""
    likely, share = solution.advice.likely, solution.advice.wary
    if likely is None or share is None or not likely.share or share >= 0.995:
        return ""
    return f"If he turns off when he sees a post ahead, the estimate is {share:.0%}."


def other_objective(solution: Result) -> str:
    """Say so if another lottery that was found has a much higher likely share, or guarantee."""
    points, own = solution.advice.frontier, solution.advice.likely
    if own is None or solution.objective == "balanced":
        return ""
    gainers = [point for point in points if max(point.likely - own.share, point.lower - solution.lower) >= _MUCH]
    if (point := max(gainers, key=sum, default=None)) is None:
        return ""
    other = "guarantee" if point.lower > solution.lower + NEGLIGIBLE else "likely"
    return (
        f"Another deployment guarantees {floored(point.lower)}, with an estimated likely share of {point.likely:.0%}. "
        f'To gain that, try the objective "{other}" or "balanced".'
    )


def trade_offs(solution: Result) -> list[str]:
    """Return the table of the lotteries that trade the guarantee for the likely share."""
    points, own = solution.advice.frontier, solution.advice.likely
    lines = [
        f"  {floored(lower):>6}  {likely:>4.0%}{'  (chosen)' * bool(own and abs(likely - own.share) < 1e-5)}"
        for lower, likely in points
    ]
    return ["The trade-offs that were found, each a guarantee and an estimated likely share:", *lines] * (
        len(lines) > 1
    )


def fragility_warnings(scenario: Scenario, lower: float, advice: Advice) -> Iterator[str]:
    """Warn of large drops. A scenario with a margin of `LATE_S` has allowed for small errors of the clock already."""
    found = advice.fragility or Fragility()

    def is_fragile(caught: float | None) -> bool:
        return caught is not None and caught < _LARGE_DROP * lower

    if scenario.margin < LATE_S and (is_fragile(found.late) or is_fragile(found.faster)):
        least = min(caught for caught in (found.late, found.faster) if caught is not None)
        cause, cure = f"the units are {LATE_S} s late", f"margin = {LATE_S} or more"
        if least != found.late:
            speed = scenario.attacker.speed * FASTER
            cause, cure = f"he is {FASTER - 1:.0%} faster", f"a larger margin, or his speed = {speed:.3g}"
        other = "" if scenario.is_roadblocks else ', or tactic = "roadblocks"'
        yield f"The guarantee falls to {floored(least)} if {cause}. Plan with {cure}{other}."
    if found.no_horizon is not None and is_fragile(found.no_horizon):
        yield (
            f"The guarantee rests on the horizon: it falls to {floored(found.no_horizon)} if he takes longer. "
            "Plan roadblocks without a horizon."
        )


def describe_route(solution: Result, route: Route) -> str:
    """Say where a route ends and when, and name a few junctions on the way."""
    *before, (last, tick) = route.stops
    ending = (
        f"reaches {solution.place_name(last)} at {clock(told(solution, tick * solution.scenario.tick, math.floor))}"
    )
    between = list(dict.fromkeys(junction for junction, _ in before))[1:]
    step = math.ceil(len(between) / _ITEMS_SHOWN) or 1
    names = dict.fromkeys(solution.labels.get(junction, junction) for junction in between[step // 2 :: step])
    return f"{ending}, by way of {', '.join(names)}" if names else ending


def told(solution: Result, seconds: float, rounding: Callable[[float], int] = math.ceil) -> float:
    """Street rules count in thousandths of a second, which nobody wants to read."""
    return rounding(round(seconds, 6)) if solution.scenario.is_street else seconds


def some(items: Sequence[str], joint: str = ", ") -> str:
    more = len(items) - _ITEMS_SHOWN
    return joint.join([*items[:_ITEMS_SHOWN], f"{more:,} more"] if more > 0 else items)


def _remarks(solution: Result) -> Iterator[str]:
    advice = solution.advice
    if isinstance(product := solution.details.get("product_utility"), int | float):
        yield f"The paper's product formula gives {percent(product)}, which is not a guarantee."
    yield from filter(None, (wary(solution), other_objective(solution)))
    if advice.seal:
        yield _seal(advice.seal._replace(closed_s=told(solution, advice.seal.closed_s)))
    if advice.full_lower is not None and (
        advice.for_likely or solution.scenario.variation or solution.objective in ("likely", "balanced")
    ):
        yield f"A lottery that is chosen for its guarantee reaches {floored(advice.full_lower)}."
    elif advice.full_lower is not None:
        cut = f"The lottery was cut to {counted(len(solution.plans), 'plan')}"
        yield f"{cut}; the full one guarantees {floored(advice.full_lower)}."
    if advice.spare_units:
        names = [solution.scenario.unit_name(unit) for unit in advice.spare_units]
        listed = ", ".join(names) if len(names) <= 2 * _ITEMS_SHOWN else some(names)
        holds = "The seal holds" if solution.scenario.is_street else "Capture stays certain"
        yield f"Not needed: {listed}. {holds} without {'it' if len(names) == 1 else 'them'}."
    if advice.fragility:
        yield from _fragility(solution.scenario, advice.fragility)
    elif solution.status == "interrupted" and solution.lower > NEGLIGIBLE:
        yield "The cost of lateness was not worked out. Evaluate the result to get it."
    if advice.open_exits:
        yield _open_exits(solution, advice.open_exits)
    elif solution.best_route and solution.lower < 1 - NEGLIGIBLE:
        yield f"The offender's best route {describe_route(solution, solution.best_route)}."
    if advice.fallback:
        yield f"If he kept to the other exits, he would be caught with at least {floored(advice.fallback.lower)}."
    if advice.shortfall:
        yield _shortfall(solution, advice.shortfall)
    if practice := advice.practice:
        share = practice.likely if practice.lower < 1 - NEGLIGIBLE else None
        likely = f", and catches {estimate(share)} of {escapes(solution)}" if share else ""
        yield f"Sending the nearest units to the nearest exits guarantees {percent(practice.lower)}{likely}."


def _seal(seal: Seal) -> str:
    better = _PREFERRED.get(seal.prefer, "is better")
    proof = f"It is proven that no seal {better}" if seal.proven else f"Another seal that {better} is not ruled out"
    return (
        f"The seal takes {counted(seal.units, 'unit')}, and its last post is manned at {clock(seal.closed_s)}. {proof}."
    )


def _fragility(scenario: Scenario, found: Fragility) -> Iterator[str]:
    beyond = f" beyond the margin of {scenario.margin_words}" if scenario.margin or scenario.margin_percent else ""
    cases = {f"with the units {LATE_S} s late{beyond}": found.late, f"if he is {FASTER - 1:.0%} faster": found.faster}
    if scenario.horizon is not None:
        cases["with no horizon"] = found.no_horizon
    if known := [f"{floored(caught)} {case}" for case, caught in cases.items() if caught is not None]:
        yield f"The same plans guarantee {', '.join(known)}."
    if unknown := [case for case, caught in cases.items() if caught is None]:
        yield f"The guarantee {' or '.join(unknown)} was not worked out."
    if found.street is not None:
        yield f"Under street rules, where he ignores signs, the same posts guarantee {floored(found.street)}."
    if found.free_lateness_s is None:
        return
    if scenario.margin_percent:
        yield f"The units may be {found.free_lateness_s:,g} s late at no cost{beyond}."
    elif free_s := found.free_lateness_s + scenario.margin:
        yield f"The units may be {free_s:,g} s late at no cost{', the margin included' if scenario.margin else ''}."
    else:
        yield "The units have no time to spare."


def _open_exits(solution: Result, open_exits: Sequence[OpenExit]) -> str:
    route, unit, junction, sooner_s = open_exits[0]
    count = "An exit" if len(open_exits) == 1 else f"{len(open_exits):,} exits"
    line = f"{count} cannot be guarded: a free route {describe_route(solution, route)}."
    if unit is None or junction is None or sooner_s is None:
        return f"{line} No unit is within reach of it."
    name, where = solution.scenario.unit_name(unit), solution.place_name(junction)
    return f"{line} To meet it, {name} would have to be {told(solution, sooner_s):,g} s sooner at {where}."


def _shortfall(solution: Result, shortfall: Shortfall) -> str:
    ways = []
    if shortfall.sooner_s:
        ways.append(f"every unit were {shortfall.sooner_s:,g} s sooner")
    if posts := [solution.place_name(post) for post in shortfall.posts]:
        ways.append(f"{counted(len(posts), 'more unit')} stood by {clock(shortfall.ready_s)} at {some(posts, '; ')}")
    sealed = "There would be a seal" if solution.scenario.is_street else "Capture would be certain"
    return f"{sealed} if {', or if '.join(ways)}."


def mean_guarantee(simulation: Simulation) -> str:
    low, high = percent(simulation.low, math.floor), percent(simulation.high, math.ceil)
    return (
        f"If travel times vary by {percent(simulation.variation)} and he knows them, he is caught an estimated "
        f"{percent(simulation.mean)} of the time (95% interval {low} to {high}, {counted(simulation.samples, 'draw')})."
    )


def when_times_vary(solution: Result) -> list[str]:
    """Say what planning for the scenario's variation has come to."""
    if simulation := solution.advice.simulation:
        return [mean_guarantee(simulation), _gain(simulation), *late_posts(simulation, solution, _LATE_POSTS_SHOWN)]
    is_missing = solution.scenario.variation and solution.routes and solution.method != "evaluate"
    return ["Time ran out before the variation could be tried. Raise the time limit."] if is_missing else []


def _gain(simulation: Simulation) -> str:
    if simulation.plain_mean is None or simulation.plain_mean == simulation.mean:
        return "No lottery was found that does clearly better when times vary than the one for the stated times."
    return f"It was chosen for that. The lottery for the stated times gets about {percent(simulation.plain_mean)}."


def late_posts(simulation: Simulation, solution: Result, most: int | None = None) -> Iterator[str]:
    if simulation.late:
        yield "The posts that are most often manned too late:"
    for unit, junction, late, drawn in simulation.late[:most]:
        held = "" if drawn >= 1 else f" (its order in {percent(drawn)} of the lottery)"
        name = solution.scenario.unit_name(unit)
        yield f"  {name} at {solution.place_name(junction)}: in {percent(late)} of draws{held}"
