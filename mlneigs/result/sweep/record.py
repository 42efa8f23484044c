"""Moved."""

from mlneigs.result.sweep_result import Sweep as Sweep
