"""The certified method under roadblocks: each unit drives to one post and holds it."""

from mlneigs.roadblocks.solver import solve_game

__all__ = ["solve_game"]
