"""The certified method: three searches that share the best bounds."""

import numpy as np

from mlneigs.certified.arena import Arena
from mlneigs.certified.deployment import Deployment
from mlneigs.certified.incumbent import Incumbent
from mlneigs.certified.proof import Proof
from mlneigs.certified.replies import single_plan
from mlneigs.certified.schedule import Turn, take_turns
from mlneigs.certified.spread.search import SpreadSearch
from mlneigs.certified.timed import Trip
from mlneigs.compiled import NEVER
from mlneigs.game import Game
from mlneigs.method import Outcome, Settings
from mlneigs.strategies import standing_plan

_MINOR_SHARE = 0.15
_HEAD_START = 30_000_000
"""The work that the exact proof gets before spread routes are tried. Most games that it can close need less."""


def solve_game(game: Game, settings: Settings) -> Outcome:
    """Narrow both bounds until they meet or time runs out."""
    arena = Arena.of(game)
    incumbent = single_plan(arena, standing_plan(game), settings)
    nearest = game.exits[np.argmin(arena.free.arrival[game.exits])]
    if arena.free.arrival[nearest] < NEVER:
        incumbent.offer_routes(0.0, [Trip.along(arena.free, nearest)], np.ones(1), "search")

    def finished() -> bool:
        return incumbent.closed or settings.deadline.expired

    if not finished():
        take_turns(_turns(arena, incumbent, settings), settings.threads, finished)
    return incumbent.outcome()


def _turns(arena: Arena, incumbent: Incumbent, settings: Settings) -> list[Turn]:
    """The lottery comes first. Of the two ways to an upper bound, the more promising gets the larger share."""
    spread, proof = SpreadSearch(arena, incumbent, settings), Proof(arena, incumbent, settings)
    deployment = Deployment(arena, incumbent, settings, lambda: spread.favourite_posts)

    def spread_is_due() -> bool:
        return proof.work >= _HEAD_START or deployment.work >= 5 * _HEAD_START

    def proof_share() -> float:
        return 0 if not deployment.stages else _MINOR_SHARE if spread_is_due() and spread.leads else 1

    def spread_share() -> float:
        return 0 if not spread_is_due() else 2 if spread.leads else _MINOR_SHARE

    return [Turn(deployment, lambda: 1), Turn(proof, proof_share), Turn(spread, spread_share)]
