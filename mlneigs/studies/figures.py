"""The paper's two figures, run time and utility by case, on one sheet."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from mlneigs.base.errors import InputError, require_extra
from mlneigs.base.files import check_writable
from mlneigs.report.figure_file import FIGURE_SUFFIXES, save_figure
from mlneigs.report.palette import COLOURS
from mlneigs.studies.comparison import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STYLES = {"certified": ("police", "o", -0.2), "mln": ("offender", "^", 0.0), "milp": ("ink", "s", 0.2)}
_LONGEST_LABEL = 24


def check_figure_path(path: Path) -> None:
    """Refuse a path that `write_figures` could not fill, before the cases are solved."""
    if path.suffix.lower() not in FIGURE_SUFFIXES:
        raise InputError(f"Cannot tell what kind of figure {path} is. End its name in .png, .svg or .pdf.")
    require_extra("plot", "A figure")
    check_writable(path)


def write_figures(rows: Sequence[Row], path: Path) -> None:
    from matplotlib.figure import Figure

    cases = list(dict.fromkeys(row.scenario for row in rows))
    figure = Figure(figsize=(min(max(7, 2 + 0.2 * len(cases)), 40), 7.5), layout="constrained")
    times, utilities = figure.subplots(2, sharex=True)
    for method in dict.fromkeys(row.method for row in rows):
        _draw(times, utilities, method, [row for row in rows if row.method == method], cases)
    times.set(title="Run time by case (hollow: stopped by the time limit)", ylabel="seconds", yscale="log")
    utilities.set(title="Utility by case", ylabel="guaranteed capture probability", ylim=(-0.05, 1.05))
    labels = [name.removesuffix(".toml")[-_LONGEST_LABEL:] for name in cases]
    utilities.set_xticks(range(len(cases)), labels, rotation=90, fontsize=8, parse_math=False)
    for axes in (times, utilities):
        axes.grid(color=COLOURS["minor"], linewidth=0.4)
        axes.set_axisbelow(True)
    figure.legend(*utilities.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Data has no positive values")
        save_figure(figure, path, dpi=150)


def _draw(times: "Axes", utilities: "Axes", method: str, rows: list[Row], cases: list[str]) -> None:
    shade, marker, offset = _STYLES[method]
    colour, x = COLOURS[shade], [cases.index(row.scenario) + offset for row in rows]
    fills = ["white" if row.status == "time_limit" else colour for row in rows]
    times.scatter(x, [row.seconds for row in rows], marker=marker, facecolors=fills, edgecolors=colour)
    utilities.scatter(x, [row.lower for row in rows], marker=marker, color=colour, label=method)
    if method == "mln":
        claimed = [row.product_utility for row in rows]
        utilities.vlines(x, [row.lower for row in rows], claimed, colour, linewidth=0.6)
        utilities.scatter(x, claimed, marker="x", color=colour, label="mln's product formula (no guarantee)")
