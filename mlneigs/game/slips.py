"""Warnings of values that are allowed, but probably not meant: a slip of the unit, a short horizon, a coarse tick."""

import math
from collections.abc import Iterator

from mlneigs.base.arrays import NEVER
from mlneigs.base.limits import MAX_TICKS
from mlneigs.base.wording import clock, counted
from mlneigs.game.model import Game
from mlneigs.game.roads import fastest
from mlneigs.game.travel_times import attacker_on
from mlneigs.scenario import ROUNDING_SLACK, Ring, Scenario

_SMALLEST_RING_M = 50
_HIGHEST_FACTOR = 5
_TOLERANCE = 0.05
_EXACT_TICKS = 10_000_000
"""A horizon of this many ticks stands in for unrounded time."""
_HORIZONS = 3
"""An escape that takes more horizons than this counts as none."""
_TICKS = (60, 30, 20, 10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)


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


def rounding_warning(game: Game) -> str | None:
    """Warn if the fastest escape is off by more than the tolerance, and suggest the longest tick that mends it."""
    horizon, tick = _horizon(game), game.scenario.tick
    exact = _escape_seconds(game, max(horizon / _EXACT_TICKS, ROUNDING_SLACK))
    if game.is_exit[game.start] or math.isinf(exact) or (not game.has_escape_route and exact > horizon):
        return None
    rounded = int(game.earliest[game.exits].min()) * tick if game.has_escape_route else _escape_seconds(game, tick)
    if _is_close(rounded, exact, horizon):
        return None
    shorter = (step for step in _TICKS if horizon / MAX_TICKS <= step < tick)
    better = next((step for step in shorter if _is_close(_escape_seconds(game, step), exact, horizon)), None)
    effect = "lie beyond the horizon" if math.isinf(rounded) else f"take {rounded:,g} s"
    return (
        f"Rounding to ticks of {tick:g} s makes the fastest escape {effect}, where it really takes {exact:,.1f} s. "
        + (f"Try tick = {better:g}." if better else "No tick mends it: check the roads that take almost no time.")
    )


def _horizon(game: Game) -> float:
    """Without a horizon, twice the fastest escape gives the scale."""
    ticks = int(game.earliest[game.exits].min()) if game.has_escape_route else 0
    return game.scenario.horizon or 2 * max(ticks, 1) * game.scenario.tick


def _is_close(rounded: float, exact: float, horizon: float) -> bool:
    return abs(rounded - exact) <= _TOLERANCE * exact + horizon / _EXACT_TICKS


def _escape_seconds(game: Game, tick: float) -> float:
    network, scenario = game.network, game.scenario
    roads = attacker_on(network, scenario, tick)
    start, *exits = (network.junctions.index.get_loc(game.ids[number]) for number in (game.start, *game.exits))
    until = min(NEVER - 1, math.ceil(_HORIZONS * _horizon(game) / tick))
    arrival = int(fastest(roads, [start], until=until).arrival[exits].min())  # type: ignore[index, list-item]
    return arrival * tick if arrival < NEVER else math.inf
