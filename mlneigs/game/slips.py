"""Warnings of values that are allowed, but look like a slip of the unit."""

from collections.abc import Iterator

from mlneigs.base.arrays import NEVER
from mlneigs.base.wording import clock, counted
from mlneigs.game.model import Game
from mlneigs.game.roads import fastest
from mlneigs.game.timing import attacker_on
from mlneigs.scenario import Ring, Scenario

_SMALLEST_RING_M = 50
_HIGHEST_FACTOR = 5


def slips(scenario: Scenario, ring: Ring | None) -> Iterator[str]:
    """Warn of a ring that was meant in kilometres, and of speeds that were given in place of factors."""
    if ring and ring.radius_m != "auto" and ring.radius_m < _SMALLEST_RING_M:
        yield f"The ring is only {ring.radius_m:g} m from the crime. For kilometres, write {ring.radius_m:g}km."
    factors = {"The offender's speed": scenario.attacker.speed, "wrong_way": scenario.attacker.wrong_way or 1}
    if fast := [index for index, unit in enumerate(scenario.units) if unit.speed >= _HIGHEST_FACTOR]:
        others = f" and {counted(len(fast) - 1, 'other unit')}" if len(fast) > 1 else ""
        factors[f"The speed of {scenario.unit_name(fast[0])}{others}"] = scenario.units[fast[0]].speed
    for what, factor in factors.items():
        if factor >= _HIGHEST_FACTOR:
            yield f"{what} is a factor, so {factor:g} means {factor:g} times as fast. For 25% faster, write 1.25."


def short_horizon(game: Game) -> Iterator[str]:
    """Give the time of the fastest escape if the horizon ends before it. The game's network must be whole."""
    scenario = game.scenario
    if scenario.horizon is None or game.has_escape_route:
        return
    roads = attacker_on(game.network, scenario)
    ticks = int(fastest(roads, [game.rows[game.start]]).arrival[game.rows[game.exits]].min())
    if ticks >= NEVER:
        yield "No open road leads from the crime to an exit, however long the horizon. Check the exits."
    else:
        yield (
            f"The horizon of {clock(scenario.horizon)} is shorter than the fastest escape, which takes "
            f"{clock(ticks * scenario.tick)}. Raise it well above that, or plan roadblocks without a horizon."
        )
