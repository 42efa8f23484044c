"""Compiles the kernels of the paper's methods, so that their clock need not run meanwhile."""

from functools import cache

from mlneigs.game import Game
from mlneigs.generate import grid_game
from mlneigs.paper.exact_ao import exact_ao


@cache
def compile_kernels() -> None:
    """Run every kernel on a tiny game. The first time on a machine, that takes a few seconds."""
    exact_ao(Game.build(*grid_game(2, units=1, exits=1, waits="never")), ())
