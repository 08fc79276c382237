"""A closed form in the shape that papers give it, such as D/θ² (e^θT − θT − 1)."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import permutations

import sympy
from sympy import Add, Basic, Expr, Mul, S, exp, log

from perishopt.formulations.calculus.integrals import tidy
from perishopt.formulations.operators import Across, Total

_MOST_OPERATIONS, _HIGHEST_POWER, _MOST_FACTORED = 160, 4, 14
_NESTED_FRACTION = 3


def paper_form(expr: Expr, point: Mapping[Basic, Expr]) -> Expr:
    """Return an equal formula. The `point` only says which brackets are likely to be positive."""
    if isinstance(expr, sympy.Piecewise):
        return sympy.Piecewise(*((paper_form(x, point), where) for x, where in expr.args))
    if not expr.args:
        return expr
    expr = expr.replace(
        lambda part: part.is_Pow and not part.exp.is_Integer and part.base.has(exp),
        lambda part: paper_form(part.base, point) ** part.exp,
    )
    expr = expr.replace(lambda part: isinstance(part, sympy.Integral), _without_minus)
    forms = [_with_exponents(x) for x in (*_regrouped(expr), expr)]
    return _upright(min(forms, key=_size), point)


def _without_minus(integral: sympy.Integral) -> Expr:
    """Return it with the sign of its integrand outside."""
    sign, factors = S.One, list[Expr]()
    for factor in Mul.make_args(integral.function):
        is_minus = all(x.as_coeff_Mul()[0].is_negative for x in Add.make_args(factor))
        sign, factors = (-sign, [*factors, -factor]) if is_minus else (sign, [*factors, factor])
    return sign * sympy.Integral(Mul(*factors), *integral.limits)


def _regrouped(expr: Expr) -> list[Expr]:
    """One term for each exponential or logarithm, with and without a common denominator."""
    masks: dict[Expr, Expr] = {}

    def masked(part: Expr) -> Expr:
        is_power = part.is_Pow and part.exp.is_Integer and abs(part.exp) <= _HIGHEST_POWER
        if part.is_Add or part.is_Mul or is_power:
            return part.func(*map(masked, part.args))
        return part if part.is_Atom else masks.setdefault(part, sympy.Dummy())

    plain = masked(expr)
    if not masks or sympy.count_ops(plain) > _MOST_OPERATIONS or expr.has(sympy.Float):
        return []
    back = {mask: part for part, mask in masks.items()}
    curved = [mask for mask, part in back.items() if not isinstance(part, Across)]
    weights: dict[Expr, Expr] = {}
    for term in Add.make_args(sympy.expand(plain)):
        weight, key = term.as_independent(*curved, as_Add=False)
        key = _merged(key.xreplace(back))
        weights[key] = weights.get(key, S.Zero) + weight
    weights = {
        key: sympy.factor(x) if len(Add.make_args(x)) <= _MOST_FACTORED else x
        for key, x in weights.items()
    }
    for a, b in permutations([key for key in weights if isinstance(key, log)], 2):
        is_pair = a in weights and b in weights and weights[a] + weights[b] == 0
        if is_pair and not weights[a].could_extract_minus_sign():
            weights[log(a.args[0] / b.args[0])] = weights.pop(a)
            del weights[b]
    keys = {key: S.One if key == 1 else sympy.Dummy() for key in weights}
    grouped = Add(*(keys[key] * weight for key, weight in weights.items()))
    forms = (sympy.factor_terms(x) for x in (sympy.together(grouped), grouped, plain))
    return [x.xreplace({mask: key for key, mask in keys.items()} | back) for x in forms]


def _merged(product: Expr) -> Expr:
    powers, others = sympy.sift(Mul.make_args(product), lambda x: isinstance(x, exp), binary=True)
    if len(powers) < 2:
        return product
    return Mul(*others) * exp(tidy(Add(*(x.args[0] for x in powers))))


def _with_exponents(expr: Expr) -> Expr:
    """Beside e^θ(T − M), the terms θM − θT read as −θ(T − M)."""

    def gathered(total: Expr) -> Expr:
        for exponent in sympy.ordered(x.args[0] for x in total.atoms(exp)):
            for whole in (exponent, -exponent) if exponent.is_Mul else ():
                terms, own = set(Add.make_args(sympy.expand_mul(whole))), set(Add.make_args(total))
                if len(terms) > 1 and terms <= own:
                    total = Add(*(own - terms), whole)
        return total

    return expr.replace(lambda part: part.is_Add, gathered)


def _size(expr: Expr) -> int:
    def has_fraction(part: Expr) -> bool:
        return any(x.is_Pow and x.exp.is_negative for x in Mul.make_args(part))

    products = (x for x in sympy.preorder_traversal(expr) if x.is_Mul and has_fraction(x))
    inner = (term for x in products for total in x.args if total.is_Add for term in total.args)
    return int(sympy.count_ops(expr)) + _NESTED_FRACTION * sum(map(has_fraction, inner))


def _upright(expr: Expr, point: Mapping[Basic, Expr]) -> Expr:
    """Turn round the brackets of a double negative, as in (D − P)(e^−θt − 1)."""

    def is_negative(factor: Expr) -> bool:
        base, power = factor.as_base_exp()
        if base.is_Add and power.is_odd and base.has(sympy.Integral):
            return all(x.could_extract_minus_sign() for x in base.args if x.has(sympy.Integral))
        if isinstance(base, Add | log) and power.is_odd:
            with suppress(TypeError, ValueError):  # The point may lie where it has no value.
                return float(base.replace(Total, lambda x, _: x).xreplace(point)) < 0
        return False

    def turned(product: Expr) -> Expr:
        negative, others = sympy.sift(product.args, is_negative, binary=True)
        if len(negative) + bool(product.as_coeff_Mul()[0] < 0) < 2:
            return product
        turns = (
            (log(1 / base.args[0]) if isinstance(base, log) else -base) ** power
            for base, power in (x.as_base_exp() for x in negative)
        )
        return Mul(*others, *turns, S.NegativeOne ** len(negative))

    return expr.replace(lambda part: part.is_Mul, turned)
