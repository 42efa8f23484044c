"""The cordon of a solve that is still running."""

from typing import Any

import numpy as np

from mlneigs.base.arrays import NEVER
from mlneigs.base.wording import NEGLIGIBLE, floored, percent
from mlneigs.console.solves import Progress
from mlneigs.console.towns import Town
from mlneigs.game.roads import fastest
from mlneigs.game.travel_times import whole_roads
from mlneigs.report.cordon import cordon_line
from mlneigs.report.marks import Mark
from mlneigs.scenario import Scenario
from mlneigs.scenario.driven import driven_network
from mlneigs.scenario.places import find_junction


def sketch(town: Town, scenario: Scenario, progress: Progress) -> dict[str, Any]:
    """A lottery with a guarantee has a post on every way out, so its posts alone show what it encloses."""
    grid, network = town.grid, town.network
    lines, crime = grid.road_map.lines, find_junction(network, scenario.attacker.start, role="crime", what="the crime")
    roads = whole_roads(driven_network(network, scenario), "attacker", scenario.attacker.speed, scenario.tick)
    posts = lines.rows(list(progress.shares))
    reached = fastest(roads.ending_at(posts), lines.rows([crime.junction]), until=scenario.last_tick).arrival < NEVER
    cordon = cordon_line(lines.points[reached], lines.points[np.intersect1d(posts, np.flatnonzero(reached))])
    marks = [Mark("post", post, "", f"Post in {percent(p)} of draws", p) for post, p in progress.shares.items()]
    return {
        "figure": floored(progress.lower),
        "marks": grid.marks(marks),
        "cordon": grid.pairs(cordon),
        "isSeal": progress.lower >= 1 - NEGLIGIBLE,
        "map": town.map_tag,
    }
