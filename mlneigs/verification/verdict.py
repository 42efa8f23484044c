"""What `verify` finds."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from mlneigs.base import work
from mlneigs.base.deadline import Deadline

TOLERANCE = 1e-5
"""Probabilities may be off by this much, so that a result written with six decimals passes."""


class UncheckedError(Exception):
    """A bound can be neither confirmed nor refuted. The message says why."""


def keep_time(deadline: Deadline, step_work: int = 50_000) -> None:
    """Count a step's work, and give up on a bound if its deadline has passed."""
    work.add(step_work)
    if deadline.expired:
        raise UncheckedError("interrupted" if deadline.interrupted else "time ran out; give a longer --time-limit")


class Check(NamedTuple):
    """The finding about one part of a result: `plans`, `routes`, `status`, `lower` or `upper`."""

    part: str
    finding: Literal["confirmed", "wrong", "unchecked"]
    reason: str


def upper_unproven(upper: float, proven: float) -> Check:
    return Check("upper", "wrong", f"it is {upper:.6g}, but its certificate proves only {proven:.6g}")


def upper_searched(upper: float, caught: float | None) -> Check:
    """Word the end of a search for a plan that catches more than `upper`. `caught` is None if there is no such plan."""
    if caught is not None:
        return Check("upper", "wrong", f"it is {upper:.6g}, but a plan catches the routes with {caught:.6g}")
    return Check("upper", "confirmed", f"no plan catches the lottery over routes more often than {upper:.6g}")


@dataclass(frozen=True)
class Verdict:
    """The findings about a result. It is true if nothing was found wrong, even if a bound is unchecked."""

    checks: tuple[Check, ...]
    roads_changed: bool = False
    """The result records other roads than those it was checked on."""
    notes: tuple[str, ...] = ()

    @property
    def problems(self) -> list[str]:
        return [f"{part}: {reason}" for part, finding, reason in self.checks if finding == "wrong"]

    @property
    def unchecked(self) -> list[str]:
        return [part for part, finding, _ in self.checks if finding == "unchecked"]

    def __bool__(self) -> bool:
        return not self.problems

    def summary(self) -> str:
        """Return a line for each finding, and a conclusion."""
        if self.problems:
            conclusion = "The result is wrong" + (" on these roads, which have changed." if self.roads_changed else ".")
        elif self.unchecked:
            conclusion = f"No fault was found, but this is unchecked: {' and '.join(self.unchecked)}."
        else:
            conclusion = "The result is verified."
        findings = (f"{part:<7}{finding}: {reason}." for part, finding, reason in self.checks)
        return "\n".join([*self.notes, *findings, conclusion])
