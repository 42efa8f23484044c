"""What a sweep has found."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mlneigs.network import Source
from mlneigs.scenario import Scenario
from mlneigs.sweep.cases import Case, Variation

FAILED = "failed"
"""The status of a case that could not be solved."""
UNPROVEN = ("time_limit", "stalled")
"""The statuses of cases whose bounds have not met."""

COLUMNS = {
    "crime": str,
    "status": str,
    "lower": float,
    "upper": float,
    "seconds": float,
    "weight": float,
    "units": int,
    "delay": float,
    "speed": float,
    "lat": float,
    "lon": float,
    "run": str,
    "error": str,
}

Row = dict[str, Any]
"""One case by `COLUMNS`, with None for a number that it lacks."""


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """One scenario, solved for many crime places.

    Attributes
    ----------
    scenario
        With its units and any listed exits as junction ids. Its attacker's start plays no part.
    cases
        A row for each crime and variation, with `COLUMNS`. `delay` is NaN where each unit has its own.
    """

    id: str
    scenario: Scenario
    source: Source
    cases: pd.DataFrame

    def variations(self) -> list[tuple[Variation, pd.DataFrame]]:
        """Split the cases by variation. The scenario's own comes first, if it was swept."""
        groups = self.cases.groupby(["units", "delay", "speed"], dropna=False)
        parts = [(case_of(cases.iloc[0]).variation, cases) for _, cases in groups]
        return sorted(parts, key=lambda part: part[0] != Variation.of(self.scenario))

    def summary(self) -> str:
        """Say in plain words what is guaranteed across the city, and where it is weakest."""
        from mlneigs.sweep.summary import summarise

        return summarise(self)

    def roads_changed(self, network: str) -> str:
        """Word the warning for a network that no longer has the sweep's fingerprint."""
        return f'the roads of "{network}" have changed since sweep {self.id}. Its guarantees may not hold: sweep again.'

    def __repr__(self) -> str:
        return f"Sweep({self.id!r}, {len(self.cases):,} cases on {self.source.name!r})"


def case_of(row: "Mapping[Any, Any] | pd.Series[Any]") -> Case:
    delay = None if pd.isna(row["delay"]) else float(row["delay"])
    return Case(row["crime"], Variation(int(row["units"]), delay, float(row["speed"])))


def solved_cases(cases: pd.DataFrame) -> pd.DataFrame:
    """Leave out the cases that failed."""
    return cases[cases["status"] != FAILED]


def case_frame(rows: Iterable[Row]) -> pd.DataFrame:
    """Arrange rows by variation, then by crime."""
    frame = pd.DataFrame([tuple(row[column] for column in COLUMNS) for row in rows], columns=list(COLUMNS))
    return frame.astype(COLUMNS).sort_values(["units", "delay", "speed", "crime"], ignore_index=True)
