"""The certified method under roadblocks: each unit drives to one post and holds it."""

from mlneigs.roadblocks.solver import compile_kernels, solve_game

__all__ = ["compile_kernels", "solve_game"]
