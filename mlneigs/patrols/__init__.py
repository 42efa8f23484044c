"""The certified method under patrols: a unit guards every junction that it is at, and may move on."""

from mlneigs.patrols.police_reply import best_plan
from mlneigs.patrols.solver import compile_kernels, solve_game

__all__ = ["best_plan", "compile_kernels", "solve_game"]
