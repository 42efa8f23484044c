"""The page of a sweep."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mlneigs.base.wording import percent
from mlneigs.network import Network
from mlneigs.network.streets import junction_labels, place_name
from mlneigs.report.marks import Mark, legend_of, listed_exits, scenario_marks
from mlneigs.report.page import Grid, render_page
from mlneigs.report.palette import GRADES
from mlneigs.report.road_map import RoadMap
from mlneigs.report.sweep_dots import HALVES, MOST_NAMED, Dots, grades_of, likely_grades_of, place_names
from mlneigs.result.sweep_cases import FAILED, solved_cases
from mlneigs.result.sweep_result import Sweep, figures, findings, weakest
from mlneigs.scenario.driven import changed_network

_WEAKEST_LISTED = 15


class SweepScene(NamedTuple):
    data: dict[str, Any]
    """What the map is given."""
    marks: list[Mark]
    sections: list[dict[str, Any]]
    """What is said of each variation."""


def sweep_page(sweep: Sweep, network: Network) -> str:
    grid = Grid(RoadMap.of(changed_network(network, sweep.scenario)))
    data, marks, sections = sweep_scene(sweep, network, grid)
    grades = dict(GRADES)
    if not (sweep.cases["status"] == FAILED).any():
        del grades["Failed"]
    return render_page(
        "sweep",
        {**data, "lines": grid.lines()},
        sweep=sweep,
        roads_changed=network.has_changed_since(sweep.source),
        road_map=grid.road_map,
        legend=legend_of(marks),
        grades=grades,
        halves=HALVES if sweep.cases["likely"].notna().any() else "",
        variations=sections,
    )


def sweep_scene(sweep: Sweep, network: Network, grid: Grid) -> SweepScene:
    lines, variations = grid.road_map.lines, sweep.variations()
    names = place_names(Dots.of(sweep.cases, lines).cases.sort_index(), network)
    crimes = pd.Index(list(names), dtype=str)
    exits = listed_exits(sweep.scenario)
    marked = [mark.junction for mark in scenario_marks(sweep.scenario, exits, str)]
    marks = scenario_marks(sweep.scenario, exits, partial(place_name, junction_labels(network, marked)))
    dots = [Dots.of(cases, lines) for _, cases in variations]
    data = {
        "home": grid.box(lines.at([*names, *marked])),
        "marks": grid.marks(marks),
        "places": {**grid.place(lines.at(list(names))), "names": list(names.values())},
        "isNamed": len(names) <= MOST_NAMED and any(sweep.cases["name"]),
        "colours": list(GRADES.values()),
        "spacing": min(grid.length(dots[0].spacing), 2**30),
        "variations": {
            str(number): _dot_data(part.cases, crimes) | {"units": variations[number][0].units}
            for number, part in enumerate(dots)
        },
    }
    sections = [_section(sweep, str(variation), cases, crimes, names) for variation, cases in variations]
    return SweepScene(data, marks, sections)


def _dot_data(cases: pd.DataFrame, crimes: "pd.Index[str]") -> dict[str, Any]:
    """List the dots, each with its place, its two grades and one of the few texts that they have between them."""
    values = cases[["lower", "upper", "likely"]].round({"lower": 7, "upper": 7, "likely": 2}).fillna(-1)
    bounds, text = np.unique(values.to_numpy(float), axis=0, return_inverse=True)
    return {
        "place": crimes.get_indexer(pd.Index(cases["crime"])),
        "grade": grades_of(cases),
        "likely": likely_grades_of(cases),
        "text": text.ravel(),
        "texts": [_bounds_text(*row) for row in bounds.tolist()],
    }


def _bounds_text(lower: float, upper: float, likely: float) -> str:
    if lower < 0:
        return "This case failed"
    open_gap = f"; a guarantee of at most {percent(upper, math.ceil)} is possible" if upper - lower > 1e-3 else ""
    return f"Guarantee {figures(lower, likely if likely >= 0 else math.nan)}{open_gap}"


def _section(
    sweep: Sweep, name: str, cases: pd.DataFrame, crimes: "pd.Index[str]", names: dict[str, str]
) -> dict[str, Any]:
    solved = solved_cases(cases)
    listed = weakest(solved[solved["crime"].isin(crimes)]).head(_WEAKEST_LISTED)
    return {
        "name": name,
        "findings": findings(solved, sweep.scenario) if len(solved) else ["No case could be solved."],
        "caveats": sweep.caveats(cases),
        "counts": dict(zip(GRADES, np.bincount(grades_of(cases), minlength=len(GRADES)).tolist(), strict=True)),
        "weakest": [
            (crimes.get_loc(crime), names[crime], figures(lower, likely))
            for crime, lower, likely in listed[["crime", "lower", "likely"]].itertuples(index=False)
        ],
    }
