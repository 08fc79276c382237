"""Where a monotone condition starts to hold, for the models' bounds."""

from collections.abc import Callable

_HALVINGS = 42


def first_true(holds: Callable[[float], bool], most: float) -> float:
    """Return about the least positive x, up to `most`, from which `holds(x)` is true."""
    high = most
    while high > 1e-300 and holds(high / 2):
        high /= 2
    low = high / 2
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
