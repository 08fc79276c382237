"""Sums whose terms all but cancel, such as e^(θT) − θT − 1 at a tiny θ, worked out again."""

from collections.abc import Callable
from functools import lru_cache

import mpmath
import numpy as np
import sympy
from numpy import ndarray

from .scope import Scope

_DIGITS = 60
_MOST_LOSS = 1e-5
_SMOOTH = (sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.sinh, sympy.cosh, sympy.tanh)


def may_cancel(expr: sympy.Expr) -> bool:
    """Whether a sum is smooth and no polynomial. At the root of a polynomial nothing is lost."""
    functions = expr.atoms(sympy.Function)
    curved = functions or any(not power.exp.is_Integer for power in expr.atoms(sympy.Pow))
    plain = all(isinstance(each, _SMOOTH) for each in functions)
    return bool(curved) and plain and not expr.has(sympy.Min, sympy.Max)


def careful_sum(expr: sympy.Expr, terms: list[ndarray], scope: Scope) -> ndarray:
    total = np.asarray(sum(terms))
    lost = abs(total) < _MOST_LOSS * sum(map(abs, terms))
    if lost.any():
        symbols, function = _in_many_digits(expr)
        columns = [np.broadcast_to(scope[symbol], total.shape)[lost] for symbol in symbols]
        with mpmath.workdps(_DIGITS):
            found = [function(*map(mpmath.mpf, row)) for row in zip(*columns, strict=True)]
        total[lost] = [float(value.real) for value in found]
    return total


@lru_cache(256)
def _in_many_digits(expr: sympy.Expr) -> tuple[list[sympy.Symbol], Callable[..., mpmath.mpf]]:
    symbols = list(expr.free_symbols)
    return symbols, sympy.lambdify(symbols, expr, "mpmath", dummify=True)
