"""SymPy expressions as NumPy functions of many policies at once, one policy a row."""

import operator
from collections.abc import Callable
from functools import lru_cache, reduce

import numpy as np
import sympy
from sympy import Expr

from ..core.errors import InputError
from ..operators import Over, Slope
from ..statement import LEVEL, TIME
from ..uncertainty import Summary, Use
from .precision import careful_sum, may_cancel
from .scope import Array, Scope

Function = Callable[[Scope], Array]
ROUNDING = 1e-15
SIZE = "size"
"""With an `Over` or a `Slope`, the key of its magnitude in a scope."""
_SMOOTH = ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")
_LOGIC = {sympy.And: np.logical_and, sympy.Or: np.logical_or, sympy.Xor: np.logical_xor}


@lru_cache(4096)
def power(expr: Expr, symbol: sympy.Symbol) -> float | None:
    """Return b if `expr` is a factor times symbol^b."""
    if not expr.has(symbol):
        return 0.0
    if expr == symbol:
        return 1.0
    if expr.is_Pow and expr.exp.is_number:
        inner = power(expr.base, symbol)
        return None if inner is None else inner * float(expr.exp)
    parts = _branches(expr, symbol) if isinstance(expr, sympy.Piecewise) else expr.args
    each = [power(part, symbol) for part in parts if part != 0]
    powers = [known for known in each if known is not None]
    if not powers or None in each:
        return None
    if expr.is_Mul:
        return sum(powers)
    alike = isinstance(expr, sympy.Add | sympy.Piecewise) and len(set(powers)) == 1
    return powers[0] if alike else None


@lru_cache(4096)
def line(expr: Expr, symbol: sympy.Symbol) -> tuple[Expr, Expr] | None:
    """Return the intercept and the slope, if `expr` is linear in `symbol`."""
    if not expr.has(symbol):
        return expr, sympy.S.Zero
    if expr == symbol:
        return sympy.S.Zero, sympy.S.One
    cases = isinstance(expr, sympy.Piecewise)
    if not (cases or expr.is_Add or (expr.is_Mul and sum(a.has(symbol) for a in expr.args) == 1)):
        return None
    args = _branches(expr, symbol) if cases else expr.args
    parts = [known for arg in args if (known := line(arg, symbol))]
    if not parts or len(parts) < len(args):
        return None
    if cases:
        joined = [[(p[k], a.cond) for p, a in zip(parts, expr.args, strict=True)] for k in (0, 1)]
        return sympy.Piecewise(*joined[0]), sympy.Piecewise(*joined[1])
    slopes = (p[1] if expr.is_Add or a.has(symbol) else a for p, a in zip(parts, args, strict=True))
    return expr.func(*(part[0] for part in parts)), expr.func(*slopes)


def _branches(expr: Expr, symbol: sympy.Symbol) -> list[Expr]:
    return [] if any(a.cond.has(symbol) for a in expr.args) else [a.expr for a in expr.args]


@lru_cache(4096)
def compiled(expr: Expr) -> Function:
    if expr is sympy.true or expr is sympy.false:
        truth = np.array(bool(expr))
        return lambda scope: truth
    if expr == TIME:
        return lambda scope: scope[TIME][0] + scope[TIME][1]
    if expr.is_Symbol or isinstance(expr, Over | Slope | Summary):
        return lambda scope: scope[expr]
    if isinstance(expr, sympy.Expr) and not expr.free_symbols:
        value = complex(expr)
        number = np.array(np.nan if value.imag else value.real)
        return lambda scope: number
    if isinstance(expr, Use):
        return compiled(expr.args[0])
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


@lru_cache(4096)
def magnitude(expr: Expr) -> Function:
    """Compile the size that an expression would have if nothing in it cancelled."""
    if expr.is_Add or expr.is_Mul:
        parts, join = list(map(magnitude, expr.args)), operator.add if expr.is_Add else operator.mul
        return lambda scope: reduce(join, [part(scope) for part in parts])
    if isinstance(expr, Over | Slope | Summary):
        return lambda scope: scope[SIZE, expr]
    value = compiled(expr)
    return lambda scope: abs(value(scope))


def _cases(expr: Expr) -> Function:
    cases = [(compiled(case.expr), compiled(case.cond)) for case in reversed(expr.args)]

    def choose(scope: Scope) -> Array:
        result = np.array(np.nan)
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
    if expr.has(TIME, LEVEL):
        return _near_one(expr, parts)
    if may_cancel(expr):
        return lambda scope: careful_sum(expr, [part(scope) for part in parts], scope)
    if len(parts) == 2:
        return lambda scope: _cancelled([part(scope) for part in parts])
    return lambda scope: reduce(operator.add, [part(scope) for part in parts])


def _near_one(expr: Expr, parts: list[Function]) -> Function:
    """Add up terms in time. Exponentials that cancel at 1, as in 1 − e^(−εt), keep their digits."""
    split = [term.as_coeff_Mul() for term in expr.args]
    ones = {k: (c, x) for k, (c, x) in enumerate(split) if x == 1 or isinstance(x, sympy.exp)}
    constant = float(sum(c for c, _ in ones.values()))
    if not abs(constant) < 1e-3 * sum(abs(float(c)) for c, _ in ones.values()):
        return lambda scope: reduce(operator.add, [part(scope) for part in parts])
    rest = [part for k, part in enumerate(parts) if k not in ones]
    terms = [(float(c), compiled(x.exp if x != 1 else sympy.S.Zero)) for c, x in ones.values()]

    def total(scope: Scope) -> Array:
        pairs = [(c, exponent(scope)) for c, exponent in terms]
        near = constant + sum(c * np.expm1(x) for c, x in pairs)
        far = sum(c * np.exp(x) for c, x in pairs)
        small = reduce(np.logical_and, [abs(x) < 1 for _, x in pairs])
        return np.where(small, near, far) + sum(part(scope) for part in rest)

    return total


def _switch(expr: Expr, parts: list[Function]) -> Function:
    """Compile a kink or a jump. One in time or level is the mesh's concern, and has no wall."""
    clocked, first = expr.has(TIME, LEVEL), parts[0]

    def above(scope: Scope, k: int, a: Array, b: Array) -> Array:
        return a >= b if clocked else scope.above((expr, k), a, b)

    if isinstance(expr, sympy.Eq | sympy.Ne):
        over, under = _positive(expr.lhs, expr.rhs, False), _positive(expr.rhs, expr.lhs, False)
        equal = isinstance(expr, sympy.Eq)
        return lambda scope: np.logical_and(over(scope), under(scope)) == equal
    if isinstance(expr, sympy.Rel):
        return _positive(expr.gts, expr.lts, "=" not in expr.rel_op)
    if isinstance(expr, sympy.Heaviside):
        over, on = (_positive(expr.args[0], sympy.S.Zero, strict) for strict in (True, False))
        return lambda scope: np.where(over(scope), 1.0, on(scope) * parts[1](scope))
    if isinstance(expr, sympy.Min | sympy.Max):
        largest = isinstance(expr, sympy.Max)

        def extreme(scope: Scope) -> Array:
            a = first(scope)
            for k, part in enumerate(parts[1:]):
                b = part(scope)
                chosen = np.where(above(scope, k, a, b) == largest, a, b)
                a = np.where(np.isnan(a) | np.isnan(b), np.nan, chosen)
            return a

        return extreme
    if isinstance(expr, sympy.Abs):
        if clocked:
            return lambda scope: abs(first(scope))

        def absolute(scope: Scope) -> Array:
            a = first(scope)
            return np.where(above(scope, 0, a, np.array(0.0)), a, -a)

        return absolute
    if isinstance(expr, sympy.floor | sympy.ceiling):
        sign, size = 1 if isinstance(expr, sympy.floor) else -1, magnitude(expr.args[0])
        if clocked:
            return lambda scope: sign * np.floor(sign * first(scope))
        return lambda scope: sign * scope.floor(expr, sign * first(scope), size(scope))
    raise InputError(f"the oracle cannot evaluate {type(expr).__name__}")


def _positive(larger: Expr, smaller: Expr, strict: bool) -> Function:
    """Compile a comparison. It and its negation are one switch."""
    if larger.is_infinite or smaller.is_infinite:
        truth = np.array(larger is sympy.oo or smaller is -sympy.oo)
        return lambda scope: truth
    difference = larger - smaller
    if difference.has(TIME, LEVEL):
        gap, order = compiled(difference), operator.gt if strict else operator.ge
        return lambda scope: order(gap(scope), 0)
    if negated := difference.could_extract_minus_sign():
        difference, strict = -difference, not strict
    gap, size, switch = compiled(difference), magnitude(difference), (difference, strict, "jump")

    def holds(scope: Scope) -> Array:
        value = gap(scope)
        state = scope.positive(switch, value, size(scope) / 2, strict)
        return (state != negated) & ~np.isnan(value)

    return holds


@lru_cache(1024)
def kinks(expr: Expr) -> tuple[tuple[Expr, ...], tuple[Expr, ...]]:
    """Return the times of kinks and jumps; for the others, a floor or what changes sign there."""
    gaps = []
    parts = sympy.preorder_traversal(expr)
    for part in parts:
        if isinstance(part, Over | Slope | Summary):
            parts.skip()
        elif isinstance(part, sympy.Rel):
            gaps.append(part.lhs - part.rhs)
        elif isinstance(part, sympy.Min | sympy.Max):
            gaps += [a - b for k, a in enumerate(part.args) for b in part.args[:k]]
        elif isinstance(part, sympy.Abs | sympy.Heaviside):
            gaps.append(part.args[0])
        elif isinstance(part, sympy.floor | sympy.ceiling) and not part.has(LEVEL):
            gaps.append(part)
    times, others = [], []
    for gap in dict.fromkeys(gaps):
        if gap.has(TIME) and not gap.has(LEVEL) and (straight := line(gap, TIME)):
            times.append(-straight[0] / straight[1])
        elif gap.has(TIME, LEVEL):
            others.append(gap)
    return tuple(dict.fromkeys(times)), tuple(others)
