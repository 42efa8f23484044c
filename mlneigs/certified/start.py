"""The first lottery: a patrol can do whatever a roadblock can, and the search for roadblocks is far quicker."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mlneigs.attacker.arena import Arena
from mlneigs.attacker.skeleton import Skeleton
from mlneigs.base.arrays import NEVER, Ints
from mlneigs.base.deadline import Deadline
from mlneigs.base.observer import SILENT
from mlneigs.certified.guarantee import best_escape
from mlneigs.certified.incumbent import Basis, Incumbent
from mlneigs.certified.tours import Tours
from mlneigs.game import Game
from mlneigs.method import Settings
from mlneigs.roadblocks import incumbent as roadblocks
from mlneigs.roadblocks.filling import filled
from mlneigs.roadblocks.ground import ROUNDING, Ground, Lottery
from mlneigs.roadblocks.solver import searches
from mlneigs.strategies import Plan, posted_plan


def as_roadblocks(game: Game) -> Game:
    """Return the same game under roadblocks. The game keeps it, as it does its cached properties."""
    if "as_roadblocks" not in vars(game):
        vars(game)["as_roadblocks"] = other = replace(game, scenario=replace(game.scenario, tactic="roadblocks"))
        other.share_police_with(game)
    return vars(game)["as_roadblocks"]  # type: ignore[no-any-return]


def useful_plan(game: Game) -> Plan:
    """Return a plan that posts every unit that could help, for when there is no guarantee and no time to search."""
    ground = Ground.of(as_roadblocks(game))
    lottery = filled(ground, Lottery.certain(ground.ordered), np.random.default_rng(0), Deadline(0))
    return posted_plan(game, lottery.posts[0])


class Start:
    """Solves the game under roadblocks, and offers each better lottery with its guarantee under patrols.

    That is no lower, since a unit also guards the junctions that it drives through.
    """

    def __init__(self, arena: Arena, incumbent: Incumbent, settings: Settings) -> None:
        self._arena, self._incumbent, self._deadline, self._tours = arena, incumbent, settings.deadline, Tours(arena)
        own = replace(settings, threads=1, observer=SILENT)
        self._found = roadblocks.Incumbent(Ground.of(as_roadblocks(arena.game)), own)
        self._turns, self._proving = searches(self._found, own), 0
        self.posts: Ints = np.zeros(0, dtype=np.int32)
        """Those of every lottery that it has offered."""
        self.progress = 0.0

    @property
    def work(self) -> int:
        """The roadblock searches count in smaller operations."""
        return self._proving + sum(turn.search.work for turn in self._turns) // 2

    def steps(self) -> Iterator[None]:
        """Search until the roadblocks are proven best, or cannot beat the best lottery."""
        found, going = self._found, list(self._turns)
        while going and not found.closed and found.upper > self._incumbent.lower + ROUNDING:
            turn = min(going, key=lambda turn: (turn.share() == 0, turn.spent))
            if not turn.step():
                going.remove(turn)
            if found.lower > self._incumbent.lower + ROUNDING:
                self._offer()
            yield

    def _offer(self) -> None:
        posts, shares = self._found.lottery.merged()
        self.posts, self.progress = np.union1d(self.posts, posts[posts >= 0]), self._found.lower
        last = np.full_like(posts, self._arena.game.last_tick)
        stays = np.stack((posts, self._found.ground.arrivals(posts), last), axis=2)
        duties = [tuple(stay[None][: int(stay[1] < NEVER)] for stay in plan) for plan in stays]
        teams = [self._tours.complete(team) for team in duties]
        held = self._arena.game.is_exit.copy()
        held[posts[posts >= 0]] = True
        skeleton = Skeleton.of(self._arena, held, self._deadline)
        best, work = best_escape(self._arena, skeleton, teams, shares, self._deadline, below=2.0)
        self._proving += work + (skeleton.work if skeleton else 0)
        if best:
            basis = Basis(duties, [best.trip(), *(trip for trip, _ in self._found.upper_proof[0])])
            self._incumbent.offer_plans(best.caught, teams, shares, best.trip(), basis)
