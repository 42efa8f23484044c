"""Finding plans and routes for the game at posts, without the linear program.

The program's lotteries jump from corner to corner, so a reply to one is of little use against the next, and each
solve takes long. Here both sides reply to slowly moving averages. Nothing is proven: the strategies go to the master.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mlneigs.attacker.legs import Legs
from mlneigs.attacker.replies import RouteSearch
from mlneigs.base.arrays import Flags, Floats, Ints, Longs
from mlneigs.game.numbered import NumberedPlan, PackedRoutes, plan_key, stays_of
from mlneigs.patrols.best_so_far import Basis, BestPatrols
from mlneigs.patrols.payoff import catches
from mlneigs.patrols.police_reply import Police
from mlneigs.patrols.regret_matching import RegretTable
from mlneigs.patrols.tuning import PlayTuning as Tuning


class _Entry(NamedTuple):
    plan: NumberedPlan
    stays: Ints


class AveragedPlay:
    """A table of duties and routes that both oracles keep adding to, and that forgets what is not played."""

    def __init__(self, best: BestPatrols, police: Police, rng: np.random.Generator) -> None:
        self._game, self._deadline, self._police, self._rng = best.game, best.settings.deadline, police, rng
        self._table: RegretTable[_Entry] = RegretTable(1, margin=0, memory=Tuning.memory)
        self.guarantee = 0.0
        """An estimate of what the police's average lottery catches."""

    @property
    def value(self) -> float:
        return self._table.value

    @property
    def basis(self) -> Basis:
        """The strategies that are played."""
        table, least = self._table, 10 * Tuning.unplayed
        plans, routes = np.flatnonzero(table.police_weights > least), np.flatnonzero(table.lottery > least)
        return Basis([table.police[plan].plan for plan in plans], [table.routes[route] for route in routes])

    def adopt(self, basis: Basis) -> None:
        if not self._table.routes:
            self._table.start(basis.routes)
        self._add_plans(basis.plans)

    def play(self, posts: Flags, step: int, legs: Legs | None) -> None:
        """Let the police reply, move both lotteries, and let the attacker reply."""
        table = self._table
        drawn, shares = sample(table.lottery, Tuning.answered, self._rng)
        routes = [table.routes[route] for route in drawn]
        reply = self._police.reply(routes, shares, self._deadline, posts=posts, step=step, beam=Tuning.beam)
        self._add_plans(reply.plans)
        table.mix()
        self._add_escapes(legs)

    def _add_escapes(self, legs: Legs | None) -> None:
        game, table, weights = self._game, self._table, self._table.police_weights
        plans = np.argsort(-weights, kind="stable")[: min(Tuning.answered, (weights > Tuning.unplayed).sum())]
        stays, shares = [table.police[plan].stays for plan in plans], weights[plans] / weights[plans].sum()
        search = RouteSearch(game, stays, shares, legs=legs, manning=game.manning)
        escapes = search.reply(self._deadline, below=table.value, wanted=Tuning.escapes, beam=Tuning.beam).escapes
        self.guarantee = escapes[0].caught if escapes else table.value
        known = {route.key() for route in table.routes}
        found = {route.key(): route for escape in escapes for route in (escape.route(0), escape.route(1))}
        if new := [route for key, route in found.items() if key not in known]:
            table.add_routes(new, catches([entry.stays for entry in table.police], PackedRoutes.of(new), game.size))

    def _add_plans(self, plans: Sequence[NumberedPlan]) -> None:
        new = [_Entry(plan, stays_of(plan)) for plan in {plan_key(plan): plan for plan in plans}.values()]
        caught = catches([entry.stays for entry in new], PackedRoutes.of(self._table.routes), self._game.size)
        self._table.add_police(new, [0] * len(new), caught)


def sample(weights: Floats, most: int, rng: np.random.Generator) -> tuple[Longs, Floats]:
    """Draw about `most` entries, and a lottery over them that is right on average. Heavy ones are always drawn."""
    weights = np.where(weights > Tuning.unplayed, weights, 0)
    if np.count_nonzero(weights) > most:
        rest = np.cumsum(np.sort(weights))[::-1][:most]
        unit = (rest / np.arange(most, 0, -1)).min()
        steps = np.floor(np.cumsum(np.where(weights < unit, weights, 0)) / unit + rng.random())
        weights = np.where(weights < unit, unit * np.diff(steps, prepend=0), weights)
    drawn = np.flatnonzero(weights)
    return drawn, weights[drawn] / weights[drawn].sum()
