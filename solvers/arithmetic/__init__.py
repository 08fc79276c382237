"""Interval arithmetic, rounded outwards: on `batches` in NumPy, and on `single` intervals."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
