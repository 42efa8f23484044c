"""Moved."""

from mlneigs.result.file import traffic_used as traffic_used
