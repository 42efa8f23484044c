"""From the best deployment after a sighting to one that is as good and changes few orders."""

from dataclasses import replace

import numpy as np

from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.game import Game
from mlneigs.method import Outcome, Search, status_of
from mlneigs.planning.finishing import Finisher
from mlneigs.responding.fewest_moves import fewest_moves
from mlneigs.responding.keeping import Keeping
from mlneigs.responding.responses import outcome_of
from mlneigs.responding.standing import Standing
from mlneigs.result.advice import Advice
from mlneigs.result.building import ResultParts
from mlneigs.result.model import Result
from mlneigs.roadblocks import solve_game
from mlneigs.roadblocks.ground import ROUNDING, Ground, Lottery

_GRACE_SECONDS = 0.5
"""How long after the time limit a lottery may still be checked."""


def revised(free: Result, standing: Standing, search: Search, deadline: Deadline) -> tuple[Game, ResultParts]:
    """Return the game as it is with the orders that stay, and its answer. `free` is a solve that ignored them."""
    keeping = Keeping(standing, Lottery.of(standing.game, free.plans), free.lower, search.max_plans)
    is_for_likely = _keep(keeping, search, deadline)
    game, scenario = standing.game, standing.scenario(keeping.kept)
    settings = replace(search.settings(), deadline=deadline)
    proof = outcome_of(free)
    if scenario != game.scenario:  # Units that are sooner than in the free solve void its upper bound.
        game, seconds = Game.build(game.network, scenario), deadline.remaining / 2 * (keeping.lower < 1 - ROUNDING)
        proof = solve_game(game, replace(settings, deadline=deadline.within(seconds)))
    outcome = _with_lottery(proof, game, keeping, is_for_likely)
    advice = Advice(rings=free.advice.rings, for_likely=is_for_likely and outcome is not proof)
    advice = Finisher(game, search, deadline, whole=True).assessed(outcome, advice, shortfall=False)
    status = status_of(outcome, settings)
    return game, ResultParts(outcome, "time_limit" if status == "stalled" else status, advice, (), deadline.elapsed)


def _keep(keeping: Keeping, search: Search, deadline: Deadline) -> bool:
    """Settle which orders stay, and say whether the likely share had to decide."""
    standing, rng = keeping.standing, np.random.default_rng(search.seed)
    last = replace(deadline, limit=deadline.limit + _GRACE_SECONDS)
    if standing.is_seal:
        keeping.offer(np.ones_like(keeping.kept), keeping.lottery, FOREVER)
        return False
    keeping.pin(deadline.within(0.6 * deadline.remaining), last)
    is_sealed = keeping.lower >= 1 - ROUNDING
    if is_for_likely := not is_sealed and (keeping.lower <= ROUNDING or search.objective == "likely"):
        keeping.pin_for_likely(rng, last)
    else:
        keeping.rematch()
    keeping.fill()
    moves = int((~keeping.kept).sum())
    if (
        is_sealed
        and (posts := fewest_moves(standing, moves - 1, rng, deadline.within(deadline.remaining / 2))) is not None
    ):
        keeping.offer(posts == standing.posts, Lottery.certain(posts), last)
    return is_for_likely


def _with_lottery(proof: Outcome, game: Game, keeping: Keeping, is_for_likely: bool) -> Outcome:
    """Put the kept lottery beside the proof, with its exact guarantee, unless the proof's own lottery is better."""
    old = keeping.standing.game
    numbers = np.array([*(game.numbers.get(junction, -1) for junction in old.ids), -1], dtype=np.int32)
    lottery = Lottery(numbers[keeping.lottery.posts], keeping.lottery.shares)
    found = Ground.of(game).weakest(lottery, FOREVER)
    if not found.exact or (found.caught[0] < proof.lower - ROUNDING and not is_for_likely):
        return proof
    lower = min(found.caught[0], proof.upper)
    return replace(proof, plans=lottery.plans(game), lower=lower, best_route=found.trips[0].route(game))
