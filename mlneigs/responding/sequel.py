"""Moved."""

from mlneigs.responding.timeline import ReplanDetails as Sequel
