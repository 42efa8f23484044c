"""Distances on the Earth."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

EARTH_RADIUS_M = 6_371_009.0
METRES_PER_DEGREE = math.radians(EARTH_RADIUS_M)
"""Of latitude, and of longitude on the equator."""


def distance_m(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> NDArray[np.float64]:
    """Return great-circle distances, which are within 0.6% of those on the ellipsoid. Arguments broadcast."""
    phi1, lambda1, phi2, lambda2 = (np.radians(np.asarray(angle, dtype=float)) for angle in (lat1, lon1, lat2, lon2))
    haversine = np.sin((phi2 - phi1) / 2) ** 2 + np.cos(phi1) * np.cos(phi2) * np.sin((lambda2 - lambda1) / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.clip(haversine, 0, 1))))


def offsets_m(point: NDArray[np.float64], others: NDArray[np.float64], *, in_degrees: bool) -> NDArray[np.float64]:
    """Return the metres east and north from one position to others. Each is (lon, lat), or (x, y) in metres."""
    scale = (METRES_PER_DEGREE * np.cos(np.radians(point[1])), METRES_PER_DEGREE) if in_degrees else (1, 1)
    return np.asarray((others - point) * scale)
