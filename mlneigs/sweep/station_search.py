"""The search for stations: greedy, then one move at a time; or every choice, where there are few."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import combinations_with_replacement, product
from typing import Literal, NamedTuple

from mlneigs.base.observer import Observer
from mlneigs.base.wording import NEGLIGIBLE
from mlneigs.result.sweep_cases import FAILED, UNPROVEN, SweepCase, Variation, fleet
from mlneigs.scenario import Scenario
from mlneigs.sweep.job import CaseAnswer
from mlneigs.sweep.pool import Pool

Stations = tuple[str, ...]
"""A station for each unit. Units may share one."""

Rank = Callable[[Sequence[Stations]], list[tuple[float, ...]]]
"""Scores many choices at once, so that they can be solved side by side. Higher is better."""

Objective = Literal["mean", "worst", "likely"]

_ROUNDS_OF_MOVES = 3
"""About how many times a search tries every move. Where all choices are fewer than that, it tries them all."""
_DIGITS = 5
"""Guarantees that agree to this many decimals are equally good."""
_Kind = tuple[float, float]
_Force = tuple[tuple[_Kind, str], ...]
"""The kind and station of each unit, sorted, so that choices which give the same game are equal."""
_PROGRESS_LABEL = "Solves (estimated total)"


class BestStations(NamedTuple):
    stations: Stations
    exhaustive: bool
    """Whether every choice was tried."""


def best_stations(
    rank: Rank, kinds: Sequence[Hashable], candidates: Sequence[str], present: Stations, one_fewer: Stations
) -> BestStations:
    """Choose a station for each unit, and never worse ones than `present`. Units of one kind are interchangeable."""
    if all_choices(kinds, len(candidates)) == expected_choices(kinds, len(candidates)):
        return BestStations(_best(rank, [present, *every_choice(kinds, candidates)], present), True)
    return BestStations(local_search(rank, candidates, present, one_fewer), False)


def expected_choices(kinds: Sequence[Hashable], candidates: int) -> int:
    """Return about how many choices `best_stations` tries."""
    return min(all_choices(kinds, candidates), _ROUNDS_OF_MOVES * len(kinds) * candidates)


def all_choices(kinds: Sequence[Hashable], candidates: int) -> int:
    return math.prod(math.comb(candidates + count - 1, count) for count in Counter(kinds).values())


def local_search(rank: Rank, candidates: Sequence[str], present: Stations, one_fewer: Stations) -> Stations:
    """Improve two starts: the present stations, and the best for one unit fewer with the best station added."""
    greedy = _best(rank, [(*one_fewer, station) for station in candidates], present)
    return _best(rank, [_improved(rank, start, candidates, present) for start in (present, greedy)], present)


def every_choice(kinds: Sequence[Hashable], candidates: Sequence[str]) -> Iterable[Stations]:
    counts = Counter(kinds)
    for groups in product(*(combinations_with_replacement(candidates, count) for count in counts.values())):
        stations = {kind: iter(group) for kind, group in zip(counts, groups, strict=True)}
        yield tuple(next(stations[kind]) for kind in kinds)


def _improved(rank: Rank, stations: Stations, candidates: Sequence[str], present: Stations) -> Stations:
    """Move one unit, or swap two, for as long as that helps."""
    while True:
        units = range(len(stations))
        moves = [_with(stations, {unit: station}) for unit in units for station in candidates]
        swaps = [_with(stations, {one: stations[other], other: stations[one]}) for one in units for other in range(one)]
        if (better := _best(rank, [stations, *moves, *swaps], present)) == stations:
            return stations
        stations = better


def _with(stations: Stations, moved: dict[int, str]) -> Stations:
    return tuple(moved.get(unit, station) for unit, station in enumerate(stations))


def _best(rank: Rank, choices: list[Stations], present: Stations) -> Stations:
    """Of equally good choices, return the first that moves the fewest units."""
    staying = (sum(new == old for new, old in zip(choice, present, strict=True)) for choice in choices)
    scores = list(zip(rank(choices), staying, strict=True))
    return choices[scores.index(max(scores))]


class Shares(NamedTuple):
    """The weighted mean and the least, over the crime places, of the guarantees or of the likely shares."""

    mean: float
    worst: float


def kinds(scenario: Scenario, units: int) -> list[_Kind]:
    return [(unit.speed, unit.delay) for unit in fleet(scenario, units)]


class SolveCounter:
    """One measure of progress for the whole search, whose number of solves is known only at its end.

    `expected` is the number of solves foreseen for one unit, for two, and so on.
    """

    def __init__(self, observer: Observer, expected: Sequence[int]) -> None:
        self._observer, self._expected = observer, expected
        self._units = self._done = self._waiting = self._met = 0
        self._open = 1.0

    def begin(self, units: int, games: int, unsettled: int) -> None:
        """Of `games` new games with this many units, `unsettled` are about to be solved. Fewer units win the rest."""
        self._met = games + (self._met if units == self._units else 0)
        self._units, self._waiting = units, unsettled
        self._open = unsettled / games if games else self._open
        self.solved(0)

    def solved(self, games: int) -> None:
        self._done, self._waiting = self._done + games, self._waiting - games
        later = max(0, self._expected[self._units - 1] - self._met) + sum(self._expected[self._units :])
        self._observer.step(_PROGRESS_LABEL, self._done, self._done + self._waiting + round(later * self._open))

    def finish(self) -> None:
        self._observer.step(_PROGRESS_LABEL, self._done, self._done)


class Guarantees:
    """What each choice of stations guarantees over the crime places. No game is solved twice.

    `solves`, `unproven` and `errors` say how that went.
    """

    def __init__(self, pool: Pool, scenario: Scenario, crimes: Mapping[str, float], counter: SolveCounter) -> None:
        self._pool, self._scenario, self._crimes, self._counter = pool, scenario, crimes, counter
        self._lower: dict[_Force, dict[str, float]] = {}
        self.solves = self.unproven = 0
        self.errors: dict[str, str] = {}

    def of(self, choices: Sequence[Stations]) -> list[Shares]:
        """Return the guarantee of each choice. They all have the same number of units."""
        forces = [self._force(stations) for stations in choices]
        new = {force: stations for force, stations in zip(forces, choices, strict=True) if force not in self._lower}
        self._lower |= {force: self._with_one_fewer(force) for force in new}
        variation = Variation.of(self._scenario)._replace(units=len(choices[0]))
        cases = [
            SweepCase(crime, variation, stations)
            for force, stations in new.items()
            for crime, lower in self._lower[force].items()
            if lower < 1 - NEGLIGIBLE
        ]
        self._counter.begin(len(choices[0]), len(new) * len(self._crimes), len(cases))
        for answers in self._pool(cases):
            for answer in answers:
                self._record(answer)
            self._counter.solved(len(answers))
        return [self._guarantee(self._lower[force]) for force in forces]

    def ranks(self, objective: Objective, choices: Sequence[Stations]) -> list[tuple[float, ...]]:
        """Score each choice by the objective, and then by the other measure."""
        ordered = (guarantee if objective == "mean" else guarantee[::-1] for guarantee in self.of(choices))
        return [tuple(round(value, _DIGITS) for value in measures) for measures in ordered]

    def _force(self, stations: Stations) -> _Force:
        return tuple(sorted(zip(kinds(self._scenario, len(stations)), stations, strict=True)))

    def _with_one_fewer(self, force: _Force) -> dict[str, float]:
        """What some of the units guarantee, all of them do."""
        parts = (force[:unit] + force[unit + 1 :] for unit in range(len(force)))
        known = [self._lower[part] for part in parts if part in self._lower]
        return {crime: max((lower[crime] for lower in known), default=0.0) for crime in self._crimes}

    def _record(self, answer: CaseAnswer) -> None:
        crime, lower = answer.case.crime, self._lower[self._force(answer.case.stations)]
        lower[crime] = max(lower[crime], answer.lower or 0.0)
        self.solves += 1
        self.unproven += answer.status in UNPROVEN
        if answer.status == FAILED:
            self.errors[crime] = answer.error

    def _guarantee(self, lower: Mapping[str, float]) -> Shares:
        total = sum(weight * lower[crime] for crime, weight in self._crimes.items())
        return Shares(total / sum(self._crimes.values()), min(lower.values()))
