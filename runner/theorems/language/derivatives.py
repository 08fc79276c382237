"""Derivatives, with the conditions under which the rules of calculus give them."""

from collections.abc import Iterator
from itertools import combinations

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from .domains import guards, required, throughout
from .terms import (
    Binder,
    Opaque,
    OpaqueIntegral,
    OutOfReachError,
    all_of,
    any_of,
    branches,
    compared,
    is_whole,
    outside,
    replaced,
    when,
)

_STEPS = (sympy.floor, sympy.ceiling, sympy.sign)
_JUMPS = (*_STEPS, sympy.Mod, sympy.Piecewise)
_OWN_RULES = (*_JUMPS, sympy.Abs, sympy.Min, sympy.Max, Opaque)


def derivative(f: Expr, x: Symbol) -> Expr:
    """It is valid where f has a value and `smooth` is met."""
    if x not in f.free_symbols:
        return sympy.S.Zero
    if isinstance(f, _OWN_RULES):
        return _own_derivative(f, x)
    inner = {part: sympy.Dummy(real=True) for part in _special(f)}
    plain = replaced(f, inner)
    chained = (plain.diff(own) * derivative(part, x) for part, own in inner.items())
    return replaced(sympy.Add(plain.diff(x), *chained), {own: u for u, own in inner.items()})


def _special(f: Basic) -> list[Expr]:
    return [f] if isinstance(f, _OWN_RULES) else [x for arg in f.args for x in _special(arg)]


def _own_derivative(f: Expr, x: Symbol) -> Expr:
    if isinstance(f, _STEPS):
        return sympy.S.Zero
    if isinstance(f, sympy.Abs):
        return sympy.sign(f.args[0], evaluate=False) * derivative(f.args[0], x)
    if isinstance(f, sympy.Mod):
        a, b = f.args
        return derivative(a, x) - derivative(b, x) * sympy.floor(a / b, evaluate=False)
    if isinstance(f, OpaqueIntegral):
        first, last = f.args[2:]
        slope = f.at(last) * derivative(last, x) if x in last.free_symbols else 0
        slope -= f.at(first) * derivative(first, x) if x in first.free_symbols else 0
        inner = derivative(f.at(t := sympy.Dummy(real=True)), x)
        return sympy.S(slope) + (OpaqueIntegral.over(inner, t, first, last) if inner != 0 else 0)
    if isinstance(f, Opaque):
        raise OutOfReachError(f"{f} has no closed form to differentiate")
    cases = f.args if f.is_Piecewise else [(u, taken) for taken, u in branches(f)]
    return sympy.Piecewise(*((derivative(u, x), taken) for u, taken in cases), evaluate=False)


def smooth(f: Basic, x: Symbol) -> Iterator[Boolean]:
    """Yield conditions under which f, if it has a value, has one formula all around x."""
    if x not in f.free_symbols:
        return
    if isinstance(f, sympy.Piecewise):
        reached = sympy.true
        for (taken, value), case in zip(branches(f), f.args, strict=True):
            yield when(reached, all_of(*steady(case.cond, x)))
            yield when(taken, all_of(*smooth(value, x)))
            reached = all_of(reached, sympy.Not(case.cond, evaluate=False))
        return
    if isinstance(f, Opaque):
        first, last = f.args[2:]
        body = f.at(t := sympy.Dummy(real=True))
        yield throughout(smooth(body, x), t, first, last)
        for end in (first, last):
            if x in end.free_symbols:
                yield from smooth(end, x)
                yield replaced(all_of(*smooth(body, t)), {t: end})
        return
    for arg in f.args:
        yield from smooth(arg, x)
    if isinstance(f, sympy.Abs | sympy.sign):
        yield compared(f.args[0], "!=")
    elif isinstance(f, sympy.floor | sympy.ceiling | sympy.Mod):
        u = f.args[0] / f.args[1] if isinstance(f, sympy.Mod) else f.args[0]
        yield compared(sympy.floor(u, evaluate=False), "!=", u)
    elif isinstance(f, sympy.Min | sympy.Max):
        pairs = (pair for pair in combinations(f.args, 2) if x in sympy.Tuple(*pair).free_symbols)
        yield from (any_of(compared(u, "!=", v), compared(u, "!=", f)) for u, v in pairs)
    elif f.is_Pow and not f.exp.is_Integer:
        yield compared(f.base, "!=" if is_whole(f.exp) and x not in f.exp.free_symbols else ">")


def steady(condition: Boolean, x: Symbol) -> Iterator[Boolean]:
    """Yield conditions under which the truth of this one is the same all around x."""
    for part in outside(condition):
        if isinstance(part, sympy.Rel) and x in part.free_symbols:
            yield from (each for side in part.args for each in smooth(side, x))
            yield compared(part.lhs, "!=", part.rhs)


def bounded(f: Basic, t: Symbol) -> Iterator[Boolean]:
    """Yield conditions that, if met all over a closed range of t, make f integrable there."""
    if t not in f.free_symbols:
        yield from guards(f)
        return
    for arg in f.args[2:] if isinstance(f, Binder) else f.args:
        yield from bounded(arg, t)
    if isinstance(f, sympy.Piecewise):
        yield any_of(*(case.cond for case in f.args))
    if own := list(required(f.func, f.args)):
        # Beside a jump, a divisor can come as near to zero as it likes without being zero.
        arguments = f.args[1:] if isinstance(f, sympy.Mod) else f.args
        if any(t in u.free_symbols for arg in arguments for u in arg.atoms(*_JUMPS)):
            own = [sympy.false]
        elif f.is_Pow and not f.exp.is_Rational:
            at_zero = all_of(compared(f.base, ">="), compared(f.exp, ">"))
            own = own if is_whole(f.exp) else [any_of(compared(f.base, ">"), at_zero)]
        yield from own
