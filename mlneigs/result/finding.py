"""Moved."""

from mlneigs.result.building import ResultParts as Finding
from mlneigs.result.building import no_escape as no_escape
from mlneigs.result.building import result_of as result_of
