"""Moved."""

from mlneigs.result.sweep_result import caveats as caveats
from mlneigs.result.sweep_result import findings as findings
from mlneigs.result.sweep_result import weakest as weakest
