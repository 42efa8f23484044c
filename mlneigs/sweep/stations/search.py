"""The search for stations: greedy, then one move at a time; or every choice, where there are few."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import combinations_with_replacement, product
from typing import NamedTuple

Stations = tuple[str, ...]
"""A station for each unit. Units may share one."""

Rank = Callable[[Sequence[Stations]], list[tuple[float, ...]]]
"""Scores many choices at once, so that they can be solved side by side. Higher is better."""

_ROUNDS_OF_MOVES = 3
"""About how many times a search tries every move. Where all choices are fewer than that, it tries them all."""


class Best(NamedTuple):
    stations: Stations
    exhaustive: bool
    """Whether every choice was tried."""


def best_stations(
    rank: Rank, kinds: Sequence[Hashable], candidates: Sequence[str], present: Stations, one_fewer: Stations
) -> Best:
    """Choose a station for each unit, and never worse ones than `present`. Units of one kind are interchangeable."""
    if _all_choices(kinds, len(candidates)) == expected_choices(kinds, len(candidates)):
        return Best(_best(rank, [present, *every_choice(kinds, candidates)], present), True)
    return Best(local_search(rank, candidates, present, one_fewer), False)


def expected_choices(kinds: Sequence[Hashable], candidates: int) -> int:
    """Return about how many choices `best_stations` tries."""
    return min(_all_choices(kinds, candidates), _ROUNDS_OF_MOVES * len(kinds) * candidates)


def _all_choices(kinds: Sequence[Hashable], candidates: int) -> int:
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
