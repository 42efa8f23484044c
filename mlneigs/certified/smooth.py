"""Finding plans and routes for the game at posts, without the linear program.

The program's lotteries jump from corner to corner, so a reply to one is of little use against the next, and each
solve takes long. Here both sides reply to slowly moving averages. Nothing is proven: the strategies go to the master.
"""

from typing import NamedTuple

import numpy as np

from mlneigs.attacker import search as attacker
from mlneigs.attacker.arena import Arena
from mlneigs.attacker.skeleton import Skeleton
from mlneigs.attacker.timed import Team, Trips, stays_of, team_key
from mlneigs.base.arrays import Flags, Floats, Ints, Longs
from mlneigs.certified.incumbent import Basis
from mlneigs.certified.mixing import Table
from mlneigs.certified.payoff import catches
from mlneigs.certified.police import Police
from mlneigs.method import Settings

_ANSWERED = 256
"""How many of the other side's strategies a reply takes into account."""
_ESCAPES, _BEAM = 48, 4
_ROUND_WORK = 800_000
_UNPLAYED = 1e-5


class _Entry(NamedTuple):
    team: Team
    stays: Ints


class SmoothPlay:
    """A table of duties and routes that both oracles keep adding to, and that forgets what is not played."""

    def __init__(self, arena: Arena, police: Police, settings: Settings) -> None:
        self._arena, self._police, self._deadline = arena, police, settings.deadline
        self._rng = np.random.default_rng(settings.seed)
        self._table: Table[_Entry] = Table(1, margin=0, memory=20)
        self.work = 0
        self.guarantee = 0.0
        """An estimate of what the police's average lottery catches."""

    @property
    def value(self) -> float:
        return self._table.value

    @property
    def basis(self) -> Basis:
        """The strategies that are played."""
        table = self._table
        plans, routes = (np.flatnonzero(weights > 10 * _UNPLAYED) for weights in (table.police_weights, table.lottery))
        return Basis([table.police[plan].team for plan in plans], [table.trips[route] for route in routes])

    def adopt(self, basis: Basis) -> None:
        if not self._table.trips:
            self._table.start(basis.trips)
        self._add_teams(basis.teams)

    def play(self, posts: Flags, step: int, skeleton: Skeleton | None) -> None:
        """Let the police reply, move both lotteries, and let the attacker reply."""
        table = self._table
        routes, shares = sample(table.lottery, _ANSWERED, self._rng)
        trips = [table.trips[route] for route in routes]
        answer = self._police.reply(trips, shares, self._deadline, posts=posts, step=step, beam=_BEAM)
        self._add_teams(answer.teams)
        self.work += answer.work + table.mix() + _ROUND_WORK
        self._escape(skeleton)

    def _escape(self, skeleton: Skeleton | None) -> None:
        arena, table = self._arena, self._table
        weights = table.police_weights
        plans = np.argsort(-weights, kind="stable")[: min(_ANSWERED, (weights > _UNPLAYED).sum())]
        spells = attacker.spells_during(arena, [table.police[plan].stays for plan in plans])
        reply = attacker.reply(
            arena, spells, weights[plans] / weights[plans].sum(), self._deadline,
            below=table.value, wanted=_ESCAPES, beam=_BEAM, skeleton=skeleton,
        )  # fmt: skip
        self.guarantee = reply.escapes[0].caught if reply.escapes else table.value
        known = {trip.key for trip in table.trips}
        found = {trip.key: trip for escape in reply.escapes for trip in (escape.trip(0), escape.trip(1))}
        if new := [trip for key, trip in found.items() if key not in known]:
            table.add_trips(new, catches([entry.stays for entry in table.police], Trips.of(new), len(arena.game.ids)))
        self.work += reply.work + 4 * len(spells.begin)

    def _add_teams(self, teams: list[Team]) -> None:
        new = [_Entry(team, stays_of(team)) for team in {team_key(team): team for team in teams}.values()]
        caught = catches([entry.stays for entry in new], Trips.of(self._table.trips), len(self._arena.game.ids))
        self._table.add_police(new, [0] * len(new), caught)


def sample(weights: Floats, most: int, rng: np.random.Generator) -> tuple[Longs, Floats]:
    """Draw about `most` entries, and a lottery over them that is right on average. Heavy ones are always drawn."""
    weights = np.where(weights > _UNPLAYED, weights, 0)
    if np.count_nonzero(weights) > most:
        rest = np.cumsum(np.sort(weights))[::-1][:most]
        unit = (rest / np.arange(most, 0, -1)).min()
        steps = np.floor(np.cumsum(np.where(weights < unit, weights, 0)) / unit + rng.random())
        weights = np.where(weights < unit, unit * np.diff(steps, prepend=0), weights)
    drawn = np.flatnonzero(weights)
    return drawn, weights[drawn] / weights[drawn].sum()
