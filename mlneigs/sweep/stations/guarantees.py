"""What each choice of stations guarantees over the crime places. No game is solved twice."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from mlneigs.base.wording import NEGLIGIBLE
from mlneigs.result.sweep_cases import FAILED, UNPROVEN, SweepCase, Variation, fleet
from mlneigs.scenario import Scenario
from mlneigs.sweep.job import Answer
from mlneigs.sweep.pool import Pool
from mlneigs.sweep.stations.progress import Progress
from mlneigs.sweep.stations.search import Stations

Objective = Literal["mean", "worst"]

_DIGITS = 5
"""Guarantees that agree to this many decimals are equally good."""
_Kind = tuple[float, float]
_Force = tuple[tuple[_Kind, str], ...]
"""The kind and station of each unit, sorted, so that choices which give the same game are equal."""


class Guarantee(NamedTuple):
    """The weighted mean and the least of the proven capture probabilities."""

    mean: float
    worst: float


def kinds(scenario: Scenario, units: int) -> list[_Kind]:
    return [(unit.speed, unit.delay) for unit in fleet(scenario, units)]


class Guarantees:
    """Solves on demand. `solves`, `unproven` and `errors` say how that went."""

    def __init__(self, pool: Pool, scenario: Scenario, crimes: Mapping[str, float], progress: Progress) -> None:
        self._pool, self._scenario, self._crimes, self._progress = pool, scenario, crimes, progress
        self._lower: dict[_Force, dict[str, float]] = {}
        self.solves = self.unproven = 0
        self.errors: dict[str, str] = {}

    def of(self, choices: Sequence[Stations]) -> list[Guarantee]:
        """Return the guarantee of each choice. They all have the same number of units."""
        forces = [self._force(stations) for stations in choices]
        new = {force: stations for force, stations in zip(forces, choices, strict=True) if force not in self._lower}
        self._lower |= {force: self._with_one_fewer(force) for force in new}
        variation = Variation.of(self._scenario)._replace(units=len(choices[0]))
        cases = [
            SweepCase(crime, variation, stations)
            for force, stations in new.items()
            for crime, lower in self._lower[force].items()
            if lower < 1 - NEGLIGIBLE
        ]
        self._progress.begin(len(choices[0]), len(new) * len(self._crimes), len(cases))
        for answers in self._pool(cases):
            for answer in answers:
                self._record(answer)
            self._progress.solved(len(answers))
        return [self._guarantee(self._lower[force]) for force in forces]

    def ranks(self, objective: Objective, choices: Sequence[Stations]) -> list[tuple[float, ...]]:
        """Score each choice by the objective, and then by the other measure."""
        ordered = (guarantee if objective == "mean" else guarantee[::-1] for guarantee in self.of(choices))
        return [tuple(round(value, _DIGITS) for value in measures) for measures in ordered]

    def _force(self, stations: Stations) -> _Force:
        return tuple(sorted(zip(kinds(self._scenario, len(stations)), stations, strict=True)))

    def _with_one_fewer(self, force: _Force) -> dict[str, float]:
        """What some of the units guarantee, all of them do."""
        parts = (force[:unit] + force[unit + 1 :] for unit in range(len(force)))
        known = [self._lower[part] for part in parts if part in self._lower]
        return {crime: max((lower[crime] for lower in known), default=0.0) for crime in self._crimes}

    def _record(self, answer: Answer) -> None:
        crime, lower = answer.case.crime, self._lower[self._force(answer.case.stations)]
        lower[crime] = max(lower[crime], answer.lower or 0.0)
        self.solves += 1
        self.unproven += answer.status in UNPROVEN
        if answer.status == FAILED:
            self.errors[crime] = answer.error

    def _guarantee(self, lower: Mapping[str, float]) -> Guarantee:
        total = sum(weight * lower[crime] for crime, weight in self._crimes.items())
        return Guarantee(total / sum(self._crimes.values()), min(lower.values()))
