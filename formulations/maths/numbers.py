"""The types of the values in a formula."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]

Number: TypeAlias = Any
"""A float or a NumPy array of floats; formulas that allow it also take symbols and intervals."""
