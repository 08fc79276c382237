"""The value of a formula that holds integrals without a closed form, in double precision."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
import sympy
from sympy.core.function import AppliedUndef

# Adaptive rules see only what their first points do, so the outermost starts from many panels.
_PANELS = 64
_ASKED, _ACCEPTED = 1e-12, 1e-8


def number(expr: sympy.Expr) -> sympy.Expr:
    """Return a Float, or nan if there is none to be trusted."""
    if expr.free_symbols or expr.has(AppliedUndef, sympy.Derivative, sympy.DiracDelta):
        return sympy.nan
    try:
        with np.errstate(all="ignore"):
            value = complex(_function(expr, ())())
    except (ArithmeticError, ValueError, TypeError):
        return sympy.nan
    return sympy.Float(value.real) if math.isfinite(value.real) and not value.imag else sympy.nan


@lru_cache(256)
def _function(expr: sympy.Expr, outer: tuple[sympy.Symbol, ...]) -> Callable[..., float]:
    masks: dict[sympy.Expr, sympy.Symbol] = {}
    walk = sympy.preorder_traversal(expr)
    for part in walk:
        if isinstance(part, sympy.Integral):
            masks.setdefault(part, sympy.Dummy())
            walk.skip()
    integrals = [_integral(each, outer) for each in masks]
    plain = sympy.lambdify([*outer, *masks.values()], expr.xreplace(masks), "math", dummify=True)
    return lambda *values: plain(*values, *(integral(values) for integral in integrals))


def _integral(
    expr: sympy.Integral, outer: tuple[sympy.Symbol, ...]
) -> Callable[[Sequence[float]], float]:
    from scipy.integrate import quad

    *inner, (x, low, high) = expr.limits
    own = sympy.Dummy(real=True)
    body = sympy.Integral(expr.function, *inner) if inner else expr.function
    integrand = _function(body.xreplace({x: own}), (own, *outer))
    ends = _function(low, outer), _function(high, outer)

    def value(values: Sequence[float]) -> float:
        a, b = (end(*values) for end in ends)
        if a == b:
            return 0.0
        points = np.linspace(a, b, (8 if outer else _PANELS) + 1)[1:-1]
        total, error, details, *_ = quad(
            integrand, a, b, tuple(values), True, 0, _ASKED, limit=1000, points=points
        )
        if not error <= _ACCEPTED * abs(details["rlist"][: details["last"]]).sum():
            raise ArithmeticError
        return float(total)

    return value
