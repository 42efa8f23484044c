"""A sweep in plain words."""

import math

import pandas as pd

from mlneigs.sweep.record import FAILED, UNPROVEN, Sweep, solved_cases
from mlneigs.wording import NEGLIGIBLE, counted, floored, percent

_WEAKEST_LISTED = 5


def mean_guarantee(cases: pd.DataFrame) -> float:
    """Return the weighted mean of `lower` over the cases that were solved, or NaN if there are none."""
    solved = solved_cases(cases)
    total = solved["weight"].sum()
    return float((solved["lower"] * solved["weight"]).sum() / total) if total else math.nan


def summarise(sweep: Sweep) -> str:
    cases = sweep.cases
    places = counted(cases["crime"].nunique(), "crime place")
    lines = [f'Sweep {sweep.id} on "{sweep.source.name}": {places}, {counted(len(cases), "case")}.']
    for variation, part in sweep.variations():
        if len(solved := solved_cases(part)):
            lines += ["", f"With {variation}:", *(f"  {line}" for line in (*findings(solved), *_weakest_line(solved)))]
    if remarks := caveats(cases):
        lines += ["", *remarks]
    return "\n".join(lines)


def findings(solved: pd.DataFrame) -> list[str]:
    mean = "weighted mean" if solved["weight"].nunique() > 1 else "mean"
    lower = solved["lower"]
    sure, beaten = int((lower >= 1 - NEGLIGIBLE).sum()), int((solved["upper"] <= NEGLIGIBLE).sum())
    no_route = int((solved["status"] == "no_escape_route").sum())
    return [
        f"The {mean} guarantee is {floored(mean_guarantee(solved))}, and the worst is {floored(lower.min())}.",
        f"Capture is certain at {counted(sure, 'place')}"
        + (f" ({no_route:,} with no way out in time)" if no_route else "")
        + f". At {beaten:,} the offender has a route that no unit can cut.",
    ]


def weakest(solved: pd.DataFrame) -> pd.DataFrame:
    """Sort the cases in which capture is not certain: the lowest guarantee first, and of equals the heaviest."""
    return solved[solved["lower"] < 1 - NEGLIGIBLE].sort_values(["lower", "weight"], ascending=[True, False])


def _weakest_line(solved: pd.DataFrame) -> list[str]:
    first = weakest(solved).head(_WEAKEST_LISTED)
    listed = [f"{crime} ({floored(lower)})" for crime, lower in zip(first["crime"], first["lower"], strict=True)]
    return [f"Weakest: {', '.join(listed)}."] if listed else []


def caveats(cases: pd.DataFrame) -> list[str]:
    lines = []
    if len(open_cases := cases[cases["status"].isin(UNPROVEN)]):
        gap = percent((open_cases["upper"] - open_cases["lower"]).max(), math.ceil)
        lines.append(
            f"Not proven optimal: {counted(len(open_cases), 'case')}, with bounds up to {gap} apart. "
            "Their guarantees hold; a longer --time-limit may raise them."
        )
    if len(failed := cases[cases["status"] == FAILED]):
        lines.append(f"Failed: {counted(len(failed), 'case')}. The first: {failed['error'].iloc[0]}")
    return lines
