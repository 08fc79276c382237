"""Integrals and sums in closed form. A form is only proposed, and holds where it is checked to."""

from collections.abc import Callable
from functools import partial

import sympy
from sympy import Expr, Symbol
from sympy.concrete.gosper import gosper_term
from sympy.logic.boolalg import Boolean

from perishopt.formulations.calculus.integrals import definite, exponential

from .derivatives import bounded, derivative
from .domains import guards
from .terms import all_of, branches, compared, outside, replaced, when
from .vocabulary import unsupported

_HIGHEST_DEGREE = 8
_PLAIN = (sympy.Add, sympy.Mul, sympy.Pow, sympy.exp, sympy.log, sympy.sin, sympy.cos)
Closed = tuple[Expr, list[Boolean]]
"""A form, with the conditions that it needs at every value of its variable in a range."""


def antiderivative(f: Expr, t: Symbol, first: Expr, last: Expr) -> Closed | None:
    """Return an F with F′ = f between two limits."""

    def conditions(form: Expr, term: Expr) -> list[Boolean]:
        # It is continuous, and has this derivative at all but finitely many points.
        return [*bounded(form, t), _equal(derivative(form, t), term)]

    return _by_terms(f, t, partial(_integrated, first=first, last=last), conditions)


def antidifference(f: Expr, k: Symbol) -> Closed | None:
    """Return an F with F(k) - F(k - 1) = f(k)."""

    def conditions(form: Expr, term: Expr) -> list[Boolean]:
        before = replaced(form, {k: k - 1})
        return [*guards(form), *guards(before), _equal(form - before, term)]

    return _by_terms(f, k, _summed, conditions)


def _by_terms(
    f: Expr,
    x: Symbol,
    propose: Callable[[Expr, Symbol], Expr | None],
    check: Callable[[Expr, Expr], list[Boolean]],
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
        is_low = sympy.degree(_split(term, x)[0], x) <= _HIGHEST_DEGREE
        form = propose(term, x) if is_low else None
        if form is None or unsupported([form]):
            return None
        for taken, own in branches(form) if form.is_Piecewise else [(sympy.true, form)]:
            conditions.append(when(taken, all_of(*check(own, term))))
        found += weight * form
    return found, conditions


def _split(term: Expr, x: Symbol) -> tuple[Expr, Expr]:
    """Return a polynomial, and what it is multiplied by."""
    plain = sympy.Mul(*(u for u in sympy.Mul.make_args(term) if u.is_polynomial(x)))
    others = [u for u in sympy.Mul.make_args(term) if not u.is_polynomial(x)]
    if len(others) > 1 and all(isinstance(u, sympy.exp) for u in others):
        return plain, sympy.exp(sympy.Add(*(u.args[0] for u in others)))
    return plain, sympy.Mul(*others)


def _integrated(term: Expr, t: Symbol, first: Expr, last: Expr) -> Expr | None:
    """The integrator takes no rate to be zero, so where one is, the curved factors are level."""
    # A line whose sign is not known is taken to be positive, which the checks then ask for.
    form = definite(term, t, first, t, (first, last), lambda value: not value.is_negative)
    if form is None:
        return None
    # Its e^(t·log a) is the term's a^t, and the check of its derivative must see that.
    form = form.replace(lambda x: isinstance(x, sympy.exp), lambda x: exponential(x.args[0]))
    own = (x for x in guards(form) if x not in guards(term) and t not in x.free_symbols)
    if not (rates := [x for x in own if isinstance(x, sympy.Ne)]):
        return form
    plain, curved = _split(term, t)
    level = curved.xreplace({t: first}) * definite(plain, t, first, t)
    return sympy.Piecewise((form, all_of(*rates)), (level, True), evaluate=False)


def _summed(term: Expr, k: Symbol) -> Expr | None:
    (plain, curved), j = _split(term, k), sympy.Dummy(integer=True)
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
        if (ratio - 1).is_nonzero:
            return found * curved
        cases = (found * curved, compared(ratio - 1, "!=")), (level * curved, True)
        return sympy.Piecewise(*cases, evaluate=False)
    if term.free_symbols != {k} or not term.is_rational_function(k) or term.atoms(sympy.Function):
        return None
    is_plain = all(x.exp.is_Integer for x in term.atoms(sympy.Pow))
    factor = gosper_term(term, k) if is_plain and not term.atoms(sympy.NumberSymbol) else None
    return None if factor is None else sympy.factor((factor * term).xreplace({k: k + 1}))


def _equal(left: Expr, right: Expr) -> Boolean:
    gap = sympy.expand(sympy.numer(sympy.together(sympy.expand(left - right))))
    return sympy.true if gap == 0 or sympy.powsimp(gap) == 0 else compared(left, "==", right)
