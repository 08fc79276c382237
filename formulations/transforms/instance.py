"""One instance of a statement: numbers for its parameters, and limits where formulas need them."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import SupportsFloat

import sympy
from sympy import S

from ..calculus.arithmetic import is_endless
from ..calculus.formulas import formulas, is_closed
from ..calculus.integrals import definite, integrated, is_finite
from ..calculus.quadrature import number
from ..calculus.substitution import Substitution
from ..core.errors import InputError
from ..statement import LEVEL, TIME, WAIT, Statement, changed, expressions
from ..uncertainty import Summary
from .collapse import (
    Instants,
    has_remainder,
    remainder,
    with_plain_slopes,
    without_empty_ranges,
    without_idle_bounds,
)
from .items import sizes_in, unrolled
from .spreads import with_valid_spreads

_NEVER = sympy.Le(1, 0, evaluate=False)


def instance(statement: Statement, data: Mapping[str, SupportsFloat]) -> Statement:
    """Return one instance, with numbers for the parameters. Every rate in it is finite.

    A number is whole, a fraction, or a decimal held to 60 digits. A formula that has no value at
    the data takes its limit. The method and the limits of decisions are plain numbers.

    A phase with an infinite rate takes no time, and what it moves is a decision of its own, whose
    name starts with `_`, unless the phase's length says how much that is.
    """
    if statement.sizes:
        statement = unrolled(statement, sizes_in(statement, data))
    values = {symbol: float(data[symbol.name]) for symbol in statement.example}
    infinite = {symbol: value for symbol, value in values.items() if math.isinf(value)}
    finite = {symbol: value for symbol, value in values.items() if symbol not in infinite}
    stated = _with_plain_data(statement, values)
    if infinite:
        outright = Substitution(values)
        stated = stated.mapped(partial(_without_infinite_cases, infinite.keys(), outright))
    value = Substitution(finite, _positive(stated, values))
    found = without_empty_ranges(stated, value) if stated.bound else stated
    is_ordinary = not (infinite or stated.bound or 0 in values.values())
    found = _with_numbers(found, value, values)
    if infinite:
        positive = list(_positive(found, infinite))
        limit = Substitution(infinite, positive)
        signed = {symbol: sympy.Dummy(nonnegative=True) for symbol in positive}
        instants = Instants(
            infinite.keys(), limit, lambda x: bool(x.xreplace(signed).is_nonnegative)
        )
        found = instants.applied(found).mapped(limit)
        found = without_idle_bounds(with_plain_slopes(found)) if found.bound else found
    quantities = {s: q.within(found.phases[q.phase]) for s, q in found.quantities.items()}
    found = with_valid_spreads(replace(found, parameters=(), quantities=quantities))
    for name, expr in _named(found):
        if is_endless(expr) or (not is_ordinary and has_remainder(expr)):
            edges = ", ".join(f"{s} = {v:g}" for s, v in values.items() if v in (0, math.inf))
            fault = "has no finite value" if is_endless(expr) else "has no limit that is known"
            raise InputError(f"in {found.id}, {name} {fault} at {edges or 'these data'}")
    # The data alone can settle a constraint, as an infinite limit does.
    constraints = {
        name: _NEVER if relation is sympy.false else relation
        for name, relation in found.constraints.items()
        if relation is not sympy.true
    }
    if found.play and found.play.against:
        against = instance(found.play.against, data)
        found = replace(found, play=found.play._replace(against=against))
    return replace(found, constraints=constraints)


def _without_infinite_cases(
    infinite: Collection[sympy.Symbol], value: Substitution, expr: sympy.Basic
) -> sympy.Basic:
    """Settle each comparison with infinity first, as the limits of other data depend on it.

    `value` must know of no signs: P·t1 is finite where t1 is the length of an instant.
    """
    kinds = sympy.Min, sympy.Max, sympy.Rel

    def settled(part: sympy.Basic) -> sympy.Basic:
        ends = [value(arg) for arg in part.args]
        if part.is_Relational:
            is_settled = sum(map(is_endless, ends)) == 1 and all(x is not S.NaN for x in ends)
            return value(part) if is_settled else part
        idle = S.Infinity if isinstance(part, sympy.Min) else S.NegativeInfinity
        kept = [arg for arg, end in zip(part.args, ends, strict=True) if end is not idle]
        return part.func(*kept) if kept else part

    if not isinstance(expr, sympy.Expr):
        return expr.func(
            *(_without_infinite_cases(infinite, value, x) for x in expr.args), evaluate=False
        )
    return expr.replace(lambda part: isinstance(part, kinds) and part.has(*infinite), settled)


def _with_numbers(
    statement: Statement, value: Substitution, values: Mapping[sympy.Symbol, float]
) -> Statement:
    has_zeros = 0 in values.values()

    def is_pole(factor: sympy.Expr) -> bool:
        if not (factor.is_Pow and factor.exp.is_negative):
            return False
        own = ((s, statement.quantities.get(s)) for s in factor.free_symbols)
        zeros = {s: S.Zero for s, q in own if q and q.integrand and value(q.integrand) == 0}
        return bool(value(factor.base.xreplace(zeros)) == 0)

    def is_undecided(part: sympy.Basic) -> bool:
        """Whether a quantity may make up for a pole, as in stock.decayed/theta or its inverse."""
        poles = [factor for factor in part.args if is_pole(factor)] if part.is_Mul else []
        if not poles or not part.has(*statement.quantities):
            return False
        return is_endless(value(part)) or any(pole.has(*statement.quantities) for pole in poles)

    def opened(part: sympy.Expr) -> sympy.Expr:
        written = formulas(statement, values)(part)
        if is_finite(found := value(written)) and is_closed(found := integrated(found, definite)):
            return found
        return written if is_closed(written) else remainder(part) if has_zeros else part

    def with_numbers(expr: sympy.Basic) -> sympy.Basic:
        found = value(expr)
        if expr.args and (has_zeros or is_endless(found)):
            return value(expr.replace(is_undecided, opened))
        return found

    while True:
        moves = value.moves
        found = statement.mapped(with_numbers)
        if value.moves == moves:
            return found


def _with_plain_data(statement: Statement, values: Mapping[sympy.Symbol, float]) -> Statement:
    """Evaluate the quantities and integrals in the method and in the limits of decisions."""

    def is_plain(expr: sympy.Expr) -> bool:
        return bool(expr.is_Number or expr.free_symbols <= values.keys() or expr.has(Summary))

    def plain(expr: sympy.Expr) -> sympy.Expr:
        if is_plain(expr):
            return expr
        found = Substitution(values)(formulas(statement, values)(expr))
        return found if is_closed(found) else number(found)

    ends = (end for each in statement.decisions for end in (each.low, each.high))
    if all(map(is_plain, (*statement.method.values(), *ends))):
        return statement
    return replace(
        statement,
        decisions=tuple(changed(decision, plain) for decision in statement.decisions),
        method={symbol: plain(expr) for symbol, expr in statement.method.items()},
    ).pruned()


def _positive(statement: Statement, values: Mapping[sympy.Symbol, float]) -> Iterator[sympy.Symbol]:
    """The symbols that no valid policy makes negative. Few instances need to ask."""
    value = Substitution(values)
    own = [each.symbol for each in statement.decisions if value(each.low).is_extended_nonnegative]
    own += [s for s, quantity in statement.quantities.items() if quantity.kind != "integral"]
    yield from (*own, LEVEL, WAIT)
    signed = {symbol: sympy.Dummy(nonnegative=True) for symbol in own}
    starts = (phase.start.xreplace(signed) for phase in statement.phases)
    if all(value(start).is_nonnegative for start in starts):
        yield TIME


def _named(statement: Statement) -> Iterator[tuple[str, sympy.Basic]]:
    """Each expression that must be finite, and what a message calls it."""
    if statement.objective is not None:
        yield "the objective", statement.objective
    yield from statement.reports.items()
    yield from ((f"the payoff of {name}", x.payoff) for name, x in statement.parties.items())
    for phase in statement.phases:
        yield from ((f"the {n} of {phase.name}", x) for n, x in expressions(phase).items())
    yield from ((f"the constraint {name}", x) for name, x in statement.constraints.items())
    for symbol, quantity in statement.quantities.items():
        yield from ((symbol.name, x) for x in expressions(quantity).values())
    for each in statement.decisions:
        yield from ((f"a limit of {each.symbol}", x) for x in (each.low, each.high) if x is S.NaN)
    for limits in statement.bound.values():
        yield from (("a limit of an integral or the point of a derivative", x) for x in limits)
