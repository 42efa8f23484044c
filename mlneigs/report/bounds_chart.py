"""The proven bounds over the time of a solve, as coordinates for an SVG chart."""

import math
from typing import NamedTuple

from mlneigs.base.observer import Bounds
from mlneigs.result.model import Result

WIDTH, HEIGHT = 340, 120


class Chart(NamedTuple):
    lower: str
    upper: str
    gap: str
    """The outline of the area between the two."""
    times: list[tuple[float, str]]
    """The position and text of each label on the time axis."""
    width: int = WIDTH
    height: int = HEIGHT


def bounds_chart(solution: Result) -> Chart:
    """Draw each bound as steps, from the 0 and 1 that hold before any work to the solution's own."""
    end = max(solution.seconds, *(bounds.seconds for bounds in solution.history), 1e-3)
    history = [Bounds(0, 0, 1), *solution.history, Bounds(end, solution.lower, solution.upper)]
    lower, upper = (_steps([(bounds.seconds / end, bounds[side]) for bounds in history]) for side in (1, 2))
    power = 10 ** math.floor(math.log10(end / 4))
    step = next(digit * power for digit in (1, 2, 5, 10) if end / (digit * power) < 6)
    times = [(round(WIDTH * i * step / end, 1), f"{i * step:g} s") for i in range(int(end / step) + 1)]
    return Chart(" ".join(lower), " ".join(upper), " ".join(lower + upper[::-1]), times)


def _steps(points: list[tuple[float, float]]) -> list[str]:
    corners = []
    for (share, value), (_, before) in zip(points, [points[0], *points], strict=False):
        corners += [f"{WIDTH * share:.1f},{HEIGHT * (1 - level):.1f}" for level in (before, value)]
    return list(dict.fromkeys(corners))
