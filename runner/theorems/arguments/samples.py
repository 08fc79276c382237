"""Formulas valued at a few points. That cuts short a search for a proof, and proves nothing."""

import math
from collections.abc import Mapping
from functools import cache, reduce

import numpy as np
import sympy
from sympy import Expr, Symbol

from perishopt.formulations.maths.numbers import Floats
from perishopt.formulations.operators import Label

from .terms import Course, Int, Loss, Unknown, height

Points = Mapping[Symbol, Floats]
_COARSE, _FINE = 8, 12
_DOUBT, _ROUNDING = 20.0, 1e-7


def signs_at(expr: Expr, points: Points) -> Floats:
    """1 or −1 at each point, and 0 where rounding or the rule of integration leaves a doubt."""
    with np.errstate(all="ignore"):
        value, size = _Values(points, _FINE).of(expr)
        doubt = _ROUNDING * size
        if height(expr):
            doubt = doubt + _DOUBT * abs(value - _Values(points, _COARSE).of(expr)[0])
        signs = np.where(abs(value) > doubt, np.sign(value), 0.0)
    return np.broadcast_to(signs, np.shape(next(iter(points.values()), 0)))


def values_at(expr: Expr, points: Points) -> Floats:
    with np.errstate(all="ignore"):
        return _Values(points, _FINE).of(expr)[0]


@cache
def _rule(order: int) -> tuple[Floats, Floats]:
    """Gauss's rule on [0, 1], with its nodes drawn to the ends, where a rate may be infinite."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    u = (nodes + 1) / 2
    return u * u * (3 - 2 * u), 3 * u * (1 - u) * weights


def _loss(gap: Floats, deviation: Floats, k: int) -> Floats:
    density = np.exp(-((gap / deviation) ** 2) / 2) / (deviation * math.sqrt(2 * math.pi))
    chance = np.vectorize(math.erfc, otypes=[float])(gap / (deviation * math.sqrt(2))) / 2
    excess = deviation**2 * density - gap * chance
    return np.asarray([density, chance, excess, deviation**2 * chance - gap * excess][k + 1])


class _Values:
    def __init__(self, points: Points, order: int) -> None:
        self._points, self._order = points, order
        self._known: dict[Expr, tuple[Floats, Floats]] = {}

    def of(self, expr: Expr) -> tuple[Floats, Floats]:
        """The value, and the size of the terms that make it up."""
        if expr not in self._known:
            self._known[expr] = self._found(expr)
        return self._known[expr]

    def _found(self, expr: Expr) -> tuple[Floats, Floats]:
        if expr.is_Add or expr.is_Mul:
            join = np.add if expr.is_Add else np.multiply
            values, sizes = zip(*map(self.of, expr.args), strict=True)
            return reduce(join, values), reduce(join, sizes)
        if isinstance(expr, Int):
            body, x, low, high = expr.args
            start, length = self.of(low)[0], self.of(high - low)[0]
            nodes, weights = _rule(self._order)
            inner = {s: self._points[s][..., None] for s in body.free_symbols - {x}}
            inner[x] = start[..., None] + length[..., None] * nodes
            value, size = _Values(inner, self._order).of(body)
            return (value @ weights) * length, (size @ weights) * abs(length)
        if expr.is_Atom:
            value = self._points[expr] if expr.is_Symbol else np.array(float(expr))
        elif isinstance(expr, Unknown):
            own = [self.of(x)[0] for x in expr.args if not isinstance(x, Label)]
            value = np.ones_like(sum(own, np.array(0.0))) * (
                own[0] if isinstance(expr, Course) else 1
            )
        elif isinstance(expr, Loss):
            gap, deviation, k = expr.args
            value = _loss(self.of(gap)[0], self.of(deviation)[0], int(k))
        else:
            name = "power" if isinstance(expr, sympy.Pow) else type(expr).__name__
            value = np.asarray(getattr(np, name)(*(self.of(part)[0] for part in expr.args)))
        return value, abs(value)
