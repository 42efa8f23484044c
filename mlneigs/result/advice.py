"""What a solution tells a planner besides its lottery."""

from dataclasses import dataclass
from typing import NamedTuple

from mlneigs.strategies import Plan, Route

LATE_S = 15
FASTER = 1.1
RADIO_DELAY_S = 30
"""Orders are radioed in the order of what they would lose by being this much later."""
SIGHT_S = 10
"""A wary driver sees a post from this many seconds of driving away."""


class WeakRoute(NamedTuple):
    """The attacker's best route to one exit, and the probability that the lottery catches it."""

    route: Route
    caught: float


class OpenExit(NamedTuple):
    """A route that no unit can reach in time. The unit at index `unit` comes closest: `sooner_s` late at `junction`."""

    route: Route
    unit: int | None = None
    junction: str | None = None
    sooner_s: float | None = None

    @property
    def exit(self) -> str:
        return self.route.stops[-1].junction


class Fallback(NamedTuple):
    """The lottery's guarantee, and the proven best, against an attacker who does not use the open exits."""

    lower: float
    upper: float


class Likely(NamedTuple):
    """An estimate, never a bound: the share of `samples` plausible escapes that is caught, and its 95% interval."""

    share: float
    low: float
    high: float
    samples: int


class PostShare(NamedTuple):
    """Estimates: the plausible escapes that only this unit's post catches, and the part that a late start loses."""

    unit: int
    share: float
    at_stake: float


class TradeOff(NamedTuple):
    """A lottery that was found: its exact guarantee, and its likely share, which is an estimate."""

    lower: float
    likely: float


class LatePost(NamedTuple):
    """The unit at index `unit` is too late at its post in `share` of the draws. `drawn` is the order's probability."""

    unit: int
    junction: str
    share: float
    drawn: float


class Simulation(NamedTuple):
    """An estimate, never a bound: the mean guarantee over `samples` draws of the travel times, and its 95% interval."""

    mean: float
    low: float
    high: float
    samples: int
    variation: float
    late: tuple[LatePost, ...] = ()
    plain_mean: float | None = None
    """If the lottery was planned for the variation, the mean on the same draws of the one for the stated times."""


class Fragility(NamedTuple):
    """The same lottery's exact guarantee if things are not quite as stated. None where it was not worked out."""

    late: float | None = None
    """With every unit `LATE_S` seconds late."""
    faster: float | None = None
    """Against an attacker who is `FASTER` times as fast."""
    no_horizon: float | None = None
    """If every escape counted, however slow."""
    free_lateness_s: float | None = None
    """Under roadblocks, how late every unit may be at no cost."""
    street: float | None = None
    """For roadblocks under map rules on a real map: if the units drove to the same posts under street rules."""


class Seal(NamedTuple):
    """One plan that is certain: what it was chosen for, whether none is better at that, and its three measures."""

    prefer: str
    proven: bool
    units: int
    closed_s: float
    """When the last post is manned."""
    road_s: float
    """The time that it would take him to drive all the road that is left to him."""


class Shortfall(NamedTuple):
    """Two ways to a seal. Each is proven to be enough, not to be the least."""

    posts: tuple[str, ...] = ()
    """One more unit at each of these, standing there by `ready_s`."""
    ready_s: float = 0.0
    sooner_s: float | None = None
    """Or every unit this much sooner."""


class RingTrial(NamedTuple):
    """What a quick search guarantees with the exits at one radius. Only older results have a likely share for each."""

    radius_m: float
    lower: float
    likely: float | None = None


class Practice(NamedTuple):
    """The nearest units sent to the nearest exits: the plan, its guarantee and the attacker's best route."""

    plan: Plan
    lower: float
    route: Route
    likely: Likely | None = None


@dataclass(frozen=True, kw_only=True)
class Advice:
    """Each part is empty if it does not apply, or if the time limit left no room for it."""

    weak_routes: tuple[WeakRoute, ...] = ()
    """One for each exit that the attacker can reach, weakest first."""
    open_exits: tuple[OpenExit, ...] = ()
    fallback: Fallback | None = None
    spare_units: tuple[int, ...] = ()
    """The indices of units without all of which capture is still certain."""
    practice: Practice | None = None
    full_lower: float | None = None
    """The guarantee before the lottery was cut to `max_plans`, or some was given up for the likely share."""
    likely: Likely | None = None
    wary: float | None = None
    """Under roadblocks, the likely share if he turns off when he sees a post."""
    own_escapes: bool = False
    """Whether the likely share is of escapes that the user gave."""
    post_shares: tuple[tuple[PostShare, ...], ...] = ()
    """For each plan of roadblocks."""
    frontier: tuple[TradeOff, ...] = ()
    """Those of the lotteries found that no other beats at both, the highest guarantee first."""
    for_likely: bool = False
    """Whether the plan was chosen for its likely share."""
    simulation: Simulation | None = None
    """Of a lottery that was planned for the scenario's `variation`."""
    fragility: Fragility | None = None
    seal: Seal | None = None
    shortfall: Shortfall | None = None
    rings: tuple[RingTrial, ...] = ()
    """The radii that a ring of "auto" has tried."""
