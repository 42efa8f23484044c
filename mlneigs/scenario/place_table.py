"""Moved."""

from mlneigs.scenario.place_file import ListedPlace as Entry
from mlneigs.scenario.place_file import read_places as read_places
