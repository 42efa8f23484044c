"""Moved."""

from mlneigs.network.model import place_table as place_table
