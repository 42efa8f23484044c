"""Once the guarantee is fixed, catch him more often at the next weakest exits, and so on."""

from collections.abc import Sequence

import numpy as np

from mlneigs.attacker.timed import Trip
from mlneigs.base.arrays import Ints
from mlneigs.base.deadline import Deadline
from mlneigs.lp.master import Equilibrium
from mlneigs.roadblocks.ground import Ground, Lottery
from mlneigs.roadblocks.restricted import GAIN, Restricted

_WORK = 400_000_000
"""About half a second. Unlike a time, it gives repeatable results."""
_WORTH = 0.02
"""A smaller rise is not worth the further plans that it takes."""


def raised(
    ground: Ground, lottery: Lottery, lower: float, proof: Sequence[Trip], rng: np.random.Generator, deadline: Deadline
) -> Lottery:
    """Return a lottery that is as good at the exits of the `proof`, which fix the guarantee, and better at the others.

    Each stage is a double oracle for the exits that have no floor yet. Those that then fix its value get that as
    theirs.
    """
    game, floors = ground.game, np.full(len(ground.ticks), np.nan)
    floors[[trip.stops[-1, 0] for trip in proof]] = lower
    exits, trips, work = game.exits[ground.corridor[game.exits]], list(proof), 0
    while len(rest := exits[np.isnan(floors[exits])]):
        weakest = ground.weakest(lottery, deadline, exits=rest)
        if not (weakest.exact and weakest.trips) or weakest.caught[0] >= 1 - GAIN:
            break
        stage = Restricted(ground, rng, lower, floors)
        stage.add_plans(lottery.posts)
        stage.add_trips([*trips, *weakest.trips])
        if (mix := _settled(stage, exits, _WORK - work, deadline)) is None:
            break
        level = weakest.caught[0]
        if mix.value > level + _WORTH:
            lottery, level = stage.lottery(mix), mix.value
        trips, work = stage.known.trips, work + stage.work
        tight = [trips[route].stops[-1, 0] for route in np.flatnonzero(mix.routes)]
        floors[np.intersect1d(tight, rest) if np.isin(tight, rest).any() else rest] = level
    return lottery


def _settled(stage: Restricted, exits: Ints, work: int, deadline: Deadline) -> Equilibrium | None:
    """Return an equilibrium that the attacker's exact reply beats at no exit, or None if work or time runs out."""
    while stage.work < work and (mix := stage.master.solve(deadline)):
        if stage.add_plans(stage.police_reply(mix)[0]):
            continue
        lottery = stage.lottery(mix)
        if stage.add_trips(stage.attacker_reply(lottery, mix.value)[0]):
            continue
        needed, short = np.nan_to_num(stage.floors[exits], nan=mix.value), []
        for level in np.unique(needed):
            found = stage.ground.weakest(lottery, deadline, exits=exits[needed == level], below=level - GAIN, wanted=8)
            work -= found.work
            if not found.exact:
                return None
            short += found.trips
        if not stage.add_trips(short):
            return None if short else mix
    return None
