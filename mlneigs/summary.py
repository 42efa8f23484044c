"""A solution in plain words. The terminal, the page and the notebook all use these sentences."""

import math
from collections.abc import Sequence

from mlneigs.planning.advice import OpenExit
from mlneigs.planning.posts import post_shares, posts_of
from mlneigs.solution import Solution
from mlneigs.strategies import Plan, Route, Stay
from mlneigs.wording import NEGLIGIBLE, clock, counted, floored, percent

_PLANS_SHOWN = 6
_ITEMS_SHOWN = 5


def summarise(solution: Solution) -> str:
    facts = (
        f"Method {solution.method}, status {solution.status}, lower {solution.lower:.6g}, "
        f"upper {solution.upper:.6g}, {solution.seconds:.2f} s."
    )
    blocks = [[guarantee(solution), proof(solution)], *_lottery(solution), remarks(solution), [*solution.notes, facts]]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def guarantee(solution: Solution) -> str:
    """Say in one sentence what the lottery guarantees."""
    lottery = "this plan" if len(solution.plans) == 1 else f"this lottery over {len(solution.plans):,} plans"
    goal = f"an exit within {clock(solution.scenario.horizon)}"
    if solution.status == "no_escape_route":
        return f"The offender cannot reach {goal}, so he cannot escape."
    if solution.lower >= 1 - NEGLIGIBLE:
        return f"Whatever route the offender takes to {goal}, {lottery} is certain to catch him."
    if solution.lower > NEGLIGIBLE:
        chance = f"a probability of at least {floored(solution.lower)}"
        return f"Whatever route the offender takes to {goal}, {lottery} catches him with {chance}."
    if fallback := solution.advice.fallback:
        return (
            f"Nothing can be guaranteed, because {counted(len(solution.advice.open_exits), 'exit')} cannot be guarded; "
            f"against the other exits only, {lottery} guarantees {floored(fallback.lower)}."
        )
    if solution.upper <= NEGLIGIBLE:
        return "Nothing can be guaranteed: the offender has a route that no unit can reach in time."
    return f"Nothing is guaranteed: the offender has a route that {lottery} never catches."


def proof(solution: Solution) -> str:
    """Say how much better another lottery could be."""
    ceiling = f"No deployment can guarantee more than {percent(solution.upper, math.ceil)}"
    if solution.upper >= 1 - NEGLIGIBLE:
        ceiling = "Another deployment may do better: no limit is proven"
    if solution.status == "no_escape_route":
        return "No unit is needed. If he has more time than that, raise the horizon."
    if solution.method == "evaluate":
        return "That is exact for these plans. Solve the scenario to learn whether others do better."
    if (fallback := solution.advice.fallback) and fallback.upper - fallback.lower > 10 * NEGLIGIBLE:
        return f"Against those exits, no deployment can guarantee more than {percent(fallback.upper, math.ceil)}."
    if solution.status == "optimal":
        is_exact = solution.upper - solution.lower <= 20 * NEGLIGIBLE
        return "That is proven optimal: no deployment can guarantee more." if is_exact else f"{ceiling}."
    if solution.status == "time_limit":
        return f"{ceiling}. The time limit ended the search; a longer one may narrow the gap."
    if solution.status == "interrupted":
        return f"{ceiling}. The search was interrupted."
    return f"{ceiling}." if solution.advice.full_lower else f"{ceiling}. The method has nothing more to add."


def remarks(solution: Solution) -> list[str]:
    """Return the advice as sentences."""
    advice, lines = solution.advice, []
    if isinstance(product := solution.details.get("product_utility"), int | float):
        lines.append(f"The paper's product formula gives {percent(product)}, which is not a guarantee.")
    if advice.full_lower is not None:
        lines.append(
            f"The lottery was cut to {counted(len(solution.plans), 'plan')}; "
            f"the full one guarantees {floored(advice.full_lower)}."
        )
    lines += [_open_exit(solution, open_exit) for open_exit in advice.open_exits[:_ITEMS_SHOWN]]
    if others := advice.open_exits[_ITEMS_SHOWN:]:
        lines.append(f"Nor can these exits be guarded: {_some([solution.place_name(o.exit) for o in others])}.")
    if advice.spare_units:
        names = ", ".join(map(solution.scenario.unit_name, advice.spare_units))
        lines.append(f"Not needed: {names}. Capture stays certain without {'it' if ', ' not in names else 'them'}.")
    if solution.best_route and not advice.open_exits and solution.lower < 1 - NEGLIGIBLE:
        lines.append(f"The offender's best route {describe_route(solution, solution.best_route)}.")
    if practice := advice.practice:
        whole = " against all exits" if advice.fallback else ""
        lines.append(f"Sending the nearest units to the nearest exits guarantees {percent(practice.lower)}{whole}.")
    return lines


def describe_plan(solution: Solution, plan: Plan) -> list[str]:
    """Return a line for each unit: where it waits, and when."""
    return [f"{solution.scenario.unit_name(i)}: {_movements(solution, stays)}" for i, stays in enumerate(plan.units)]


def describe_route(solution: Solution, route: Route) -> str:
    """Say where a route ends and when, and name a few junctions on the way."""
    *before, (last, tick) = route.stops
    ending = f"reaches {solution.place_name(last)} at {clock(tick * solution.scenario.tick)}"
    between = list(dict.fromkeys(junction for junction, _ in before))[1:]
    step = math.ceil(len(between) / _ITEMS_SHOWN) or 1
    names = dict.fromkeys(solution.labels.get(junction, junction) for junction in between[step // 2 :: step])
    return f"{ending}, by way of {', '.join(names)}" if names else ending


def _lottery(solution: Solution) -> list[list[str]]:
    if solution.status == "no_escape_route":
        return []
    blocks = [
        [
            f"Plan {number}, with probability {percent(plan.probability)}",
            *(f"  {line}" for line in describe_plan(solution, plan)),
        ]
        for number, plan in enumerate(solution.plans[:_PLANS_SHOWN], 1)
    ]
    if rest := solution.plans[_PLANS_SHOWN:]:
        share = percent(sum(plan.probability for plan in rest))
        busiest = list(post_shares(solution.plans).items())[: 2 * _ITEMS_SHOWN]
        posts = [f"  {percent(probability):>6}  {solution.place_name(junction)}" for junction, probability in busiest]
        blocks.append([f"And {counted(len(rest), 'more plan')}, with {share} in all. The posts used most:", *posts])
    return blocks


def _movements(solution: Solution, stays: Sequence[Stay]) -> str:
    scenario = solution.scenario
    if not stays:
        return "is not available within the horizon"
    if len(stays) == 1:
        return f"stays at its start, {solution.place_name(stays[0].junction)}"
    calls = []
    for junction, t_in, t_out in posts_of(stays):
        until = "" if t_out in (t_in, scenario.last_tick) else f" to {clock(t_out * scenario.tick)}"
        verb = "passes" if t_in == t_out < scenario.last_tick else "holds"
        since = f"{'at' if verb == 'passes' else 'from'} {clock(t_in * scenario.tick)}"
        calls.append(f"{verb} {solution.place_name(junction)} {since}{until}")
    return _some(calls, ", then ")


def _open_exit(solution: Solution, open_exit: OpenExit) -> str:
    route, unit, junction, sooner_s = open_exit
    line = f"An exit cannot be guarded: a free route {describe_route(solution, route)}."
    if unit is None or junction is None or sooner_s is None:
        return f"{line} No unit is within reach of it."
    name, where = solution.scenario.unit_name(unit), solution.place_name(junction)
    return f"{line} To meet it, {name} would have to be {sooner_s:,g} s sooner at {where}."


def _some(items: Sequence[str], joint: str = ", ") -> str:
    more = len(items) - _ITEMS_SHOWN
    return joint.join([*items[:_ITEMS_SHOWN], *([f"{more:,} more"] if more > 0 else [])])
