"""The types of arrays, and the tick that never comes."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Flags = NDArray[np.bool_]
Words = NDArray[np.uint64]
NEVER = 2**29
"""A tick later than any horizon. Three of them still add up within 32 bits."""
