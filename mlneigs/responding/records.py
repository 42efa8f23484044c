"""Moved."""

from mlneigs.responding.stored_runs import RecordedDraw as Draw
from mlneigs.responding.stored_runs import record_of as record_of
from mlneigs.responding.stored_runs import store_response as store_response
