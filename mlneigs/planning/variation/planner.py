"""Planning roadblocks for travel times that vary. The search is a heuristic; the bounds that are stated stay exact.

Candidates come from solving the game with time to spare at every post, and from a search on some draws. Other draws
choose among them and the plain lottery, and yet others give the mean that is reported.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mlneigs.base.arrays import NEVER, Floats
from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.base.observer import SILENT
from mlneigs.game import Game
from mlneigs.method import Outcome, Settings
from mlneigs.planning.variation.draws import COMMON, Draws, in_turn
from mlneigs.planning.variation.mean_search import MeanSearch
from mlneigs.planning.variation.trial import Trial, Tried
from mlneigs.result.advice import Simulation
from mlneigs.roadblocks import solve_game
from mlneigs.roadblocks.cut_search import few_plans
from mlneigs.roadblocks.filling import filled
from mlneigs.roadblocks.ground import ROUNDING, Ground, Lottery
from mlneigs.strategies import Plan

_SEARCHING, _CHOOSING, _REPORTING = range(1, 4)
"""The three streams of draws. Those of `simulate` are stream 0."""
_CUSHIONS = (2, 1, 3, 0.5, 1.5, 4.5, -1)
"""Time to spare at each post, in standard deviations of the gap between the unit and the attacker."""
_FEWEST, _MOST_SEARCHED, _MOST = 16, 200, 1000
"""Numbers of draws."""
_ROUNDS = 30
"""The search gets as many draws as leave it time for about this many rounds."""
_LONGEST_S = 60
_CLEARLY = 2.5
"""A candidate drops out when it is this many standard errors behind."""


class Planner:
    def __init__(self, game: Game, settings: Settings, max_plans: int | None) -> None:
        self._game, self._settings, self._max_plans = game, settings, max_plans
        self._draws, self._rng = Draws(game, game.scenario.variation), np.random.default_rng(settings.seed)

    def planned(self, plain: Outcome, deadline: Deadline) -> tuple[Outcome, Simulation | None]:
        """Return the outcome with the lottery whose mean seems best, and its mean on fresh draws if there was time."""
        game, left = self._game, min(deadline.remaining, _LONGEST_S)
        searching, choosing = deadline.within(0.7 * left), deadline.within(0.87 * left)
        candidates = [plain.plans, *(lottery.plans(game) for lottery in self._candidates(plain, searching))]
        trials = [Trial(self._draws, plans) for plans in candidates]
        outcome, best = plain, self._winner(trials, choosing)
        if best and (changed := self._with_plans(plain, candidates[best], deadline)):
            outcome = changed
        compared = [trials[0]] if outcome is plain else [trials[best], trials[0]]
        if not (tried := self._tried(compared, _REPORTING, range(_MOST), deadline)):
            return outcome, None
        simulation = compared[0].simulation([row[0] for row in tried], compared[0].on(self._draws.draw(), FOREVER))
        return outcome, simulation._replace(plain_mean=round(float(np.mean([row[-1].caught for row in tried])), 6))

    def _candidates(self, plain: Outcome, deadline: Deadline) -> list[Lottery]:
        """Return the two best on the search's draws of those that spare time, and what the search makes of all."""
        ground, threads = Ground.of(self._game), self._settings.threads
        lotteries = [filled(ground, Lottery.of(self._game, plain.plans), self._rng, deadline)]
        lotteries += self._cushioned(deadline.within(0.4 * deadline.remaining))
        trial, started = Trial(self._draws, plain.plans), time.perf_counter()
        each = 1 / max(1, len(self._tried([trial], _SEARCHING, range(4 * threads), deadline)))
        each *= time.perf_counter() - started
        count = int(np.clip(deadline.remaining / each / (len(lotteries) + _ROUNDS), _FEWEST, _MOST_SEARCHED))
        sample = [self._draws.draw(self._settings.seed, _SEARCHING, number) for number in range(count)]
        search = MeanSearch(self._draws, sample, self._rng, threads)
        means = [search.offer(lottery, deadline) for lottery in lotteries]
        ranked = np.argsort([-2.0 if mean is None else -mean for mean in means], kind="stable")
        chosen = [lotteries[at] for at in ranked[: 2 + means.count(None)]]
        offered = search.mean
        search.improve(deadline)
        if search.mean > offered:
            posts, shares = search.best.merged()
            posts, shares = posts[: self._max_plans], shares[: self._max_plans]
            chosen.append(filled(ground, Lottery(posts, shares / shares.sum()), self._rng, deadline))
        return chosen

    def _cushioned(self, deadline: Deadline) -> Iterator[Lottery]:
        """Solve with each unit later by so many deviations: of the city's pace against its delay, and of the roads."""
        game, ticks = self._game, self._game.post_ticks
        on_route = game.attacker_roads.ticks[game.earliest[game.attacker_roads.tail] <= game.earliest[game.exits].min()]
        road = float(np.square(on_route, dtype=float).sum() / max(1, on_route.sum(dtype=float)))
        first = np.array([unit.first_tick for unit in game.units], dtype=np.float32)
        driven = (ticks - first + game.earliest[:, None]).astype(np.float32).clip(0)
        deviation = self._draws.variation * np.sqrt(COMMON * first**2 + (1 - COMMON) * road * driven)
        deviation[:, Ground.of(game).ordered >= 0] = 0
        too_much = np.inf
        for done, cushion in enumerate(_CUSHIONS):
            if deadline.expired:
                return
            if cushion >= too_much:
                continue
            later = np.where(ticks < NEVER, (ticks + np.rint(cushion * deviation)).clip(0, NEVER), NEVER)
            cushioned = game.with_post_ticks(later.astype(np.int32))
            ground, brief = Ground.of(cushioned), deadline.within(deadline.remaining / (len(_CUSHIONS) - done))
            if ground.way_out(ground.free):
                too_much = cushion
            else:
                yield filled(
                    Ground.of(game), filled(ground, self._solved(cushioned, brief), self._rng, brief), self._rng, brief
                )

    def _solved(self, game: Game, deadline: Deadline) -> Lottery:
        if self._max_plans:
            return few_plans(Ground.of(game), self._max_plans, deadline)
        brief = deadline.within(0.7 * deadline.remaining)
        return Lottery.of(game, solve_game(game, replace(self._settings, deadline=brief, observer=SILENT)).plans)

    def _winner(self, trials: list[Trial], deadline: Deadline) -> int:
        """Race the candidates on the same draws. The first stays unless another is a standard error ahead of it."""
        racing, caught = list(range(len(trials))), np.zeros((0, len(trials)))
        while len(racing) > 1 and len(caught) < _MOST:
            numbers = range(len(caught), len(caught) + _FEWEST)
            if not (tried := self._tried([trials[at] for at in racing], _CHOOSING, numbers, deadline)):
                break
            caught = np.vstack((caught, [[one.caught for one in row] for row in tried]))
            lead = _lead(caught[:, [caught.mean(axis=0).argmax()]] - caught)
            stays = lead < _CLEARLY
            racing, caught = [at for at, is_in in zip(racing, stays, strict=True) if is_in], caught[:, stays]
        if not len(caught):
            return 0
        best = int(caught.mean(axis=0).argmax())
        return 0 if racing[0] == 0 and _lead(caught[:, [best]] - caught)[0] < 1 else racing[best]

    def _tried(self, trials: Sequence[Trial], stream: int, numbers: range, deadline: Deadline) -> list[list[Tried]]:
        def on_draw(number: int) -> list[Tried] | None:
            draw = self._draws.draw(self._settings.seed, stream, number)
            tried = [one for trial in trials if (one := trial.on(draw, deadline))]
            return tried if len(tried) == len(trials) else None

        return list(in_turn(on_draw, numbers, self._settings.threads))

    def _with_plans(self, plain: Outcome, plans: tuple[Plan, ...], deadline: Deadline) -> Outcome | None:
        found = Ground.of(self._game).weakest(Lottery.of(self._game, plans), deadline)
        if not (found.exact and found.trips):
            return None
        lower = min(found.caught[0], plain.upper)
        return replace(plain, plans=plans, lower=lower, best_route=found.trips[0].route(self._game))


def _lead(differences: Floats) -> Floats:
    """Return the mean of each column in standard errors."""
    return np.asarray(differences.mean(axis=0) * (len(differences) - 1) ** 0.5 / (differences.std(axis=0) + ROUNDING))
