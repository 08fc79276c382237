"""What can be told of an expression's sign from the limits of the decisions alone."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy

from ..statement import Expr

Span = tuple[float, float]
ANY: Span = (-math.inf, math.inf)


def span(expression: Expr, ranges: Mapping[Any, Span]) -> Span:
    """Return a range that holds every value of the expression."""
    if expression.is_number:
        return (float(expression),) * 2 if expression.is_extended_real else ANY
    if expression.is_Symbol:
        return ranges.get(expression, ANY)
    if isinstance(expression, sympy.Piecewise):
        lows, highs = zip(*(span(case.expr, ranges) for case in expression.args), strict=True)
        return min(lows), max(highs)
    parts = [span(arg, ranges) for arg in expression.args]
    lows, highs = zip(*parts, strict=True)
    if expression.is_Add:
        return _total(lows), _total(highs)
    if expression.is_Mul:
        low, high = 1.0, 1.0
        for part in parts:
            corners = [a * b if a and b else 0.0 for a in (low, high) for b in part]
            low, high = min(corners), max(corners)
        return low, high
    if isinstance(expression, sympy.Min | sympy.Max):
        choose = min if isinstance(expression, sympy.Min) else max
        return choose(lows), choose(highs)
    if isinstance(expression, sympy.exp):
        return math.exp(min(lows[0], 700)), math.exp(highs[0]) if highs[0] < 700 else math.inf
    if expression.is_Pow:
        return _power(parts[0], parts[1])
    if isinstance(expression, sympy.sin | sympy.cos):
        return -1.0, 1.0
    return (0.0, math.inf) if isinstance(expression, sympy.Abs | sympy.Heaviside) else ANY


def _total(ends: Any) -> float:
    """A sum that is zero but for rounding, as a − b·p is at p = a/b, counts as zero."""
    total = sum(ends)
    return 0.0 if abs(total) <= 1e-15 * max(map(abs, ends)) < math.inf else total


def _power(base: Span, exponent: Span) -> Span:
    power = exponent[0]
    if power != exponent[1]:
        return 0.0, math.inf
    if base[0] < 0 and power % 1 == 0:
        return ANY if power % 2 else (0.0, math.inf)
    with np.errstate(all="ignore"):
        ends = np.maximum(base, 0.0) ** power
    return float(ends.min()), float(ends.max())
