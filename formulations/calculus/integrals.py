"""The integrals that inventory models need, by rule. SymPy's own search for one can hang."""

from collections.abc import Callable, Sequence
from itertools import chain, product
from math import comb, prod
from operator import attrgetter

import sympy
from sympy import Add, Expr, Mul, S, cos, exp, log, sin

_MOST_TERMS = 400
_MOST_OPERATIONS = 250  # Factoring more than this takes long, and makes nothing readable.


class _NoRuleError(Exception):
    pass


def is_finite(expr: Expr) -> bool:
    return not expr.has(S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity)


def definite(
    integrand: Expr,
    x: sympy.Symbol,
    start: Expr,
    end: Expr,
    span: Sequence[Expr] = (),
    is_nonnegative: Callable[[Expr], bool | None] = attrgetter("is_nonnegative"),
) -> Expr | None:
    """Return the integral, if each term is a polynomial times one of these, and otherwise None.

    - e^(a + b·x), perhaps with the sine or cosine of a linear function;
    - a power of a + b·x, perhaps with whole powers of its logarithm.

    A symbolic rate is taken not to be 0, and a symbolic power not to be −1.

    Args:
        span: two values of x with no pole between them and the limits; by default the limits.
        is_nonnegative: what is known of signs, which only makes logarithms shorter.
    """
    if any(x in part.free_symbols for part in integrand.atoms(sympy.Integral)):
        return None
    # Counted from its start, a phase's results hold its length and not the times at its ends.
    u = sympy.Dummy(real=True)

    def unit(y: Expr) -> Expr:
        """Return a constant with the sign that the line y keeps, so that y/unit has a logarithm."""
        values = [y.xreplace({u: at - start}) for at in span or (start, end)]
        values = sorted((each for each in values if sympy.expand(each) != 0), key=sympy.count_ops)
        known = (sign for each in values for sign in (S.One, -S.One) if is_nonnegative(sign * each))
        return next(chain(known, values), S.One)

    try:
        terms = _terms(integrand.xreplace({x: start + u}), u)
        return Add(*(c * _from_zero(term, u, end - start, unit) for term, c in terms.items()))
    except _NoRuleError:
        return None


def _of_polynomial(
    body: sympy.Expr, x: sympy.Symbol, low: sympy.Expr, high: sympy.Expr
) -> sympy.Expr | None:
    return definite(body, x, low, high) if body.is_polynomial(x) else None


def integrated(
    expr: sympy.Expr, rule: Callable[..., sympy.Expr | None] = _of_polynomial
) -> sympy.Expr:
    """Work out the integrals that are empty or have a rule. The default rule assumes nothing."""

    def worked_out(integral: sympy.Integral) -> sympy.Expr:
        if any(len(ends) != 2 or not all(map(is_finite, ends)) for _, *ends in integral.limits):
            return integral
        if any(low == high for _, low, high in integral.limits):
            return sympy.S.Zero
        body = integral.function
        for limits in integral.limits:
            if (body := rule(body, *limits)) is None:
                return integral
        return body

    return expr.replace(lambda part: isinstance(part, sympy.Integral), worked_out)


def exponential(exponent: Expr) -> Expr:
    """Return e to this power, with each logarithm in it turned into a power."""
    powers = []
    for each in sorted(exponent.atoms(log), key=str):
        marked = exponent.xreplace({each: (mark := sympy.Dummy())})
        if not (weight := marked.diff(mark)).has(mark, sympy.Integral):
            powers.append(each.args[0] ** sympy.factor_terms(weight))
            exponent = marked.xreplace({mark: S.Zero})
    return Mul(*powers) * exp(tidy(exponent))


def tidy(expr: Expr) -> Expr:
    """Return the shortest of a few forms, by polynomial algebra alone."""
    if expr.is_Atom:
        return expr
    masks: dict[Expr, sympy.Dummy] = {}

    def masked(part: Expr) -> Expr:
        if part.is_Atom:
            return part
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            return part.func(*map(masked, part.args))
        if isinstance(part, sympy.Piecewise):
            part = sympy.Piecewise(*((tidy(value), where) for value, where in part.args))
        elif isinstance(part, exp | log | sin | cos | sympy.Pow):
            part = part.func(*map(tidy, part.args))
        return part if part.is_Atom else masks.setdefault(part, sympy.Dummy())

    forms = [plain := masked(expr)]
    if 1 < sympy.count_ops(plain) <= _MOST_OPERATIONS and _size(plain) <= _MOST_TERMS:
        groups: dict[Expr, Expr] = {}
        for term in Add.make_args(expanded := sympy.expand(plain)):
            weight, key = term.as_independent(*masks.values(), as_Add=False)
            groups[key] = groups.get(key, S.Zero) + weight
        if not masks:
            groups = {S.One: expanded}
        grouped = Add(*(key * _factored(weight) for key, weight in groups.items()))
        forms = [sympy.factor_terms(sympy.together(grouped)), sympy.factor_terms(grouped), plain]
    return min(forms, key=sympy.count_ops).xreplace({m: part for part, m in masks.items()})


def _factored(expr: Expr) -> Expr:
    small = len(Add.make_args(expr)) <= 8 and not expr.has(sympy.Float)
    return sympy.factor(expr) if small and expr.is_Add else expr


def _size(expr: Expr) -> int:
    """At least as many terms as expanding would give."""
    if expr.is_Pow:
        return _size(expr.base) ** min(abs(int(expr.exp)), 20)
    sizes = map(_size, expr.args)
    return sum(sizes) if expr.is_Add else prod(sizes)


def _terms(expr: Expr, x: sympy.Symbol) -> dict[Expr, Expr]:
    """Multiply out what holds x, and nothing else. Return each product with its coefficient."""
    if not expr.has(x):
        return {S.One: expr}
    if isinstance(expr, sympy.sinh | sympy.cosh):
        return _terms(expr.rewrite(exp), x)
    if expr.is_Add:
        pairs = [pair for part in expr.args for pair in _terms(part, x).items()]
    elif expr.is_Mul or (expr.is_Pow and expr.base.is_Add and _is_count(expr.exp)):
        if expr.is_Pow and expr.exp > _MOST_TERMS:
            raise _NoRuleError
        first, rest = expr.as_two_terms() if expr.is_Mul else (expr.base, expr / expr.base)
        both = product(_terms(first, x).items(), _terms(rest, x).items())
        pairs = [(a * b, c * d) for (a, c), (b, d) in both]
    else:
        return {expr: S.One}
    if len(pairs) > _MOST_TERMS:
        raise _NoRuleError
    found: dict[Expr, Expr] = {}
    for term, coefficient in pairs:
        found[term] = found.get(term, S.Zero) + coefficient
    return found


def _is_count(power: Expr) -> bool:
    return bool(power.is_Integer and power > 0)


def _line(expr: Expr, x: sympy.Symbol) -> tuple[Expr, Expr]:
    """Return the value at 0 and the slope."""
    if (slope := expr.diff(x)).has(x) and (slope := sympy.expand(slope)).has(x):
        raise _NoRuleError
    return expr.xreplace({x: S.Zero}), slope


def _from_zero(term: Expr, x: sympy.Symbol, end: Expr, unit: Callable[[Expr], Expr]) -> Expr:
    constant, term = term.as_independent(x, as_Add=False)
    degree, exponent, waves, powers, logs = 0, S.Zero, [], [], []
    for factor in Mul.make_args(term) if term != 1 else ():
        base, power = factor.as_base_exp()
        if not base.has(x):
            exponent += power * log(base)
        elif power.has(x):
            raise _NoRuleError
        elif base == x and _is_count(power):
            degree += int(power)
        elif isinstance(factor, sin | cos):
            waves.append(factor)
        elif isinstance(base, log) and _is_count(power):
            logs.append((base.args[0], int(power)))
        else:
            powers.append((base, power))
    offset, rate = _line(exponent, x)
    rate = sympy.factor_terms(sympy.expand(rate))
    if len(waves) > 1 or ((powers or logs) and (waves or rate != 0)):
        raise _NoRuleError
    if powers or logs:
        return constant * exp(offset) * _of_powers(degree, powers, logs, x, end, unit)
    if not waves and rate == 0:
        return constant * exp(offset) * end ** (degree + 1) / (degree + 1)
    # By parts. Each integral of e^(rate·x)·(a·sin + b·cos) has that form again.
    angle = waves[0].args[0] if waves else S.Zero
    speed = _line(angle, x)[1]
    a, b = (S.One, S.Zero) if waves and isinstance(waves[0], sin) else (S.Zero, S.One)
    polynomial, primitive, norm = x**degree, S.Zero, rate**2 + speed**2
    while polynomial != 0:
        a, b = (a * rate + b * speed) / norm, (b * rate - a * speed) / norm
        primitive += polynomial * (a * sin(angle) + b * cos(angle))
        polynomial = -polynomial.diff(x)
    last, first = (
        exp(tidy(offset + rate * at)) * primitive.xreplace({x: at}) for at in (end, S(0))
    )
    return constant * (last - first)


def _of_powers(
    degree: int,
    powers: list[tuple[Expr, Expr]],
    logs: list[tuple[Expr, Expr]],
    x: sympy.Symbol,
    end: Expr,
    unit: Callable[[Expr], Expr],
) -> Expr:
    """Integrate in y = a + b·x, where all bases are y or, under a whole power, multiples of it."""
    y = (logs or [pair for pair in powers if not pair[1].is_Integer] or powers)[0][0]
    (a, b), scale, total = _line(y, x), S.One, S.Zero
    for k, (base, power) in enumerate(powers + logs):
        is_log = k >= len(powers)
        c, d = _line(base, x)
        if b == 0 or sympy.expand(c * b - a * d) != 0:
            raise _NoRuleError
        if sympy.expand(d - b) != 0:
            if is_log or not power.is_Integer:
                raise _NoRuleError
            scale *= (d / b) ** power
        total += 0 if is_log else power
    count = sum(power for _, power in logs)

    def primitive(p: Expr, k: int, at: Expr) -> Expr:
        """That of y^(p − 1)·log(y)^k."""
        if p.is_zero:
            return log(at if logs else at / unit(y)) ** (k + 1) / (k + 1)
        if at == 0:
            return at**p
        return (at**p * log(at) ** k - (k * primitive(p, k - 1, at) if k else 0)) / p

    last, found = y.xreplace({x: end}), S.Zero
    for j in range(degree + 1):
        p = sympy.expand(total + j + 1)
        change = primitive(p, count, last) - primitive(p, count, a)
        found += comb(degree, j) * (-a) ** (degree - j) * change
    return scale * found / b ** (degree + 1)
