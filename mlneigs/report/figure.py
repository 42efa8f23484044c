"""What all figures share: a titled map with marks and a legend, saved without touching matplotlib's global state."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from matplotlib.patheffects import withStroke

from mlneigs.base.arrays import Flags, Floats
from mlneigs.report.figure_file import save_figure
from mlneigs.report.layout import Points, xy
from mlneigs.report.marks import Kind, Mark, legend_of
from mlneigs.report.palette import COLOURS
from mlneigs.report.road_map import STROKES, Lines, RoadMap

_WIDTH = 9.0
"""In inches, like all lengths of the sheet."""
_MARGIN = 0.25
_FOOT = 0.75
_DOTS_PER_INCH = 140
_STYLE: dict[Any, Any] = {"text.parse_math": False, "text.color": COLOURS["ink"], "font.size": 9, "pdf.fonttype": 42}

_POLICE, _OFFENDER = COLOURS["police"], COLOURS["offender"]
_SYMBOLS: dict[Kind, dict[str, Any]] = {
    "post": {"marker": "o", "ms": 13, "mfc": _POLICE + "40", "mec": _POLICE},
    "held": {"marker": "o", "ms": 9, "mfc": _POLICE, "mec": "white"},
    "start": {"marker": "o", "ms": 6.5, "mfc": "white", "mec": _POLICE, "mew": 1.5},
    "exit": {"marker": "s", "ms": 7, "mfc": COLOURS["ink"], "mec": "white"},
    "open-exit": {"marker": "D", "ms": 7, "mfc": _OFFENDER, "mec": "white"},
    "miss": {"marker": "X", "ms": 9, "mfc": _POLICE, "mec": "white"},
    "crime": {"marker": "*", "ms": 21, "mfc": _OFFENDER, "mec": "white"},
    "sighting": {"marker": "D", "ms": 12, "mfc": "white", "mec": _OFFENDER, "mew": 3},
}
_CERTAIN_POST = 26
"""The diameter, in points, of a post that every plan holds."""
_PIN_HEIGHT = 12
_LABELLED = ("post", "held", "miss", "start")
_MOST_SHARES = 24
_LONGEST_LABEL = 18


@contextmanager
def map_figure(
    path: Path, road_map: RoadMap, focus: Points, title: str, subtitle: str, *, below: float = 0
) -> Iterator[Axes]:
    """Yield a map that shows `focus`, with room for a legend and so many inches `below` it, and then save it."""
    with matplotlib.style.context(["default", _STYLE]):
        low, high = _frame(focus, road_map.typical_length)
        axes = _sheet((high - low).imag / (high - low).real, title, subtitle, _FOOT + below)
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
    pairs = xy(lines.vertices)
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


def _sheet(shape: float, title: str, subtitle: str, foot: float) -> Axes:
    titles, subtitles = textwrap.wrap(title, 80), textwrap.wrap(subtitle, 120)
    inner, above = _WIDTH - 2 * _MARGIN, 0.23 * len(titles)
    height = _MARGIN + above + 0.17 * len(subtitles) + 0.15 + inner * shape + foot
    figure = Figure(figsize=(_WIDTH, height))
    left, top = _MARGIN / _WIDTH, 1 - _MARGIN / height
    figure.text(left, top, "\n".join(titles), va="top", size=12, weight="bold")
    figure.text(left, top - (above + 0.03) / height, "\n".join(subtitles), va="top", color=COLOURS["muted"])
    axes = figure.add_axes((left, foot / height, inner / _WIDTH, inner * shape / height), facecolor=COLOURS["land"])
    axes.spines[:].set_visible(False)
    return axes


def _draw_roads(axes: Axes, road_map: RoadMap, low: complex, high: complex) -> None:
    lines, ranks = road_map.lines, road_map.strokes
    shown = _within(lines, low, high)
    width = float(np.clip(math.sqrt(road_map.typical_length / (high - low).real * 900) / 4, 0.25, 1.2))
    codes = np.full(len(lines.vertices), Outline.LINETO)
    codes[lines.first[:-1]] = Outline.MOVETO
    for rank, (name, weight) in STROKES.items():
        chosen = np.repeat(shown & (ranks == rank), np.diff(lines.first))
        outline = Outline(xy(lines.vertices[chosen]), codes[chosen])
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


def draw_marks(axes: Axes, lines: Lines, marks: Sequence[Mark], keys: Sequence[Line2D]) -> None:
    """Draw the marks, and a legend of them and of the further `keys`."""
    placed = list(zip(marks, lines.at([mark.junction for mark in marks]).tolist(), strict=True))
    for mark, point in placed:
        _draw_mark(axes, mark, point)
    _label_marks(axes, placed)
    handles = [*(_key(kind, words) for kind, words in legend_of(marks).items()), *keys]
    if lines.network.roads["closed"].any():
        handles.append(Line2D([], [], color=COLOURS["ink"], linewidth=2.5, dashes=(0.6, 0.6), label="Closed road"))
    columns = min((len(handles) + 1) // 2, 4)
    axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=columns, frameon=False)


def _key(kind: Kind, words: str) -> Line2D:
    key = Line2D([], [], linestyle="", label=words, **_SYMBOLS[kind])
    key.set_markersize(min(key.get_markersize(), 13))
    return key


def _diameter(mark: Mark) -> float:
    if mark.is_minor:
        return 4
    return _SYMBOLS[mark.kind]["ms"] if mark.probability is None else max(3, _CERTAIN_POST * mark.probability**0.5)


def _draw_mark(axes: Axes, mark: Mark, point: complex) -> None:
    """An exit's letter stands above it, so that a post or a start there stays in sight."""
    at, symbol = (point.real, point.imag), {**_SYMBOLS[mark.kind], "ms": _diameter(mark)}
    axes.plot(*at, **symbol, zorder=2.5 if mark.is_minor else 3 if mark.kind == "post" else 4)
    style: dict[str, Any] = {"size": 7.5, "weight": "bold", "ha": "center", "va": "center_baseline", "zorder": 4}
    if mark.is_pin:
        tag = {"boxstyle": "round,pad=0.3", "facecolor": symbol["mfc"], "edgecolor": "white", "linewidth": 0.7}
        axes.annotate(mark.text, at, (0, _PIN_HEIGHT), textcoords="offset points", color="white", bbox=tag, **style)


def _label_marks(axes: Axes, placed: list[tuple[Mark, complex]]) -> None:
    """Write the first labels, each on a free side of its mark. Places on paper are in points."""
    to_paper = axes.transData + axes.figure.dpi_scale_trans.inverted()
    paper = [72 * complex(*to_paper.transform((point.real, point.imag))) for _, point in placed]
    taken = [spot for (mark, _), spot in zip(placed, paper, strict=True) if _diameter(mark) > 6]
    taken += [spot + _PIN_HEIGHT * 1j for (mark, _), spot in zip(placed, paper, strict=True) if mark.is_pin]
    shares = [mark for mark, _ in placed if mark.kind == "post"][_MOST_SHARES:]
    for (mark, point), spot in zip(placed, paper, strict=True):
        if mark.kind not in _LABELLED or mark.is_minor or mark in shares:
            continue
        text = mark.text if len(mark.text) <= _LONGEST_LABEL else f"{mark.text[: _LONGEST_LABEL - 1]}…"
        gap, half = max(_diameter(mark), 12) / 2 + 2, 2.8 * len(text) + 2
        sides = [side for far in range(4 if mark.kind == "held" else 1) for side in _sides(gap + 14 * far, half)]
        free = (side for side in sides if _is_free(np.array(taken) - spot - side, half))
        if shift := next(free, sides[0] if mark.kind == "held" else None):
            taken += [spot + shift - half / 2, spot + shift + half / 2]
            at, by = (point.real, point.imag), (shift.real, shift.imag)
            axes.annotate(text, at, by, textcoords="offset points", **_label_style(mark))


def _sides(gap: float, half: float) -> list[complex]:
    return [gap + half, -gap - half, (gap + 6) * 1j, (gap + 6) * -1j]


def _is_free(apart: Points, half: float) -> bool:
    return not ((np.abs(apart.real) < half + 7) & (np.abs(apart.imag) < 12)).any()


def _label_style(mark: Mark) -> dict[str, Any]:
    style: dict[str, Any] = {"ha": "center", "va": "center_baseline", "weight": "bold", "size": 8.5, "zorder": 5}
    if mark.kind == "held":
        tag = {"boxstyle": "round,pad=0.25", "facecolor": _POLICE, "edgecolor": "white", "linewidth": 0.7}
        return {**style, "color": "white", "bbox": tag, "arrowprops": {"arrowstyle": "-", "color": _POLICE}}
    style |= {"color": _POLICE, "path_effects": [withStroke(linewidth=2.5, foreground="white")]}
    return {**style, "weight": "normal", "size": 8} if mark.kind == "start" else style
