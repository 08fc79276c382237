"""Interval enclosures of nodes. Rounding is not directed: callers pad what they conclude."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from .graph import Node

Interval = tuple[float, float]
EVERYTHING: Interval = (-math.inf, math.inf)


def enclose(
    nodes: Sequence[Node], lower: Any, upper: Any, known: dict[Node, Interval] | None = None
) -> dict[Node, Interval]:
    """Enclose `nodes`, given in order of dependence, over the box between `lower` and `upper`."""
    ranges = {} if known is None else known
    for node in nodes:
        if node.kind == "variable":
            ranges[node] = (float(lower[node.index]), float(upper[node.index]))
        elif node.kind == "sum":
            low = high = node.constant
            for arg, weight in zip(node.args, node.weights, strict=True):
                term = scale(ranges[arg], weight)
                low, high = low + term[0], high + term[1]
            ranges[node] = (low if low == low else -math.inf, high if high == high else math.inf)
        elif node.kind == "product":
            ranges[node] = product([power(ranges[arg], p) for arg, p in node.parts])
        elif node.kind == "choose":
            (least, most), *cases = (ranges[arg] for arg in node.args)
            taken = cases[:1] if least >= 0 else cases[1:] if most < 0 else cases
            ranges[node] = min(low for low, _ in taken), max(high for _, high in taken)
        elif node.kind == "within":
            ranges[node] = node.weights[0], node.weights[1]
        elif node.kind == "clock":
            ranges[node] = 0.0, math.inf
        elif node.kind == "state":
            low, high = ranges[node.args[0]]
            falls = high <= 0 and not node.constant
            ranges[node] = 0.0 if low >= 0 else -math.inf, 0.0 if falls else math.inf
        elif node.kind == "at":
            ranges[node] = ranges[node.args[0]]
        else:
            ranges[node] = image(node.kind, ranges[node.args[0]])
    return ranges


def singular_arguments(nodes: Sequence[Node], roots: bool = True) -> Iterator[Node]:
    """Yield the nodes at whose zero a function has a pole or, with `roots`, leaves its domain."""
    for node in nodes:
        if node.kind == "log":
            yield node.args[0]
        elif node.kind == "product":
            yield from (arg for arg, p in node.parts if p < 0 or (roots and p != int(p)))


def scale(interval: Interval, factor: float) -> Interval:
    low, high = interval[0] * factor, interval[1] * factor
    return (low, high) if factor > 0 else (high, low)


def product(factors: Sequence[Interval]) -> Interval:
    low = high = 1.0
    for factor in factors:
        # An infinite end is never attained, so zero times it is zero.
        corners = [a * b if a and b else 0.0 for a in (low, high) for b in factor]
        low, high = min(corners), max(corners)
    return low, high


def power(interval: Interval, exponent: float) -> Interval:
    low, high = interval
    if exponent == 1:
        return interval
    if low >= 0 or exponent != int(exponent):
        ends = _power(max(low, 0.0), exponent), _power(max(high, 0.0), exponent)
        return min(ends), max(ends)
    if exponent % 2 == 0:
        return power(image("abs", interval), exponent)
    if high <= 0:
        return scale(power((-high, -low), exponent), -1)
    if exponent < 0:
        return EVERYTHING
    return -_power(-low, exponent), _power(high, exponent)


def image(function: str, interval: Interval) -> Interval:
    low, high = interval
    if function == "exp":
        return math.exp(min(low, 709)), math.exp(high) if high < 709 else math.inf
    if function == "log":
        return _log(low), _log(high)
    if function == "abs":
        return max(low, -high, 0.0), max(-low, high)
    if function == "ramp":
        return max(low, 0.0), max(high, 0.0)
    if function == "floor":
        return low - 1, high
    if function == "mean":
        return image("exp", (min(low, 0.0), max(high, 0.0)))
    return -1.0, 1.0


def _log(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf


def _power(base: float, exponent: float) -> float:
    try:
        return base**exponent
    except (OverflowError, ZeroDivisionError):
        return math.inf
