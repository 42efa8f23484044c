"""Marks and their legend on a figure."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from mlneigs.palette import COLOURS
from mlneigs.report.geometry import Lines
from mlneigs.report.marks import Kind, Mark, legend_of

_POLICE, _OFFENDER = COLOURS["police"], COLOURS["offender"]
_SYMBOLS: dict[Kind, dict[str, Any]] = {
    "post": {"marker": "o", "ms": 13, "mfc": _POLICE + "40", "mec": _POLICE},
    "start": {"marker": "o", "ms": 12, "mfc": "white", "mec": _POLICE, "mew": 1.5},
    "exit": {"marker": "s", "ms": 7, "mfc": COLOURS["ink"], "mec": "white"},
    "open-exit": {"marker": "D", "ms": 7, "mfc": _OFFENDER, "mec": "white"},
    "miss": {"marker": "X", "ms": 9, "mfc": _POLICE, "mec": "white"},
    "crime": {"marker": "*", "ms": 21, "mfc": _OFFENDER, "mec": "white"},
}
_CERTAIN_POST = 40
"""The diameter, in points, of a post that every plan holds."""
_PIN_HEIGHT = 12
_LABELLED = ("post", "miss")
_MOST_LABELS = 24


def draw_marks(axes: Axes, lines: Lines, marks: Sequence[Mark], keys: Sequence[Line2D]) -> None:
    """Draw the marks, and a legend of them and of the further `keys`."""
    placed = list(zip(marks, lines.points[lines.rows([mark.junction for mark in marks])].tolist(), strict=True))
    for mark, point in placed:
        _draw_mark(axes, mark, point)
    _label_marks(axes, placed)
    handles = [*(_key(kind, words) for kind, words in legend_of(marks).items()), *keys]
    if lines.network.roads["closed"].any():
        handles.append(Line2D([], [], color=COLOURS["ink"], linewidth=2.5, dashes=(0.6, 0.6), label="Closed road"))
    columns = (len(handles) + 1) // 2
    axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=columns, frameon=False)


def _key(kind: Kind, words: str) -> Line2D:
    key = Line2D([], [], linestyle="", label=words, **_SYMBOLS[kind])
    key.set_markersize(min(key.get_markersize(), 13))
    return key


def _diameter(mark: Mark) -> float:
    return _SYMBOLS[mark.kind]["ms"] if mark.probability is None else max(3, _CERTAIN_POST * mark.probability**0.5)


def _draw_mark(axes: Axes, mark: Mark, point: complex) -> None:
    """An exit's letter stands above it, so that a post or a start there stays in sight."""
    at, symbol = (point.real, point.imag), {**_SYMBOLS[mark.kind], "ms": _diameter(mark)}
    axes.plot(*at, **symbol, zorder=4 if mark.kind == "start" else 3)
    style: dict[str, Any] = {"size": 7.5, "weight": "bold", "ha": "center", "va": "center_baseline", "zorder": 4}
    if mark.kind == "start":
        axes.text(*at, mark.text, color=_POLICE, **style)
    elif _is_pin(mark):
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
    labelled = [
        (mark, point, spot) for (mark, point), spot in zip(placed, paper, strict=True) if mark.kind in _LABELLED
    ]
    style: dict[str, Any] = {"ha": "center", "va": "center_baseline", "color": _POLICE, "weight": "bold", "size": 8.5}
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for mark, point, spot in labelled[:_MOST_LABELS]:
        gap, half = max(_diameter(mark), 12) / 2 + 2, 3.3 * len(mark.text)
        for shift in (gap + half, -gap - half, (gap + 6) * 1j, (gap + 6) * -1j):
            apart = np.array(taken) - spot - shift
            if not ((np.abs(apart.real) < half + 7) & (np.abs(apart.imag) < 11)).any():
                taken += [spot + shift - half / 2, spot + shift + half / 2]
                at, by = (point.real, point.imag), (shift.real, shift.imag)
                axes.annotate(mark.text, at, by, textcoords="offset points", path_effects=halo, **style)
                break
