"""A placement as a file: its table, its plot, or the scenario with the chosen stations."""

from pathlib import Path

from mlneigs.base.errors import InputError
from mlneigs.base.extras import require_extra
from mlneigs.base.output import check_writable, spreadsheet_text, write_text
from mlneigs.base.wording import counted
from mlneigs.report.figure_file import FIGURE_SUFFIXES, save_figure
from mlneigs.report.palette import COLOURS
from mlneigs.sweep.stations.placement import Placement


def check_placement_path(path: Path) -> None:
    if path.suffix.lower() not in (*FIGURE_SUFFIXES, ".csv", ".toml"):
        raise InputError(f"Cannot write {path}. End it in .png, .svg or .pdf (plot), .csv (table) or .toml (scenario).")
    if path.suffix.lower() in FIGURE_SUFFIXES:
        require_extra("plot", "A plot")
    check_writable(path)


def write_placement(placement: Placement, path: Path, target: float | None = None) -> None:
    check_placement_path(path)
    if path.suffix.lower() == ".toml":
        placement.scenario_with(placement.recommended(target)).to_toml(path)
    elif path.suffix.lower() == ".csv":
        frame = placement.to_frame()
        frame["stations"] = [spreadsheet_text("; ".join(stations)) for stations in frame["stations"]]
        write_text(path, frame.to_csv(index=False, lineterminator="\n"))
    else:
        _plot(placement, path, target)


def _plot(placement: Placement, path: Path, target: float | None) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    frame, figure = placement.to_frame(), Figure(figsize=(7, 4.4), layout="constrained")
    axes = figure.subplots()
    measures = (
        [("mean", "-", ", mean"), ("worst", "--", ", worst case")] if placement.crimes > 1 else [("mean", "-", "")]
    )
    for stations, colour, marker in (("chosen", COLOURS["police"], "o"), ("present", COLOURS["offender"], "x")):
        for measure, line, words in measures:
            label = f"{stations.capitalize()} stations{words}"
            axes.plot(frame["units"], frame[f"{stations}_{measure}"], line, color=colour, marker=marker, label=label)
    if target is not None:
        axes.axhline(target, color=COLOURS["muted"], linestyle=":", label="Target")
    axes.set_title(f"Guarantee over {counted(placement.crimes, 'crime place')}", loc="left")
    axes.set_title("Stations chosen by a heuristic", loc="right", fontsize="small", color=COLOURS["muted"])
    axes.set(xlabel="Units", ylabel="Guaranteed capture probability", ylim=(-0.03, 1.03))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.3)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    save_figure(figure, path, dpi=160)
