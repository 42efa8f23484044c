"""The double oracle: solve the restricted game, and let each side reply."""

from collections.abc import Iterator
from functools import cached_property

from mlneigs.base import work
from mlneigs.lp.master import Equilibrium
from mlneigs.patrols.best_so_far import PatrolSearch
from mlneigs.patrols.police_reply import Police, PoliceReply
from mlneigs.patrols.restricted import RestrictedPatrols
from mlneigs.patrols.tuning import GAIN, ExactTuning, Pacing
from mlneigs.roadblocks.best_so_far import RouteLottery


class ExactSearch(PatrolSearch):
    """A search whose police may go anywhere, so that their exact reply bounds the value.

    Its progress is how far below 1 its own replies have brought `upper`.
    """

    claim, trials = Pacing.exact_claim, Pacing.exact_trials

    @cached_property
    def _police(self) -> Police:
        return Police(self._windows, self._seed)

    @cached_property
    def _game(self) -> RestrictedPatrols:
        """Made at the first step, from the best lottery by then."""
        return RestrictedPatrols(self._best, self._police)

    def _reply(self, equilibrium: Equilibrium, beam: int) -> tuple[PoliceReply, bool]:
        """Add the plans that beat the equilibrium, and offer the reply's bound. Say whether any plan was new."""
        routes, weights = self._game.routes.played(equilibrium.routes)
        reply = self._police.reply(routes, weights, self._deadline, above=equilibrium.value + GAIN, beam=beam)
        self.progress = max(self.progress, 1 - reply.upper)
        self._best.offer_upper(reply.upper, RouteLottery(routes, weights, "search"))
        return reply, self._game.add_plans(reply.plans)


class DoubleOracle(ExactSearch):
    """Given time, this search solves any game alone. It takes over each lottery that another search finds."""

    _bounding = 0
    """The work of the replies that only lowered `upper` on the way."""

    def steps(self) -> Iterator[None]:
        best, game, adopted = self._best, self._game, self._best.basis
        for equilibrium in game.master.equilibria(self._deadline):
            if self.pace.work <= ExactTuning.hasty_work or not self._police_lag(equilibrium):
                is_beaten = game.challenge(equilibrium, self._deadline)
                if best.closed:
                    return
                yield from self._answer(equilibrium, is_beaten)
            yield
            if best.basis is not adopted:
                game.adopt(adopted := best.basis)

    def _police_lag(self, equilibrium: Equilibrium) -> bool:
        """Add plans, and say whether they gain so much that the attacker had better wait.

        Routes that are added before the police have caught up swell the lottery beyond what an exact reply can handle.
        """
        distance = equilibrium.value - self._best.lower
        if distance < ExactTuning.least_lag:
            return False
        reply, is_new = self._reply(equilibrium, ExactTuning.beams[0])
        return is_new and reply.caught - equilibrium.value > ExactTuning.lag * distance

    def _answer(self, equilibrium: Equilibrium, has_grown: bool) -> Iterator[None]:
        """Widen the police's search until the game has grown, and further while a better bound is in reach."""
        for beam in ExactTuning.beams:
            with work.Tally() as cost:
                reply, is_new = self._reply(equilibrium, beam)
            if has_grown and beam > ExactTuning.beams[0]:
                self._bounding += cost.total
            has_grown = has_grown or is_new
            may_bound = reply.caught < self._best.upper - GAIN
            with_next = self._bounding + ExactTuning.widening * cost.total
            is_affordable = with_next <= ExactTuning.bounding_share * (self.pace.work + cost.total)
            if reply.exact or (has_grown and not (may_bound and is_affordable)):
                return
            yield
