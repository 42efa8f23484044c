"""Plans and routes, and who catches whom."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from mlneigs.game import Game
from mlneigs.roads import fastest


class Stay(NamedTuple):
    """A unit is at `junction` from `t_in` to `t_out`, both included."""

    junction: str
    t_in: int
    t_out: int


class Stop(NamedTuple):
    """The attacker is at `junction` at `tick`."""

    junction: str
    tick: int


class Spread(NamedTuple):
    """The stops from index `first` on are later by one hidden delay, uniform on 0 to `width - 1` ticks."""

    first: int
    width: int


@dataclass(frozen=True)
class Route:
    """A timed path of the attacker from the crime to an exit, and its probability in a lottery."""

    stops: tuple[Stop, ...]
    probability: float = 1.0
    spread: Spread | None = None


@dataclass(frozen=True)
class Plan:
    """The stays of every unit, in scenario order, and the plan's probability in a lottery."""

    units: tuple[tuple[Stay, ...], ...]
    probability: float = 1.0

    @cached_property
    def _guarded(self) -> dict[str, list[Stay]]:
        guarded: dict[str, list[Stay]] = {}
        for stays in self.units:
            for stay in stays:
                guarded.setdefault(stay.junction, []).append(stay)
        return guarded

    def catches(self, route: Route) -> float:
        """Return 1 if the plan meets the route and 0 if not; for a spread route, the share of its delays met."""
        first, width = route.spread or (0, 1)
        met = 0  # Bit d is set when delay d is caught.
        for index, (junction, tick) in enumerate(route.stops):
            for _, t_in, t_out in self._guarded.get(junction, ()):
                if index < first:
                    if t_in <= tick <= t_out:
                        return 1.0
                elif (low := max(t_in - tick, 0)) <= (high := min(t_out - tick, width - 1)):
                    met |= (1 << high + 1) - (1 << low)
        return met.bit_count() / width


def caught(plans: Iterable[Plan], route: Route) -> float:
    """Return the probability that a lottery over plans catches `route`."""
    return min(1.0, sum(plan.probability * plan.catches(route) for plan in plans))


def junctions_of(plans: Iterable[Plan]) -> set[str]:
    """Return every junction that some unit is at in some plan."""
    return {stay.junction for plan in plans for stays in plan.units for stay in stays}


def drive(game: Game, unit: int, calls: Sequence[tuple[int, int]]) -> tuple[Stay, ...]:
    """Return the stays of a unit that makes `calls`, each a junction number and the tick at which it leaves there.

    The unit takes the fastest roads, waits where it calls, and stays at its last call until the horizon. It must be
    able to reach each call by its tick.
    """
    start, tick, roads = game.units[unit]
    if tick > game.last_tick:
        return ()
    stays, here = [Stay(game.ids[start], tick, tick)], start
    for junction, leave in calls:
        if junction != here:
            at_once = len(stays) == 1 and tick == game.units[unit].first_tick
            tree = game.unit_trees[unit] if at_once else fastest(roads, [here], leave=tick, until=int(leave))
            if tree.arrival[junction] > leave:
                raise AssertionError(f"unit {unit} cannot reach {game.ids[junction]} by tick {leave}")
            stays += [Stay(game.ids[j], int(tree.arrival[j]), int(tree.arrival[j])) for j in tree.path_to(junction)[1:]]
        here, tick = junction, max(int(leave), stays[-1].t_out)
        stays[-1] = stays[-1]._replace(t_out=tick)
    stays[-1] = stays[-1]._replace(t_out=game.last_tick)
    return tuple(stays)


def standing_plan(game: Game) -> Plan:
    """Return the plan in which every unit stays at its start."""
    return Plan(tuple(drive(game, unit, ()) for unit in range(len(game.units))))


def fastest_route(game: Game) -> Route:
    """Return the fastest escape of a game that has one."""
    path = game.attacker_tree.path_to(min(game.exits.tolist(), key=lambda junction: game.earliest[junction]))
    return Route(tuple(Stop(game.ids[junction], int(game.earliest[junction])) for junction in path))
