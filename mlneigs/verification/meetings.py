"""Moved."""

from mlneigs.verification.upper_patrols import most_meetings as most_meetings
