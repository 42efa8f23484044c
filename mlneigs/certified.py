"""The certified method: exact replies for both sides, and bounds that hold whenever it stops."""

from mlneigs.game import Game
from mlneigs.method import Outcome, Settings, supports
from mlneigs.patrols import best_plan, compile_kernels
from mlneigs.tactics import best_route, tactic_of, weak_routes

__all__ = ["best_plan", "best_route", "compile_kernels", "solve_game", "weak_routes"]


@supports("patrols", "roadblocks")
def solve_game(game: Game, settings: Settings) -> Outcome:
    """Narrow both bounds until they meet or time runs out, under the game's own tactic."""
    return tactic_of(game.scenario).solve_game(game, settings)
