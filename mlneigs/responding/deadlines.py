"""By when each post of a plan must be manned, and from where he can come to it."""

from collections.abc import Callable, Collection
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mlneigs.base.arrays import NEVER, Ints
from mlneigs.game import Course, Game
from mlneigs.game.roads import Tree
from mlneigs.strategies import Plan


class PostDeadline(NamedTuple):
    needed: int
    """The last tick by which the post must be manned."""
    offender: int | None
    """The first tick at which he can be there without having met a manned post, if he can."""
    approaches: list[tuple[str, str]]
    """The ends of the roads by which he can drive into its crossing, the soonest first."""


def post_deadlines(
    game: Game, course: Course, plan: Plan, crossing: Callable[[str], Collection[str]]
) -> dict[int, PostDeadline]:
    """Return the deadline of each unit that has a post. `course` is the game's own, or lets him drive on past exits.

    A post may be manned as late as he can first be there without having met one that is as likely to notice him. The
    plan then still catches every route as often: the post that did so first is met no sooner. That holds for all posts
    at once, and for every plan of a lottery, so the guarantee stays.
    """
    posts = {unit: game.numbers.get(stays[-1].junction, -1) for unit, stays in enumerate(plan.units) if stays}
    since = {unit: plan.units[unit][-1].t_in for unit in posts}
    chances = dict(zip(posts, game.chance_at(np.array(list(posts.values()), dtype=np.int32)).tolist(), strict=True))
    found = {}
    for level in set(chances.values()):
        manned = np.full(len(game.ids) + 1, NEVER, dtype=np.int32)
        for unit in (unit for unit in posts if chances[unit] >= level):
            manned[posts[unit]] = min(manned[posts[unit]], since[unit])
        stops = np.flatnonzero((manned[:-1] < NEVER) & (course.reach(manned[:-1]) >= NEVER)).astype(np.int32)
        tree = course.driving(course.attacker_roads.ending_at(stops), course.last_tick)
        for unit in (unit for unit in posts if chances[unit] == level):
            inside = {game.numbers.get(junction, -1) for junction in crossing(plan.units[unit][-1].junction)}
            first, roads = _meeting(course, tree, stops, posts[unit], inside) if posts[unit] >= 0 else (NEVER, [])
            needed = since[unit] if first >= NEVER else max(since[unit], first)
            offender = first if first < NEVER and tree.arrival[posts[unit]] < NEVER else None
            ways = [(game.ids[tail], game.ids[head]) for tail, head in roads]
            found[unit] = PostDeadline(min(needed, game.last_tick), offender, ways)
    return dict(sorted(found.items()))


def _meeting(course: Course, tree: Tree, stops: Ints, post: int, inside: set[int]) -> tuple[int, list[tuple[int, int]]]:
    """A post that lies behind others waits for him as if they were not there. `inside` is its crossing."""
    if tree.arrival[post] >= NEVER:
        way = course.attacker_tree.path_to(post) if course.earliest[post] < NEVER else []
        return int(course.earliest[post]), [road for road in pairwise(way) if road[0] not in inside][-1:]
    heads, times = [post], {}
    for head in heads:
        for tail, ticks in course.attacker_roads_in.leaving(head):
            if tree.arrival[tail] >= NEVER or tail in stops or tail in heads or head in tree.path_to(tail):
                continue
            if tail in inside:
                heads.append(tail)
            else:
                times[tail, head] = int(tree.arrival[tail]) + ticks
    return int(tree.arrival[post]), sorted(times, key=times.__getitem__)
