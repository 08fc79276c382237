"""One symbol for each constant rate that would blur the closed forms if it were written out."""

from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from perishopt.formulations.statement import LEVEL, Datum, Phase, Statement

_KINKS = sympy.Piecewise, sympy.Min, sympy.Max, sympy.Abs, sympy.Heaviside
_MOST_LETTERS = 24


class ShortRate(NamedTuple):
    """`role` is the field of its phase."""

    symbol: Symbol
    rate: Expr
    role: str


def with_short_rates(s: Statement) -> tuple[Statement, list[ShortRate]]:
    """Such rates are θ·e^(−kξ) and a·p^(−b), also as one piece of a rate that changes."""
    found: dict[Expr, ShortRate] = {}
    plain = {x.symbol for x in s.declared}

    def short(rate: Expr, role: str) -> Expr:
        if isinstance(rate, sympy.Piecewise):
            return sympy.Piecewise(*((short(value, role), where) for value, where in rate.args))
        is_long = rate.has(sympy.exp, sympy.Pow) or (rate.args and len(str(rate)) > _MOST_LETTERS)
        if not (is_long and set() < rate.free_symbols <= plain) or rate.has(*_KINKS):
            return rate
        new = ShortRate(Symbol(f"rate {len(found)}", real=True), rate, role)
        return found.setdefault(rate, new).symbol

    phases = tuple(
        x._replace(demand=short(x.demand, "demand"), decay=short(x.decay, "decay"))
        for x in s.phases
    )
    quantities = {}
    for symbol, q in s.quantities.items():
        integrands = zip(_integrands(s.phases[q.phase]), _integrands(phases[q.phase]), strict=True)
        quantities[symbol] = q._replace(integrand=dict(integrands).get(q.integrand, q.integrand))
    data = *s.parameters, *(Datum(x.symbol, 1.0) for x in found.values())
    return replace(s, parameters=data, phases=phases, quantities=quantities), list(found.values())


def _integrands(phase: Phase) -> list[Expr]:
    lost = [] if phase.share is None else [phase.demand * (1 - phase.share)]
    return [phase.demand, phase.decay * LEVEL, *lost]
