"""Drawing one plan of a lottery, and putting it as orders."""

import random
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from mlneigs.changes import apply_changes
from mlneigs.errors import InputError
from mlneigs.network import Network
from mlneigs.solution import Solution
from mlneigs.strategies import Stay, junctions_of
from mlneigs.streets import junction_labels, place_name
from mlneigs.summary import guarantee
from mlneigs.wording import clock, percent


def draw(solution: Solution, *, seed: int | None = None) -> int:
    """Return the index of a plan, drawn from the system's secure randomness unless a seed is given."""
    weights = [plan.probability for plan in solution.plans]
    if not weights or min(weights) < 0 or abs(sum(weights) - 1) > 1e-4:
        raise InputError(
            "the probabilities of the plans are not a lottery that adds up to 1. Solve the scenario again."
        )
    source = random.SystemRandom() if seed is None else random.Random(seed)
    return source.choices(range(len(weights)), weights)[0]


def orders_text(solution: Solution, index: int, network: Network) -> str:
    """Return each unit's orders in the plan at `index`: the streets to take, where to be by when, how long to stay."""
    plan, roads = solution.plans[index], apply_changes(network, solution.scenario.changes)
    used = junctions_of([plan])
    writer = _Writer(solution, _street_names(roads, used), junction_labels(roads, used))
    lines = [
        f"Plan {index + 1} of {len(solution.plans)}, drawn with probability {percent(plan.probability)}. "
        "Times are minutes and seconds after the crime.",
        guarantee(solution),
    ]
    for unit, stays in enumerate(plan.units):
        lines += ["", solution.scenario.unit_name(unit), *writer.lines(stays)]
    return "\n".join(lines)


def _street_names(network: Network, junctions: set[str]) -> dict[tuple[str, str], str]:
    """Name the fastest road that the police may take from each of these junctions to each next one."""
    roads = network.roads[network.open_for("police") & network.roads["from"].isin(junctions).to_numpy()]
    slowest_first = roads.iloc[np.argsort(-roads["seconds"].to_numpy(), kind="stable")]
    return {(tail, head): name for tail, head, name in slowest_first[["from", "to", "name"]].itertuples(index=False)}


class _Writer:
    def __init__(self, solution: Solution, streets: dict[tuple[str, str], str], labels: dict[str, str]) -> None:
        self._scenario, self._streets, self._labels = solution.scenario, streets, labels

    def lines(self, stays: Sequence[Stay]) -> Iterator[str]:
        if not stays:
            yield "  No orders: not available within the horizon."
            return
        yield self._line(stays[0].t_in, f"Start at {self._name(stays[0])}.{self._wait(stays[0])}")
        leg = [stays[0]]
        for stay in stays[1:]:
            leg.append(stay)
            if stay.t_out > stay.t_in or stay is stays[-1]:
                yield from self._driving(leg)
                yield self._line(stay.t_in, f"Be at {self._name(stay)}.{self._wait(stay)}")
                leg = [stay]

    def _driving(self, leg: Sequence[Stay]) -> Iterator[str]:
        """Give a line to each street. A road without a name is told by the junction that it leads to."""
        stretches: list[tuple[str, int, list[Stay]]] = []
        for stay, onward in pairwise(leg):
            street = self._streets.get((stay.junction, onward.junction), "")
            if not stretches or stretches[-1][0] != street:
                stretches.append((street, stay.t_out, []))
            stretches[-1][2].append(onward)
        for street, tick, passed in stretches:
            *through, end = (stay.junction for stay in passed)
            if street:
                across = [name for name in self._labels.get(end, "").split(" & ") if name not in ("", street)]
                yield self._line(tick, f"Take {street} to {place_name({end: across[0]} if across else {}, end)}.")
            else:
                way = f"through {', '.join(through)} " if through else ""
                yield self._line(tick, f"Drive {way}to {self._name(passed[-1])}.")

    def _wait(self, stay: Stay) -> str:
        if stay.t_out == stay.t_in:
            return ""
        tick = self._scenario.tick
        end = ", the end" if stay.t_out >= self._scenario.last_tick else ""
        return f" Stay for {clock((stay.t_out - stay.t_in) * tick)}, until {clock(stay.t_out * tick)}{end}."

    def _name(self, stay: Stay) -> str:
        return place_name(self._labels, stay.junction)

    def _line(self, tick: int, order: str) -> str:
        return f"{clock(tick * self._scenario.tick):>6}  {order}"
