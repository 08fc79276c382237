"""Closed forms of exponential integrals, for where a logarithm undoes them."""

from collections.abc import Callable

import sympy
from sympy import Expr, S, Symbol

from .calculus import put, slope, solved
from .inequalities import continuous, way_of
from .premises import Premises
from .quotients import factored, rational, terms
from .terms import Int, fresh


def worked_out(expr: Expr, region: Premises, chosen: Callable[[Int], bool] = bool) -> Expr:
    """Each chosen integral of powers times exponentials, whose rates are known not to be 0."""
    if isinstance(expr, Int):
        return _closed(expr, region) if chosen(expr) else expr
    if not expr.has(Int):
        return expr
    return expr.func(*(worked_out(part, region, chosen) for part in expr.args))


def _closed(whole: Int, region: Premises) -> Expr:
    x = fresh({*region.points, *whole.free_symbols})
    body, low, high = whole.opened(x)
    found = S.Zero
    for term in terms(worked_out(body, region)):
        if (primitive := _primitive(term, x, region)) is None:
            return whole
        found += put(primitive, {x: high}) - put(primitive, {x: low})
    return factored(found)


def _primitive(term: Expr, x: Symbol, region: Premises) -> Expr | None:
    weight, power, rate = S.One, 0, S.Zero
    for part in sympy.Mul.make_args(term):
        base, exponent = part.as_base_exp()
        if base == x and exponent.is_Integer and exponent > 0:
            power += int(exponent)
            continue
        if isinstance(part, sympy.exp):
            rate += slope(exponent, x)
        elif x in part.free_symbols:
            return None
        weight *= part
    if (rate := factored(rate)) == 0:
        return weight * x ** (power + 1) / (power + 1)
    if x in rate.free_symbols or not _is_never_zero(rate, region):
        return None
    parts = (sympy.ff(power, k) * x ** (power - k) / (-rate) ** k for k in range(power + 1))
    return weight * sympy.Add(*parts) / rate


def logarithm(value: Expr, x: Symbol) -> tuple[Expr, Expr, Expr] | None:
    """If it is 0 just where a·(e^(k·x) − b) is, return a, k and b."""
    own = rational(value)
    held = [atom for atom in own.atoms if x in atom.free_symbols]
    if len(held) != 1 or not isinstance(held[0], sympy.exp):
        return None
    groups, line = own.grouped(held), solved(held[0].exp, x)
    if len(groups) != 2 or not line or line[1] != 0:
        return None
    (top, a), (bottom, rest) = sorted(groups, key=lambda group: group[0] == 1)
    return a, factored(slope(top / bottom, x) * bottom / top), factored(-rest / a)


def _is_never_zero(value: Expr, region: Premises) -> bool:
    is_known = value.free_symbols <= region.points.keys()
    return is_known and continuous(value, region) and bool(way_of(value, region))
