"""Whether a formula has a value, and a continuous one, all over a region.

If a formula and its formal derivative both have, that is its derivative: this is the condition of
Leibniz's rule, as the integrals' singularities that it admits are dominated.
"""

from collections.abc import Callable
from functools import lru_cache

import sympy
from sympy import Expr, Symbol

from .calculus import integral, solved
from .premises import Fact, Premises
from .quotients import terms
from .terms import Int, Loss, Unknown

Shows = Callable[[Fact, Premises], object]


@lru_cache(maxsize=50_000)
def is_continuous(expr: Expr, region: Premises, shows: Shows) -> bool:
    """`shows` proves a fact about a formula that is continuous."""
    if expr.is_Atom:
        return bool(expr.is_Symbol or expr.is_Rational or expr.is_NumberSymbol)
    if isinstance(expr, Unknown):
        return True
    if isinstance(expr, Int):
        return _converges(expr, region, shows)
    if isinstance(expr, Loss):
        is_finite = all(is_continuous(x, region, shows) for x in expr.args)
        return is_finite and bool(shows(Fact(expr.args[1], True), region))
    known = sympy.Add, sympy.Mul, sympy.Pow, sympy.exp, sympy.log, sympy.sin, sympy.cos
    if not isinstance(expr, known) or not all(is_continuous(x, region, shows) for x in expr.args):
        return False
    if isinstance(expr, sympy.log):
        return bool(shows(Fact(expr.args[0], True), region))
    if not expr.is_Pow or (expr.exp.is_Integer and expr.exp > 0):
        return True
    if shows(Fact(expr.base, True), region):
        return True
    if expr.exp.is_Integer:
        return bool(shows(Fact(-expr.base, True), region))
    return bool(shows(Fact(expr.base), region) and shows(Fact(expr.exp, True), region))


def _converges(expr: Int, region: Premises, shows: Shows) -> bool:
    body, low, high = expr.opened(x := region.unused)
    if not (is_continuous(low, region, shows) and is_continuous(high, region, shows)):
        return False
    ends = next((p for p in ((low, high), (high, low)) if shows(Fact(p[1] - p[0]), region)), None)
    if ends is None:
        return False
    span = region.between(*ends, False)
    if is_continuous(body, span, shows):
        return True
    return all(_is_integrable(term, x, span, shows) for term in _apart(body, span))


def _apart(body: Expr, region: Premises) -> list[Expr]:
    """Its terms, those under an inner integral too, as each may be singular in its own way."""
    found = []
    for term in terms(body):
        inner = next((x for x in sympy.Mul.make_args(term) if isinstance(x, Int)), None)
        if inner is None:
            found.append(term)
        else:
            own, low, high = inner.opened(y := region.unused)
            found += [term / inner * integral(x, y, low, high) for x in terms(own)]
    return found


def _is_integrable(term: Expr, x: Symbol, span: Premises, shows: Shows) -> bool:
    """One line in x may vanish at an end, under a logarithm or to a power above −1."""
    singular = [part for part in sympy.Mul.make_args(term) if not is_continuous(part, span, shows)]
    bases, power = set(), sympy.S.Zero
    for part in singular:
        base, exponent = part.as_base_exp()
        if isinstance(base, sympy.log) and exponent.is_Integer and exponent > 0:
            base, exponent = base.args[0], sympy.S.Zero
        bases.add(base)
        power += exponent
    if len(bases) != 1:
        return not bases
    [base] = bases
    line = solved(base, x)
    return bool(
        line
        and x not in power.free_symbols
        and all(is_continuous(part, span, shows) for part in (base, power))
        and any(shows(Fact(way * line[0], True), span) for way in (1, -1))
        and shows(Fact(base), span)
        and shows(Fact(power + 1, True), span)
    )
