"""What a map marks: the posts, the units' starts, the crime, and the exits with their letters and weakest routes."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from string import ascii_uppercase
from typing import Literal, NamedTuple

from mlneigs.base.wording import clock, percent
from mlneigs.network import Network
from mlneigs.network.streets import junction_labels
from mlneigs.result.advice import WeakRoute
from mlneigs.result.model import Result, is_seen
from mlneigs.result.posts import post_shares, posts_of
from mlneigs.result.remarks import told
from mlneigs.result.summary import caveats
from mlneigs.scenario import Scenario
from mlneigs.strategies import Plan, caught, junctions_of

_MOST_PINS = 12
_WEAKEST_PINNED = 4

Kind = Literal["post", "held", "start", "exit", "open-exit", "miss", "crime", "sighting"]

_LEGEND: dict[Kind, str] = {
    "crime": "Crime",
    "sighting": "Sighting",
    "exit": "Exit",
    "open-exit": "Exit that cannot be guarded",
    "miss": "Nearest miss of a free route",
    "start": "Unit's start",
    "post": "Post, sized by probability",
    "held": "Post, with its unit",
}
_MOST_NAMED = 12


class Exit(NamedTuple):
    junction: str
    letter: str
    is_pinned: bool
    """Whether the map shows the letter."""
    is_open: bool


def weakest_routes(solution: Result) -> list[WeakRoute]:
    """Return the attacker's best known route to each exit: weakest first, and of equally weak ones the soonest."""
    best, advice = solution.best_route, solution.advice
    known = [
        *(WeakRoute(open_exit.route, 0.0) for open_exit in advice.open_exits),
        *([WeakRoute(best, caught(solution.plans, best))] if best else []),
        *sorted(advice.weak_routes, key=lambda weak: (round(weak.caught, 6), weak.route.stops[-1].tick)),
    ]
    by_exit: dict[str, WeakRoute] = {}
    for weak in known:
        by_exit.setdefault(weak.route.stops[-1].junction, weak)
    return list(by_exit.values())


def run_exits(solution: Result) -> list[Exit]:
    """Of many exits, the weakest stand out, unless there is a seal. Under patrols, so do those that are posts."""
    notable = [weak.route.stops[-1].junction for weak in weakest_routes(solution)[:_WEAKEST_PINNED]]
    if not solution.scenario.is_roadblocks:
        notable += post_shares(solution.plans)
    unguarded = {open_exit.exit for open_exit in solution.advice.open_exits}
    return listed_exits(solution.scenario, [] if solution.advice.seal else notable, unguarded)


def listed_exits(scenario: Scenario, notable: Iterable[str] = (), unguarded: Collection[str] = ()) -> list[Exit]:
    """Letter a few exits in the scenario's order, and pin them all. Of many, only the notable are pinned, and first."""
    exits = dict.fromkeys(map(str, scenario.exits)) if isinstance(scenario.exits, tuple) else {}
    wanted = exits if len(exits) <= _MOST_PINS else dict.fromkeys(notable)
    pinned = [junction for junction in wanted if junction in exits][:_MOST_PINS]
    return [
        Exit(junction, _letters(index), index < len(pinned), junction in unguarded)
        for index, junction in enumerate(dict.fromkeys([*pinned, *exits]))
    ]


def _letters(index: int) -> str:
    """Count from A to Z, then from AA."""
    before, last = divmod(index, len(ascii_uppercase))
    return (_letters(before - 1) if before else "") + ascii_uppercase[last]


class Mark(NamedTuple):
    kind: Kind
    junction: str
    text: str
    """What is written on the map."""
    title: str
    probability: float | None = None

    @property
    def is_minor(self) -> bool:
        """One of many exits, or an idle one of many units. It is drawn small, and may be out of the first view."""
        return self.kind in ("exit", "open-exit", "start") and not self.text

    @property
    def is_pin(self) -> bool:
        """An exit whose letter the map shows."""
        return self.kind in ("exit", "open-exit") and not self.is_minor


def with_labels(solution: Result, network: Network) -> Result:
    """Return the solution with street names for every junction that it touches."""
    junctions = {mark.junction for mark in marks_of(solution)}
    junctions.update(junctions_of(solution.plans))
    junctions.update(stop.junction for weak in weakest_routes(solution) for stop in weak.route.stops)
    return replace(solution, labels={**junction_labels(network, junctions), **solution.labels})


def small_print(solution: Result) -> list[str]:
    """Return what must go with the guarantee where there is no room for the whole summary."""
    return [*caveats(solution), *(solution.warnings if solution.scenario.is_street else solution.source.warnings)]


def marks_of(solution: Result) -> list[Mark]:
    """Return the marks of a run in the order of drawing, with the likeliest posts first."""
    name, crime = solution.place_name, str(solution.scenario.attacker.start)
    doubts = {
        stays[-1].junction: f", where he is seen {percent(chance)} of the time"
        for plan in solution.plans
        for stays, chance in zip(plan.units, plan.chances, strict=False)
        if stays and chance < 1
    }
    posts = [
        Mark("post", post, percent(p), f"Post in {percent(p)} of draws: {name(post)}{doubts.get(post, '')}", p)
        for post, p in post_shares(solution.plans).items()
        if p > 0
    ]
    fixed = scenario_marks(solution.scenario, run_exits(solution), name)
    if len(solution.scenario.units) > _MOST_NAMED:
        for index in range(len(solution.scenario.units)):
            if not any(plan.units[index] for plan in solution.plans):
                fixed[index] = fixed[index]._replace(text="")
    origin: Kind = "sighting" if is_seen(solution) else "crime"
    return [*posts, *_misses(solution), *fixed, Mark(origin, crime, "", f"{_LEGEND[origin]}: {name(crime)}")]


def call_signs(solution: Result, plan: Plan) -> dict[str, str]:
    """Return who waits at each post of a plan."""
    names: dict[str, list[str]] = {}
    for unit, stays in enumerate(plan.units):
        for junction in dict.fromkeys(stay.junction for stay in posts_of(stays)):
            names.setdefault(junction, []).append(solution.scenario.unit_name(unit))
    return {junction: ", ".join(units) for junction, units in names.items()}


def scenario_marks(scenario: Scenario, exits: Sequence[Exit], name: Callable[[str], str]) -> list[Mark]:
    """Return the units' starts and the exits."""
    marks = []
    for index, unit in enumerate(scenario.units):
        seconds = math.ceil(unit.delay) if scenario.is_street else unit.delay
        start, delay = str(unit.start), f" after {clock(seconds)}" if seconds else ""
        sign = scenario.unit_name(index)
        marks.append(Mark("start", start, sign, f"{sign} starts{delay}: {name(start)}"))
    for junction, letter, is_pinned, is_open in reversed(exits):
        title = f"Exit {letter}{' cannot be guarded' if is_open else ''}: {name(junction)}"
        marks.append(Mark("open-exit" if is_open else "exit", junction, letter if is_pinned else "", title))
    return marks


def legend_of(marks: Sequence[Mark]) -> dict[Kind, str]:
    kinds = {mark.kind for mark in marks}
    return {kind: words for kind, words in _LEGEND.items() if kind in kinds}


def _misses(solution: Result) -> list[Mark]:
    """Mark where a unit comes closest to meeting each free route."""
    marks = []
    for _, unit, junction, sooner_s in solution.advice.open_exits:
        if unit is not None and junction is not None and sooner_s is not None:
            late = f"{told(solution, sooner_s):,g} s late"
            title = f"{solution.scenario.unit_name(unit)} would be {late}: {solution.place_name(junction)}"
            marks.append(Mark("miss", junction, late, title))
    return list(dict.fromkeys(marks))
