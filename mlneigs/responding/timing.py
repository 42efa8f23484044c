"""Moved."""

from mlneigs.responding.timeline import Timeline as Timing
