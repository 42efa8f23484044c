"""What a worker is given once, and what it does with each case."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from mlneigs.base.errors import MlneigsError
from mlneigs.game.prepared import Prepared
from mlneigs.method import Search
from mlneigs.network import Network
from mlneigs.result.sweep_cases import FAILED, SweepCase
from mlneigs.scenario import Scenario
from mlneigs.solution import Solution
from mlneigs.solving import solve


class Answer(NamedTuple):
    """A case's bounds, or else its error."""

    case: SweepCase
    status: str
    lower: float | None = None
    upper: float | None = None
    seconds: float | None = None
    error: str = ""
    run: str = ""
    """The id under which `packed` is to be stored."""
    packed: Any = None
    """What `Job.pack` made of the solution."""
    ring_m: float | None = None
    likely: float | None = None

    @classmethod
    def failure(cls, case: SweepCase, error: str) -> "Answer":
        return cls(case, FAILED, error=" ".join(error.split()))


@dataclass(frozen=True)
class Job:
    network: Network
    scenario: Scenario
    time_limit: float
    gap: float = 1e-6
    seed: int = 0
    advise: bool = False
    pack: Callable[[Solution], Any] | None = None
    """Prepares a solution for storing. Without it only the bounds leave the worker."""

    def __post_init__(self) -> None:
        Search(time_limit=self.time_limit, gap=self.gap, seed=self.seed)

    def answer(self, case: SweepCase) -> Answer:
        """Solve a case. Whatever goes wrong ends only this case."""
        try:
            solution = solve(
                self.network,
                case.applied_to(self.scenario),
                time_limit=self.time_limit,
                gap=self.gap,
                seed=self.seed,
                threads=1,
                advise=self.advise,
            )
            if solution.status == "interrupted":  # A solve takes Ctrl-C to mean only itself.
                raise KeyboardInterrupt
            run, packed = (solution.run, self.pack(solution)) if self.pack else ("", None)
        except MlneigsError as error:
            return Answer.failure(case, str(error))
        except Exception as error:
            return Answer.failure(case, f"{type(error).__name__}: {error}")
        lower, upper = float(solution.lower), float(solution.upper)
        answer = Answer(case, solution.status, lower, upper, round(solution.seconds, 6), run=run, packed=packed)
        return answer._replace(ring_m=solution.ring_m, likely=_likely_share(solution))

    def answer_some(self, cases: Sequence[SweepCase], seconds: float) -> tuple[list[Answer], float]:
        """Solve the first cases, until `seconds` have passed, and say how long it took.

        So a slow case never holds up the rest of its batch, which other workers can take.
        """
        started, answers = time.perf_counter(), []
        for case in cases:
            answers.append(self.answer(case))
            if time.perf_counter() - started >= seconds:
                break
        return answers, time.perf_counter() - started


def _likely_share(solution: Solution) -> float | None:
    if solution.advice.likely:
        return round(float(solution.advice.likely.share), 6)
    return 1.0 if solution.lower >= 1 else None


def settled(network: Network, scenario: Scenario) -> Scenario:
    """Resolve once the places that all cases share. Exits that are described, not listed, follow each crime."""
    resolved = Prepared(network, scenario).scenario
    return resolved if isinstance(scenario.exits, tuple) else replace(resolved, exits=scenario.exits)
