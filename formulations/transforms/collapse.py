"""Removing from a statement what the data shrink to a point: phases, and ranges of integrals.

What such a thing is replaced by is right to leading order only. So it gets an unknown remainder,
which vanishes in the limit unless a formula magnifies it. That formula is then refused.
"""

from collections.abc import Callable, Set
from dataclasses import replace
from functools import partial

import sympy
from sympy import S

from ..calculus.integrals import is_finite
from ..core.errors import InputError
from ..operators import Over, Slope
from ..statement import LEVEL, TIME, Decision, Limits, Phase, Statement, changed
from .instant import SHARE, Instant

Change = Callable[[sympy.Basic], sympy.Basic]


def has_remainder(expr: sympy.Basic) -> bool:
    return any(symbol.name.startswith("_remainder_") for symbol in expr.free_symbols)


def remainder(of: sympy.Basic) -> sympy.Symbol:
    return sympy.Symbol(f"_remainder_{of}", real=True)


def without_empty_ranges(statement: Statement, value: Change) -> Statement:
    """A mean over a range whose ends meet is the value there."""
    for x in statement.bound:
        low, high = statement.bound[x]
        if low != high and value(high - low) == 0:
            bound = {y: limits for y, limits in statement.bound.items() if y != x}
            statement = replace(statement, bound=bound).mapped(partial(_at_low, x, low, high - low))
    return statement


def _at_low(x: sympy.Symbol, low: sympy.Expr, width: sympy.Expr, expr: sympy.Basic) -> sympy.Basic:
    return expr.replace(
        lambda part: isinstance(part, Over) and part.args[1] == x,
        lambda part: width * (part.args[0] + width * remainder(part)),
    ).xreplace({x: low})


class Instants:
    """Makes instants of the phases that infinite parameters leave no time for.

    Args:
        limit: takes the limit in the `infinite` parameters, the only ones left in the statement.
        is_signed: whether an expression is known not to be negative.
    """

    def __init__(
        self, infinite: Set[sympy.Symbol], limit: Change, is_signed: Callable[[sympy.Expr], bool]
    ) -> None:
        self._infinite, self._limit, self._is_signed = infinite, limit, is_signed
        self._shrunk: dict[sympy.Symbol, sympy.Expr] = {}

    def applied(self, statement: Statement) -> Statement:
        for index in range(len(statement.phases)):
            if timeless := self._timeless(statement, index):
                statement = self._replaced(*timeless, index)
        # P·t1 is finite where t1 is the length of an instant.
        return statement.mapped(
            lambda x: (
                self._shrink(x) if x.has(*self._infinite) and not is_finite(self._limit(x)) else x
            )
        )

    def _shrink(self, expr: sympy.Basic) -> sympy.Basic:
        for symbol, value in self._shrunk.items():
            expr = expr.xreplace({symbol: value})
        return expr

    def _timeless(self, statement: Statement, index: int) -> tuple[Statement, Phase] | None:
        """Return the phase with a length that falls to 0, if anything in it is infinite."""
        phase = changed(statement.phases[index], self._shrink)
        if phase.share is not None:
            return None
        rates = [x for x in (phase.production, phase.demand) if not is_finite(self._limit(x))]
        length = sympy.expand_mul(phase.end - phase.start)
        if length.has(*self._infinite) and self._limit(length) == 0:
            return statement, phase
        if not rates:
            return None
        rate = rates[0].xreplace({TIME: phase.start, LEVEL: S.Zero})
        if self._limit(1 / rate) != 0:
            return None
        if length.has(*statement.bound):
            raise InputError(
                f"in {statement.id}, a phase with an infinite rate takes no time, so nothing can "
                "be integrated or differentiated by its length: state it by its lot, as Q/P"
            )
        amount = sympy.Symbol(f"_{phase.name}_moved", nonnegative=True)
        # Of the decisions that the length is linear in, one is then fixed by the others.
        own = sorted(statement.decisions, key=lambda each: phase.start.has(each.symbol))
        statement = statement.extended(
            decisions=(Decision(amount, S.Zero, S.Infinity),),
            constraints={f"{phase.name}_is_instant": sympy.Eq(self._limit(length), 0)},
        )
        for x, *_ in own:
            if (slope := length.diff(x)).is_number and slope != 0:
                start = {x: sympy.expand_mul(x - length / slope)}
                self._shrunk[x] = start[x] + amount / rate.xreplace(start) / slope
                return statement, changed(phase, self._shrink)
        ends = {phase.start, phase.end}
        for quantity in statement.quantities.values():
            if quantity.phase == index and not {quantity.start, quantity.end} <= ends:
                raise InputError(
                    f"{phase.name} takes no time at an infinite rate, and no time within it can "
                    "be placed: make its length a decision, or state it by its lot, as Q/P"
                )
        end = phase.start + amount / rate
        lasting = {
            symbol: quantity._replace(end=end)
            for symbol, quantity in statement.quantities.items()
            if quantity.phase == index and quantity.end == phase.end
        }
        return statement.extended(quantities=lasting), phase._replace(end=end)

    def _replaced(self, statement: Statement, phase: Phase, index: int) -> Statement:
        instant, bound = Instant(phase, self._limit), dict(statement.bound)
        own: dict[sympy.Symbol, sympy.Expr] = {}
        for symbol, quantity in statement.quantities.items():
            if quantity.phase == index:
                scale, value = instant.leading(changed(quantity, self._shrink))
                for integral in value.atoms(sympy.Integral):
                    share = sympy.Symbol(f"_{symbol}_share", real=True)
                    bound[share] = Limits(*integral.limits[0][1:])
                    body = integral.function.xreplace({SHARE: share})
                    value = value.xreplace({integral: Over(body, share)})
                value = value.xreplace(own)
                own[symbol] = scale * (value + instant.length * remainder(symbol))
        # The phase keeps its place, with nothing left to do but to show its level.
        phases, first, last = list(statement.phases), instant.level(S.Zero), instant.level(S.One)
        start = phases[index].start
        still = Phase(phase.name, start, start, S.Zero, initial=last, variant=phase.variant)
        phases[index] = still
        # All that it was valid by stays so as the level of a phase that no plot shows.
        flows = {"first": first, "length": instant.length}
        for name in ("demand", "production"):
            flows[name] = instant.length * getattr(phase, name).xreplace(
                {TIME: phase.start, LEVEL: first}
            )
        for name, flow in flows.items():
            level = self._limit(flow)
            if is_finite(level) and level != last and not self._is_signed(level):
                name = f"_{phase.name}_{name}"
                phases.append(still._replace(name=name, initial=level, variant=True))
        quantities = {s: q for s, q in statement.quantities.items() if s not in own}
        statement = replace(statement, phases=tuple(phases), quantities=quantities, bound=bound)
        return statement.mapped(lambda expression: expression.xreplace(own))


def with_plain_slopes(statement: Statement) -> Statement:
    """Work out the derivatives that no longer hold a quantity."""

    def is_plain(part: sympy.Basic) -> bool:
        return isinstance(part, Slope) and not part.args[0].has(Over, Slope, *statement.quantities)

    def worked_out(slope: Slope) -> sympy.Expr:
        body, x, order = slope.args
        return body.diff(x, order).xreplace({x: statement.bound[x].low})

    return statement.mapped(lambda expression: expression.replace(is_plain, worked_out))


def without_idle_bounds(statement: Statement) -> Statement:
    used: set[sympy.Symbol] = set()

    def noted(expr: sympy.Basic) -> sympy.Basic:
        used.update(expr.free_symbols)
        return expr

    statement.mapped(noted)
    return replace(statement, bound={x: ends for x, ends in statement.bound.items() if x in used})
