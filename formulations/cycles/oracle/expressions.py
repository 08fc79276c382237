"""SymPy expressions as NumPy functions of many policies at once, one policy a row."""

import operator
from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np
import sympy

from ...core.errors import InputError
from ..statement import LEVEL, TIME, Expr

Array = Any
Function = Callable[["Scope"], Array]
ROUNDING = 1e-15
_SMOOTH = ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_LOGIC = {sympy.And: np.logical_and, sympy.Or: np.logical_or, sympy.Xor: np.logical_xor}


class Wall(NamedTuple):
    """Where a switch leaves its `state` for the one `beyond`: when `slack` turns negative."""

    switch: Any
    state: Array
    beyond: Array
    slack: Array
    size: Array


class Scope(dict):
    """Values by symbol. That of `TIME` is a pair, an anchor and the offset from it.

    A switch in `frozen` keeps that state whatever its arguments, which makes the result smooth.
    """

    def __init__(self, values: dict[Any, Array], frozen: dict[Any, Any] | None = None) -> None:
        super().__init__(values)
        self.frozen: Any = frozen or {}
        self.walls: dict[Any, Wall] = {}

    def of(self, expr: Expr) -> Array:
        return compiled(expr)(self)

    def above(self, switch: Any, a: Array, b: Array, holds: Array) -> Array:
        """Note the wall between a > b and a < b, and return the side that counts."""
        state = self.frozen.get(switch, holds)
        slack = np.where(state, a - b, b - a)
        self.walls[switch] = Wall(switch, state, np.logical_not(state), slack, abs(a) + abs(b))
        return state

    def floor(self, switch: Any, a: Array) -> Array:
        state = self.frozen.get(switch, np.floor(a))
        self.walls[switch, -1] = Wall(switch, state, state - 1, a - state, abs(a) + 1)
        self.walls[switch, 1] = Wall(switch, state, state + 1, state + 1 - a, abs(a) + 1)
        return state


@lru_cache(4096)
def power(expr: Expr, symbol: Any) -> float | None:
    """Return b if `expr` is a factor times symbol^b."""
    if not expr.has(symbol):
        return 0.0
    if expr == symbol:
        return 1.0
    if expr.is_Pow and expr.exp.is_number:
        inner = power(expr.base, symbol)
        return None if inner is None else inner * float(expr.exp)
    parts = _branches(expr, symbol) if isinstance(expr, sympy.Piecewise) else expr.args
    powers: list[Any] = [power(part, symbol) for part in parts if part != 0]
    if not powers or None in powers:
        return None
    if expr.is_Mul:
        return sum(powers)
    alike = isinstance(expr, sympy.Add | sympy.Piecewise) and len(set(powers)) == 1
    return powers[0] if alike else None


@lru_cache(4096)
def line(expr: Expr, symbol: Any) -> tuple[Expr, Expr] | None:
    """Return the intercept and the slope, if `expr` is linear in `symbol`."""
    if not expr.has(symbol):
        return expr, sympy.S.Zero
    if expr == symbol:
        return sympy.S.Zero, sympy.S.One
    cases = isinstance(expr, sympy.Piecewise)
    if not (cases or expr.is_Add or (expr.is_Mul and sum(a.has(symbol) for a in expr.args) == 1)):
        return None
    args = _branches(expr, symbol) if cases else expr.args
    parts: list[Any] = [line(arg, symbol) for arg in args]
    if not parts or None in parts:
        return None
    if cases:
        joined = [[(p[k], a.cond) for p, a in zip(parts, expr.args, strict=True)] for k in (0, 1)]
        return sympy.Piecewise(*joined[0]), sympy.Piecewise(*joined[1])
    slopes = (p[1] if expr.is_Add or a.has(symbol) else a for p, a in zip(parts, args, strict=True))
    return expr.func(*(part[0] for part in parts)), expr.func(*slopes)


def _branches(expr: Expr, symbol: Any) -> list[Expr]:
    return [] if any(a.cond.has(symbol) for a in expr.args) else [a.expr for a in expr.args]


@lru_cache(4096)
def compiled(expr: Expr) -> Function:
    if expr is sympy.true or expr is sympy.false:
        truth = np.bool_(bool(expr))
        return lambda scope: truth
    if expr == TIME:
        return lambda scope: scope[TIME][0] + scope[TIME][1]
    if expr.is_Symbol:
        return lambda scope: scope[expr]
    if isinstance(expr, sympy.Expr) and not expr.free_symbols:
        value = complex(expr)
        number = np.float64(np.nan if value.imag else value.real)
        return lambda scope: number
    if isinstance(expr, sympy.Piecewise):
        return _cases(expr)
    if expr.is_Add:
        return _sum(expr)
    parts = [compiled(arg) for arg in expr.args]
    if expr.is_Mul or expr.func in _LOGIC:
        join = _LOGIC.get(expr.func, operator.mul)
        return lambda scope: reduce(join, [part(scope) for part in parts])
    if expr.is_Pow:
        return lambda scope: parts[0](scope) ** parts[1](scope)
    if isinstance(expr, sympy.Not):
        return lambda scope: np.logical_not(parts[0](scope))
    if isinstance(expr, sympy.ITE):
        return lambda scope: np.where(*(part(scope) for part in parts))
    if (name := type(expr).__name__) in _SMOOTH:
        function = getattr(np, name)
        return lambda scope: function(parts[0](scope))
    return _switch(expr, parts)


def _cases(expr: Expr) -> Function:
    cases = [(compiled(case.expr), compiled(case.cond)) for case in reversed(expr.args)]

    def choose(scope: Scope) -> Array:
        result: Array = np.nan
        for value, condition in cases:
            result = np.where(condition(scope), value(scope), result)
        return result

    return choose


def _cancelled(terms: list[Array]) -> Array:
    """Add up, to exactly 0 where only rounding is left, as in a − b·p at p = a/b."""
    total = reduce(operator.add, terms)
    return np.where(abs(total) < ROUNDING * abs(terms[0]), 0.0, total)


def _sum(expr: Expr) -> Function:
    if expr.has(TIME) and (straight := line(expr, TIME)):
        # Adding the offset last keeps t − td exact next to td, where a rate may be singular.
        terms = [compiled(term) for term in sympy.Add.make_args(straight[0])]
        slope = compiled(straight[1])

        def shifted(scope: Scope) -> Array:
            (anchor, offset), rate = scope[TIME], slope(scope)
            return _cancelled([rate * anchor, *(term(scope) for term in terms)]) + rate * offset

        return shifted
    parts = [compiled(arg) for arg in expr.args]
    if len(parts) == 2 and not expr.has(TIME, LEVEL):
        return lambda scope: _cancelled([part(scope) for part in parts])
    return lambda scope: reduce(operator.add, [part(scope) for part in parts])


def _switch(expr: Expr, parts: list[Function]) -> Function:
    """Compile a kink or a jump. One in time or level is the mesh's concern, and has no wall."""
    clocked, first = expr.has(TIME, LEVEL), parts[0]

    def above(scope: Scope, k: int, a: Array, b: Array, holds: Array) -> Array:
        return holds if clocked else scope.above((expr, k), a, b, holds)

    if isinstance(expr, sympy.Eq | sympy.Ne):
        equal = operator.eq if isinstance(expr, sympy.Eq) else operator.ne
        return lambda scope: equal(first(scope), parts[1](scope))
    if isinstance(expr, sympy.Rel):
        order = _ORDERS[expr.rel_op]
        if clocked:
            gap = compiled(expr.lhs - expr.rhs)
            return lambda scope: order(gap(scope), 0)

        def compare(scope: Scope) -> Array:
            a, b = first(scope), parts[1](scope)
            return above(scope, 0, *((a, b) if ">" in expr.rel_op else (b, a)), order(a, b))

        return compare
    if isinstance(expr, sympy.Min | sympy.Max):
        largest = isinstance(expr, sympy.Max)

        def extreme(scope: Scope) -> Array:
            a = first(scope)
            for k, part in enumerate(parts[1:]):
                b = part(scope)
                chosen = np.where(above(scope, k, a, b, a >= b) == largest, a, b)
                a = np.where(np.isnan(a) | np.isnan(b), np.nan, chosen)
            return a

        return extreme
    if isinstance(expr, sympy.Abs | sympy.Heaviside):
        step = isinstance(expr, sympy.Heaviside)
        term = compiled(sympy.Add.make_args(expr.args[0])[0])

        def signed(scope: Scope) -> Array:
            a = first(scope)
            # Splitting off a term gives the wall a size.
            b = 0.0 if clocked else term(scope)
            side = above(scope, 0, b, b - a, a >= 0)
            if step:
                return np.where((a == 0) & (not scope.frozen), parts[1](scope), 1.0 * side)
            return np.where(side, a, -a)

        return signed
    if isinstance(expr, sympy.floor | sympy.ceiling):
        sign = 1 if isinstance(expr, sympy.floor) else -1
        if clocked:
            return lambda scope: sign * np.floor(sign * first(scope))
        return lambda scope: sign * scope.floor(expr, sign * first(scope))
    raise InputError(f"the oracle cannot evaluate {type(expr).__name__}")


@lru_cache(1024)
def kinks(expr: Expr) -> tuple[tuple[Expr, ...], tuple[Expr, ...]]:
    """Return the times of kinks and jumps, and for the others, what changes sign there."""
    gaps = []
    for part in sympy.preorder_traversal(expr):
        if isinstance(part, sympy.Rel):
            gaps.append(part.lhs - part.rhs)
        elif isinstance(part, sympy.Min | sympy.Max):
            gaps += [a - b for k, a in enumerate(part.args) for b in part.args[:k]]
        elif isinstance(part, sympy.Abs | sympy.Heaviside):
            gaps.append(part.args[0])
    times, others = [], []
    for gap in dict.fromkeys(gaps):
        if gap.has(TIME) and not gap.has(LEVEL) and (straight := line(gap, TIME)):
            times.append(-straight[0] / straight[1])
        elif gap.has(TIME, LEVEL):
            others.append(gap)
    return tuple(dict.fromkeys(times)), tuple(others)
