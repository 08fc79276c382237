"""The type of a value in a formula."""

from typing import Any, TypeAlias

Number: TypeAlias = Any
"""A float or a NumPy array of floats; formulas that allow it also take symbols and intervals."""
