"""The plain data of an answer."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field

from mlneigs.base.lots import drawn
from mlneigs.game import Game
from mlneigs.method import Objective, Outcome, Settings, Status
from mlneigs.network import Network, Source
from mlneigs.network.streets import place_name
from mlneigs.result.advice import Advice
from mlneigs.scenario import Scenario


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Outcome):
    """A lottery over plans, what it guarantees, and the proof of how much better any lottery could be."""

    method: str
    status: Status
    seconds: float
    """Solving time, without reading, compiling and storing."""
    scenario: Scenario
    """The scenario with every place resolved to a junction id."""
    source: Source
    """Where the network is, with its fingerprint."""
    run: str = field(default_factory=lambda: secrets.token_hex(6))
    gap: float = Settings.gap
    """How close the bounds had to be for the status "optimal"."""
    seed: int | None = None
    """With the five that follow, the options of the search. None where one was not in force, or is not known."""
    threads: int | None = None
    time_limit: float | None = None
    effort: float | None = None
    max_plans: int | None = None
    objective: Objective | None = None
    ring_m: float | None = None
    """The radius of the ring of exits, if they are one."""
    advice: Advice = field(default_factory=Advice)
    labels: Mapping[str, str] = field(default_factory=dict)
    """The street names of the junctions that the summary mentions."""
    notes: tuple[str, ...] = ()
    """How places became junctions."""
    warnings: tuple[str, ...] = ()
    network: Network | None = field(default=None, compare=False)
    """The network as it was given, without the scenario's changes; None in a solution that was read back."""
    game: Game | None = field(default=None, compare=False)
    """The game that was solved; None in a solution that was read back."""

    def place_name(self, junction: str) -> str:
        """Name a junction by its streets, if they are known, and its id."""
        return place_name(self.labels, junction)

    def __repr__(self) -> str:
        bounds = f"lower={self.lower:.6g}, upper={self.upper:.6g}"
        return f"{type(self).__name__}({self.status}, {bounds}, {len(self.plans)} plans)"


def is_seen(solution: Result) -> bool:
    """Say whether a run starts from a sighting."""
    replanned = solution.details.get("replan")
    return isinstance(replanned, Mapping) and bool(replanned.get("sighting"))


def allowed_lateness_s(solution: Result) -> float:
    """Return the margin, plus any lateness that is known to cost the guarantee nothing."""
    fragility = solution.advice.fragility
    return solution.scenario.margin + ((fragility and fragility.free_lateness_s) or 0)


def draw_plan(solution: Result, *, seed: int | None = None) -> int:
    """Return the index of a plan, drawn from the system's secure randomness unless a seed is given."""
    return drawn([plan.probability for plan in solution.plans], seed)
