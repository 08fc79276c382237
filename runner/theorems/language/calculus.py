"""The rules for derivatives, limits, sums, products and integrals, each with its conditions."""

from collections.abc import Callable, Iterable

import sympy
from sympy import Expr, S, Symbol

from .closed_forms import antiderivative, antidifference
from .derivatives import bounded, derivative, smooth, steady
from .domains import Guarded, Need, guards, lost, throughout, whole
from .expansions import SMALL, limits
from .terms import (
    OpaqueIntegral,
    OpaqueProduct,
    OpaqueSum,
    OutOfReachError,
    all_of,
    any_of,
    compared,
    replaced,
)
from .vocabulary import unsupported

Body = Callable[[Expr], Guarded]
"""What stands under a sign of calculus, at a value of its variable."""
_MOST_TERMS = 100


def differentiated(body: Guarded, x: Symbol, order: int, name: str) -> Guarded:
    doubt = f"the derivative by {name} is taken where there may be a jump, a kink or an edge"
    value = body.value
    for _ in range(order):
        value = derivative(value, x)
    # What the body needs, it needs all around the point.
    around = (each for need in body.needs for each in steady(need.condition, x))
    own = Need(all_of(*smooth(body.value, x), *around), doubt)
    return Guarded(value, (*body.needs, *lost(guards(body.value), S.Zero), own))


def limit(body: Body, variable: Symbol, point: Expr, direction: str, name: str) -> Guarded:
    """Its value may be infinite, or have cases that are."""
    if point.is_infinite:
        side, kind = (1, "positive") if point is S.Infinity else (-1, "negative")
        x = sympy.Dummy(**{kind: True}, **({"integer": True} if variable.is_integer else {}))
    else:
        is_positive = point.is_positive or (point.is_nonnegative and direction == "+")
        x = sympy.Dummy(**{"positive" if is_positive else "real": True})
    doubt, (value, needs) = f"{name} is not shown to exist", body(x)
    conditions = [c for n in needs for c in sympy.ordered(sympy.And.make_args(n.condition))]
    moving = [each for each in conditions if x in each.free_symbols]
    met, values = [each for each in conditions if each not in moving], []
    # On this scale a power with a parameter for its exponent is an exponential, which has a series.
    powers = (u for u in value.atoms(sympy.Pow) if x in u.base.free_symbols - u.exp.free_symbols)
    step = SMALL if all(u.exp.is_Rational for u in powers) else sympy.exp(-1 / SMALL)
    nearby = (point + step if sign == "+" else point - step for sign in direction)
    for way in [side / step] if point.is_infinite else nearby:
        if not (cases := list(limits(value, moving, x, way))):
            raise OutOfReachError(doubt)
        met.append(any_of(*(condition for condition, _ in cases)))
        pieces = [(found, condition) for condition, found in cases[:-1]]
        is_one = len({found for _, found in cases}) == 1
        last = cases[-1][1]
        values.append(last if is_one else sympy.Piecewise(*pieces, (last, True), evaluate=False))
    if len(set(values)) > 1:
        if any(each.has(S.Infinity, S.NegativeInfinity) for each in values):
            raise OutOfReachError(doubt)
        met.append(compared(values[0], "==", values[1]))
    return Guarded(values[0], (Need(all_of(*guards(point), *met), doubt),))


def integral(body: Body, first: Expr, last: Expr, name: str) -> Guarded:
    f, needs = body(t := sympy.Dummy("t", real=True))
    conditions = [*(need.condition for need in needs), *bounded(f, t)]
    value = S.Zero if first == last else OpaqueIntegral.over(f, t, first, last)
    if closed := antiderivative(f, t, first, last):
        ends = [replaced(closed[0], {t: end}) for end in (first, last)]
        if not unsupported(ends):
            value, conditions = ends[1] - ends[0], conditions + closed[1]
    doubt = f"{name} is not shown to have a value: its integrand needs one all over the range"
    return Guarded(
        value, (*_ends(first, last), Need(throughout(conditions, t, first, last), doubt))
    )


def accumulated(kind: type, body: Body, first: Expr, last: Expr, name: str) -> Guarded:
    """A sum or a product. For a range that runs backward, SymPy and most readers disagree."""
    is_sum = kind is sympy.Sum
    needs = [
        *_ends(first, last),
        Need(all_of(whole(first), whole(last)), f"the limits of {name} may not be whole numbers"),
        Need(compared(last - first + 1, ">="), f"the range of {name} may run backward"),
    ]
    if (count := last - first + 1).is_Integer and count <= _MOST_TERMS:
        terms = [body(first + k) for k in range(count)]
        value = (sympy.Add if is_sum else sympy.Mul)(*(term.value for term in terms))
        needs += [need for term in terms for need in term.needs]
        return Guarded(
            value, (*needs, *lost((x for term in terms for x in guards(term.value)), value))
        )
    f, own = body(k := sympy.Dummy("k", integer=True))
    conditions = [*(need.condition for need in own), *guards(f)]
    value = (OpaqueSum if is_sum else OpaqueProduct).over(f, k, first, last)
    if is_sum and (closed := antidifference(f, k)):
        ends = [replaced(closed[0], {k: end}) for end in (first - 1, last)]
        if not unsupported(ends):
            value, conditions = ends[1] - ends[0], conditions + closed[1]
            # With no terms, nothing else shows that the form has a value.
            conditions += guards(ends[0]) + guards(ends[1])
    elif k not in f.free_symbols:
        value = f * count if is_sum else f**count
    doubt = f"a term of {name} may have no value"
    return Guarded(value, (*needs, Need(throughout(conditions, k, first, last), doubt)))


def _ends(*ends: Expr) -> Iterable[Need]:
    return lost((x for end in ends for x in guards(end)), S.Zero)
