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

_MAJOR, _MINOR = 2.0, 0.2
_TRIAL_WORK = 30_000_000
"""What the exact proof gets before spread routes are tried; about a quarter of a second."""
_NEAR = 0.25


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
    """The lottery comes first. Only the exact proof can close a gap, so it is favoured while its bound keeps up."""
    spread, proof = SpreadSearch(arena, incumbent, settings), Proof(arena, incumbent, settings)
    deployment = Deployment(arena, incumbent, settings, lambda: spread.favourite_posts)

    def spread_is_due() -> bool:
        proof_is_near = proof.upper < min(1, incumbent.lower + _NEAR)
        return proof.work >= _TRIAL_WORK * (8 if proof_is_near else 1) or deployment.work >= 8 * _TRIAL_WORK

    def deployment_share() -> float:
        return 1.0 if deployment.fruitless < 3 else 0.5

    def proof_share() -> float:
        keeps_up = proof.upper < min(1, incumbent.upper + _NEAR / 2)
        return 0 if not deployment.stages else 1 if keeps_up or not (spread_is_due() and spread.leads) else _MINOR

    def spread_share() -> float:
        return 0 if not spread_is_due() else _MAJOR if spread.leads else _MINOR

    return [Turn(deployment, deployment_share), Turn(proof, proof_share), Turn(spread, spread_share)]
