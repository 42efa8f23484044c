"""A simulation in sentences. It is an estimate, and is worded as one."""

import math
from collections.abc import Iterator

from mlneigs.base.wording import counted, percent
from mlneigs.result.advice import Simulation
from mlneigs.result.model import Result

_POSTS_SHOWN = 3


def mean_guarantee(simulation: Simulation) -> str:
    low, high = percent(simulation.low, math.floor), percent(simulation.high, math.ceil)
    return (
        f"If travel times vary by {percent(simulation.variation)} and he knows them, he is caught an estimated "
        f"{percent(simulation.mean)} of the time (95% interval {low} to {high}, {counted(simulation.samples, 'draw')})."
    )


def when_times_vary(solution: Result) -> list[str]:
    """Say what planning for the scenario's variation has come to."""
    if simulation := solution.advice.simulation:
        return [mean_guarantee(simulation), _gain(simulation), *late_posts(simulation, solution, _POSTS_SHOWN)]
    is_missing = solution.scenario.variation and solution.routes and solution.method != "evaluate"
    return ["Time ran out before the variation could be tried. Raise the time limit."] if is_missing else []


def _gain(simulation: Simulation) -> str:
    if simulation.plain_mean is None or simulation.plain_mean == simulation.mean:
        return "No lottery was found that does clearly better when times vary than the one for the stated times."
    return f"It was chosen for that. The lottery for the stated times gets about {percent(simulation.plain_mean)}."


def late_posts(simulation: Simulation, solution: Result, most: int | None = None) -> Iterator[str]:
    if simulation.late:
        yield "The posts that are most often manned too late:"
    for unit, junction, late, drawn in simulation.late[:most]:
        held = "" if drawn >= 1 else f" (its order in {percent(drawn)} of the lottery)"
        name = solution.scenario.unit_name(unit)
        yield f"  {name} at {solution.place_name(junction)}: in {percent(late)} of draws{held}"
