"""Moved."""

from mlneigs.report.page import Grid as Grid
from mlneigs.report.page import packed as packed
