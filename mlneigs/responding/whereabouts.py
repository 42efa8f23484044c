"""Moved."""

from mlneigs.responding.defaults import usual_speed as usual_speed
