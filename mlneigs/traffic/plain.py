"""Moved."""

from mlneigs.base.fields import second_of_day as second_of_day
