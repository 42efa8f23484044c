"""Moved."""

from mlneigs.sweep.station_search import every_choice as every_choice
from mlneigs.sweep.station_search import local_search as local_search
