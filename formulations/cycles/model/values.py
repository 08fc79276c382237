"""SymPy expressions as values: Pyomo's expressions, or NumPy arrays with one entry a policy."""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import sympy

from perishopt.formulations.core.errors import InputError

from ..statement import Expr
from .spans import Span, span

Value = Any
_NAMES = {"ceiling": "ceil"}


class Values:
    """Each case of a Piecewise, Min, Max or Abs is multiplied by a condition, which is 0 or 1.

    Args:
        library: the module with `exp`, `log` and the rest.
        symbol: gives the value of a decision or a quantity.
        switch: gives the condition that a value is not negative, where its sign is not sure.
    """

    def __init__(
        self,
        library: Any,
        ranges: Mapping[Any, Span],
        symbol: Callable[[Any], Value],
        switch: Callable[[Expr, Value], Value],
    ) -> None:
        self.library, self.ranges, self._symbol, self._switch = library, ranges, symbol, switch
        self.integers: set[Any] = set()
        self._known: dict[Expr, Value] = {}
        self._conditions: dict[Expr, Value] = {}

    def __call__(self, expression: Expr, given: Mapping[Any, Value] | None = None) -> Value:
        """`given` has values for the clocks."""
        if given and not expression.free_symbols.isdisjoint(given):
            return given[expression] if expression.is_Symbol else self._evaluated(expression, given)
        if expression not in self._known:
            self._known[expression] = self._evaluated(expression, None)
        return self._known[expression]

    def named(self, value: Value) -> Expr:
        """Return a new symbol that stands for a value that is not negative."""
        self._known[symbol := sympy.Dummy(positive=True)] = value
        return symbol

    def exp(self, value: Value) -> Value:
        return 1.0 if isinstance(value, float | int) and value == 0 else self.library.exp(value)

    def is_nonnegative(self, expression: Expr) -> bool:
        return span(expression, self.ranges)[0] >= 0

    def nonnegative(self, difference: Expr) -> Value:
        """Return the condition difference ≥ 0. At 0 either side may count."""
        low, high = span(difference, self.ranges)
        if low >= 0 or high <= 0:
            return float(low >= 0)
        if difference.could_extract_minus_sign():
            return 1 - self.nonnegative(-difference)
        if difference not in self._conditions:
            self._conditions[difference] = self._switch(difference, self(difference))
        return self._conditions[difference]

    def _evaluated(self, e: Expr, given: Mapping[Any, Value] | None) -> Value:
        if e.is_Symbol:
            return self._symbol(e)
        if e.is_number:
            return float(e)
        if isinstance(e, sympy.Piecewise | sympy.Min | sympy.Max | sympy.Abs | sympy.Heaviside):
            return self._by_cases(e, given)
        if e.is_Mul:
            below = [arg.base for arg in e.args if arg.is_Pow and arg.exp == -1]
            above = [self(arg, given) for arg in e.args if not (arg.is_Pow and arg.exp == -1)]
            return reduce(
                operator.truediv,
                (self(arg, given) for arg in below),
                reduce(operator.mul, above or [1.0]),
            )
        if e.is_Add and (shared := _shared_symbol(e)) is not None:
            # As a factor, T in T − T·s is enclosed without ∞ − ∞.
            return self(shared, given) * self(sympy.Add(*(arg / shared for arg in e.args)), given)
        args = [self(arg, given) for arg in e.args]
        if e.is_Add:
            return sum(args[1:], args[0])
        if e.is_Pow:
            return args[0] ** args[1]
        return getattr(self.library, _NAMES.get(type(e).__name__, type(e).__name__))(*args)

    def _by_cases(self, e: Expr, given: Mapping[Any, Value] | None) -> Value:
        switching = [case.cond for case in e.args] if isinstance(e, sympy.Piecewise) else e.args
        if given and any(not part.free_symbols.isdisjoint(given) for part in switching):
            raise InputError(
                f"{e} is not supported: a case may begin only at a time given outright"
            )
        if isinstance(e, sympy.Piecewise):
            value = self(e.args[-1].expr, given)
            for case in reversed(e.args[:-1]):
                value = self._choice(self._condition(case.cond), self(case.expr, given), value)
            return value
        first, *others = e.args
        if isinstance(e, sympy.Heaviside):
            return self.nonnegative(first)
        if isinstance(e, sympy.Abs):
            return (2 * self.nonnegative(first) - 1) * self(first)
        second = e.func(*others, evaluate=False) if len(others) > 1 else others[0]
        larger = self.nonnegative(first - second)
        taken = larger if isinstance(e, sympy.Max) else 1 - larger
        return self._choice(taken, self(first), self(second))

    def _choice(self, condition: Value, then: Value, otherwise: Value) -> Value:
        if isinstance(condition, float):
            return then if condition else otherwise
        if hasattr(self.library, "where"):
            return self.library.where(condition, then, otherwise)
        return condition * then + (1 - condition) * otherwise

    def _condition(self, condition: Expr) -> Value:
        if isinstance(condition, sympy.And | sympy.Or):
            either = isinstance(condition, sympy.Or)
            parts = (1 - part if either else part for part in map(self._condition, condition.args))
            together = reduce(operator.mul, parts)
            return 1 - together if either else together
        if isinstance(condition, sympy.Not):
            return 1 - self._condition(condition.args[0])
        if not isinstance(condition, sympy.Rel) or condition.rel_op in ("==", "!="):
            raise InputError(f"a case must be an inequality, not {condition}")
        difference = condition.gts - condition.lts
        whole = difference.free_symbols <= self.integers and all(
            n % 1 == 0 for n in difference.atoms(sympy.Number)
        )
        if whole and difference.is_polynomial():
            # Among whole numbers an edge is no mere limit, so it must fall to its own side.
            difference += sympy.S.Half if "=" in condition.rel_op else -sympy.S.Half
        return self.nonnegative(difference)


def _shared_symbol(total: Expr) -> Any:
    first, *others = (sympy.Mul.make_args(term) for term in total.args)
    return next((f for f in first if f.is_Symbol and all(f in other for other in others)), None)
