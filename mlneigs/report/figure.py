"""What all figures share: a titled map of the roads, saved without touching matplotlib's global state."""

import math
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline

from mlneigs.base.arrays import Flags, Floats
from mlneigs.report.figure_file import save_figure
from mlneigs.report.geometry import Lines
from mlneigs.report.layout import Points
from mlneigs.report.palette import COLOURS
from mlneigs.report.road_map import RoadMap

WIDTH = 9.0
"""In inches, like all lengths of the sheet."""
_MARGIN = 0.25
_FOOT = 0.75
_DOTS_PER_INCH = 140
_STYLE: dict[Any, Any] = {"text.parse_math": False, "text.color": COLOURS["ink"], "font.size": 9, "pdf.fonttype": 42}


@contextmanager
def map_figure(path: Path, road_map: RoadMap, focus: Points, title: str, subtitle: str) -> Iterator[Axes]:
    """Yield a map that shows `focus`, with room for a legend below it, and then save it."""
    with matplotlib.style.context(["default", _STYLE]):
        low, high = _frame(focus, road_map.typical_length)
        axes = _sheet((high - low).imag / (high - low).real, title, subtitle)
        axes.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), xticks=[], yticks=[])
        _draw_roads(axes, road_map, low, high)
        _write_small(axes, 0.995, road_map.caption, "right")
        if road_map.in_metres:
            _draw_scale(axes, (high - low).real)
        yield axes
        figure = axes.get_figure(root=True)
        assert figure is not None
        save_figure(figure, path, dpi=_DOTS_PER_INCH)


def draw_lines(axes: Axes, lines: Lines, widths: Floats, colour: str, **style: Any) -> None:
    """Draw each line whose width is above 0."""
    chosen = np.flatnonzero(widths > 0)
    pairs = np.column_stack((lines.vertices.real, lines.vertices.imag))
    pieces = [pairs[lines.first[line] : lines.first[line + 1]] for line in chosen]
    drawn = LineCollection(pieces, linewidths=widths[chosen], colors=colour, **{"capstyle": "round", **style})
    axes.add_collection(drawn, autolim=False)


def _frame(focus: Points, typical_length: float) -> tuple[complex, complex]:
    """Return the corners of a padded box around `focus`, neither very wide nor very tall."""
    low, high = complex(focus.real.min(), focus.imag.min()), complex(focus.real.max(), focus.imag.max())
    padding = max(0.14 * max((high - low).real, (high - low).imag), typical_length)
    width, height = (high - low).real + padding, (high - low).imag + padding
    size = complex(max(width, height / 0.8), max(height, width * 0.55))
    return (low + high - size) / 2, (low + high + size) / 2


def _sheet(shape: float, title: str, subtitle: str) -> Axes:
    titles, subtitles = textwrap.wrap(title, 80), textwrap.wrap(subtitle, 120)
    inner, above = WIDTH - 2 * _MARGIN, 0.23 * len(titles)
    height = _MARGIN + above + 0.17 * len(subtitles) + 0.15 + inner * shape + _FOOT
    figure = Figure(figsize=(WIDTH, height))
    left, top = _MARGIN / WIDTH, 1 - _MARGIN / height
    figure.text(left, top, "\n".join(titles), va="top", size=12, weight="bold")
    figure.text(left, top - (above + 0.03) / height, "\n".join(subtitles), va="top", color=COLOURS["muted"])
    axes = figure.add_axes((left, _FOOT / height, inner / WIDTH, inner * shape / height), facecolor=COLOURS["land"])
    axes.spines[:].set_visible(False)
    return axes


def _draw_roads(axes: Axes, road_map: RoadMap, low: complex, high: complex) -> None:
    lines, ranks = road_map.lines, road_map.ranks
    shown = _within(lines, low, high)
    width = float(np.clip(math.sqrt(road_map.typical_length / (high - low).real * 900) / 4, 0.25, 1.2))
    codes = np.full(len(lines.vertices), Outline.LINETO)
    codes[lines.first[:-1]] = Outline.MOVETO
    for rank, (name, weight) in enumerate((("minor", 1), ("main", 1.5), ("trunk", 2))):
        chosen = np.repeat(shown & (ranks == rank), np.diff(lines.first))
        outline = Outline(np.column_stack((lines.vertices.real, lines.vertices.imag))[chosen], codes[chosen])
        axes.add_artist(PathPatch(outline, fill=False, color=COLOURS[name], linewidth=width * weight, capstyle="round"))
    draw_lines(axes, lines, np.where(road_map.closed, 2.5, 0), COLOURS["ink"], ls=(0, (0.6, 0.6)), capstyle="butt")


def _within(lines: Lines, low: complex, high: complex) -> Flags:
    """Mark the lines that do not lie wholly beyond one side of the box."""
    x, y = lines.vertices.real, lines.vertices.imag
    inside = np.array([x >= low.real, x <= high.real, y >= low.imag, y <= high.imag])
    return np.asarray(np.logical_or.reduceat(inside, lines.first[:-1], axis=1).all(axis=0))


def _draw_scale(axes: Axes, width_m: float) -> None:
    power = 10 ** math.floor(math.log10(width_m / 7))
    metres = max(digit * power for digit in (1, 2, 5) if digit * power <= width_m / 7)
    ends = [0.015, 0.015 + metres / width_m]
    axes.plot(ends, [0.014, 0.014], transform=axes.transAxes, color=COLOURS["muted"], solid_capstyle="butt")
    _write_small(axes, ends[1] + 0.008, f"{metres:g} m" if metres < 1000 else f"{metres / 1000:g} km", "left")


def _write_small(axes: Axes, across: float, text: str, align: str) -> None:
    paper = {"facecolor": COLOURS["land"], "edgecolor": "none", "alpha": 0.85, "pad": 1.5}
    axes.text(across, 0.01, text, transform=axes.transAxes, ha=align, size=7, color=COLOURS["muted"], bbox=paper)
