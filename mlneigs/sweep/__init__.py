"""Planning before the crime: a solve for every place, and the choice of stations."""

from mlneigs.result.sweep_result import Sweep
from mlneigs.sweep.placement import Placement
from mlneigs.sweep.placing import place
from mlneigs.sweep.sweeping import sweep

__all__ = ["Placement", "Sweep", "place", "sweep"]
