"""What a map marks: the posts, the units' starts, the exits and the crime."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from mlneigs.network import Network
from mlneigs.planning.posts import post_shares
from mlneigs.report.exits import Exit, run_exits, weakest_routes
from mlneigs.scenario import Scenario
from mlneigs.solution import Solution
from mlneigs.strategies import junctions_of
from mlneigs.streets import junction_labels
from mlneigs.wording import clock, percent

Kind = Literal["post", "start", "exit", "open-exit", "miss", "crime"]

_LEGEND: dict[Kind, str] = {
    "crime": "Crime",
    "exit": "Exit",
    "open-exit": "Exit that cannot be guarded",
    "miss": "Nearest miss of a free route",
    "start": "Unit's start",
    "post": "Post, sized by probability",
}


class Mark(NamedTuple):
    kind: Kind
    junction: str
    text: str
    """What is written on the map."""
    title: str
    probability: float | None = None

    @property
    def is_minor(self) -> bool:
        """One of many exits, which is drawn small and may be out of the first view."""
        return self.kind.endswith("exit") and not self.text


def with_labels(solution: Solution, network: Network) -> Solution:
    """Return the solution with street names for every junction that it touches."""
    junctions = {mark.junction for mark in marks_of(solution)}
    junctions.update(junctions_of(solution.plans))
    junctions.update(stop.junction for weak in weakest_routes(solution) for stop in weak.route.stops)
    return replace(solution, labels={**junction_labels(network, junctions), **solution.labels})


def marks_of(solution: Solution) -> list[Mark]:
    """Return the marks of a run in the order of drawing, with the likeliest posts first."""
    name, crime = solution.place_name, str(solution.scenario.attacker.start)
    posts = [
        Mark("post", junction, percent(share), f"Post in {percent(share)} of draws: {name(junction)}", share)
        for junction, share in post_shares(solution.plans).items()
        if share > 0
    ]
    fixed = scenario_marks(solution.scenario, run_exits(solution), name)
    return [*posts, *_misses(solution), *fixed, Mark("crime", crime, "", f"Crime: {name(crime)}")]


def scenario_marks(scenario: Scenario, exits: Sequence[Exit], name: Callable[[str], str]) -> list[Mark]:
    """Return the units' starts and the exits."""
    marks = []
    for index, unit in enumerate(scenario.units):
        start, delay = str(unit.start), f" after {clock(unit.delay)}" if unit.delay else ""
        marks.append(Mark("start", start, str(index + 1), f"{scenario.unit_name(index)} starts{delay}: {name(start)}"))
    for junction, letter, is_pinned, is_open in reversed(exits):
        title = f"Exit {letter}{' cannot be guarded' if is_open else ''}: {name(junction)}"
        marks.append(Mark("open-exit" if is_open else "exit", junction, letter if is_pinned else "", title))
    return marks


def legend_of(marks: Sequence[Mark]) -> dict[Kind, str]:
    kinds = {mark.kind for mark in marks}
    return {kind: words for kind, words in _LEGEND.items() if kind in kinds}


def _misses(solution: Solution) -> list[Mark]:
    """Mark where a unit comes closest to meeting each free route."""
    marks = []
    for _, unit, junction, sooner_s in solution.advice.open_exits:
        if unit is not None and junction is not None and sooner_s is not None:
            late = f"{sooner_s:,g} s late"
            title = f"{solution.scenario.unit_name(unit)} would be {late}: {solution.place_name(junction)}"
            marks.append(Mark("miss", junction, late, title))
    return list(dict.fromkeys(marks))
