"""Travel times that change with the hour: profiles, the files that they come from, and their record in a result."""

from mlneigs.traffic.model import DAY, WEEK, Periods, Traffic

__all__ = ["DAY", "WEEK", "Periods", "Traffic"]
