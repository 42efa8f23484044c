"""What follows the method under roadblocks: the best seal, or a lottery in which no unit is idle."""

import statistics
from dataclasses import replace

import numpy as np

from mlneigs.attacker.timed import Trip
from mlneigs.base.deadline import Deadline
from mlneigs.game import Game
from mlneigs.method import Outcome, Preference, Settings
from mlneigs.planning.fragility import ticks_late
from mlneigs.planning.short_lottery import shortened
from mlneigs.result.advice import LATE_S, Advice, Seal, Shortfall
from mlneigs.roadblocks.cut_search import few_plans
from mlneigs.roadblocks.filling import filled
from mlneigs.roadblocks.ground import ROUNDING, Ground, Lottery
from mlneigs.roadblocks.raising import raised
from mlneigs.roadblocks.seal_proof import prove
from mlneigs.roadblocks.seals import Seals
from mlneigs.roadblocks.shortfall import missing_posts, sooner_ticks
from mlneigs.roadblocks.sparing import with_time_to_spare

_SEAL_SECONDS = 8.0
"""The most that is spent on choosing among seals."""
_TIE_SECONDS = 0.5


def best_seal(game: Game, outcome: Outcome, prefer: Preference, search: Settings) -> tuple[Outcome, Advice]:
    """Return the preferred seal of a game whose outcome is certain, in the time that the search has left."""
    ground, rng, deadline = Ground.of(game), np.random.default_rng(search.seed), search.deadline.within(_SEAL_SECONDS)
    seals = Seals(ground, Lottery.of(game, outcome.plans).posts[0], prefer)
    seals.try_cuts(rng, deadline.within(0.6 * deadline.remaining))
    proven = prove(seals, rng, deadline)
    if prefer == "soonest":  # Of the seals that are as soon, take one with few units.
        seals, brief = Seals(seals.manned_by(seals.best), seals.posts, "fewest"), deadline.within(_TIE_SECONDS)
        seals.try_cuts(rng, brief)
        prove(seals, rng, brief)
    seals.trim()
    plans, tick = Lottery.certain(seals.posts).plans(game), game.scenario.tick
    closed = max((stays[-1].t_in for stays in plans[0].units if stays), default=0)
    seal = Seal(
        prefer, proven, seals.measures.fewest, round(closed * tick, 9), round(seals.measures.tightest * tick, 9)
    )
    spare = tuple(np.flatnonzero(seals.posts < 0).tolist())
    return replace(outcome, plans=plans), Advice(seal=seal, spare_units=spare)


def strengthened(
    game: Game, outcome: Outcome, seed: int, last: Deadline, deadline: Deadline, *, same_plans: bool
) -> Outcome:
    """Seek time to spare, raise the next weakest ways out, and use every unit. With `same_plans`, no plan is added.

    The searches end by `deadline`, and the check of what they found by `last`.
    """
    ground, rng, lottery = Ground.of(game), np.random.default_rng(seed), Lottery.of(game, outcome.plans)
    if not same_plans:
        late, half = ticks_late(LATE_S, game.scenario.tick), deadline.within(deadline.remaining / 2)
        ground, lottery = with_time_to_spare(ground, lottery, outcome.lower, late, seed, half)
    if outcome.upper - outcome.lower < 1e-6 and outcome.lower > ROUNDING and not same_plans:
        proof = [Trip.of(game, route) for route in outcome.routes]
        lottery = raised(ground, lottery, outcome.lower, proof, rng, deadline.within(deadline.remaining / 2))
    lottery = filled(ground, lottery, rng, deadline)
    return _with_lottery(game, outcome, lottery, last, outcome.lower - ROUNDING)


def cut_short(game: Game, outcome: Outcome, max_plans: int, deadline: Deadline) -> Outcome:
    """Return the better of a choice among the lottery's plans, and a cut that is shared out over so few."""
    lottery = few_plans(Ground.of(game), max_plans, deadline.within(deadline.remaining / 3))
    short = shortened(game, outcome, max_plans, deadline.within(deadline.remaining / 2))
    return _with_lottery(game, short, lottery, deadline, short.lower + ROUNDING)


def shortfall(game: Game, outcome: Outcome, deadline: Deadline) -> Shortfall | None:
    """Say what would make a seal: more units that are at their posts as soon as most are, or shorter delays.

    Failing that, the further units must be there when most units set off, or in half that time, and so on.
    """
    ground, tick, first_ticks = Ground.of(game), game.scenario.tick, [unit.first_tick for unit in game.units]
    manned = [stays[-1].t_in for stays in outcome.plans[0].units if stays]
    half, start = deadline.within(deadline.remaining / 2), max(1, statistics.median_low(first_ticks))
    for ready in (max(start, statistics.median_low(manned or [0])), *(start >> n for n in range(start.bit_length()))):
        if (posts := missing_posts(ground, ready, half)) is not None:
            break
    is_steady = not game.units[0].roads.varies  # Else leaving so much sooner need not mean arriving so much sooner.
    sooner = sooner_ticks(ground, min(*first_ticks, game.last_tick), deadline) if is_steady else None
    ids = () if posts is None else tuple(game.ids[post] for post in posts)
    return Shortfall(ids, round(ready * tick, 9), sooner and round(sooner * tick, 9)) if ids or sooner else None


def _with_lottery(game: Game, outcome: Outcome, lottery: Lottery, deadline: Deadline, least: float) -> Outcome:
    """Return the outcome with another lottery, if its exact guarantee is found and is at least `least`."""
    found = Ground.of(game).weakest(lottery, deadline)
    if not (found.exact and found.trips and found.caught[0] >= least):
        return outcome
    lower = min(found.caught[0], outcome.upper)
    return replace(outcome, plans=lottery.plans(game), lower=lower, best_route=found.trips[0].route(game))
