"""The ranges of nodes over one box, rounded outwards."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce

from ..arithmetic.functions import ULP
from ..arithmetic.single import Interval, around, image, plus, power, scaled, times
from .graph import Node, Point, ordered
from .tolerance import ON_EDGE

_NEARLY_ZERO = 1e-13


def enclose(
    nodes: Sequence[Node], lower: Point, upper: Point, known: dict[Node, Interval] | None = None
) -> dict[Node, Interval]:
    """Enclose `nodes`, given in order of dependence, over the box between `lower` and `upper`."""
    ranges = {} if known is None else known
    for node in nodes:
        if node.kind == "variable":
            ranges[node] = float(lower[node.index]), float(upper[node.index])
        elif node.kind == "sum":
            ranges[node] = _of_sum(node, ranges)
        elif node.kind == "product":
            ranges[node] = reduce(times, [power(ranges[arg], p) for arg, p in node.parts])
        else:
            ranges[node] = _of_function(node, ranges)
    return ranges


def range_of(node: Node, lower: Point, upper: Point) -> Interval:
    return enclose(ordered([node]), lower, upper)[node]


def ends_at_zero(node: Node, ranges: Sequence[Interval]) -> tuple[bool, bool]:
    """Whether each end of a linear form is zero but for the rounding of a bound.

    So a − b·p is taken not to pass zero at p = a/b. `ranges` are those of its variables.
    """

    def is_zero(side: int) -> bool:
        ends = [own[side != (w < 0)] for own, w in zip(ranges, node.weights, strict=True)]
        if not all(map(math.isfinite, ends)):
            return False
        total = sum(w * Fraction(end) for w, end in zip(node.weights, ends, strict=True))
        return abs(total + node.constant) <= 4 * ULP * abs(node.constant)

    return is_zero(0), is_zero(1)


def singular_arguments(nodes: Sequence[Node], roots: bool = True) -> Iterator[Node]:
    """Yield the nodes at whose zero a function has a pole or, with `roots`, leaves its domain."""
    for node in nodes:
        if node.kind == "log":
            yield node.args[0]
        elif node.kind == "product":
            yield from (arg for arg, p in node.parts if p < 0 or (roots and p != int(p)))


def _of_sum(node: Node, ranges: Mapping[Node, Interval]) -> Interval:
    constant = around(node.constant)
    low, high = reduce(plus, [scaled(ranges[arg], w) for arg, w in node.parts], constant)
    near = _NEARLY_ZERO * abs(constant[0])
    if (-near < low < 0 or 0 < high < near) and node.is_linear:
        at_low, at_high = ends_at_zero(node, [ranges[arg] for arg in node.args])
        low = max(low, min(high, 0.0)) if at_low else low
        high = min(high, max(low, 0.0)) if at_high else high
    return low, high


def _of_function(node: Node, ranges: Mapping[Node, Interval]) -> Interval:
    """Of integrals and means, only the signs and the growth are asked for here."""
    if node.kind == "clock":
        return 0.0, math.inf
    if node.kind == "own":
        return -math.inf, math.inf
    if node.kind == "within":
        return node.weights[0], node.weights[1]
    low, high = ranges[node.args[0]]
    match node.kind:
        case "choose":
            cases = [ranges[arg] for arg in node.args[1:]]
            taken = cases[:1] if low >= 0 else cases[1:] if high < 0 else cases
            return min(least for least, _ in taken), max(most for _, most in taken)
        case "state":
            falls = high <= 0 and not node.constant
            return 0.0 if low >= 0 else -math.inf, 0.0 if falls else math.inf
        case "at":
            return low, high
        case "mean":
            return image("exp", (min(low, 0.0), max(high, 0.0)))
        case "floor":  # Just short of a whole number, its argument counts as that.
            return image("floor", (low, high + ON_EDGE * max(abs(high), 1.0)))
    return image(node.kind, (low, high))


def least_size(node: Node, ranges: Mapping[Node, Interval]) -> float:
    """Take the largest term, each at its smaller end: a wide range must not excuse a miss."""
    nearest = (min(abs(weight * end) for end in ranges[term]) for term, weight in node.terms)
    return max([abs(node.offset), *(end for end in nearest if end < math.inf)])
