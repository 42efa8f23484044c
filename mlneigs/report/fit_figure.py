"""The figure of a fit to GPS tracks: where roads are slower than assumed, and the errors on held-back drives."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from mlneigs.fitting.fit import TrafficFit
from mlneigs.fitting.judging import HeldBack
from mlneigs.report.figure import draw_lines, map_figure
from mlneigs.report.palette import COLOURS, GRADES
from mlneigs.report.road_map import RoadMap

_BANDS = {
    "Faster than assumed": (0.9, GRADES["75% or more"]),
    "About as assumed": (1.2, GRADES["50 to 75%"]),
    "1.2 to 1.6 times as long": (1.6, GRADES["25 to 50%"]),
    "1.6 to 2.5 times": (2.5, GRADES["Under 25%"]),
    "Over 2.5 times": (np.inf, GRADES["0%"]),
}
"""The highest ratio of each to the map's own time, and its colour."""
_CHARTS = 2.9
"""Their height, in inches."""


def write_fit_figure(fit: TrafficFit, path: Path) -> None:
    road_map, held = RoadMap.of(fit.network), fit.main
    lines, is_siren = road_map.lines, held is fit.siren
    weights = np.bincount(fit.period[held.stretches.hour], held.stretches.seconds, len(fit.seconds))
    seconds = np.average(fit.seconds_of(held), axis=0, weights=weights)
    slower = np.zeros(len(lines.roads))
    ratios = seconds / fit.network.roads["seconds"].clip(0.01).to_numpy()
    np.maximum.at(slower, np.abs(lines.road_steps) - 1, ratios * fit.is_measured)
    shown = fit.network.tails[fit.is_measured] if fit.is_measured.any() else fit.network.tails
    title = f"Where roads are slower than assumed{', with lights and siren' * is_siren}"
    subtitle = (
        f"Fitted times against the map's own, over the hours of the tracks, on the {fit.is_measured.sum():,} roads "
        "that had enough drives. A road with two directions shows the slower."
    )
    with map_figure(path, road_map, lines.points[shown], title, subtitle, below=_CHARTS) as axes:
        band = np.digitize(slower, [0, *(most for most, _ in _BANDS.values())], right=True)
        for number, (_, colour) in enumerate(_BANDS.values(), 1):
            draw_lines(axes, lines, np.where(band == number, 1.4, 0), colour, zorder=2)
        keys = [Line2D([], [], color=colour, lw=3, label=words) for words, (_, colour) in _BANDS.items()]
        axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(0, 0, 1, 0), mode="expand", ncols=5, frameon=False)
        top = _CHARTS / axes.figure.bbox.height * axes.figure.dpi
        grid = {"left": 0.08, "right": 0.96, "bottom": 0.2 * top, "top": top}
        charts = axes.figure.subplots(1, len(fit.checks), squeeze=False, gridspec_kw=grid)[0]
        for chart, (name, check) in zip(charts, fit.checks.items(), strict=True):
            _draw_errors(chart, name, check)


def _draw_errors(axes: Axes, name: str, held: HeldBack) -> None:
    styles = {"The map's own": COLOURS["muted"], "Fitted": COLOURS["police"]}
    for (words, colour), errors, median in zip(styles.items(), held.errors(), held.medians(), strict=True):
        label = f"{words}: median error {median:.0%}"
        axes.hist(errors.clip(-1, 1), np.linspace(-1, 1, 41).tolist(), color=colour, alpha=0.55, label=label)
    axes.axvline(0, ymax=0.78, color=COLOURS["ink"], linewidth=0.8)
    axes.set_title(f"The error on {len(held.real):,} held-back {name}s", loc="left", size=10, weight="bold")
    axes.set(xlabel="By how much the time is too short (left) or too long", ylabel="Drives", xlim=(-1, 1))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.margins(y=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="upper right")
