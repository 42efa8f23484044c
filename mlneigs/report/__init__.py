"""Reports: a page, a figure, GeoJSON or a timetable of a run, and a page or a figure of a sweep."""

from mlneigs.report.writing import write_report, write_sweep_report

__all__ = ["write_report", "write_sweep_report"]
