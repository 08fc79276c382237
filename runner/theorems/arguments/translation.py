"""A formula as a user typed it, in the terms of the arguments, where it is continuous."""

from collections.abc import Collection
from functools import lru_cache

import sympy
from sympy import Basic, Expr, Symbol

from perishopt.formulations.calculus.decimals import with_fractions
from perishopt.formulations.cycles.applied import Applied
from perishopt.formulations.cycles.entry import Entry
from perishopt.formulations.statement import TIME, Statement

from ..language.decimals import constant
from ..language.reading import namesakes
from ..language.terms import OutOfReachError, Rounded
from .calculus import in_closed_form, integral, put, without_zero_powers
from .clauses import is_settled
from .inequalities import continuous, derivative, way_of
from .premises import Fact, Premises, is_algebraic
from .quotients import expanded, factored
from .terms import Unknown, height
from .writer import CaseWriter, Writer

_FUNCTIONS = sympy.Pow, sympy.exp, sympy.log, sympy.sin, sympy.cos


class DivisorError(OutOfReachError):
    """The region alone does not keep a divisor from 0."""

    def __init__(self, divisor: Expr, power: int) -> None:
        super().__init__("a divisor may be 0")
        self.divisor, self.power = divisor, power


@lru_cache(maxsize=5_000)
def translated(expr: Basic, region: Premises) -> Expr:
    """Raise `OutOfReachError` unless each of its parts has a value all over the region."""
    if expr.is_Float and not (number := constant(expr)).has(Rounded):
        return number
    if expr.is_Rational or expr.is_NumberSymbol or expr in region.points:
        return expr
    if isinstance(expr, Applied):
        return _quantity(expr, region)
    if isinstance(expr, sympy.Integral) and len(expr.limits[-1]) == 3:
        return _integral(expr, region)
    if isinstance(expr, sympy.Derivative) and all(k.is_Integer for _, k in expr.variable_count):
        by = [x for x, order in expr.variable_count for _ in range(order)]
        around = _around(by, region)
        return _derivative(translated(expr.expr, around), by, around)
    if isinstance(expr, sympy.Subs):
        own = dict(zip(expr.variables, expr.point, strict=True))
        if len({*expr.point} & region.points.keys() - expr.expr.free_symbols) == len(own):
            return translated(expr.expr.xreplace(own), region)
    if not (expr.is_Add or expr.is_Mul or isinstance(expr, _FUNCTIONS)):
        raise OutOfReachError(f"no argument here takes {type(expr).__name__}")
    parts = [translated(part, region) for part in expr.args]
    if isinstance(expr, _FUNCTIONS) and not continuous(expr.func(*parts, evaluate=False), region):
        if expr.is_Pow and expr.exp.is_Integer:
            raise DivisorError(parts[0], -int(expr.exp))
        raise OutOfReachError(f"{expr} may have no value")
    return expr.func(*parts)


def _integral(expr: sympy.Integral, region: Premises) -> Expr:
    *inner, (own, first, last) = expr.limits
    body = sympy.Integral(expr.function, *inner) if inner else expr.function
    if not own.is_Dummy and any(x.name == own.name for x in body.free_symbols - {own}):
        raise namesakes(own.name)
    low, high, x = translated(first, region), translated(last, region), region.unused
    way = way_of(high - low, region, False)
    # SymPy has simplified the integrand by what its variable's symbol assumes.
    least, most = (low, high) if way > 0 else (high, low)
    if not way or own.is_nonpositive or own.is_integer:
        raise OutOfReachError(f"the range of {own} is not known")
    if own.is_nonnegative and not is_settled(Fact(least), region):
        raise OutOfReachError(f"{own} may be negative")
    span = region.between(least, most, True)
    try:
        body = translated(body.xreplace({own: x}), span)
    except DivisorError as error:
        raise OutOfReachError(str(error)) from None
    found = integral(body, x, low, high)
    # SymPy's derivatives of it may cancel only in closed form.
    if not height(closed := in_closed_form(found)) and continuous(closed, region):
        found = factored(closed) if continuous(found, region) else found
    elif is_algebraic(body):
        rate, writer = put(body, {x: TIME}), Writer(Statement(""), region)
        if not height(form := writer.antiderivative(rate, least, most)):
            found = factored(put(form, {TIME: high}) - put(form, {TIME: low}))
    if not continuous(found, region):
        raise OutOfReachError(f"{expr} may not converge")
    return found


def _around(by: Collection[Expr], region: Premises) -> Premises:
    """A region that holds all values near each of its own, so that it ends at no kink."""
    kept = [x for x in region.facts if x.strict or x.value.free_symbols.isdisjoint(by)]
    return region if len(kept) == len(region.facts) else Premises(kept, region.points)


def _derivative(value: Expr, by: list[Symbol], region: Premises) -> Expr:
    for x in by:
        if not x.is_Symbol or (found := derivative(value, x, region)) is None:
            raise OutOfReachError(f"there may be no derivative by {x}")
        value = found
    return value


def _quantity(expr: Applied, region: Premises) -> Expr:
    """At a limit of 0, and where a phase has no length, its derivative is one-sided."""
    own, values = expr.definition, [translated(x, region) for x in expr.values]
    places, near = list(values), region
    for k, value in enumerate(values):
        is_shared = any(other.has(value) for other in values[:k] + values[k + 1 :])
        if own.orders[k] and (is_shared or not value.is_Symbol):
            if way_of(value, region) != 1:
                raise OutOfReachError(f"{expr.name} is taken where {value} may not be positive")
            places[k] = near.unused
            near = near.with_free([places[k]], [Fact(places[k], True)])
    moved = {x: value for x, value in zip(places, values, strict=True) if x != value}
    by = [x for x, order in zip(places, own.orders, strict=True) for _ in range(order)]
    enter = Entry(Statement(expr.name))
    symbol = enter(Applied(own.with_orders(()), *places))
    statement = enter.statement.mapped(with_fractions)
    near = _around(by, near).where(*(Fact(x) for x in by if Fact(x) in region.facts))
    for phase in statement.phases:
        length = expanded(_one_case(phase.end - phase.start, statement, near))
        if not is_settled(Fact(put(length, moved)), region):
            raise OutOfReachError(f"{phase.name} may end before it starts")
        near = near if is_settled(Fact(length), near) else near.where(Fact(length))
    found = put(_derivative(_one_case(symbol, statement, near), by, near), moved)
    return factored(without_zero_powers(found))


def _one_case(expr: Expr, statement: Statement, region: Premises) -> Expr:
    cases = CaseWriter(statement, region).of(expr)
    if len(cases) != 1 or cases[0].value.has(Unknown) or not continuous(cases[0].value, region):
        raise OutOfReachError(f"{statement.id} has no single formula here")
    return cases[0].value
