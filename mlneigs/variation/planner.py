"""Planning roadblocks for travel times that vary. The search is a heuristic; the bounds that are stated stay exact.

Candidates come from solving the game with time to spare at every post, and from a search on some draws. Other draws
choose among them and the plain lottery, and yet others give the mean that is reported.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mlneigs.base.arrays import NEVER, Floats
from mlneigs.base.budget import Budget
from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.base.observer import SILENT
from mlneigs.game import Game, Manning
from mlneigs.method import ROUNDING, Outcome, Settings
from mlneigs.result.advice import Advice
from mlneigs.roadblocks.lottery import Lottery
from mlneigs.roadblocks.sharing import few_plans
from mlneigs.roadblocks.solver import search
from mlneigs.roadblocks.strengthening import filled
from mlneigs.variation.draws import COMMON, Draws, in_turn
from mlneigs.variation.mean_search import MeanSearch
from mlneigs.variation.trial import Trial, Tried
from mlneigs.variation.tuning import VariationTuning as Tuning

_SEARCHING, _CHOOSING, _REPORTING = range(1, 4)
"""The three streams of draws. Those of `simulate` are stream 0."""


class Planner:
    def __init__(self, game: Game, settings: Settings, max_plans: int | None) -> None:
        self._game, self._settings, self._max_plans = game, settings, max_plans
        self._draws, self._rng = Draws(game, game.scenario.variation), np.random.default_rng(settings.seed)

    def planned(self, plain: Outcome, advice: Advice, deadline: Deadline) -> tuple[Outcome, Advice]:
        """Return the outcome with the lottery whose mean seems best, and its mean on fresh draws if there was time."""
        game, outcome = self._game, plain
        lotteries = self._candidates(plain, deadline.part(Budget.candidates))
        trials = [Trial(self._draws, plans) for plans in (plain.plans, *(lottery.plans(game) for lottery in lotteries))]
        if best := self._winner(trials, deadline.part(Budget.step)):
            outcome = lotteries[best - 1].put_in(plain, game, deadline)
        compared = [trials[0]]
        if outcome is not plain:
            compared = [trials[best], trials[0]]
            advice = Advice(full_lower=plain.lower if plain.lower > outcome.lower + ROUNDING else None)
        if not (tried := self._tried(compared, _REPORTING, range(Tuning.most_draws), deadline)):
            return outcome, advice
        simulation = compared[0].simulation([row[0] for row in tried], compared[0].on(self._draws.draw(), FOREVER))
        plain_mean = round(float(np.mean([row[-1].caught for row in tried])), 6)
        return outcome, replace(advice, simulation=simulation._replace(plain_mean=plain_mean))

    def _candidates(self, plain: Outcome, deadline: Deadline) -> list[Lottery]:
        """Return the two best on the search's draws of those that spare time, and what the search makes of all."""
        manning, threads = self._game.manning, self._settings.threads
        lotteries = [filled(manning, Lottery.of(self._game, plain.plans), self._rng, deadline)]
        lotteries += self._cushioned(deadline.part(Budget.step))
        count = self._affordable_draws(Trial(self._draws, plain.plans), len(lotteries) + Tuning.rounds, deadline)
        sample = [self._draws.draw(self._settings.seed, _SEARCHING, number) for number in range(count)]
        mean_search = MeanSearch(self._draws, sample, self._rng, threads)
        means = [mean_search.offer(lottery, deadline) for lottery in lotteries]
        untried_first = np.argsort([-2.0 if mean is None else -mean for mean in means], kind="stable")
        chosen = [lotteries[at] for at in untried_first[: 2 + means.count(None)]]
        offered = mean_search.mean
        mean_search.improve(deadline)
        if mean_search.mean > offered:
            posts, shares = mean_search.best.merged()
            posts, shares = posts[: self._max_plans], shares[: self._max_plans]
            chosen.append(filled(manning, Lottery(posts, shares / shares.sum()), self._rng, deadline))
        return chosen

    def _affordable_draws(self, trial: Trial, passes: int, deadline: Deadline) -> int:
        """Time a few draws, and return how many can be gone through this often."""
        before = deadline.spent
        tried = self._tried([trial], _SEARCHING, range(4 * self._settings.threads), deadline)
        each = max(deadline.spent - before, 1e-6) / max(1, len(tried))
        return int(np.clip(deadline.remaining / each / passes, Tuning.fewest_draws, Tuning.most_searched))

    def _cushioned(self, deadline: Deadline) -> Iterator[Lottery]:
        """Solve with each unit later by so many deviations: of the city's pace against its delay, and of the roads."""
        game, ticks = self._game, self._game.post_ticks
        on_route = game.attacker_roads.ticks[game.earliest[game.attacker_roads.tail] <= game.earliest[game.exits].min()]
        road = float(np.square(on_route, dtype=float).sum() / max(1, on_route.sum(dtype=float)))
        first = np.array([unit.first_tick for unit in game.units], dtype=np.float32)
        driven = (ticks - first + game.earliest[:, None]).astype(np.float32).clip(0)
        deviation = self._draws.variation * np.sqrt(COMMON * first**2 + (1 - COMMON) * road * driven)
        deviation[:, ~game.manning.movable] = 0
        too_much = np.inf
        for done, cushion in enumerate(Tuning.cushions):
            if deadline.expired:
                return
            if cushion >= too_much:
                continue
            later = np.where(ticks < NEVER, (ticks + np.rint(cushion * deviation)).clip(0, NEVER), NEVER)
            cushioned = game.manning.with_ticks(later.astype(np.int32))
            brief = deadline.within(deadline.remaining / (len(Tuning.cushions) - done))
            if cushioned.free_route:
                too_much = cushion
            else:
                lottery = filled(cushioned, self._solved(cushioned, brief.part(Budget.candidates)), self._rng, brief)
                yield filled(game.manning, lottery, self._rng, brief)

    def _solved(self, manning: Manning, deadline: Deadline) -> Lottery:
        if self._max_plans:
            return few_plans(manning, self._max_plans, deadline)
        return search(self._game, manning, replace(self._settings, deadline=deadline, observer=SILENT)).lottery.merged()

    def _winner(self, trials: list[Trial], deadline: Deadline) -> int:
        """Race the candidates on the same draws. The first stays unless another is a standard error ahead of it."""
        racing, caught = list(range(len(trials))), np.zeros((0, len(trials)))
        while len(racing) > 1 and len(caught) < Tuning.most_draws:
            numbers = range(len(caught), len(caught) + Tuning.fewest_draws)
            if not (tried := self._tried([trials[at] for at in racing], _CHOOSING, numbers, deadline)):
                break
            caught = np.vstack((caught, [[one.caught for one in row] for row in tried]))
            lead = _lead(caught[:, [caught.mean(axis=0).argmax()]] - caught)
            stays = lead < Tuning.clearly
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


def _lead(differences: Floats) -> Floats:
    """Return the mean of each column in standard errors."""
    return np.asarray(differences.mean(axis=0) * (len(differences) - 1) ** 0.5 / (differences.std(axis=0) + ROUNDING))
