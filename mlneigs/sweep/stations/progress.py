"""Moved."""

from mlneigs.sweep.station_search import SolveCounter as Progress
