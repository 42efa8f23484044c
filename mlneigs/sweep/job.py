"""What a worker is given once, and what it does with each case."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from mlneigs.advice.escapes import EscapeModel, Escapes
from mlneigs.base.errors import InputError, MlneigsError
from mlneigs.base.observer import SILENT
from mlneigs.game.prepared import Prepared
from mlneigs.method import Search
from mlneigs.network import Network
from mlneigs.result.sweep_cases import FAILED, SweepCase
from mlneigs.scenario import Ring, Scenario
from mlneigs.scenario.rings import ring_radii
from mlneigs.solution import Solution
from mlneigs.solving import solve_prepared


class CaseAnswer(NamedTuple):
    """A case's bounds, or else its error."""

    case: SweepCase
    status: str
    lower: float | None = None
    upper: float | None = None
    seconds: float | None = None
    ring_m: float | None = None
    likely: float | None = None
    error: str = ""
    run: str = ""
    """The id under which `packed` is to be stored."""
    packed: Any = None
    """What `SweepJob.pack` made of the solution."""

    @classmethod
    def failure(cls, case: SweepCase, error: str) -> "CaseAnswer":
        return cls(case, FAILED, error=" ".join(error.split()))


@dataclass(frozen=True)
class SweepJob:
    network: Network
    scenario: Scenario
    search: Search
    """For each case. Cases are solved side by side, so each has one thread."""
    pack: Callable[[Solution], Any] | None = None
    """Prepares a solution for storing. Without it only the bounds leave the worker."""

    def answer(self, case: SweepCase) -> CaseAnswer:
        """Solve a case. Whatever goes wrong ends only this case."""
        try:
            return self._answer(case, Prepared(self.network, case.applied_to(self.scenario)))
        except MlneigsError as error:
            return CaseAnswer.failure(case, str(error))
        except Exception as error:
            return CaseAnswer.failure(case, f"{type(error).__name__}: {error}")

    def _answer(self, case: SweepCase, prepared: Prepared) -> CaseAnswer:
        """The book and the choice of stations have other work for a case, and return its result as `packed`."""
        solution = solve_prepared(prepared, "certified", replace(self.search, threads=1), SILENT)
        if solution.status == "interrupted":  # A solve takes Ctrl-C to mean only itself.
            raise KeyboardInterrupt
        run, packed = (solution.run, self.pack(solution)) if self.pack else ("", None)
        lower, upper, seconds = float(solution.lower), float(solution.upper), round(solution.seconds, 6)
        ring_m, likely = solution.ring_m, _likely_share(solution)
        return CaseAnswer(case, solution.status, lower, upper, seconds, ring_m, likely, run=run, packed=packed)


def _likely_share(solution: Solution) -> float | None:
    if solution.advice.likely:
        return round(float(solution.advice.likely.share), 6)
    return 1.0 if solution.lower >= 1 else None


def on_widest_ring(prepared: Prepared) -> Prepared:
    """Let the largest radius stand for a ring of "auto". Posts that seal a smaller one seal it too."""
    if prepared.ring == Ring("auto"):
        for radius in reversed(ring_radii(prepared.changed, str(prepared.scenario.attacker.start))):
            with suppress(InputError):  # It has more exits than are allowed.
                return prepared.on_ring(radius)
    return prepared


def two_samples(prepared: Prepared, seed: int, *, punctual: bool = False) -> list[Escapes]:
    """Draw the escapes on which to choose, and fresh ones on which to judge."""
    model = EscapeModel(prepared)
    return [model.drawn(rng, punctual=punctual) for rng in np.random.default_rng(seed).spawn(2)]


def with_shared_places(network: Network, scenario: Scenario) -> Scenario:
    """Resolve once the places that all cases share. Exits that are described, not listed, follow each crime."""
    resolved = Prepared(network, scenario).scenario
    return resolved if isinstance(scenario.exits, tuple) else replace(resolved, exits=scenario.exits)
