"""The objective's series in a parameter.

Integrands are expanded before they are integrated. That needs no closed form, and never meets the
0/0 that a closed form has where a rate vanishes.
"""

from collections.abc import Iterator, Mapping
from itertools import count, islice
from math import factorial
from typing import Any

import sympy
from sympy import S
from sympy.core.function import AppliedUndef

from ..core.errors import InputError
from .calculus import integrated, is_finite, tidy
from .forms import Forms, in_pieces
from .formulas import Formulas
from .records import Expr, Quantity, Records

_DEEPEST_POLE = 4


class Series:
    def __init__(self, statement: Records, example: Mapping[Any, float], parameter: Any) -> None:
        self._statement, self._example, self._x = statement, example, parameter
        self._settle = Forms(statement, example).without_zero_powers

    def up_to(self, order: int) -> Expr:
        # A denominator that vanishes uses up powers, so the quantities then need more of them.
        for spare in range(0, 2 * _DEEPEST_POLE + 1, 2):
            pole, terms = self._expanded(self._objective(order + spare), order)
            if 2 * pole <= spare:
                break
        return sympy.Add(*(tidy(weight) * self._x**k for k, weight in terms.items()))

    def _objective(self, order: int) -> Expr:
        def truncated(expr: Expr) -> Expr:
            if not expr.has(self._x):
                return expr
            terms = self._expanded(expr, order)[1]
            if any(k < 0 and tidy(weight) != 0 for k, weight in terms.items()):
                raise self._refusal("a rate or an integrand is infinite there")
            return sympy.Add(*(weight * self._x**k for k, weight in terms.items() if k >= 0))

        forms = Forms(self._statement, self._example, truncated)

        def form(quantity: Quantity) -> Expr:
            if (found := forms.of(quantity)).has(AppliedUndef):
                name = self._statement.phases[quantity.phase].name
                raise self._refusal(f"no formula for the level of {name} is known")
            return found

        found = Formulas(self._statement, form)(self._statement.objective)
        if found.has(sympy.Derivative):
            raise self._refusal("no formula for a derivative in it is known")
        return found

    def _expanded(self, expr: Expr, order: int) -> tuple[int, dict[int, Expr]]:
        """Return the power with which the denominator vanishes, and the weight of each power."""
        expr = self._near_zero(expr)
        if all(map(is_finite, weights := list(islice(self._taylor(expr), order + 1)))):
            return 0, dict(enumerate(weights))
        above, below = map(self._taylor, sympy.together(expr).as_numer_denom())
        for pole, lead in enumerate(map(tidy, islice(below, _DEEPEST_POLE + 1))):
            if lead == 0:
                continue
            divisors, weights = list(islice(below, order + pole)), []
            for top in islice(above, order + pole + 1):
                known = sum(w * d for w, d in zip(weights[::-1], divisors, strict=False))
                weights.append((top - known) / lead)
            if all(map(is_finite, [lead, *weights])):
                return pole, dict(enumerate(weights, -pole))
            break
        raise self._refusal("it is not smooth enough there")

    def _near_zero(self, expr: Expr) -> Expr:
        """Take each Piecewise in the case that holds just beside 0, on the example's side."""
        expr = in_pieces(expr, self._x, *self._statement.quantities)
        side = -1 if self._example[self._x] < 0 else 1
        settled = {}
        for relation in expr.atoms(sympy.Rel):
            if relation.has(self._x):
                value, slope = islice(self._taylor(relation.lhs - relation.rhs), 2)
                if value == 0 and slope.is_number and slope != 0:
                    value = side * slope
                if value == 0 or not is_finite(value):
                    raise self._refusal(f"the condition {relation} turns there")
                ends = (value, S.Zero)
                if not value.is_number:
                    own = [end.xreplace({self._x: S.Zero}) for end in relation.args]
                    ends = tuple(map(tidy, own)) if all(map(is_finite, own)) else ends
                settled[relation] = relation.func(*ends)
        return expr.xreplace(settled)

    def _taylor(self, expr: Expr) -> Iterator[Expr]:
        for k in count():
            yield integrated(self._settle(expr.xreplace({self._x: S.Zero}))) / factorial(k)
            expr = expr.diff(self._x)

    def _refusal(self, why: str) -> InputError:
        return InputError(
            f"the objective of {self._statement.id} cannot be expanded about {self._x} = 0: {why}"
        )
