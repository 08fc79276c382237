"""Drawing the parameters of random instances."""

import math
from collections.abc import Mapping

import numpy as np


def between(generator: np.random.Generator, low: float, high: float) -> float:
    """Draw log-uniformly, to six digits: short enough to retype, and the same on any machine."""
    return rounded(math.exp(generator.uniform(math.log(low), math.log(high))))


def rounded(value: float) -> float:
    return float(f"{value:.6g}")


def each_between(
    generator: np.random.Generator, ranges: Mapping[str, tuple[float, float]]
) -> dict[str, float]:
    return {symbol: between(generator, *span) for symbol, span in ranges.items()}


def faster_than(generator: np.random.Generator, demand: float) -> float:
    """Draw a production rate from 1.1 to 31 times the demand, or now and then an infinite one."""
    rate = rounded(demand * (1 + between(generator, 0.1, 30)))
    return math.inf if generator.random() < 0.05 else rate


def or_zero(generator: np.random.Generator, value: float) -> float:
    """Now and then replace a value by its limit, or by one very near it."""
    return float(generator.choice([value, 0.0, 1e-9], p=[0.92, 0.04, 0.04]))
