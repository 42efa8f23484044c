"""The certified method: exact replies for both sides, and bounds that hold whenever it stops."""

from mlneigs.attacker.replies import best_route, free_routes, weak_routes
from mlneigs.certified.replies import best_plan
from mlneigs.certified.solver import solve_game
from mlneigs.certified.warm_up import compile_kernels

__all__ = ["best_plan", "best_route", "compile_kernels", "free_routes", "solve_game", "weak_routes"]
