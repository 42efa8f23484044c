"""What a book holds, and that in words."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from mlneigs.base.wording import clock, counted, distance, floored
from mlneigs.network import Network
from mlneigs.result.sweep_result import street_caveats
from mlneigs.scenario import Scenario

ListName = Literal["ranked", "seal"]


class BookPost(NamedTuple):
    rank: int
    post: str
    junction: str
    lat: float | None
    lon: float | None
    offender_s: float
    """The soonest that he can be there, and so the time by which the post must be manned."""
    share: float
    """An estimate: what this post and those before it catch, if each is manned just in time."""
    watch: str
    """The traffic with which he is likeliest to come."""

    @property
    def words(self) -> str:
        return f"{self.post[:1].upper()}{self.post[1:]}. Watch {self.watch}."


class RingPlan(NamedTuple):
    """The posts for one place, if none can be manned sooner than `delay_s` after the crime."""

    delay_s: float
    ranked: tuple[BookPost, ...]
    seal: tuple[BookPost, ...]
    """Posts that every way out passes, the most urgent first. It is empty if there are none."""
    guarantee: float
    """That of `seal`, which is under 1 if some of its posts may miss him."""
    out_s: float | None
    """The soonest that he can be at an exit. None if he has no way out."""

    def posts(self) -> Iterator[tuple[ListName, BookPost]]:
        yield from (("ranked", post) for post in self.ranked)
        yield from (("seal", post) for post in self.seal)

    @property
    def verdict(self) -> str:
        """Say how many posts seal the place."""
        posts = counted(len(self.seal), "post")
        if self.out_s is None:
            return "He has no way out."
        if not self.seal:
            return f"No seal: some way out cannot be closed in time. He can be out at {clock(self.out_s // 1)}."
        if self.guarantee < 1:
            closed = f"every way out is closed by {posts}, with a guarantee of {floored(self.guarantee)}"
            return f"No seal, since a post may miss him. Proven: {closed}."
        return f"Proven: a seal takes {posts}, and no fewer."

    @property
    def estimate(self) -> str:
        if not self.ranked:
            return "No post is worth a car."
        return f"About {self.ranked[-1].share:.0%} caught by {counted(len(self.ranked), 'post')}."


class BookPage(NamedTuple):
    crime: str
    name: str
    lat: float | None
    lon: float | None
    ring_m: float | None
    plans: tuple[RingPlan, ...]
    warnings: tuple[str, ...]

    @property
    def way_out(self) -> str:
        ring = f"{distance(self.ring_m)} from the place, or at the edge of the map" if self.ring_m else "at an exit"
        return f"He is out when he is {ring}."


class Book(NamedTuple):
    name: str
    network: Network
    scenario: Scenario
    pages: tuple[BookPage, ...]
    errors: tuple[str, ...]
    """One for each place that has no page."""

    @property
    def caveats(self) -> list[str]:
        speed = self.scenario.attacker.speed
        return [
            f"Times are minutes and seconds after the crime, at an offender's speed of {speed:g}. "
            "Shares are estimates for an assumed model of escapes, in which he is sometimes faster.",
            *street_caveats(self.scenario, self.network.source),
            *self.network.source.warnings,
        ]

    def summary(self) -> str:
        lines = [f'Ring plans for {counted(len(self.pages), "place")} on "{self.network.name}".']
        for page in self.pages:
            lines += ["", page.name, *(f"  Warning: {warning}" for warning in page.warnings)]
            lines += [f"  From {clock(plan.delay_s)}: {plan.estimate} {plan.verdict}" for plan in page.plans]
        return "\n".join([*lines, "", *self.errors, *self.caveats])
