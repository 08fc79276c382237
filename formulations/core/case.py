"""What a family of the benchmark suite yields, and draws that are the same on every machine."""

import math
import random
from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Case(NamedTuple):
    """Changes to a formulation's example. It gives an instance for each of `forms`, or for all.

    A family lists its cases by `turn`, and within a turn by paper.
    """

    id: str
    label: str
    changes: Mapping[str, float]
    forms: Sequence[str] = ()
    size: int | None = None
    turn: int = 0


def drawn(seed: str, ranges: Mapping[str, tuple[float, float]]) -> dict[str, float]:
    """Draw each value to three digits, with a square root that is uniform.

    Python keeps `random()` the same across versions, and IEEE 754 fixes the arithmetic, as it does
    not fix `exp` or `pow`.
    """
    generator, values = random.Random(seed), {}
    for symbol, (low, high) in ranges.items():
        root = math.sqrt(low) + generator.random() * (math.sqrt(high) - math.sqrt(low))
        values[symbol] = digits(root * root, 3)
    return values


def digits(value: float, count: int) -> float:
    return float(f"{value:.{count}g}")
