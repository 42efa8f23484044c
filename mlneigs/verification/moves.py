"""Whether plans and routes obey the rules, move by move, and form lotteries."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from mlneigs.scenario import ENDLESS, Unit
from mlneigs.strategies import Plan, Route, Stay, Stop
from mlneigs.verification.driver import UNREACHED
from mlneigs.verification.rules import Rules
from mlneigs.verification.turns import banned_in
from mlneigs.verification.verdict import TOLERANCE


def plan_faults(rules: Rules, plans: Sequence[Plan]) -> Iterator[str]:
    """Yield the first fault of each unit in each plan, and any in the probabilities."""
    units = rules.scenario.units
    unit_faults = _roadblock_faults if rules.roadblocks else _drive_faults
    checked: set[tuple[int, Sequence[Stay]]] = set()
    for number, plan in enumerate(plans, 1):
        if len(plan.units) != len(units):
            yield f"plan {number} moves {len(plan.units)} units, but the scenario has {len(units)}"
            continue
        posted = sum(bool(stays) and unit.post is None for unit, stays in zip(units, plan.units, strict=True))
        if rules.scenario.reserve and posted > rules.most_posted:
            yield f"plan {number} leaves fewer units free than the reserve of {rules.scenario.reserve}"
        for index, (unit, stays) in enumerate(zip(units, plan.units, strict=True), 1):
            if (index, stays) in checked:
                continue
            if fault := next(unit_faults(rules, unit, stays), None):
                yield f"in plan {number}, unit {index} {fault}"
            else:
                checked.add((index, stays))
    yield from _lottery_faults("plan", plans)


def route_faults(rules: Rules, routes: Sequence[Route], best_route: Route | None) -> Iterator[str]:
    """Yield the first fault of each route, and any in the probabilities."""
    named = {f"route {number}": route for number, route in enumerate(routes, 1)}
    for name, route in (named | ({"best_route": best_route} if best_route else {})).items():
        if fault := next(_attacker_faults(rules, route), None):
            yield f"{name} {fault}"
    if routes:
        yield from _lottery_faults("route", routes)


def _lottery_faults(noun: str, lottery: Sequence[Plan | Route]) -> Iterator[str]:
    for number, strategy in enumerate(lottery, 1):
        if not strategy.probability >= 0:
            yield f"{noun} {number} has probability {strategy.probability:g}"
    if not abs((total := sum(strategy.probability for strategy in lottery)) - 1) <= TOLERANCE:
        yield f"the probabilities of the {noun}s add up to {total:.8g}, not 1"


def _drive_faults(rules: Rules, unit: Unit, stays: Sequence[Stay]) -> Iterator[str]:
    (start, appears), driver = rules.start_of(unit), rules.police[unit.speed]
    if appears > rules.last_tick:
        if stays:
            yield "has stays, but its delay passes the horizon"
        return
    if not stays or stays[0][:2] not in [(rules.ids[place], appears) for place in rules.places_of(unit)]:
        yield f'does not begin at its start "{rules.ids[start]}" at tick {appears}'
    for junction, t_in, t_out in stays:
        if not t_in <= t_out <= rules.last_tick:
            span = f"from tick {t_in} " + ("for good" if t_out == ENDLESS else f"to {t_out}")
            yield f'stays at "{junction}" {span}, which is no span within 0 to {rules.last_tick}'
    for (tail, _, left), (head, arrived, _) in pairwise(stays):
        if tail == head and arrived == left + 1:
            continue
        if (ticks := driver.ticks(tail, head, left)) is None:
            yield f'drives from "{tail}" to "{head}", where no road is open to the police'
        elif arrived - left != ticks:
            yield f'drives from "{tail}" to "{head}" in {arrived - left} ticks, but that road takes {ticks}'


def _roadblock_faults(rules: Rules, unit: Unit, stays: Sequence[Stay]) -> Iterator[str]:
    """A unit has no post, or drives to one and holds it."""
    if not stays:
        if unit.post is not None and rules.post_ticks(unit).min() < UNREACHED:
            yield f'has no post, but is ordered to "{unit.post}"'
        return
    yield from _drive_faults(rules, unit, stays)
    post = stays[-1]
    if rules.bans and (turn := banned_in([rules.numbers[stay.junction] for stay in stays], rules.bans)):
        yield f"makes the banned turn {', '.join(rules.ids[junction] for junction in turn)}"
    if len(rules.places_of(unit)) > 1 and post.t_in < rules.arrivals(unit)[rules.numbers[post.junction]]:
        yield f'holds "{post.junction}" sooner than it could from another road that it may be on'
    if post.t_out != rules.last_tick:
        yield f'leaves its post "{post.junction}" at tick {post.t_out}, but a roadblock is held to the end'
    if not rules.may_hold(unit)[rules.numbers[post.junction]]:
        why = "where the scenario allows no post" if unit.post is None else f'but is ordered to "{unit.post}"'
        yield f'holds "{post.junction}", {"but goes to the scene" if unit.at_scene else why}'
    if post.t_in > rules.last_arrival(unit):
        yield f'holds "{post.junction}", which is further than the longest drive'


def _attacker_faults(rules: Rules, route: Route) -> Iterator[str]:
    stops, (crime, appears) = route.stops, rules.course.start
    if not stops or stops[0] != (rules.ids[crime], appears):
        yield f'does not begin at the crime "{rules.ids[crime]}" at tick {appears}'
        return
    for stop, onward in pairwise(stops):
        if fault := _step_fault(rules, stop, onward):
            yield fault
    if stops[-1].junction not in rules.exits:
        yield f'ends at "{stops[-1].junction}", which is no exit'
    first, width = route.spread or (1, 1)
    if route.spread and rules.roadblocks:
        yield "is spread, which roadblocks do not allow"
    if route.spread and rules.waits != "roads":
        yield f'is spread, which waits = "{rules.waits}" does not allow'
    if route.spread and not (1 <= first < len(stops) and width >= 1):
        yield f"has the spread [{first}, {width}], which needs a stop after the first and a width of 1 or more"
    if (end := stops[-1].tick + width - 1) > rules.last_tick:
        yield f"ends as late as tick {end}, after the last tick, {rules.last_tick}"


def _step_fault(rules: Rules, stop: Stop, onward: Stop) -> str | None:
    (tail, left), (head, arrived) = stop, onward
    if tail in rules.exits:
        return f'goes on from the exit "{tail}"'
    if tail == head and arrived == left + 1 and rules.waits == "junctions":
        return None
    if (ticks := rules.attacker.ticks(tail, head, left)) is None:
        if tail == head:
            return f'stands at "{tail}" from tick {left} to {arrived}, which waits = "{rules.waits}" does not allow'
        return f'drives from "{tail}" to "{head}", where no road is open to the attacker'
    if arrived - left < ticks or (arrived - left > ticks and rules.waits != "roads"):
        return f'drives from "{tail}" to "{head}" in {arrived - left} ticks, but that road takes {ticks}'
    return None
