"""Travel times learnt from GPS tracks: reading the tracks, matching them to the roads, fitting and judging the fit."""

from mlneigs.fitting.fit import TrafficFit, fit_traffic

__all__ = ["TrafficFit", "fit_traffic"]
