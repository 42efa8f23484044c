"""Who can hold which junction from when, and what that leaves to the attacker."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mlneigs.base import work
from mlneigs.base.arrays import NEVER, Flags, Floats, Ints, Longs
from mlneigs.base.compiled import kernel
from mlneigs.game.capture import in_time
from mlneigs.game.course import Course
from mlneigs.game.numbered import NumberedRoute
from mlneigs.game.roads import Tree

_NO_PRICE = np.float32(1e30)


class Manning:
    """The posts of a course. Other `ticks` than a game's own ask what if they were manned at other times.

    A plan of posts is an array with a junction for each unit, or -1 for none. With `anywhere`, posts off every route
    to an exit are kept too, for escapes that end elsewhere or are slower.
    """

    def __init__(self, course: Course, ticks: Ints, ordered: Ints, most: int = NEVER, anywhere: bool = False) -> None:
        self.course = course
        self.most = most if most < np.count_nonzero(ordered < 0) else NEVER
        """How many of the units that have no order yet may get a post, if not all."""
        self._ticks = np.ascontiguousarray(ticks, dtype=np.int32)
        self._last_chance = np.where(course.corridor, course.latest, np.int32(-1))
        """At each junction, the last tick at which a post could stop an escape."""
        if anywhere:
            self._last_chance[:] = course.last_tick
        if course.chance is not None:
            self._last_chance[course.chance == 0] = -1
        self._last_arrivals = np.full(len(ordered), NEVER, dtype=np.int32)
        self.ordered = ordered
        """The plan in which only the units that have their orders already hold a post."""
        work.add(20_000 + 4 * len(ticks))

    def ticks_at(self, junctions: Ints | Longs) -> Ints:
        """Return when each unit (columns) can hold these junctions (rows), wherever that could stop an escape."""
        return self._if_of_use(self._ticks[junctions], junctions[:, None])

    @cached_property
    def ticks(self) -> Ints:
        """The same for all junctions."""
        work.add(4 * self._ticks.size)
        return self.ticks_at(np.arange(self.course.size))

    def with_ticks(self, ticks: Ints) -> "Manning":
        return Manning(self.course, ticks, self.ordered, self.most)

    def manned_by(self, tick: int) -> "Manning":
        """Return the manning in which no post may be manned later than `tick`, but for those ordered already."""
        return self._within(self._last_chance, np.where(self.movable, self._last_arrivals.clip(max=tick), NEVER))

    @cached_property
    def certain(self) -> "Manning":
        """The manning without the posts that may miss him. A seal rests on it alone."""
        if self.course.chance is None:
            return self
        return self._within(np.where(self.course.chance < 1, -1, self._last_chance), self._last_arrivals)

    def _within(self, last_chance: Ints, last_arrivals: Ints) -> "Manning":
        other = self.with_ticks(self._ticks)
        other._last_chance = np.minimum(other._last_chance, last_chance, dtype=np.int32)
        other._last_arrivals = last_arrivals.astype(np.int32)
        return other

    def _if_of_use(self, ticks: Ints, junctions: Ints | Longs) -> Ints:
        is_of_use = in_time(ticks, self._last_chance[junctions]) & (ticks <= self._last_arrivals)
        return np.where(is_of_use, ticks, np.int32(NEVER))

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
        work.add((30 + len(self.ordered) // 2) * int(np.count_nonzero(self._last_chance >= 0)))
        return _soonest(self._ticks, self._last_chance, self._last_arrivals)

    def least_prices(self, junctions: Ints, due: Ints, prices: Floats, haste: float) -> Floats:
        """Return the price of the cheapest unit that can hold each junction when it is due, or infinity.

        A unit's price rises with its arrival, and by the part `haste` if it has no time to spare.
        """
        last, rises = np.minimum(due, self._last_chance[junctions]), (haste / np.maximum(due, 1)).astype(np.float32)
        least = _least_prices(self._ticks, junctions, last, self._last_arrivals, prices.astype(np.float32), rises)
        return np.where(least < _NO_PRICE, least, np.inf)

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

    @cached_property
    def unsure_route(self) -> tuple[NumberedRoute, float] | None:
        """An escape that only posts which may miss him can stop, and the best chance among them. No plan beats that."""
        if self.course.chance is None or not (route := self.certain.free_route):
            return None
        met = route.junctions[in_time(self.soonest[route.junctions], route.stops[:, 1])]
        return route, float(self.course.chance[met].max(initial=0))

    def able(self, posts: Ints, passes: Ints) -> Flags:
        """Mark for each post (rows) the units that stop him if he passes it at its tick."""
        return np.asarray(in_time(self.ticks_at(posts), passes[:, None]))

    def arrivals(self, plans: Ints) -> Ints:
        """Return when the units of one plan, or of each, hold their posts."""
        ticks = self._if_of_use(self._ticks[plans, np.arange(plans.shape[-1])], plans)
        return np.where(plans >= 0, ticks, np.int32(NEVER))

    def past(self, plan: Ints) -> Tree:
        """Return the attacker's fastest paths that one plan does not stop."""
        manned = np.full(self.course.size + 1, NEVER, dtype=np.int32)  # The last entry is that of no post.
        np.minimum.at(manned, plan, self.arrivals(plan))
        return self.course.unstopped(manned[:-1])

    def route_past(self, plan: Ints) -> NumberedRoute | None:
        """Return the fastest escape that one plan does not stop. A seal has none."""
        return self.course.way_out(self.past(plan))


@kernel
def _soonest(ticks: Ints, last_chance: Ints, last_arrivals: Ints) -> Ints:
    soonest = np.full(len(ticks), NEVER, dtype=np.int32)
    for junction in range(len(ticks)):
        own, least = ticks[junction], np.int32(NEVER)
        for unit in range(len(own) if last_chance[junction] >= 0 else 0):
            least = min(least, own[unit] if own[unit] <= last_arrivals[unit] else np.int32(NEVER))
        if in_time(least, last_chance[junction]):
            soonest[junction] = least
    return soonest


@kernel
def _least_prices(
    ticks: Ints,
    junctions: Ints,
    last: Ints,
    last_arrivals: Ints,
    prices: NDArray[np.float32],
    rises: NDArray[np.float32],
) -> NDArray[np.float32]:
    """Positive floats sort as their bits do, and the least of whole numbers can be found several at a time."""
    least = np.empty(len(junctions), dtype=np.int32)
    for at, junction in enumerate(junctions):
        own, bits = ticks[junction], np.float32(_NO_PRICE).view(np.int32)
        for unit in range(len(own)):
            price = prices[unit] * (np.float32(1) + rises[at] * np.float32(own[unit]))
            is_able = in_time(own[unit], min(last[at], last_arrivals[unit]))
            bits = min(bits, np.float32(price if is_able else _NO_PRICE).view(np.int32))
        least[at] = bits
    return least.view(np.float32)
