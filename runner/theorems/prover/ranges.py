"""Proving an inequality by the interval route: no point meets the hypotheses and breaks it."""

import math
import operator
import time
from collections.abc import Iterator
from functools import reduce
from typing import Any

import sympy

from ..language.domains import required
from ..language.sequent import Sequent
from ..language.terms import Expr, Opaque, OutOfReachError, Rounded, compared
from .goal import Goal
from .point import Point
from .sample import bounds
from .watchdog import undisturbed

_MOST_SYMBOLS = 6


def holds_in_intervals(goal: Goal, seconds: float) -> bool:
    """The conclusion must hold with room to spare, as touching cannot be told from crossing."""
    if not _is_inequality(goal.holds) or len(goal.holds.free_symbols) > _MOST_SYMBOLS:
        return False
    deadline = time.monotonic() + seconds
    limits = bounds(Sequent((goal.holds,), tuple(goal.given)))
    own = goal.holds.free_symbols
    limits |= {x: x.ends for x in own if isinstance(x, Rounded)}
    rows = [x for x in goal.given if _is_inequality(x) and x.free_symbols <= own]
    rows = [x for x in rows if not x.has(Opaque)]
    # The route would pass over the points at which such a power has a base of zero or less.
    rows = [x for x in rows if not any(map(_needs_positive_base, x.atoms(sympy.Pow)))]
    try:
        margins = [*_conditions(goal.holds), goal.holds.gts - goal.holds.lts]
        with undisturbed():
            return all(
                _is_positive(x, {s: limits[s] for s in own}, rows, deadline) for x in margins
            )
    except OutOfReachError:
        return False


def _is_inequality(statement: Expr) -> bool:
    return isinstance(statement, sympy.Rel) and statement.rel_op[0] in "<>"


def _needs_positive_base(power: Expr) -> bool:
    return not (_is_double(power.exp) or power.base.is_positive)


def _conditions(relation: Expr) -> Iterator[Expr]:
    """The route passes over points without a value, so there must be none."""
    for side in relation.args:
        for part in sympy.postorder_traversal(side):
            if isinstance(part, sympy.Piecewise | Opaque):
                raise OutOfReachError
            if part.is_Pow and _needs_positive_base(part):
                yield part.base
            else:
                own = required(part.func, part.args)
                yield from (x.lhs**2 if x.rel_op == "!=" else x.lhs for x in own)


def _is_positive(margin: Expr, limits: dict[Any, Any], rows: list[Expr], deadline: float) -> bool:
    import pyomo.environ as pyo

    from perishopt.solvers.interface import solve

    model = pyo.ConcreteModel()
    model.x = pyo.VarList()
    known: dict[Expr, Any] = {}

    def variable(low: Expr, high: Expr, whole: bool = False) -> Any:
        x = model.x.add()
        x.domain = pyo.Integers if whole else pyo.Reals
        x.bounds = _outward(low, -math.inf), _outward(high, math.inf)
        return x

    def value(part: Expr) -> Any:
        if part not in known:
            known[part] = read(part)
        return known[part]

    def read(part: Expr) -> Any:
        if part.is_Symbol:
            return variable(limits[part][0], limits[part][1], bool(part.is_integer))
        if part.is_number:
            # A constant that is no double becomes a variable between two, so that none is rounded.
            return float(part) if _is_double(part) else variable(part, part)
        if part.is_Pow:
            if _is_double(part.exp):
                return value(part.base) ** float(part.exp)
            return pyo.exp(value(part.exp) * pyo.log(value(part.base)))
        args = [value(arg) for arg in part.args]
        if part.is_Add or part.is_Mul:
            # Pyomo would fold the numbers of nested products and sums, and round them.
            kind = pyo.expr.SumExpression if part.is_Add else pyo.expr.ProductExpression
            return reduce(lambda a, b: kind([a, b] if part.is_Add else (a, b)), args)
        if isinstance(part, sympy.exp | sympy.log | sympy.sin | sympy.cos | sympy.Abs):
            return getattr(pyo, type(part).__name__, operator.abs)(args[0])
        raise OutOfReachError

    if margin.is_number:
        return bool(Point({}).truth(compared(margin, ">")))
    model.margin = pyo.Objective(expr=value(margin))
    model.rows = pyo.ConstraintList()
    for row in [compared(margin, "<="), *rows]:
        if not (row.gts - row.lts).is_number:
            model.rows.add(value(row.gts - row.lts) >= 0)
    left = deadline - time.monotonic()
    return left > 0 and solve(model, "interval", time_limit=left).status == "infeasible"


def _is_double(number: Expr) -> bool:
    return bool(
        number.is_Rational and abs(number) < 1e300 and sympy.Rational(float(number)) == number
    )


def _outward(number: Expr, direction: float) -> float | None:
    if number.is_infinite:
        return None
    return (
        float(number) if _is_double(number) else math.nextafter(float(number.evalf(30)), direction)
    )
