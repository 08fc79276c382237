"""Integrals and sums in closed form. SymPy only proposes one, which is then checked."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import sympy
from sympy.concrete.gosper import gosper_term

from .derivatives import bounded, derivative
from .domains import guards
from .terms import Expr, all_of, branches, compared, outside, replaced, when
from .vocabulary import unsupported

_MOST_OPERATIONS = 60
_PLAIN = (sympy.Add, sympy.Mul, sympy.Pow, sympy.exp, sympy.log, sympy.sin, sympy.cos)
_T, _K = sympy.Dummy("t", real=True), sympy.Dummy("k", integer=True)


def antiderivative(f: Expr, t: Expr) -> tuple[Expr, list[Expr]] | None:
    """Return one, with the conditions that it needs at every t of a range."""
    found, conditions = sympy.S.Zero, []
    if (terms := _terms(f, t)) is None:
        return None
    for weight, term in terms:
        if (proposed := _proposed(_integrated, replaced(term, {t: _T}))) is None:
            return None
        own = replaced(proposed, {_T: t})
        for taken, form in _cases(own):
            # It is continuous, and has this derivative at all but finitely many points.
            right = _equal(derivative(form, t), term)
            conditions.append(when(taken, all_of(*bounded(form, t), right)))
        found += weight * own
    return found, conditions


def antidifference(f: Expr, k: Expr) -> tuple[Expr, list[Expr]] | None:
    """Return an F with F(k) - F(k - 1) = f(k), and the conditions for that at each k."""
    found, conditions = sympy.S.Zero, []
    whole = _terms(f, k, expands=not f.is_rational_function(k) or bool(f.is_polynomial(k)))
    if whole is None:
        return None
    for weight, term in whole:
        if (proposed := _proposed(_summed, replaced(term, {k: _K}))) is None:
            return None
        own = replaced(proposed, {_K: k})
        for taken, form in _cases(own):
            before = replaced(form, {k: k - 1})
            step = _equal(form - before, term)
            conditions.append(when(taken, all_of(*guards(form), *guards(before), step)))
        found += weight * own
    return found, conditions


def _terms(f: Expr, x: Expr, expands: bool = True) -> list[tuple[Expr, Expr]] | None:
    """Split it into weights and terms, if those are simple. Over others SymPy can take for ever."""
    moving = [part for part in outside(f) if x in part.free_symbols and part != x]
    if not all(isinstance(part, _PLAIN) for part in moving):
        return None
    for part in moving:
        if not (part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer)):
            if any(x in arg.diff(x).free_symbols for arg in part.args):
                return None
    parts = sympy.Add.make_args(sympy.expand(f, power_base=False, log=False) if expands else f)
    terms = [part.as_independent(x, as_Add=False) for part in parts]
    for _, term in terms:
        curved = [u for u in sympy.Mul.make_args(term) if not u.is_polynomial(x)]
        is_short = sympy.count_ops(term) <= _MOST_OPERATIONS
        if not is_short or (len(curved) > 1 and not _is_one_kind(curved, x)):
            return None
    return terms


def _is_one_kind(factors: list[Expr], x: Expr) -> bool:
    are_exponentials = all(x not in u.as_base_exp()[0].free_symbols for u in factors)
    return are_exponentials or (len(factors) == 2 and sympy.Mul(*factors).is_rational_function(x))


def _integrated(term: Expr) -> Expr:
    return sympy.integrate(sympy.powsimp(term), _T, meijerg=False)


def _summed(term: Expr) -> Expr:
    if term.is_polynomial(_K):
        j = sympy.Dummy(integer=True)
        return sympy.summation(term.xreplace({_K: j}), (j, 1, _K))
    base, power = sympy.powsimp(term).as_base_exp()
    if _K not in base.free_symbols and _K not in (slope := power.diff(_K)).free_symbols:
        ratio = base**slope
        cases = (term * ratio / (ratio - 1), compared(ratio, "!=", 1)), (term * _K, True)
        return cases[0][0] if (ratio - 1).is_nonzero else sympy.Piecewise(*cases, evaluate=False)
    return sympy.factor((gosper_term(term, _K) * term).subs(_K, _K + 1))


@lru_cache(maxsize=512)
def _proposed(method: Callable[[Expr], Expr], term: Expr) -> Expr | None:
    try:
        found = method(term)
    except Exception:  # SymPy gives up in many ways.
        return None
    if isinstance(found, sympy.Piecewise):
        forms = [case.expr for case in found.args]
        if any(case.cond.has(_T, _K) for case in found.args):
            return None
    else:
        forms = [found]
    moving = (part for form in forms for part in outside(form) if part.args and part.has(_T, _K))
    is_plain = all(isinstance(part, _PLAIN) for part in moving)
    return found if is_plain and not unsupported([found]) else None


def _cases(form: Expr) -> Iterator[tuple[Expr, Expr]]:
    if isinstance(form, sympy.Piecewise):
        yield from branches(form)
    else:
        yield sympy.true, form


def _equal(left: Expr, right: Expr) -> Expr:
    gap = sympy.expand(sympy.numer(sympy.together(sympy.expand(left - right))))
    return sympy.true if gap == 0 or sympy.powsimp(gap) == 0 else compared(left, "==", right)
