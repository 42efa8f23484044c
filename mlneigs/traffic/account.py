"""Moved."""

from mlneigs.traffic.reading import TrafficAccount as Account
