"""A wary driver: he turns off, or round, at the junction before a manned post, if he can see the post from there.

He then takes the fastest way out that leads to no post in sight. So he is caught only at one that he sees too late,
or if there is no other way.
"""

import numpy as np

from mlneigs.advice.escapes import Escapes
from mlneigs.base import work
from mlneigs.base.arrays import NEVER, Floats, Ints
from mlneigs.game import Game
from mlneigs.game.numbered import first_manned
from mlneigs.game.roads import Roads, fastest
from mlneigs.result.advice import SIGHT_S


def wary_caught(game: Game, escapes: Escapes, posts: Ints) -> Floats:
    """Return the chance that the stays of one plan of roadblocks catch him on each escape."""
    caught, (_, stops) = escapes.caught(game, [posts], np.ones(1)), escapes.meetings(posts)
    met, places = np.unique(escapes.of_stop[stops := np.sort(stops)], return_index=True)
    firsts = stops[places]
    met, firsts = met[firsts > escapes.first[met]], firsts[firsts > escapes.first[met]]
    if not len(met):
        return caught
    manned, back, sight = first_manned([posts], game.size), game.attacker_roads_in, SIGHT_S / game.tick
    is_seen = np.repeat(manned < NEVER, np.diff(back.first)) & (back.ticks <= sight)
    unseen = Roads(back.first, back.head, np.where(is_seen, np.int32(NEVER), back.ticks))
    out = fastest(unseen, game.exits, until=np.where(game.corridor, np.int32(game.last_tick), np.int32(-1)))
    (turning, ticks), ahead = escapes.stops[firsts - 1].T, escapes.stops[firsts, 0]
    for junction, post in set(zip(turning.tolist(), ahead.tolist(), strict=True)):
        if dict(back.leaving(post)).get(junction, NEVER) > sight:
            continue
        own = (turning == junction) & (ahead == post)
        if game.corridor[junction] and out.arrival[junction] >= NEVER:
            caught[met[own]] = np.minimum(caught[met[own]], game.chance_at(posts[:, 0]).min())
            continue
        way = np.array(out.path_to(junction)[:-1], dtype=np.int32)
        way = way[manned[way] < NEVER]
        is_met = manned[way] <= ticks[own, None] + (out.arrival[junction] - out.arrival[way])
        caught[met[own]] = (is_met * game.chance_at(way)).max(axis=1, initial=0)
        work.add(100_000)
    return caught
