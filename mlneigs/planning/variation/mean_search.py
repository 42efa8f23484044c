"""A double oracle for the best mean guarantee over some draws.

    maximise   the sum of value[draw]
    such that  value[draw] <= the sum of share[plan] over the plans that catch a route in that draw, for each route
               the shares add up to 1

That is the master with the sides exchanged: the attacker is a player in each draw, and earns what is not caught.
"""

from collections.abc import Sequence

import numpy as np

from mlneigs.attacker.timed import Trip
from mlneigs.base.arrays import NEVER, Floats, Ints
from mlneigs.base.deadline import Deadline
from mlneigs.lp.master import Equilibrium, Master
from mlneigs.planning.variation.draws import Draw, Draws, in_turn
from mlneigs.planning.variation.drives import Drives
from mlneigs.roadblocks.driving import hurried
from mlneigs.roadblocks.ground import Ground, Lottery
from mlneigs.roadblocks.police import Routes

_ESCAPES = 6
_REPLIES = 6
_PATIENCE = 3
"""Rounds in a row in which neither side has anything new, after which the search ends."""
_STEADY = 0.5
"""The attacker replies to a mix of the equilibrium and this much of the best lottery, which keeps his routes of use."""
_GAIN = 1e-6


class MeanSearch:
    """`best` is the lottery with the highest `mean` on these draws so far."""

    best: Lottery

    def __init__(self, draws: Draws, sample: Sequence[Draw], rng: np.random.Generator, threads: int) -> None:
        self._draws, self._sample, self._rng, self._threads = draws, sample, rng, threads
        self._ground, self._master = Ground.of(draws.stated), Master(players=len(sample))
        game = draws.stated
        self._to_draw = np.append(draws.number[game.rows], np.int32(-1))
        self._to_game = np.full(len(draws.number), -1, dtype=np.int32)
        self._to_game[game.rows] = np.arange(len(game.rows))
        self._posts = np.zeros((0, len(game.units)), dtype=np.int32)
        self._manned = np.zeros((len(sample), *self._posts.shape), dtype=np.int32)
        """When each unit of each plan holds its post in each draw."""
        self._numbers: dict[bytes, int] = {}
        self._routes: dict[tuple[int, bytes], Ints] = {}
        self._paths: dict[tuple[int, int], Ints] = {}
        self._best_shares, self.mean = np.zeros(0), -1.0

    def offer(self, lottery: Lottery, deadline: Deadline) -> float | None:
        """Return the mean of a lottery, unless time runs out, and learn its plans and the routes against it."""
        self._add_plans(lottery.posts)
        numbers = [self._numbers[plan.tobytes()] for plan in lottery.posts]
        return self._try(np.bincount(numbers, lottery.shares, len(self._posts)).astype(float), deadline)

    def improve(self, deadline: Deadline) -> None:
        """Go on from the lotteries that were offered."""
        idle = 0
        while idle < _PATIENCE and self._routes and self.mean < 1 - _GAIN and (mix := self._master.solve(deadline)):
            before, best = (len(self._routes), len(self._posts)), np.zeros(len(self._posts))
            best[: len(self._best_shares)] = self._best_shares
            if self._try(mix.routes + _STEADY * (not idle) * (best - mix.routes), deadline) is None:
                return
            if mix := self._master.solve(deadline):
                self._reply(mix)
            idle = idle + 1 if before == (len(self._routes), len(self._posts)) else 0

    def _try(self, shares: Floats, deadline: Deadline) -> float | None:
        shares = np.where(shares > 1e-3, shares, 0) if shares.max() > 1e-3 else shares
        shares, played = shares / shares.sum(), np.flatnonzero(shares)
        posts = self._to_draw[self._posts[played]]

        def reply(number: int) -> tuple[float, list[Ints]] | None:
            draw, manned = self._sample[number], self._manned[number, played]
            stays = np.stack((posts, manned, np.full_like(posts, draw.game.last_tick)), axis=2)
            plans = [plan[(plan[:, 0] >= 0) & (plan[:, 1] < NEVER)] for plan in stays]
            found = None if deadline.expired else draw.reply(plans, shares[played], deadline, _ESCAPES)
            return found and (found.caught, [hurried(draw.game, path).stops for path in found.paths])

        found = list(in_turn(reply, range(len(self._sample)), self._threads))
        if len(found) < len(self._sample):
            return None
        nowhere = [np.zeros((0, 2), dtype=np.int32)]  # Where he has no way out, the master still needs a route.
        self._add_routes([(draw, stops) for draw, (_, trips) in enumerate(found) for stops in trips or nowhere])
        if (mean := float(np.mean([caught for caught, _ in found]))) > self.mean + _GAIN:
            self.mean, self._best_shares, self.best = mean, shares, Lottery(self._posts[played], shares[played])
        return mean

    def _reply(self, mix: Equilibrium) -> None:
        """Search locally among the posts, with each route's ticks put on the clock of the stated times."""
        ground, driven, routes = self._ground, np.flatnonzero(mix.plans), list(self._routes.items())
        chosen = [(routes[route][0][0], routes[route][1]) for route in driven]
        start, moves = float(np.median([unit.first_tick for unit in ground.game.units])), ground.ordered < 0
        found = []
        for plan in self._posts[self._rng.choice(len(mix.routes), _REPLIES, p=mix.routes)]:
            caution = 1 - self._draws.variation * self._rng.random() ** 2 / 2
            trips = [self._as_stated(stops, start, caution / self._sample[draw].pace) for draw, stops in chosen]
            reply = Routes.of(ground, trips).reply(mix.plans[driven], plan, moves, self._rng, len(moves))
            found.append(np.where(reply < 0, plan, reply))
        manned = self._arrivals(posts := np.array(found))
        missed = mix.plans[driven] @ self._missed(chosen, posts, manned)
        self._add_plans(posts[missed < mix.value - _GAIN])

    def _as_stated(self, stops: Ints, start: float, factor: float) -> Trip:
        junctions, ticks = self._to_game[self._draws.outline.rows[stops[:, 0]]], stops[:, 1]
        ticks = np.where(ticks > start, np.minimum(start + (ticks - start) * factor + 0.5, NEVER - 1), ticks)
        return Trip(np.column_stack((junctions, ticks)).astype(np.int32)[junctions >= 0])

    def _add_plans(self, posts: Ints) -> None:
        if new := {key: plan for plan in posts if (key := plan.tobytes()) not in self._numbers}:
            self._numbers.update({key: number for number, key in enumerate(new, len(self._posts))})
            manned = self._arrivals(posts := np.array(list(new.values())))
            self._posts, self._manned = np.vstack((self._posts, posts)), np.hstack((self._manned, manned))
            known = [(draw, stops) for (draw, _), stops in self._routes.items()]
            self._master.add_routes(self._missed(known, posts, manned))

    def _add_routes(self, routes: list[tuple[int, Ints]]) -> None:
        if new := {key: stops for draw, stops in routes if (key := (draw, stops.tobytes())) not in self._routes}:
            self._routes.update(new)
            missed = self._missed([(draw, stops) for (draw, _), stops in new.items()], self._posts, self._manned)
            self._master.add_plans(missed, np.array([draw for draw, _ in new]))

    def _missed(self, routes: list[tuple[int, Ints]], posts: Ints, manned: Ints) -> Floats:
        """Return 1 where a route (rows) gets past a plan in its draw."""
        missed, held = np.zeros((len(routes), len(posts))), self._to_draw[posts]
        passes = np.full(len(self._draws.outline.ids) + 1, -1, dtype=np.int32)
        for row, (draw, stops) in enumerate(routes):
            passes[stops[:, 0]] = stops[:, 1]
            missed[row] = (passes[held] < manned[draw]).all(axis=1) if len(stops) else 0
            passes[stops[:, 0]] = -1
        return missed

    def _arrivals(self, posts: Ints) -> Ints:
        plan, unit = np.nonzero(posts >= 0)
        orders, order = np.unique(np.column_stack((unit, posts[plan, unit])), axis=0, return_inverse=True)
        drives = Drives(self._draws, [(unit, self._path(unit, post)) for unit, post in orders.tolist()])
        manned, ends = np.full((len(self._sample), *posts.shape), NEVER, dtype=np.int32), drives.first[1:] - 1
        for number, draw in enumerate(self._sample):
            manned[number, plan, unit] = drives.stays(draw)[ends[order.ravel()], 1]
        return manned

    def _path(self, unit: int, post: int) -> Ints:
        if (unit, post) not in self._paths:
            game = self._draws.stated
            junctions, ticks = Trip.along(game.unit_trees[unit], post).stops.T
            self._paths[unit, post] = np.column_stack((game.rows[junctions], ticks, ticks))
        return self._paths[unit, post]
