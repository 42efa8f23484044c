"""The chase with time reversed, for an attacker who can lose time on roads.

He then starts before the exits, enters any of them when he likes, and drives against the roads to the crime. Each such
route meets the same plans as its mirror image. The scan ends far sooner, since patrols crowd near the exits: most sets
of plans grow too costly there at once, and not after they have spread over the city.
"""

import numpy as np

from mlneigs.verification.course import Course
from mlneigs.verification.guards import Guards
from mlneigs.verification.rules import Rules
from mlneigs.verification.timing import earliest


def backwards(rules: Rules, guards: Guards) -> tuple[Course, Guards]:
    """Return both with tick `t` at `last_tick + 1 - t`, and with one more junction, one tick before every exit."""
    course, end = Course.of(rules), rules.last_tick + 1
    return _course(rules, course, end), _guards(guards, course.start, end)


def _course(rules: Rules, course: Course, end: int) -> Course:
    beyond, exits = len(course.latest), np.flatnonzero(course.is_exit)
    tails = np.concatenate((course.head, np.full_like(exits, beyond)))
    heads = np.concatenate((np.repeat(np.arange(beyond), np.diff(course.first)), exits))
    ticks, order = np.concatenate((course.ticks, np.ones_like(exits))), np.argsort(tails, kind="stable")
    junctions = np.arange(beyond + 2)
    reached = earliest(rules.attacker.ways, course.start, 0, course.latest, course.is_exit)
    latest = np.append(np.maximum(end - reached, -1), 0)
    first = np.searchsorted(tails[order], junctions)
    return Course(first, heads[order], ticks[order], beyond, junctions[:-1] == course.start, latest)


def _guards(guards: Guards, crime: int, end: int) -> Guards:
    """The crime keeps its guards of tick 0 throughout: he is there then, and never gains by coming back."""
    first, begins, present = guards.first, guards.begins, guards.present.copy()
    present[first[crime] : first[crime + 1]] = present[first[crime]]
    lasts = np.roll(begins, -1) - 1
    lasts[first[1:] - 1] = end
    order = np.lexsort((-begins, np.repeat(np.arange(len(first) - 1), np.diff(first))))
    present = np.vstack((present[order], np.zeros_like(present[:1])))
    return Guards(np.append(first, first[-1] + 1), np.append(end - lasts[order], 0), present, guards.probability)
