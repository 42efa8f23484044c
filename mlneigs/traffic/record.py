"""Moved."""

from mlneigs.traffic.model import TIMES as TIMES
from mlneigs.traffic.model import from_columns as from_columns
from mlneigs.traffic.model import from_record as from_record
from mlneigs.traffic.model import record_of as record_of
