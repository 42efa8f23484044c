"""Moved."""

from mlneigs.network.model import is_geographic as is_geographic
from mlneigs.network.model import positions as positions
