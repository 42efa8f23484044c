"""The ring plans of one place. A junction can be a post if he cannot have passed it when the delay is over."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from mlneigs.advice.likely_posts import LikelyPosts
from mlneigs.base.arrays import NEVER, Flags, Ints
from mlneigs.book.model import BookPage, BookPost, RingPlan
from mlneigs.game import Manning
from mlneigs.game.prepared import Prepared
from mlneigs.network.landmarks import Landmarks
from mlneigs.responding.ways import Ways
from mlneigs.result.sweep_cases import SweepCase
from mlneigs.roadblocks.cuts import Cutter
from mlneigs.roadblocks.route_index import PostCost
from mlneigs.scenario import Ring
from mlneigs.scenario.on_road import place_warnings
from mlneigs.sweep.job import CaseAnswer, SweepJob, on_widest_ring, two_samples
from mlneigs.sweep.junction_lists import position_of


@dataclass(frozen=True, kw_only=True)
class BookJob(SweepJob):
    """Packs a `BookPage` for each case. Its name is that of the crossing, until the user's own replaces it."""

    delays: tuple[float, ...]
    max_posts: int

    def _answer(self, case: SweepCase, prepared: Prepared) -> CaseAnswer:
        prepared = on_widest_ring(prepared)
        if prepared.game.has_escape_route:
            planner = _Planner(prepared, self.search.seed)
            plans = tuple(planner.plan(delay, self.max_posts) for delay in self.delays)
        else:
            plans = tuple(RingPlan(delay, (), (), 1.0, None) for delay in self.delays)
        name = Landmarks.of(self.network).place(case.crime)
        lat, lon = (None if math.isnan(angle) else angle for angle in position_of(self.network, case.crime))
        ring_m = float(prepared.ring.radius_m) if prepared.ring else None
        warnings = tuple(place_warnings(self.network, prepared.scenario))
        return CaseAnswer(case, "optimal", packed=BookPage(case.crime, name, lat, lon, ring_m, plans, warnings))


class _Planner:
    def __init__(self, prepared: Prepared, seed: int) -> None:
        self._game = game = prepared.game
        self._course = game.past_exits() if prepared.given.exits == Ring("auto") else game
        """That of the plausible escapes, which a ring of "auto" does not end."""
        self._sample, self._fresh = two_samples(prepared, seed, punctual=True)
        self._ways, network = Ways(prepared.network, prepared.scenario), game.network
        is_open = network.open_for("police")
        self._allowed = game.force.allowed & np.isin(game.rows, np.r_[network.tails[is_open], network.heads[is_open]])

    def plan(self, delay: float, most: int) -> RingPlan:
        game, scenario = self._game, self._game.scenario
        ready, soonest = scenario.first_tick(replace(scenario.units[0], delay=delay)), self._course.earliest
        ranked = self._ranked(np.where(self._allowed & (soonest >= ready), soonest, np.int32(NEVER)), most)
        seal, due = self._seal(self._allowed & (game.earliest >= ready))
        guarantee = float(game.chance_at(seal).min()) if len(seal) else 0.0
        out_s = round(float(game.earliest[game.exits].min() * game.tick), 9)
        return RingPlan(delay, self._listed(ranked, soonest[ranked]), self._listed(seal, due), guarantee, out_s)

    def _ranked(self, ticks: Ints, most: int) -> Ints:
        """Add the post that catches most of the escapes that are left, for as long as one is worth a unit."""
        game, plan, cost = self._game, np.full(most, -1, dtype=np.int32), PostCost(self._game.scenario.least_gain)
        manning = Manning(game, np.tile(ticks[:, None], most), plan, anywhere=True)
        search, rng = LikelyPosts(manning, self._sample, cost), np.random.default_rng(0)
        for rank in range(most):
            plan = search.index.reply(search.escapes.weights, plan, np.arange(most) == rank, rng, 0, cost)
        return np.asarray(plan[plan >= 0])

    def _seal(self, can_hold: Flags) -> tuple[Ints, Ints]:
        """Return a minimum cut, of posts that are certain if there is one, and when he can first be at each.

        He reaches the junctions that cannot be held before any post is manned, so no seal has fewer posts.
        """
        game, ticks = self._game, np.where(can_hold, 0, NEVER).astype(np.int32)
        manning = Manning(game, ticks[:, None], np.full(1, -1, dtype=np.int32))
        if manning.free_route:
            return ticks[:0], ticks[:0]
        cut = Cutter(manning if manning.certain.free_route else manning.certain).cheapest()[0]
        manned = np.full(game.size, NEVER, dtype=np.int32)
        manned[cut.posts] = cut.due
        if game.way_out(game.unstopped(manned)):
            raise AssertionError("His exact search has found a way past the seal.")
        order = np.argsort(cut.due, kind="stable")
        return cut.posts[order], cut.due[order]

    def _listed(self, posts: Ints, due: Ints) -> tuple[BookPost, ...]:
        game, fresh, landmarks, listed = self._game, self._fresh, self._ways.landmarks, []
        stays = np.column_stack((posts, due, np.full_like(posts, game.last_tick)))
        for rank, (post, tick, _) in enumerate(stays.tolist(), 1):
            junction, share = game.ids[post], fresh.caught(game, [stays[:rank]], np.ones(1)) @ fresh.weights
            (lat, lon), place = landmarks.position(junction), landmarks.place(junction)
            figures = round(tick * game.tick, 9), round(min(float(share), 1), 6)
            listed.append(BookPost(rank, place, junction, lat, lon, *figures, self._watch(stays[rank - 1 : rank])))
        return tuple(listed)

    def _watch(self, stay: Ints) -> str:
        """Name the road by which most escapes come into a post's crossing, or else his fastest way does."""
        game, fresh, post, landmarks = self._game, self._fresh, int(stay[0, 0]), self._ways.landmarks
        inside = {game.numbers.get(junction, -1) for junction in landmarks.crossing(game.ids[post])}
        ends = fresh.meetings(stay)[1]
        paths = [
            fresh.stops[fresh.first[fresh.of_stop[end]] : end + 1, 0].tolist() for end in ends[:: len(ends) // 50 + 1]
        ]
        entries = Counter(
            next(((game.ids[a], game.ids[b]) for b, a in pairwise(path[::-1]) if a not in inside), None)
            for path in paths or [self._course.attacker_tree.path_to(post)]
        )
        traffic = self._ways.traffic([entry for entry, _ in entries.most_common(1) if entry])
        return traffic + " (do not block the motorway)" * landmarks.is_on_motorway(game.ids[post])
