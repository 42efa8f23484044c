"""The search for the cut with the highest guarantee. It gives the first answer."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from mlneigs.attacker.legs import Legs
from mlneigs.base.scheduler import Stepwise
from mlneigs.roadblocks.best_so_far import BestRoadblocks
from mlneigs.roadblocks.cuts import Cut, Cutter, posts_of
from mlneigs.roadblocks.tuning import CutTuning, Shares


class CutSearch(Stepwise):
    """Each cycle cuts the roads for some rounds, and then the legs between the posts that those have found."""

    def __init__(self, best: BestRoadblocks, rng: np.random.Generator) -> None:
        self._best, self._manning, self._rng = best, best.manning, rng
        self._cuts: dict[bytes, Cut] = {}
        self._cutter = Cutter(self._manning)
        known = best.settings.known_cut
        self._best_cut = self._cutter.first_line if known is None else Cut.at(self._manning, known)

    @property
    def share(self) -> float:
        return Shares.cuts + (self.pace.at_gain + 1) / (self.pace.work + 1)

    def steps(self) -> Iterator[None]:
        manning, on_roads = self._manning, self._cutter.rounds(self._rng, CutTuning.settling)
        for _ in range(CutTuning.cycles):
            found: list[Cut] = []
            for cuts in islice(on_roads, CutTuning.on_roads):
                found = cuts + found
                self._offer(cuts)
                self._best.leads.cut_rounds += 1
                yield
            if legs := Legs.of(manning.course, posts_of([self._best_cut, *found]), self._best.settings.deadline):
                on_legs = Cutter(legs.manning(manning)).rounds(self._rng, CutTuning.settling)
                for cuts in islice(on_legs, CutTuning.on_legs):
                    self._offer([cut._replace(posts=legs.outward(cut.posts)) for cut in cuts])
                    yield

    def _offer(self, cuts: list[Cut]) -> None:
        self._cuts |= {cut.posts.tobytes(): cut for cut in cuts}
        self._best.leads.cuts = tuple(self._cuts.values())
        self._best_cut = max([self._best_cut, *cuts], key=Cut.rank)
        if self._best.try_cut(self._best_cut):
            self.progress = self._best_cut.guarantee
