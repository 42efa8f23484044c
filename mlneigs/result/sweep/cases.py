"""Moved."""

from mlneigs.result.sweep_cases import COLUMNS as COLUMNS
from mlneigs.result.sweep_cases import FAILED as FAILED
from mlneigs.result.sweep_cases import case_frame as case_frame
from mlneigs.result.sweep_cases import case_of as case_of
from mlneigs.result.sweep_cases import solved_cases as solved_cases
