"""Drawing one plan of a lottery."""

from mlneigs.base.lots import drawn
from mlneigs.result.model import Result


def draw(solution: Result, *, seed: int | None = None) -> int:
    """Return the index of a plan, drawn from the system's secure randomness unless a seed is given."""
    return drawn([plan.probability for plan in solution.plans], seed)
