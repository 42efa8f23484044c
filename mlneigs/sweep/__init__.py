"""Planning before the crime: a solve for every place, and the choice of stations."""

from mlneigs.result.sweep_result import Sweep
from mlneigs.sweep.stations.choosing import place
from mlneigs.sweep.stations.placement import Placement
from mlneigs.sweep.sweeping import sweep

__all__ = ["Placement", "Sweep", "place", "sweep"]
