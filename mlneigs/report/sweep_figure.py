"""The figure of a sweep: its first variation, with a dot for each crime place. A few places get names and bars."""

from dataclasses import replace
from pathlib import Path
from textwrap import shorten
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patheffects import withStroke

from mlneigs.base.wording import floored
from mlneigs.network import Network
from mlneigs.report.figure import draw_marks, map_figure
from mlneigs.report.layout import Points, xy
from mlneigs.report.marks import listed_exits, scenario_marks
from mlneigs.report.palette import COLOURS, GRADES
from mlneigs.report.paper_map import label_spots
from mlneigs.report.road_map import RoadMap
from mlneigs.report.sweep_dots import HALVES, MOST_NAMED, Dots, grades_of, likely_grades_of, place_names
from mlneigs.result.sweep_cases import solved_cases
from mlneigs.result.sweep_result import Sweep, findings

_COLOURS = np.array(list(GRADES.values()))
_ROW_INCHES = 0.24
_LONGEST_NAME = 40
_UNITS_PER_INCH = 220
"""At this scale, the letters that `label_spots` allows for are those of the names."""


def write_sweep_figure(sweep: Sweep, network: Network, path: Path) -> None:
    (variation, cases), road_map = sweep.variations()[0], RoadMap.of(network)
    lines, dots, solved = road_map.lines, Dots.of(cases, road_map.lines), solved_cases(cases)
    scenario = replace(sweep.scenario, units=sweep.scenario.units[: variation.units])
    marks = scenario_marks(scenario, listed_exits(scenario), str)
    marked, has_likely = lines.at([mark.junction for mark in marks]), bool(cases["likely"].notna().any())
    is_listed = len(dots.points) <= MOST_NAMED and (has_likely or any(cases["name"]))
    names = place_names(dots.cases, network) if is_listed else {}
    names = {crime: shorten(name, _LONGEST_NAME, placeholder="…") for crime, name in names.items()}
    title = f"The guarantee{' and the likely share' * has_likely} for a crime at each place, with {variation}"
    said = [*(findings(solved, scenario) if len(solved) else []), *[HALVES] * has_likely, *sweep.caveats(cases)]
    below = _ROW_INCHES * (len(names) + 1.5) if names else 0
    with map_figure(path, road_map, np.concatenate((dots.points, marked)), title, " ".join(said), below=below) as axes:
        points_per_unit = axes.bbox.width * 72 / axes.figure.dpi / np.ptp(axes.get_xlim())
        diameter = 13 if names else np.clip(1.2 * dots.spacing * points_per_unit, 2, 10)
        rim, layer = 0.4 if diameter > 4 else 0, 4.5 if names else 2.5
        halves = [(grades_of, MarkerStyle("o")), (likely_grades_of, MarkerStyle("o", fillstyle="right"))]
        for grades, marker in halves[: 2 if has_likely and rim else 1]:
            x, y, colours = dots.points.real, dots.points.imag, _COLOURS[grades(dots.cases)]
            axes.scatter(x, y, diameter**2, colours, marker=marker, edgecolors="w", lw=rim, zorder=layer)
        failed, *keys = (Line2D([], [], marker="o", ls="", c=colour, label=words) for words, colour in GRADES.items())
        cars = [mark for mark in marks if mark.kind == "start" and names]
        marks = [mark._replace(text=" ") if mark in cars else mark for mark in marks]  # Named below, among the places.
        draw_marks(axes, lines, marks, [*keys, failed] if len(solved) < len(cases) else keys)
        if names:
            _write_names(axes, dots.points, list(names.values()), marked[: len(cars)], [car.text for car in cars])
            _draw_bars(axes, dots.cases, list(names.values()))


def _write_names(axes: Axes, places: Points, names: list[str], starts: Points, cars: list[str]) -> None:
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    zoom, corner = _UNITS_PER_INCH * axes.bbox.width / axes.figure.dpi / (right - left), complex(left, bottom)
    points, texts = np.append(places, starts), [*names, *cars]
    own, frame = (points - corner) * zoom, (complex(right, top) - corner) * zoom
    spots = np.array(label_spots(own.tolist(), texts, own.mean(), frame)) / zoom + corner
    style: dict[str, Any] = {"ha": "center", "va": "center", "size": 8, "zorder": 3.9}
    style["path_effects"] = [withStroke(linewidth=3, foreground="w")]
    for number, (text, point, spot) in enumerate(zip(texts, xy(points), xy(spots), strict=True)):
        colour, weight = (COLOURS["ink"], "bold") if number < len(names) else (COLOURS["police"], "normal")
        line = {"arrowstyle": "-", "color": colour, "lw": 0.6}
        axes.annotate(text, point, spot, arrowprops=line, color=colour, weight=weight, **style)


def _draw_bars(axes: Axes, cases: pd.DataFrame, names: list[str]) -> None:
    """List the places under the map, the weakest at the top."""
    figure, rows = axes.figure, np.arange(len(cases))
    row = _ROW_INCHES * figure.dpi / figure.bbox.height
    measures = [
        ("Guarantee", "lower", grades_of, floored),
        ("Likely share (an estimate)", "likely", likely_grades_of, "{:.0%}".format),
    ]
    for number, (title, column, grades, words) in enumerate(measures[: 1 + cases["likely"].notna().any()]):
        bars = figure.add_axes((0.36 + 0.31 * number, row / 2, 0.25, row * len(cases)), xlim=(0, 1), xticks=[])
        bars.barh(rows, 1, 0.7, color=COLOURS["land"])
        drawn = bars.barh(rows, cases[column].fillna(0), 0.7, color=_COLOURS[grades(cases)])
        bars.bar_label(drawn, ["" if np.isnan(value) else words(value) for value in cases[column]], padding=3)
        bars.set_yticks(rows, [name * (number == 0) for name in names])
        bars.set_ylim(-0.5, len(cases) - 0.5)
        bars.set_title(title, loc="left", size=9, weight="bold", pad=3)
        bars.tick_params(length=0)
        bars.spines[:].set_visible(False)
