"""By when each post of a plan must be manned, and from where he can come to it.

A post may be manned as late as he can first be there without having been stopped. The plan then still stops every
route that it stopped: the post that did so first is met no sooner. That holds for all posts at once, and for every
plan of a lottery, so the guarantee stays. Any lateness that costs the whole lottery nothing is granted first.
"""

from typing import NamedTuple

import numpy as np

from mlneigs.base.arrays import NEVER, Ints
from mlneigs.game import Game
from mlneigs.game.roads import Tree, fastest
from mlneigs.strategies import Plan


class Duty(NamedTuple):
    needed: int
    """The last tick by which the post must be manned."""
    approaches: list[str]
    """The junctions from which he can drive up to it, the soonest first."""


def duties(game: Game, plan: Plan, free_ticks: int = 0) -> dict[int, Duty]:
    """Return the duty of each unit that has a post. The lottery must lose nothing by being `free_ticks` late."""
    posts = {unit: game.numbers.get(stays[-1].junction, -1) for unit, stays in enumerate(plan.units) if stays}
    since = {unit: plan.units[unit][-1].t_in + free_ticks for unit in posts}
    manned = np.full(len(game.ids) + 1, NEVER, dtype=np.int32)
    for unit, post in posts.items():
        manned[post] = min(manned[post], since[unit])
    passed = fastest(game.attacker_roads, [game.start], until=np.minimum(manned[:-1] - 1, game.latest))
    stops = np.flatnonzero((manned[:-1] < NEVER) & (passed.arrival >= NEVER)).astype(np.int32)
    tree = fastest(game.attacker_roads.ending_at(stops), [game.start], until=game.latest)
    found = {}
    for unit, post in posts.items():
        first, approaches = _meeting(game, tree, stops, post) if post >= 0 else (NEVER, [])
        needed = since[unit] if first >= NEVER else max(since[unit], first)
        found[unit] = Duty(min(needed, game.last_tick), [game.ids[junction] for junction in approaches])
    return found


def _meeting(game: Game, tree: Tree, stops: Ints, post: int) -> tuple[int, list[int]]:
    """A post that lies behind others waits for him as if they were not there."""
    if tree.arrival[post] >= NEVER:
        before = int(game.attacker_tree.before[post])
        return int(game.earliest[post]), [before] * (before >= 0)
    times = {
        tail: int(tree.arrival[tail]) + ticks
        for tail, ticks in game.attacker_roads_in.leaving(post)
        if tree.arrival[tail] < NEVER and tail not in stops and post not in tree.path_to(tail)
    }
    return int(tree.arrival[post]), sorted(times, key=times.__getitem__)
