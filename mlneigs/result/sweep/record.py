"""What a sweep has found."""

from dataclasses import dataclass

import pandas as pd

from mlneigs.base.wording import counted
from mlneigs.network import Source
from mlneigs.result.sweep.cases import Variation, case_of, solved_cases
from mlneigs.result.sweep.summary import by_hour, caveats, findings, weakest_line
from mlneigs.scenario import Scenario


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """One scenario, solved for many crime places.

    Attributes
    ----------
    scenario
        With its units and any listed exits as junction ids. Its attacker's start plays no part.
    cases
        A row for each crime and variation, with `FORMAT_2_COLUMNS`. `delay` is NaN where each unit has its own.
    """

    id: str
    scenario: Scenario
    source: Source
    cases: pd.DataFrame

    def variations(self) -> list[tuple[Variation, pd.DataFrame]]:
        """Split the cases by variation. The scenario's own comes first, if it was swept."""
        groups = self.cases.groupby(["units", "delay", "speed", "hour"], dropna=False)
        parts = [(case_of(cases.iloc[0]).variation, cases) for _, cases in groups]
        return sorted(parts, key=lambda part: part[0] != Variation.of(self.scenario))

    def summary(self) -> str:
        """Say in plain words what is guaranteed across the city, and where it is weakest."""
        places = counted(self.cases["crime"].nunique(), "crime place")
        cases = counted(len(self.cases), "case") + (", under roadblocks" if self.scenario.is_roadblocks else "")
        lines = [f'Sweep {self.id} on "{self.source.name}": {places}, {cases}.']
        for variation, part in self.variations():
            if variation.hour is None and len(solved := solved_cases(part)):
                lines += ["", f"With {variation}:", *(f"  {line}" for line in findings(solved) + weakest_line(solved))]
        for _, part in (
            solved_cases(self.cases).dropna(subset="hour").groupby(["units", "delay", "speed"], dropna=False)
        ):
            variation = case_of(part.iloc[0]).variation._replace(hour=None)
            lines += ["", f"With {variation}, by the hour of the crime:", *(f"  {line}" for line in by_hour(part))]
        if remarks := [*caveats(self.cases), *self.source.warnings]:
            lines += ["", *remarks]
        return "\n".join(lines)

    def roads_changed(self, network: str) -> str:
        """Word the warning for a network that no longer has the sweep's fingerprint."""
        return f'the roads of "{network}" have changed since sweep {self.id}. Its guarantees may not hold: sweep again.'

    def __repr__(self) -> str:
        return f"Sweep({self.id!r}, {len(self.cases):,} cases on {self.source.name!r})"
