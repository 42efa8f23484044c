"""The certified method: four searches that share the best bounds."""

import numpy as np

from mlneigs.certified.arena import Arena
from mlneigs.certified.deployment import Deployment
from mlneigs.certified.handful import Handful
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
    """The lottery comes first. Of the three ways to `upper`, those that keep up with the best get most of the rest."""
    spread, proof = SpreadSearch(arena, incumbent, settings), Proof(arena, incumbent, settings)
    handful = Handful(arena, incumbent, settings)
    deployment = Deployment(arena, incumbent, settings, lambda: spread.favourite_posts)

    def gap_is_under(width: float) -> bool:
        return incumbent.upper < min(1, incumbent.lower + width)

    def spread_is_due() -> bool:
        return proof.work >= _TRIAL_WORK * (8 if gap_is_under(_NEAR) else 1) or deployment.work >= 8 * _TRIAL_WORK

    def deployment_share() -> float:
        if deployment.fruitless >= 3:
            return 0.5
        return 1 if gap_is_under(_NEAR) or proof.work < _TRIAL_WORK / 2 else 2 * _MAJOR

    def proof_share() -> float:
        if not deployment.stages:
            return 0
        if gap_is_under(_NEAR / 2):
            return _MAJOR
        return 1 if proof.upper < min(1, incumbent.upper + _NEAR / 2) or proof.work < 4 * _TRIAL_WORK else _MINOR

    def handful_share() -> float:
        if proof.work < _TRIAL_WORK / 2:
            return 0
        return 1 if handful.upper < min(1, incumbent.upper + _NEAR / 4) or handful.work < 4 * _TRIAL_WORK else _MINOR

    def spread_share() -> float:
        return 0 if not spread_is_due() else _MAJOR if spread.leads else _MINOR

    return [
        Turn(deployment, deployment_share),
        Turn(proof, proof_share),
        Turn(handful, handful_share),
        Turn(spread, spread_share),
    ]
