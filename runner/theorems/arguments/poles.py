"""Where a cost divides by 0 there is no policy."""

from collections.abc import Iterator, Sequence

import sympy
from sympy import Expr, Symbol

from perishopt.formulations.operators import Over
from perishopt.formulations.statement import Statement
from perishopt.formulations.transforms.variants import Variants

from .calculus import put, solved, vanishes, without_zero_powers
from .inequalities import continuous
from .premises import Fact, Premises
from .writer import CaseWriter


def stated_divisors(statement: Statement, cases: CaseWriter) -> list[Expr]:
    """One that cancels in the formulas still leaves a policy without a value."""
    bound = Variants(statement).held
    written = (cases.of(x) for x in divisors_in(statement.objective) if not bound(x))
    return [x[0].value for x in written if len(x) == 1]


def is_pole(wall: Fact, x: Symbol, divisors: Sequence[Expr], region: Premises) -> bool:
    """Whether one of them is 0 all along a wall that holds x."""
    _, root = solved(wall.value, x) or (0, 0)
    there = (put(divisor, {x: root}) for divisor in divisors)
    return any(continuous(y, region) and vanishes(without_zero_powers(y)) for y in there)


def divisors_in(expr: sympy.Basic) -> Iterator[Expr]:
    """Those outside all cases and quantities."""
    if expr.is_Pow and expr.exp.is_negative:
        yield expr.base
    if expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, Over):
        yield from (x for part in expr.args for x in divisors_in(part))
