"""The objective's series in a parameter.

Integrands are expanded before they are integrated. That needs no closed form, and never meets the
0/0 that a closed form has where a rate vanishes.
"""

from collections.abc import Iterator, Mapping
from itertools import count, islice
from math import factorial

import sympy
from sympy import Expr, S
from sympy.core.function import AppliedUndef

from ..core.errors import InputError
from ..statement import TIME, Quantity, Statement
from .forms import INNER, INNERMOST, Forms, in_pieces
from .formulas import Formulas
from .integrals import integrated, is_finite, tidy

_DEEPEST_POLE = 4
_STEPS = (sympy.floor, sympy.ceiling)
_JUMPS = (sympy.Rel, sympy.Heaviside, *_STEPS)
_KINKS = (sympy.Min, sympy.Max, sympy.Abs)


class Series:
    def __init__(
        self, statement: Statement, example: Mapping[sympy.Symbol, float], parameter: sympy.Symbol
    ) -> None:
        self._statement, self._example, self._x = statement, example, parameter
        self._settle = Forms(statement, example).without_zero_powers
        positive = [symbol for symbol, value in example.items() if value > 0]
        positive += [each.symbol for each in statement.decisions if each.low.is_nonnegative]
        self._signed = {symbol: sympy.Dummy(positive=True) for symbol in positive}

    def up_to(self, order: int) -> Expr:
        # A denominator that vanishes uses up powers, so the quantities then need more of them.
        # An edge needs their slope, to tell which way it is left.
        least = int(S(self._statement.objective).has(*_JUMPS))
        for spare in range(0, 2 * _DEEPEST_POLE + 1, 2):
            pole, terms = self._expanded(self._objective(max(order, least) + spare), order)
            if 2 * pole <= spare:
                break
        if any(weight.has(sympy.Derivative, sympy.DiracDelta) for weight in terms.values()):
            raise self._refusal("it is not smooth enough there")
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
        expr = self._near_zero(expr, order)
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

    def _near_zero(self, expr: Expr, order: int) -> Expr:
        """Take each case and step as it is just beside 0, on the example's side."""
        for part in sympy.ordered(expr.atoms(*_JUMPS, *_KINKS)):
            # Its moving adds a term: of the first order at a jump, and of the second at a kink.
            moves = self._x in part.free_symbols and self._is_running(part)
            if moves and order > isinstance(part, _KINKS):
                raise self._refusal(f"within an integral, the edge of {part} moves with {self._x}")
        expr = in_pieces(expr, self._x, *self._statement.quantities)
        edges = (each for each in expr.atoms(sympy.Rel, *_STEPS) if self._x in each.free_symbols)
        return expr.xreplace(
            {x: self._step(x) if isinstance(x, _STEPS) else self._condition(x) for x in edges}
        )

    def _is_running(self, expr: sympy.Basic) -> bool:
        return not expr.free_symbols.isdisjoint({TIME, INNER, INNERMOST, *self._statement.bound})

    def _step(self, step: Expr) -> Expr:
        """From a whole number, a ceiling goes up at once if it is pushed up."""
        sign = 1 if isinstance(step, sympy.ceiling) else -1
        value, push = self._departure(sign * step.args[0], step)
        if push == 0 and value.is_number and sympy.floor(value) == sympy.ceiling(value):
            raise self._refusal(f"{step} jumps there")
        cases = (sympy.floor(value) + 1, push > 0), (sympy.ceiling(value), True)
        if sign < 0:
            cases = (sympy.ceiling(-value) - 1, push > 0), (sympy.floor(-value), True)
        return sympy.Piecewise(*cases)

    def _condition(self, relation: sympy.Rel) -> sympy.Basic:
        """On its edge, a condition goes the way that it is pushed."""
        value, push = self._departure(relation.lhs - relation.rhs, relation)
        if value == 0 and push == 0:
            raise self._refusal(f"the condition {relation} turns there")
        ends = (value, S.Zero)
        if not value.is_number and not relation.has(sympy.Piecewise, *_STEPS):
            own = [end.xreplace({self._x: S.Zero}) for end in relation.args]
            ends = tuple(map(tidy, own)) if all(map(is_finite, own)) else ends
        plain, pushed = relation.func(*ends), relation.func(push, 0)
        if value != 0 and self._is_running(value):
            return plain  # An integral does not feel the edge itself.
        if relation.rel_op in ("==", "!="):
            return plain & pushed if relation.rel_op == "==" else plain | pushed
        strict, weak = (sympy.Lt, sympy.Le) if "<" in relation.rel_op else (sympy.Gt, sympy.Ge)
        if pushed is sympy.true:
            return weak(*ends)
        return strict(*ends) | (weak(*ends) & pushed)

    def _departure(self, expr: Expr, within: sympy.Basic) -> tuple[Expr, Expr]:
        """Return the value at 0, and what has the sign of the first change from it."""
        side = -1 if self._example[self._x] < 0 else 1
        for order in (1, 2):
            terms = {k: tidy(weight) for k, weight in self._expanded(expr, order)[1].items()}
            if any(k < 0 and weight != 0 for k, weight in terms.items()):
                raise self._refusal(f"a part of {within} is infinite there")
            if (push := side**order * terms[order]) != 0:
                break
        signed = push.xreplace(self._signed)
        return terms[0], S.One if signed.is_positive else -S.One if signed.is_negative else push

    def _taylor(self, expr: Expr) -> Iterator[Expr]:
        for k in count():
            yield integrated(self._settle(expr.xreplace({self._x: S.Zero}))) / factorial(k)
            expr = expr.diff(self._x)

    def _refusal(self, why: str) -> InputError:
        return InputError(
            f"the objective of {self._statement.id} cannot be expanded about {self._x} = 0: {why}"
        )
