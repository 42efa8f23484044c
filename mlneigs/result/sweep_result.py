"""What a sweep has found, and that in plain words."""

import math
from dataclasses import dataclass

import pandas as pd

from mlneigs.base.wording import NEGLIGIBLE, counted, floored, listed, one_line, percent
from mlneigs.network import Source
from mlneigs.result.sweep_cases import FAILED, UNPROVEN, Variation, case_of, solved_cases, time_of_day
from mlneigs.scenario import Scenario
from mlneigs.scenario.posts import MOTORWAY_DETECTION

_WEAKEST_LISTED = 10


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """One scenario, solved for many crime places.

    Attributes
    ----------
    scenario
        With its units and any listed exits as junction ids. Its attacker's start plays no part.
    cases
        A row for each crime and variation, with `ALL_COLUMNS`. `delay` is NaN where each unit has its own.
    """

    id: str
    scenario: Scenario
    source: Source
    cases: pd.DataFrame
    objective: str = "guarantee"

    def variations(self) -> list[tuple[Variation, pd.DataFrame]]:
        """Split the cases by variation. The scenario's own comes first, if it was swept."""
        groups = self.cases.groupby(["units", "delay", "speed", "hour"], dropna=False)
        parts = [(case_of(cases.iloc[0]).variation, cases) for _, cases in groups]
        return sorted(parts, key=lambda part: part[0] != Variation.of(self.scenario))

    def summary(self) -> str:
        """Say in plain words what is guaranteed across the city, and where it is weakest."""
        places = counted(self.cases["crime"].nunique(), "crime place")
        cases = counted(len(self.cases), "case") + (", under roadblocks" if self.scenario.is_roadblocks else "")
        cases += " and street rules" if self.scenario.is_street else ""
        cases += "" if self.objective == "guarantee" else f", for the objective {self.objective}"
        lines = [f'Sweep {self.id} on "{self.source.name}": {places}, {cases}.']
        for variation, part in self.variations():
            if variation.hour is None and len(solved := solved_cases(part)):
                found = findings(solved, self.scenario) + _weakest_lines(solved)
                lines += ["", f"With {variation}:", *(f"  {line}" for line in found)]
        hourly = solved_cases(self.cases).dropna(subset="hour")
        for _, part in hourly.groupby(["units", "delay", "speed"], dropna=False):
            variation = case_of(part.iloc[0]).variation._replace(hour=None)
            found = _by_hour(part, self.scenario)
            lines += ["", f"With {variation}, by the hour of the crime:", *(f"  {line}" for line in found)]
        if remarks := self.caveats(self.cases):
            lines += ["", *remarks]
        return "\n".join(lines)

    def caveats(self, cases: pd.DataFrame) -> list[str]:
        """Return what must be said beside the guarantees of some of its cases."""
        if self.objective != "guarantee":  # Its plans give up guarantee on purpose.
            cases = cases[cases["status"] == FAILED]
        return [*street_caveats(self.scenario, self.source), *_unsettled(cases), *self.source.warnings]

    def roads_changed(self, network: str) -> str:
        """Word the warning for a network that no longer has the sweep's fingerprint."""
        return f'the roads of "{network}" have changed since sweep {self.id}. Its guarantees may not hold: sweep again.'

    def __repr__(self) -> str:
        return f"Sweep({self.id!r}, {len(self.cases):,} cases on {self.source.name!r})"


def mean_guarantee(cases: pd.DataFrame) -> float:
    """Return the weighted mean of `lower` over the cases that were solved, or NaN if there are none."""
    solved = solved_cases(cases)
    total = solved["weight"].sum()
    return float((solved["lower"] * solved["weight"]).sum() / total) if total else math.nan


def findings(solved: pd.DataFrame, scenario: Scenario) -> list[str]:
    mean = "weighted mean" if solved["weight"].nunique() > 1 else "mean"
    lower = solved["lower"]
    sure, beaten = int((lower >= 1 - NEGLIGIBLE).sum()), int((solved["upper"] <= NEGLIGIBLE).sum())
    no_route = int((solved["status"] == "no_escape_route").sum())
    return [
        f"The {mean} guarantee is {floored(mean_guarantee(solved))}, and the worst is {floored(lower.min())}.",
        *_likely_line(solved),
        f"{'The cordon is sealed' if scenario.is_street else 'Capture is certain'} at {counted(sure, 'place')}"
        + (f" ({no_route:,} with no way out in time)" if no_route else "")
        + f". At {beaten:,} the offender has a route that no unit can cut.",
        *_rings_line(solved),
    ]


def _by_hour(solved: pd.DataFrame, scenario: Scenario) -> list[str]:
    """Give each hour's mean and worst guarantee, and then the findings of the weakest hour."""
    hours = {time_of_day(cases["hour"].iloc[0]): cases for _, cases in solved.groupby("hour")}
    means = {hour: (round(mean_guarantee(cases), 9), _mean_likely(cases) or 0) for hour, cases in hours.items()}
    lines = [
        f"{hour}  mean {floored(means[hour][0]):>5}, worst {floored(cases['lower'].min()):>5}"
        + ("" if _mean_likely(cases) is None else f", likely share {means[hour][1]:.0%}")
        for hour, cases in hours.items()
    ]
    worst = min(means, key=means.__getitem__)
    verdict = f"The city is weakest at {worst}." if len(set(means.values())) > 1 else f"No hour is weaker. At {worst}:"
    return [*lines, verdict, *findings(hours[worst], scenario), *_weakest_lines(hours[worst])]


def _mean_likely(solved: pd.DataFrame) -> float | None:
    if solved["likely"].isna().any() or not (total := solved["weight"].sum()):
        return None
    return round(float((solved["likely"] * solved["weight"]).sum() / total), 2)


def _likely_line(solved: pd.DataFrame) -> list[str]:
    if (share := _mean_likely(solved)) is None or solved["lower"].min() >= 1 - NEGLIGIBLE:
        return []
    least, most = (f"{end:.0%}" for end in (solved["likely"].min(), solved["likely"].max()))
    spread = f", from {least} to {most} by place" if least != most else ""
    return [f"An estimate, not a guarantee: the plans catch about {share:.0%} of plausible escapes{spread}."]


def _rings_line(solved: pd.DataFrame) -> list[str]:
    if (radii := solved["ring_m"].dropna()).nunique() < 2:
        return []
    middle = radii.quantile(0.5, interpolation="lower")
    return [f"The rings measure {radii.min():,g} to {radii.max():,g} m, with a median of {middle:,g} m."]


def weakest(solved: pd.DataFrame) -> pd.DataFrame:
    """Sort the cases in which capture is not certain: by guarantee, then by likely share, then the heaviest first."""
    uncertain = solved[solved["lower"] < 1 - NEGLIGIBLE]
    return uncertain.sort_values(["lower", "likely", "weight"], ascending=[True, True, False])


def figures(lower: float, likely: float) -> str:
    """Write a guarantee, and beside it the likely share if that is known."""
    return floored(lower) + ("" if math.isnan(likely) else f", likely {likely:.0%}")


def _weakest_lines(solved: pd.DataFrame) -> list[str]:
    first = weakest(solved).head(_WEAKEST_LISTED).to_dict("records")
    lines = [f"  {one_line(row['name']) or row['crime']} ({figures(row['lower'], row['likely'])})" for row in first]
    return ["Weakest, with their guarantees:", *lines] if lines else []


def street_caveats(scenario: Scenario, source: Source) -> list[str]:
    """Say what the guarantees of many cases mean under street rules."""
    if not scenario.is_street:
        return []
    lines = [
        "A guarantee is the chance that he cannot drive out without passing a manned post. He may stop inside, or "
        "leave his car. If he can spot a post and turn round unnoticed, only a seal holds against him."
    ]
    if "motorway" not in map(str.lower, dict(scenario.detection)):
        lines.append(f"It is an assumption that a post on a motorway sees him {MOTORWAY_DETECTION:.0%} of the time.")
    if source.lacks_signs:
        lines.append(f'"{source.name}" was stored without forbidden roads and banned turns. Load it again.')
    return lines


def _unsettled(cases: pd.DataFrame) -> list[str]:
    lines = []
    if len(open_cases := cases[cases["status"].isin(UNPROVEN)]):
        gap = percent((open_cases["upper"] - open_cases["lower"]).max(), math.ceil)
        lines.append(
            f"Not proven optimal: {counted(len(open_cases), 'case')}, with bounds up to {gap} apart. "
            "Their guarantees hold; a longer --time-limit may raise them."
        )
    if len(failed := cases[cases["status"] == FAILED]):
        names = f" ({listed(named)})" if (named := [one_line(name) for name in failed["name"].unique() if name]) else ""
        lines.append(f"Failed: {counted(len(failed), 'case')}{names}. The first: {failed['error'].iloc[0]}")
    return lines
