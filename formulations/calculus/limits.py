"""The limit of a formula as a step falls to 0, by l'Hôpital's rule. SymPy's own search can hang."""

from collections.abc import Callable, Mapping
from contextlib import suppress

import sympy
from sympy import S

from .decimals import with_fractions
from .forms import in_pieces
from .integrals import is_finite

STEP = sympy.Symbol("_step", positive=True)
_HIGHEST_ORDER = 8
_MOST_TO_EXPAND = 300
_MOST_TO_DERIVE = 5000
_MOST_TO_SEARCH = 40


class Approach:
    """Takes limits in `STEP`. Each is finite, ±oo, or nan if there is none or none was found.

    Args:
        value: puts in the data and a step of 0, and gives nan or ±oo where that is not finite.
        data: the same data, exactly.
        positive: for each symbol that is taken to be positive, one that SymPy knows to be.
    """

    def __init__(
        self,
        value: Callable[[sympy.Basic], sympy.Basic],
        data: Mapping[sympy.Symbol, sympy.Expr],
        positive: Mapping[sympy.Symbol, sympy.Symbol],
    ) -> None:
        self._value, self._data, self._positive = value, data, positive

    def limit(self, expr: sympy.Expr) -> sympy.Expr:
        expr = self._beside(in_pieces(expr, STEP))
        if expr.has(sympy.floor, sympy.ceiling) and self._jumps(expr):
            return S.NaN
        above, below = sympy.together(_without_inner_fractions(expr)).as_numer_denom()
        pole = None
        for _ in range(_HIGHEST_ORDER + 1):
            top, bottom = self._value(above), self._value(below)
            if not (is_finite(top) and is_finite(bottom)) or top.has(sympy.Subs, sympy.Derivative):
                break
            if pole is None and not self.vanishes(above):
                if not self.vanishes(below):
                    return self._value(top / bottom)
                pole = top
            if not self.vanishes(below):
                return S.Zero if pole is None else infinite(pole * bottom, self._positive)
            if sympy.count_ops(above) + sympy.count_ops(below) > _MOST_TO_DERIVE:
                break
            above, below = above.diff(STEP) if pole is None else S.One, below.diff(STEP)
        return self._searched(expr)

    def vanishes(self, expr: sympy.Expr) -> bool:
        value = self._value(expr)
        if value == 0 or value.is_number or sympy.count_ops(expr) > _MOST_TO_EXPAND:
            return bool(value == 0)
        return bool(self._value(sympy.expand_mul(sympy.expand(expr, deep=False))) == 0)

    def _beside(self, expr: sympy.Expr) -> sympy.Expr:
        """Take each condition as it is just beside the limit."""
        settled = {}
        for relation in expr.atoms(sympy.Rel):
            if relation.has(STEP):
                excess = relation.lhs - relation.rhs
                if (lead := self.limit(excess)) == 0:
                    lead = self.limit(excess / STEP)
                if lead is S.NaN:
                    return S.NaN
                settled[relation] = relation.func(lead, 0)
        return expr.xreplace(settled)

    def _jumps(self, expr: sympy.Expr) -> bool:
        return any(part.has(STEP) for part in expr.atoms(sympy.floor, sympy.ceiling))

    def _searched(self, expr: sympy.Expr) -> sympy.Expr:
        """What has no Taylor series, such as x·log(x), is left to SymPy if it is small."""
        expr = with_fractions(expr.xreplace(self._data))
        # SymPy would take one case of a Piecewise for all of them.
        masks = {
            x: sympy.Dummy(real=True) for x in expr.atoms(sympy.Piecewise, sympy.Min, sympy.Max)
        }
        if sympy.count_ops(expr) > _MOST_TO_SEARCH or any(x.has(STEP) for x in masks):
            return S.NaN
        masks |= self._positive
        with suppress(NotImplementedError, ValueError, TypeError, sympy.PoleError):
            found = sympy.limit(expr.xreplace(masks), STEP, 0)
            if not found.has(sympy.Limit, sympy.AccumBounds, STEP) and (
                is_finite(found) or found in (S.Infinity, S.NegativeInfinity)
            ):
                return self._value(found.xreplace({mask: x for x, mask in masks.items()}))
        return S.NaN


def infinite(factor: sympy.Expr, positive: Mapping[sympy.Symbol, sympy.Symbol]) -> sympy.Expr:
    """Infinity times a factor, or nan if its sign is not known."""
    signed = factor.xreplace(positive)
    if signed.is_extended_positive:
        return S.Infinity
    return S.NegativeInfinity if signed.is_extended_negative else S.NaN


def _without_inner_fractions(expr: sympy.Expr) -> sympy.Expr:
    """Write exp(1/(1/x − 1)) as exp(x/(1 − x)), which has a value at 0."""

    def single(part: sympy.Expr) -> sympy.Expr:
        above, below = part.as_numer_denom()
        return above / below if below.has(STEP) else part

    return expr.replace(
        lambda part: isinstance(part, sympy.exp | sympy.log | sympy.Pow) and part.has(STEP),
        lambda part: part.func(*map(single, part.args)),
    )
