"""Who can hold which junction from when, and what that leaves to the attacker."""

from functools import cached_property

import numpy as np

from mlneigs.base import work
from mlneigs.base.arrays import NEVER, Flags, Ints
from mlneigs.game.capture import in_time
from mlneigs.game.course import Course
from mlneigs.game.numbered import NumberedRoute
from mlneigs.game.roads import Tree


class Manning:
    """The posts of a course. Other `ticks` than a game's own ask what if they were manned at other times.

    A plan of posts is an array with a junction for each unit, or -1 for none. With `anywhere`, posts off every route
    to an exit are kept too, for escapes that end elsewhere or are slower.
    """

    def __init__(self, course: Course, ticks: Ints, ordered: Ints, most: int = NEVER, anywhere: bool = False) -> None:
        self.course = course
        self.most = most if most < np.count_nonzero(ordered < 0) else NEVER
        """How many of the units that have no order yet may get a post, if not all."""
        last_chance = np.where(course.corridor, course.latest, -1)
        if anywhere:
            last_chance[:] = course.last_tick
        if course.chance is not None:
            last_chance[course.chance == 0] = -1
        self.ticks: Ints = np.where(in_time(ticks, last_chance[:, None]), ticks, np.int32(NEVER))
        """When each unit (columns) can hold each junction (rows), wherever that could stop an escape."""
        self.ordered = ordered
        """The plan in which only the units that have their orders already hold a post."""
        work.add(20_000 + 4 * ticks.size)

    def with_ticks(self, ticks: Ints) -> "Manning":
        return Manning(self.course, ticks, self.ordered, self.most)

    @cached_property
    def certain(self) -> "Manning":
        """The manning without the posts that may miss him. A seal rests on it alone."""
        if self.course.chance is None:
            return self
        return self.with_ticks(np.where(self.course.chance[:, None] < 1, np.int32(NEVER), self.ticks))

    @property
    def movable(self) -> Flags:
        """Marks the units that have no order yet."""
        return self.ordered < 0

    def allows(self, plans: Ints) -> bool:
        """Say whether one plan, or each of several, leaves the reserve free."""
        return bool((np.count_nonzero((plans >= 0) & self.movable, axis=-1) <= self.most).all())

    @cached_property
    def soonest(self) -> Ints:
        """The first tick at which some unit can hold each junction."""
        return np.asarray(self.ticks.min(axis=1))

    @cached_property
    def free(self) -> Tree:
        """The attacker's fastest paths on which he is everywhere before any unit can be.

        Whatever a unit can reach at some tick it can reach at any later one, so waiting never makes a path free.
        """
        return self.course.unstopped(self.soonest)

    @property
    def free_route(self) -> NumberedRoute | None:
        """An escape that no unit can stop, if there is one."""
        return self.course.way_out(self.free)

    def able(self, posts: Ints, passes: Ints) -> Flags:
        """Mark for each post (rows) the units that stop him if he passes it at its tick."""
        return np.asarray(in_time(self.ticks[posts], passes[:, None]))

    def arrivals(self, plans: Ints) -> Ints:
        """Return when the units of one plan, or of each, hold their posts."""
        return np.where(plans >= 0, self.ticks[plans, np.arange(plans.shape[-1])], np.int32(NEVER))

    def past(self, plan: Ints) -> Tree:
        """Return the attacker's fastest paths that one plan does not stop."""
        manned = np.full(self.course.size + 1, NEVER, dtype=np.int32)  # The last entry is that of no post.
        np.minimum.at(manned, plan, self.arrivals(plan))
        return self.course.unstopped(manned[:-1])

    def route_past(self, plan: Ints) -> NumberedRoute | None:
        """Return the fastest escape that one plan does not stop. A seal has none."""
        return self.course.way_out(self.past(plan))
