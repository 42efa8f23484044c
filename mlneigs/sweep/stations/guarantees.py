"""Moved."""

from mlneigs.sweep.station_search import Guarantees as Guarantees
from mlneigs.sweep.station_search import kinds as kinds
