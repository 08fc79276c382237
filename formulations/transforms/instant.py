"""A phase that shrinks to an instant as some parameters grow without bound."""

from collections.abc import Callable

import sympy
from sympy import S

from ..calculus.forms import change_of
from ..calculus.integrals import integrated, is_finite
from ..core.errors import InputError
from ..statement import LEVEL, TIME, Phase, Quantity

SHARE = sympy.Symbol("_share", positive=True)
"""How much of the phase has passed. Within an instant it serves as the clock."""


class Instant:
    """The limits of a stock's quantities.

    Args:
        limit: takes the limit of an expression.
    """

    def __init__(self, phase: Phase, limit: Callable[[sympy.Basic], sympy.Basic]) -> None:
        self._phase, self._limit = phase, limit
        self.length = sympy.expand_mul(phase.end - phase.start)
        flow = limit(self.length * self._in_shares(change_of(phase)))
        if not is_finite(flow) or flow.has(LEVEL) or not flow.is_polynomial(SHARE):
            raise InputError(
                f"{phase.name} takes no time at an infinite rate, and its level then has no limit "
                "that is known: give the rate a finite value"
            )
        done = sympy.Dummy(real=True)
        moved = integrated(sympy.Integral(flow.xreplace({SHARE: done}), (done, 0, SHARE)))
        first = phase.initial
        if first is None:
            first = phase.final - moved.xreplace({SHARE: S.One})
        self._level = first + moved

    def level(self, share: sympy.Expr) -> sympy.Expr:
        return self._level.xreplace({SHARE: share})

    def leading(self, quantity: Quantity) -> tuple[sympy.Expr, sympy.Expr]:
        """Return a scale, 1 or the length, and the limit of the quantity divided by it."""
        last = self._share(quantity.end)
        if quantity.integrand is None:
            return S.One, self.level(last)
        first = self._share(quantity.start)
        integrand = self._in_shares(quantity.integrand).xreplace({LEVEL: self._level})
        for scale in (self.length, S.One):
            if is_finite(body := self._limit(self.length / scale * integrand)):
                whole = sympy.Integral(body, (SHARE, first, sympy.Max(first, last)))
                return scale, integrated(whole)
        raise InputError(
            f"{self._phase.name} takes no time at an infinite rate, and its integral of "
            f"{quantity.integrand} then has no finite limit"
        )

    def _share(self, time: sympy.Expr) -> sympy.Expr:
        if time in (self._phase.start, self._phase.end):
            return S.Zero if time == self._phase.start else S.One
        since = sympy.expand_mul(time - self._phase.start)
        if (gap := self._limit(since)) is S.NaN:
            raise InputError(f"the time {time} in {self._phase.name} has no limit")
        if gap != 0:
            return sympy.Piecewise((1, gap > 0), (0, True))
        return self._limit(sympy.Min(sympy.Max(since / self.length, 0), 1))

    def _in_shares(self, expr: sympy.Expr) -> sympy.Expr:
        """A condition that turns within the instant is magnified, so that its limit still does."""
        expr = expr.replace(
            sympy.Heaviside, lambda *x: sympy.Heaviside(*x).rewrite(sympy.Piecewise)
        )
        clock, conditions = {TIME: self._phase.start + SHARE * self.length}, {}
        for relation in (each for each in expr.atoms(sympy.Rel) if each.has(TIME)):
            excess = sympy.expand_mul((relation.lhs - relation.rhs).xreplace(clock))
            if (gap := self._limit(excess)) != 0 and (gap.is_number or gap.has(SHARE, LEVEL)):
                continue
            slope = self._limit(sympy.expand_mul((excess - gap) / self.length))
            if slope == 0 or slope is S.NaN:
                return S.NaN
            tied = sympy.Eq(gap, 0) & relation.func(slope, 0)
            conditions[relation] = tied | (sympy.Ne(gap, 0) & relation.func(gap, 0))
        if any(part.has(TIME) for part in expr.atoms(sympy.floor, sympy.ceiling)):
            return S.NaN
        return expr.xreplace(conditions | clock)
