"""The part of its traffic that a result keeps, so that it can be checked whatever becomes of the source."""

import math
from functools import lru_cache

from mlneigs.result.model import Result
from mlneigs.traffic import Traffic

_HOUR = 3600
_during = lru_cache(maxsize=1)(Traffic.during)


def traffic_used(result: Result) -> Traffic | None:
    """Return the periods of twice the time until the horizon or the last arrival, rounded up to hours.

    Later times bear on neither bound: every post is manned by then, and a road that ever opens stays in the game.
    """
    scenario = result.scenario
    if scenario.profile is None:
        return None
    routes = filter(None, (*result.routes, result.best_route))
    ticks = [stays[-1].t_in for plan in result.plans for stays in plan.units if stays]
    last = max((0, *ticks, *(route.stops[-1].tick for route in routes if route.stops))) * scenario.tick
    hours = max(1, math.ceil(min(2 * max(last, scenario.horizon or 0), scenario.profile.cycle) / _HOUR))
    return _during(scenario.profile, scenario.crime_second, hours * _HOUR)
