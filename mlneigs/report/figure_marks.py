"""Marks and their legend on a figure."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from mlneigs.report.geometry import Lines
from mlneigs.report.layout import Points
from mlneigs.report.marks import Kind, Mark, legend_of
from mlneigs.report.palette import COLOURS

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


def draw_marks(axes: Axes, lines: Lines, marks: Sequence[Mark], keys: Sequence[Line2D]) -> None:
    """Draw the marks, and a legend of them and of the further `keys`."""
    placed = list(zip(marks, lines.points[lines.rows([mark.junction for mark in marks])].tolist(), strict=True))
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
    if _is_pin(mark):
        tag = {"boxstyle": "round,pad=0.3", "facecolor": symbol["mfc"], "edgecolor": "white", "linewidth": 0.7}
        axes.annotate(mark.text, at, (0, _PIN_HEIGHT), textcoords="offset points", color="white", bbox=tag, **style)


def _is_pin(mark: Mark) -> bool:
    return mark.kind.endswith("exit") and not mark.is_minor


def _label_marks(axes: Axes, placed: list[tuple[Mark, complex]]) -> None:
    """Write the first labels, each on a free side of its mark. Places on paper are in points."""
    to_paper = axes.transData + axes.figure.dpi_scale_trans.inverted()
    paper = [72 * complex(*to_paper.transform((point.real, point.imag))) for _, point in placed]
    taken = [spot for (mark, _), spot in zip(placed, paper, strict=True) if _diameter(mark) > 6]
    taken += [spot + _PIN_HEIGHT * 1j for (mark, _), spot in zip(placed, paper, strict=True) if _is_pin(mark)]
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
