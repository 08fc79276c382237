"""The cases of the benchmark suite, and the ways to make them that the papers share."""

import math
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from .formulation import Changes, Formulation

# The new units in a year, in the example's unit of money, and in its unit of product.
_UNITS = {
    "in_seconds": (31_536_000, 1, 1),
    "in_millions": (1, 1e-6, 1e-3),
    "in_cents_grams": (1, 100, 1e6),
    "in_days_grams": (365, 1e-3, 1e6),
}
_RATE, _FLOW, _FIXED, _PRICE, _HOLDING = (-1, 0, 0), (-1, 0, 1), (0, 1, 0), (0, 1, -1), (-1, 1, -1)
# The powers of time, money and product, by the end of a parameter's name; the first fit counts.
_DIMENSIONS = {
    ("demand", "production_rate"): _FLOW,
    ("setup_cost", "order_cost"): _FIXED,
    ("holding_cost", "shortage_cost"): _HOLDING,
    ("unit_cost", "price"): _PRICE,
    ("decay", "decay_rate", "decay_scale"): _RATE,  # Of a Weibull rate, only at β = 1.
    ("shelf_life",): (1, 0, 0),
    ("bundle_size",): (0, 0, 1),
    ("",): (0, 0, 0),
}


class SuiteCase(NamedTuple):
    """Changes to a formulation's example. It gives an instance for each of `forms`, or for all.

    A family lists its cases by `turn`, and within a turn by paper.
    """

    id: str
    label: str
    changes: Changes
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


def examples(formulations: Iterable[Formulation]) -> Iterator[SuiteCase]:
    return (SuiteCase(formulation.id, "example", {}) for formulation in formulations)


def beside_ties(id: str, symbol: str, values: Iterable[float]) -> Iterator[SuiteCase]:
    """Each value is beside one at which the best integers change."""
    return (SuiteCase(id, f"tie{k}", {symbol: value}) for k, value in enumerate(values, start=1))


def slow_decay(
    id: str, rates: Iterable[str], literal: int, kind: str = "", **others: float
) -> Iterator[SuiteCase]:
    """Decay so slow that a paper's formulas subtract nearly equal numbers.

    `literal` is the least decay, as a power of ten, at which the form `paper` keeps its optimum to
    1e-7 once its coefficients are rounded to doubles.
    """
    for power in (3, 4, 6, 9, 12):
        changes = dict.fromkeys(rates, float(f"1e-{power}")) | others
        yield SuiteCase(
            id, f"{kind}decay{power:02}", changes, [] if power <= literal else ["conditioned"]
        )


def in_other_units(*formulations: Formulation) -> Iterator[SuiteCase]:
    """The examples in other units, which change the numbers and none of the decisions."""
    for formulation in formulations:
        example = formulation.example
        for label, units in _UNITS.items():
            changes = {}
            for symbol, value in example.as_dict().items():
                name = example.slot(symbol).field.name
                powers = next(each for ends, each in _DIMENSIONS.items() if name.endswith(ends))
                factors = list(zip(units, powers, strict=True))
                more, less = (math.prod(u for u, p in factors if p == sign) for sign in (1, -1))
                changes[symbol] = digits(value * more / less, 6)
            yield SuiteCase(formulation.id, label, changes)
