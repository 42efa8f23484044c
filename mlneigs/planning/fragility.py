"""What a lottery still guarantees if units are late, the attacker is faster, or he takes his time."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mlneigs.attacker.replies import guarantee_of
from mlneigs.attacker.timed import stays_of, team_of
from mlneigs.base.arrays import Ints
from mlneigs.base.deadline import Deadline
from mlneigs.game import Game
from mlneigs.result.advice import FASTER, LATE_S, Fragility
from mlneigs.roadblocks.legs import Reduced
from mlneigs.scenario import ENDLESS, ROUNDING_SLACK
from mlneigs.strategies import Plan, Stay

_ROUNDING = 1e-9
_MOST_STATES = 1_000_000
"""An attacker who never waits is followed tick by tick, so without a horizon only on a small network."""


def fragility(game: Game, plans: Sequence[Plan], lower: float, deadline: Deadline, *, whole: bool) -> Fragility:
    """Return the exact guarantees. A faster or slower attacker goes further, so those need the `whole` network."""
    scenario, shares = game.scenario, np.array([plan.probability for plan in plans])
    reduced = Reduced(game, [stays_of(team_of(game, plan)) for plan in plans], deadline)

    def late_by(ticks: int) -> float | None:
        stays = [_shifted(rows, ticks, game.last_tick) for rows in reduced.stays]
        return guarantee_of(reduced.game, stays, shares, deadline)

    def holds(ticks: int) -> bool | None:
        return None if (caught := late_by(ticks)) is None else caught >= lower - _ROUNDING

    found = Fragility(late=late_by(ticks_late(LATE_S, scenario.tick)))
    if whole and not deadline.expired:
        attacker = replace(scenario.attacker, speed=scenario.attacker.speed * FASTER)
        found = found._replace(
            faster=_in(Game.build(game.network, replace(scenario, attacker=attacker)), plans, deadline)
        )
    if whole and scenario.horizon is not None and not deadline.expired:
        found = found._replace(no_horizon=_without_horizon(game, plans, deadline))
    if not scenario.is_roadblocks:
        return found
    free, costly = 0, 1
    while (is_free := holds(costly)) and costly <= game.last_tick:
        free, costly = costly, 4 * costly
    while is_free is not None and costly - free > 1:
        middle = (free + costly) // 2
        free, costly = (middle, costly) if (is_free := holds(middle)) else (free, middle)
    return found if is_free is None else found._replace(free_lateness_s=round(free * scenario.tick, 9))


def ticks_late(seconds: float, tick: float) -> int:
    return math.ceil(min(seconds / tick - ROUNDING_SLACK, ENDLESS))


def made_late(plan: Plan, ticks: int, last_tick: int) -> Plan:
    """Return the plan with every stay that much later. What then falls after the horizon is left out."""
    units = []
    for stays in plan.units:
        later = [
            Stay(j, t_in + ticks, min(t_out + ticks, last_tick))
            for j, t_in, t_out in stays
            if t_in + ticks <= last_tick
        ]
        units.append(() if plan.roadblocks and len(later) < len(stays) else tuple(later))
    return replace(plan, units=tuple(units))


def _shifted(stays: Ints, ticks: int, last_tick: int) -> Ints:
    later = stays[stays[:, 1] <= last_tick - ticks] + np.array((0, 1, 1), dtype=np.int32) * min(ticks, last_tick)
    later[:, 2] = np.minimum(later[:, 2], last_tick)
    return later


def _in(game: Game, plans: Sequence[Plan], deadline: Deadline, held_from: int = ENDLESS) -> float | None:
    """Return the guarantee in another game, in which the stays that last until `held_from` last to its end."""
    stays = [stays_of(team_of(game, plan)) for plan in plans]
    for rows in stays:
        rows[rows[:, 2] >= held_from, 2] = game.last_tick
    reduced = Reduced(game, stays, deadline, may=game.has_escape_route)
    return guarantee_of(reduced.game, reduced.stays, np.array([plan.probability for plan in plans]), deadline)


def _without_horizon(game: Game, plans: Sequence[Plan], deadline: Deadline) -> float | None:
    """After the horizon nobody moves, so he needs no longer than it takes to drive every road once more."""
    endless = Game.build(game.network, replace(game.scenario, horizon=None, tactic=None))
    if endless.attacker_roads.varies:  # He may also wait for a road to open.
        return _in(endless, plans, deadline, game.last_tick)
    last_tick = min(ENDLESS, game.last_tick + 2 * int(endless.attacker_roads.ticks.sum(dtype=np.int64)))
    if game.waits == "never" and last_tick * len(endless.exits) > _MOST_STATES:
        return None
    return _in(replace(endless, scenario=game.scenario, last_tick=last_tick), plans, deadline, game.last_tick)
