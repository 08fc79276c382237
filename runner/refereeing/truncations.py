"""The simpler models that papers solve in place of the one that they state."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import count, islice
from math import factorial
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from perishopt.formulations.calculus.formulas import formulas, is_closed
from perishopt.formulations.calculus.series import Series
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.cycles.formulation import is_stated
from perishopt.formulations.statement import LEVEL, TIME, Datum, Statement
from perishopt.formulations.transforms.scenarios import staged

from ..model.replays import of_statement

Change = Callable[[Expr], Expr]
REFUSALS = (InputError, ArithmeticError, NotImplementedError, TypeError, ValueError)
"""What SymPy, or a model's own checks, may say of a formula that nobody stated."""
_SMALL = Symbol("_small", real=True)
_MOST_RATES = 4
_ORDERS = {1: "first", 2: "second"}


class Truncation(NamedTuple):
    """Its `order` is 0 if it leaves a rate out."""

    words: str
    order: int
    formulation: Formulation


class Truncations:
    """Each is derived once for a table, when it is first asked for."""

    def __init__(self, formulation: Formulation) -> None:
        self._made: list[Truncation] = []
        statement = formulation.statement if is_stated(formulation) else None
        self._pending = self._all(statement) if statement else iter(())

    def __iter__(self) -> Iterator[Truncation]:
        for k in count():
            self._made += islice(self._pending, k == len(self._made))
            if k == len(self._made):
                return
            yield self._made[k]

    def _all(self, s: Statement) -> Iterator[Truncation]:
        source, seen = (s.play and s.play.source) or s, {_formulas_of(s)}
        for words, order, change in _changes(source):
            # A paper may keep its constraints exact, and often truncates them too.
            for deep in (False, True)[
                : 1 + any(map(partial(_is_derived, source), source.constraints.values()))
            ]:
                try:
                    found = restated(s, change, deep)
                    if _formulas_of(found) not in seen:
                        seen.add(_formulas_of(found))
                        own = words + ", in the constraints too" * deep
                        yield Truncation(own, order, of_statement(found))
                except REFUSALS:
                    continue


def _formulas_of(s: Statement) -> tuple[object, ...]:
    return s.objective, *s.constraints.values(), *s.reports.values()


def _is_derived(s: Statement, part: sympy.Basic) -> bool:
    return bool(part.has(*s.quantities, sympy.exp))


def restated(s: Statement, change: Change, deep: bool = False) -> Statement:
    """Return it with its objective or payoffs changed, and its reports where that can be done."""
    source = (s.play and s.play.source) or s

    def report(x: Expr) -> Expr:
        try:
            return change(x)
        except REFUSALS:
            return x

    def relation(x: sympy.Basic) -> sympy.Basic:
        return x.func(*map(change, x.args), evaluate=False) if deep and x.is_Relational else x

    source = replace(
        source,
        objective=source.objective if s.play else change(source.objective),
        parties={n: x._replace(payoff=change(x.payoff)) for n, x in source.parties.items()},
        constraints={name: relation(x) for name, x in source.constraints.items()},
        reports={name: report(x) for name, x in source.reports.items()},
    )
    return staged(s.id, s.play._replace(source=source)) if s.play else source


def _changes(s: Statement) -> Iterator[tuple[str, int, Change]]:
    """The usual ones come first, as the first that fits is named."""
    rates = _rates(s)
    groups = [[x] for x in rates] + [rates] * (len(rates) > 1)

    def series(group: list[Symbol], order: int) -> tuple[str, int, Change]:
        names = " and ".join(x.name for x in group)
        words = (
            f"the series to {_ORDERS[order]} order in {names}"
            if order
            else f"the series of order 0 in {names}"
        )
        return words, order, partial(_series, s, group, order)

    yield from (series(group, order) for group in groups for order in (1, 2))
    for degree in (2, 3):
        words = f"the closed form with exp replaced by its Taylor polynomial of degree {degree}"
        yield words, degree - 1, partial(_taylor, s, degree)
    yield from (series(group, 0) for group in groups)


def _rates(s: Statement) -> list[Symbol]:
    """Name what sets a decay, a growth, an impatience or an exponential, but no shape or date."""
    parts = [x for p in s.phases for x in (p.decay, p.growth, p.share) if x is not None]
    flows = sympy.Tuple(*(x for p in s.phases for x in (p.demand, p.production)))
    parts += [x for x in flows.atoms(sympy.Mul) if LEVEL in x.args]
    integrands = (x.integrand for x in s.quantities.values() if x.integrand is not None)
    payoffs = (x.payoff for x in s.parties.values())
    stated = sympy.Tuple(*flows, *integrands, *payoffs, *filter(None, [s.objective]))
    parts += [x.args[0] for x in sympy.ordered(stated.atoms(sympy.exp))]
    whole = sympy.Tuple(*parts)
    edges = [
        *whole.atoms(sympy.Rel, sympy.Min, sympy.Max),
        *(x.exp for x in whole.atoms(sympy.Pow)),
    ]
    barred = sympy.Tuple(*edges, *(x for p in s.phases for x in (p.start, p.end))).free_symbols
    # A decision counts only if it is itself a rate of decay.
    known = {*s.example, *(p.decay for p in s.phases if p.decay.is_Symbol)} - barred - {TIME, LEVEL}
    found = (x for part in parts for x in sympy.ordered(part.free_symbols & known))
    return list(dict.fromkeys(found))[:_MOST_RATES]


def _series(s: Statement, rates: list[Symbol], order: int, expr: Expr) -> Expr:
    """Several rates are expanded through a common factor. A decision gets it only as a decay."""
    if not expr.has(*rates, *s.quantities):
        return expr
    s = replace(s, objective=expr, constraints={})
    if len(rates) == 1 and rates[0] in s.example:
        return Series(s, s.example, rates[0]).up_to(order)
    data, chosen = (
        {x: _SMALL * x for x in rates if (x in s.example) is own} for own in (True, False)
    )
    s = s.mapped(lambda x: x.xreplace(data)).extended(parameters=(Datum(_SMALL, 1.0),))
    lost = {
        symbol: x._replace(integrand=x.integrand.xreplace(chosen))
        for symbol, x in s.quantities.items()
        if x.kind == "decayed" and x.integrand is not None
    }
    phases = tuple(x._replace(decay=x.decay.xreplace(chosen)) for x in s.phases)
    s = replace(s, phases=phases).extended(quantities=lost)
    return Series(s, s.example, _SMALL).up_to(order).xreplace({_SMALL: sympy.S.One})


def _taylor(s: Statement, degree: int, expr: Expr) -> Expr:
    if not is_closed(written := formulas(s, s.example)(expr)):
        raise InputError(f"{s.id} has no closed form")
    if not written.has(sympy.exp):
        return expr
    return written.replace(sympy.exp, lambda x: sum(x**k / factorial(k) for k in range(degree + 1)))
