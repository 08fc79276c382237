"""Integrals and sums in closed form. A form is only proposed, and holds where it is checked to."""

from collections.abc import Callable
from functools import lru_cache

import sympy
from sympy.concrete.gosper import gosper_term

from .derivatives import bounded, derivative
from .domains import guards
from .terms import Expr, all_of, branches, compared, outside, replaced, when
from .vocabulary import unsupported

_HIGHEST_DEGREE = 8
_FUNCTIONS = (sympy.exp, sympy.log, sympy.sin, sympy.cos)
_PLAIN = (sympy.Add, sympy.Mul, sympy.Pow, *_FUNCTIONS)
_U = sympy.Dummy("u", positive=True)
Closed = tuple[Expr, list[Expr]]
"""A form, with the conditions that it needs at every value of its variable in a range."""


def antiderivative(f: Expr, t: Expr) -> Closed | None:
    def conditions(form: Expr, term: Expr) -> list[Expr]:
        # It is continuous, and has this derivative at all but finitely many points.
        return [*bounded(form, t), _equal(derivative(form, t), term)]

    return _by_terms(f, t, _integrated, conditions)


def antidifference(f: Expr, k: Expr) -> Closed | None:
    """Return an F with F(k) - F(k - 1) = f(k)."""

    def conditions(form: Expr, term: Expr) -> list[Expr]:
        before = replaced(form, {k: k - 1})
        return [*guards(form), *guards(before), _equal(form - before, term)]

    return _by_terms(f, k, _summed, conditions)


def _by_terms(
    f: Expr,
    x: Expr,
    propose: Callable[[Expr, Expr], Expr | None],
    check: Callable[[Expr, Expr], list[Expr]],
) -> Closed | None:
    moving = [part for part in outside(f) if x in part.free_symbols and part != x]
    if not all(isinstance(part, _PLAIN) for part in moving):
        return None
    # Divisors and roots are kept whole, as multiplying them out hides their form.
    powers = (u for u in moving if u.is_Pow and not (u.exp.is_Integer and u.exp > 0))
    kept = {part: sympy.Dummy() for part in (*powers, *(u for u in moving if u.is_Function))}
    found, conditions = sympy.S.Zero, []
    for part in sympy.Add.make_args(sympy.expand(f.xreplace(kept), power_base=False, log=False)):
        weight, term = part.xreplace({d: u for u, d in kept.items()}).as_independent(
            x, as_Add=False
        )
        form = propose(term, x)
        if form is None or unsupported([form]):
            return None
        for taken, own in branches(form) if form.is_Piecewise else [(sympy.true, form)]:
            conditions.append(when(taken, all_of(*check(own, term))))
        found += weight * form
    return found, conditions


def _split(term: Expr, x: Expr) -> tuple[Expr, Expr] | None:
    """Return a polynomial, and the one other factor that it is multiplied by."""
    plain = sympy.Mul(*(u for u in sympy.Mul.make_args(term) if u.is_polynomial(x)))
    others = [u for u in sympy.Mul.make_args(term) if not u.is_polynomial(x)]
    if sympy.degree(plain, x) > _HIGHEST_DEGREE:
        return None
    if len(others) > 1 and all(isinstance(u, sympy.exp) for u in others):
        return plain, sympy.exp(sympy.Add(*(u.args[0] for u in others)))
    return plain, sympy.Mul(*others)


def _integrated(term: Expr, t: Expr) -> Expr | None:
    """A polynomial times one function of a line. Over others SymPy can take for ever."""
    if (split := _split(term, t)) is None:
        return None
    plain, curved = split
    if t not in curved.free_symbols:
        return curved * sympy.Poly(plain, t).integrate().as_expr()
    if not (curved.is_Pow or isinstance(curved, _FUNCTIONS)):
        return None
    if curved.is_Pow and t in curved.exp.free_symbols:
        function, line = sympy.exp(_U), curved.exp * sympy.log(curved.base)
    else:
        function, line = curved.func(_U, *curved.args[1:]), curved.args[0]
    if t in (slope := sympy.expand(line.diff(t))).free_symbols or slope == 0:
        return None
    start = sympy.expand(line - slope * t)
    if t in start.free_symbols:
        return None
    powers = sympy.Poly(plain.xreplace({t: (_U - start) / slope}), _U).terms()
    found = sympy.Add(*(c / slope * _moment(k, function) for (k,), c in powers))
    found = found.xreplace({sympy.exp(_U): curved} if function == sympy.exp(_U) else {})
    level = curved.xreplace({t: sympy.S.Zero}) * sympy.Poly(plain, t).integrate().as_expr()
    return _unless_zero(slope, found.xreplace({_U: line}), level)


@lru_cache(maxsize=256)
def _moment(k: int, function: Expr) -> Expr:
    if function.is_Pow and function.exp + k != -1:
        return _U ** (function.exp + k + 1) / (function.exp + k + 1)
    return sympy.integrate(_U**k * function, _U)


def _summed(term: Expr, k: Expr) -> Expr | None:
    if (split := _split(term, k)) is None:
        return None
    (plain, curved), j = split, sympy.Dummy(integer=True)
    level = sympy.summation(plain.xreplace({k: j}), (j, 1, k))
    base, power = curved.as_base_exp()
    if k not in curved.free_symbols:
        return curved * level
    if k not in base.free_symbols and k not in (slope := sympy.expand(power.diff(k))).free_symbols:
        # Summation by parts, until the polynomial's differences vanish.
        ratio, found = base**slope, sympy.S.Zero
        for times in range(sympy.degree(plain, k) + 1):
            found += plain * ratio / (ratio - 1) ** (times + 1)
            plain = sympy.expand(plain.xreplace({k: k - 1}) - plain)
        return _unless_zero(ratio - 1, found * curved, level * curved)
    if term.free_symbols != {k} or not term.is_rational_function(k) or term.atoms(sympy.Function):
        return None
    is_plain = all(x.exp.is_Integer for x in term.atoms(sympy.Pow))
    factor = gosper_term(term, k) if is_plain and not term.atoms(sympy.NumberSymbol) else None
    return None if factor is None else sympy.factor((factor * term).xreplace({k: k + 1}))


def _unless_zero(divisor: Expr, form: Expr, otherwise: Expr) -> Expr:
    if divisor.is_nonzero:
        return form
    return sympy.Piecewise((form, compared(divisor, "!=")), (otherwise, True), evaluate=False)


def _equal(left: Expr, right: Expr) -> Expr:
    gap = sympy.expand(sympy.numer(sympy.together(sympy.expand(left - right))))
    return sympy.true if gap == 0 or sympy.powsimp(gap) == 0 else compared(left, "==", right)
