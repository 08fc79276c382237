"""Formal calculus, with integrals that stay unevaluated. `continuity` says where it holds."""

from collections.abc import Mapping
from functools import lru_cache

import sympy
from sympy import Add, Expr, Mul, S, Symbol

from perishopt.formulations.calculus.integrals import is_finite

from ..language.terms import OutOfReachError
from .quotients import expanded, factored, product, rational, terms
from .terms import Course, Int, Unknown, fresh, height, variable_of


def integral(body: Expr, x: Symbol, low: Expr, high: Expr) -> Expr:
    """What does not hold x stands before it, and that of a polynomial is worked out."""
    if not is_finite(sympy.Tuple(body, low, high)):
        return S.NaN
    if expanded(high - low) == 0 or (body := factored(body)) == 0:
        return S.Zero
    inner, outer = list[tuple[Expr, int]](), list[tuple[Expr, int]]()
    for factor, power in rational(body).factors:
        (inner if x in factor.free_symbols else outer).append((factor, power))
    own = rational(body := product(inner))
    if not own.below and all(atom == x or x not in atom.free_symbols for atom in own.atoms):
        powers = ((sympy.degree(power, x) + 1, weight) for power, weight in own.grouped([x]))
        return product(outer) * factored(Add(*(w * (high**k - low**k) / k for k, w in powers)))
    variable = variable_of(body)
    found = Int(factored(body.xreplace({x: variable})), variable, expanded(low), expanded(high))
    return product(outer) * found


def put(expr: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    """Substitute. A power of 0 stays as it is, until its exponent is known to be positive."""
    return _put(expr, tuple(values.items()))


@lru_cache(maxsize=50_000)
def _put(expr: Expr, values: tuple[tuple[Symbol, Expr], ...]) -> Expr:
    if expr.free_symbols.isdisjoint(dict(values)):
        return expr
    if expr.is_Symbol:
        return dict(values)[expr]
    if isinstance(expr, Int):
        x = fresh(sympy.Tuple(expr, *values).free_symbols)
        body, low, high = expr.opened(x)
        low, high = _put(low, values), _put(high, values)
        return S.Zero if expanded(high - low) == 0 else integral(_put(body, values), x, low, high)
    parts = [_put(part, values) for part in expr.args]
    if not is_finite(sympy.Tuple(*parts)):
        return S.NaN
    if expr.is_Pow and not (expr.exp.is_Integer and expr.exp > 0):
        parts[0] = factored(parts[0])
    return expr.func(*parts)


@lru_cache(maxsize=20_000)
def without_zero_powers(expr: Expr) -> Expr:
    """For a formula that is known to have a value."""
    if not any(power.base == 0 for power in expr.atoms(sympy.Pow)):
        return expr
    if isinstance(expr, Int):
        body, low, high = map(without_zero_powers, expr.opened(x := fresh(expr.free_symbols)))
        return integral(body, x, low, high)
    is_zero = expr.is_Pow and expr.base == 0
    return S.Zero if is_zero else expr.func(*map(without_zero_powers, expr.args))


@lru_cache(maxsize=50_000)
def slope(expr: Expr, by: Symbol) -> Expr:
    """The derivative, with Leibniz's rule for integrals."""
    if by not in expr.free_symbols:
        return S.Zero
    if expr.is_Symbol:
        return S.One
    if expr.is_Add:
        return Add(*(slope(term, by) for term in expr.args))
    if expr.is_Mul:
        parts = expr.args
        return Add(*(Mul(*parts[:k], slope(x, by), *parts[k + 1 :]) for k, x in enumerate(parts)))
    if expr.is_Pow:
        base, power = expr.args
        found = power * base ** (power - 1) * slope(base, by) if base.has_free(by) else S.Zero
        return found + (expr * sympy.log(base) * slope(power, by) if power.has_free(by) else 0)
    if isinstance(expr, Int):
        body, low, high = expr.opened(x := fresh(expr.free_symbols))
        moves = ((end, sign * slope(end, by)) for end, sign in ((high, 1), (low, -1)))
        ends = (put(body, {x: end}) * speed for end, speed in moves if speed != 0)
        return Add(*ends, integral(slope(body, by), x, low, high))
    if isinstance(expr, Unknown) and not isinstance(expr, Course):
        raise OutOfReachError(f"{expr.args[0]} has no formula, and it depends on {by}")
    moving = ((k, part) for k, part in enumerate(expr.args, 1) if by in part.free_symbols)
    return Add(*(expr.fdiff(k) * slope(part, by) for k, part in moving))


def solved(value: Expr, x: Symbol) -> tuple[Expr, Expr] | None:
    """If the value is linear in x, return its slope and its root."""
    own = rational(value)
    parts = [*(atom for atom in own.atoms if atom != x), *(below for below, _ in own.divisors)]
    if x not in own.atoms or any(x in part.free_symbols for part in parts):
        return None
    weights = dict(own.grouped([x]))
    if not {x} <= weights.keys() <= {x, S.One}:
        return None
    steepness = factored(weights[x] * product(own.divisors))
    return steepness, factored(-weights.get(S.One, S.Zero) / weights[x])


def merged(expr: Expr, x: Symbol, whole: bool) -> tuple[Expr, Expr, Expr, Expr] | None:
    """Return the numerator as the body and the limits of one integral over x, and the rest.

    It takes the limits of the deepest integral. If `whole`, the rest is spread over them too.
    """
    own = rational(expr)
    if not (held := [atom for atom in own.atoms if isinstance(atom, Int)]):
        return None
    low, high = max(held, key=height).args[2:]
    alike = [atom for atom in held if atom.args[2:] == (low, high)]
    body = rest = S.Zero
    for power, weight in own.grouped(alike):
        if power == 1:
            rest = weight
        else:
            chosen = max((atom for atom in alike if power.has(atom)), key=height)
            body += weight * (power / chosen) * chosen.opened(x)[0]
    return (body + rest / (high - low), low, high, S.Zero) if whole else (body, low, high, rest)


@lru_cache(maxsize=20_000)
def in_closed_form(expr: Expr) -> Expr:
    """With each integral of a polynomial times e^(c·x) worked out, which divides by c."""
    if not expr.has(Int):
        return expr
    if not isinstance(expr, Int):
        return expr.func(*map(in_closed_form, expr.args))
    body, low, high = map(in_closed_form, expr.opened(x := fresh(expr.free_symbols)))
    own = rational(body)
    moving = [atom for atom in own.atoms if atom != x and x in atom.free_symbols]
    below = [part for part, _ in own.divisors if x in part.free_symbols and part not in moving]
    is_plain = not below and all(isinstance(y, sympy.exp) and solved(y.exp, x) for y in moving)
    found = S.Zero
    for term in terms(body) if is_plain else ():
        powers = (part for part in Mul.make_args(term) if isinstance(part, sympy.exp))
        rate = factored(slope(Add(*(part.exp for part in powers)), x))
        if rate == 0:
            found += integral(term, x, low, high)
            continue
        # By parts, until the polynomial is gone.
        while (term := factored(term / rate)) != 0:
            found += put(term, {x: high}) - put(term, {x: low})
            term = rate * term - slope(term, x)
    return found if is_plain else integral(body, x, low, high)


@lru_cache(maxsize=20_000)
def vanishes(expr: Expr) -> bool:
    """Whether a continuous formula is identically 0."""
    if not rational(expr).above:
        return True
    x = fresh(expr.free_symbols)
    if (found := merged(expr, x, whole=False)) is None:
        return False
    body, low, high, rest = found
    if height(joined := integral(body, x, low, high)) < height(expr) and vanishes(joined + rest):
        return True
    return not rational(in_closed_form(expr)).above
