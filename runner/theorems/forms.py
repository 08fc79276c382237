"""A formulation's model in symbols, for a tie to be proved against."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.cycles.formulation import is_stated
from perishopt.formulations.statement import Statement, own
from perishopt.formulations.transforms.plain import written_out

from ..model.algebra import Algebra
from ..model.traced import comparisons, formula
from .language.terms import OutOfReachError, all_of, compared, replaced


class Form(NamedTuple):
    """A statement in plain algebra, and the `case` of parameters for which it is the model's.

    A parameter in it is `Symbol(name)`, and a variable or a quantity is `own(name)`.
    """

    statement: Statement
    case: Boolean = sympy.true

    @property
    def formulas(self) -> tuple[object, ...]:
        s = self.statement
        return s.objective, s.constraints, s.reports, self.case


def form(formulation: Formulation, params: Parameters, held: Mapping[str, float]) -> Form:
    """Return the form that the model takes at an instance. What is `held` enters as a number."""
    if formulation.statement and formulation.statement.sizes:
        index = next(iter(formulation.statement.sizes))
        raise OutOfReachError(f"a tie to a model with the index {index} is not supported")
    if formulation.statement and is_stated(formulation):
        return Form(_renamed(written_out(formulation.statement).statement))
    try:
        with comparisons() as made:
            statement = Algebra(formulation, params, held).statement
    except Exception as error:  # A user's builder may insist on plain floats.
        raise OutOfReachError(f"its model cannot be read in symbols ({error})") from error
    return Form(statement, all_of(*(compared(formula(a), op, formula(b)) for a, op, b in made)))


def _renamed(s: Statement) -> Statement:
    symbols = {symbol: sympy.Symbol(symbol.name) for symbol in s.example}
    symbols |= {each.symbol: own(each.symbol.name) for each in s.decisions}
    return replace(
        s,
        decisions=tuple(each._replace(symbol=symbols[each.symbol]) for each in s.decisions),
        assumptions=tuple(replaced(each, symbols) for each in s.assumptions),
    ).mapped(lambda part: replaced(part, symbols))


def elementary(row: Expr) -> Expr:
    """Write the means of exponentials, which builders hold as series, as the prover reads them."""
    return replaced(row, {each: _mean(each) for each in row.atoms(sympy.hyper)})


def _mean(series: sympy.hyper) -> Expr:
    above, below, z = list(series.ap), list(series.bq), series.argument
    for shared in [x for x in above if x in below]:
        above.remove(shared)
        below.remove(shared)
    if len(above) != 1 or len(below) != 1:
        return series
    [a], [b] = above, below
    if a == 1 and b.is_Integer and b > 1:
        first = sympy.Add(*(z**k / sympy.factorial(k) for k in range(b - 1)))
        return sympy.factorial(b - 1) * (sympy.exp(z) - first) / z ** (b - 1)
    if a == 1:  # Kummer's transformation, DLMF 13.2.39.
        return sympy.exp(z) * _mean(sympy.hyper([b - 1], [b], -z))
    times = [x.base for x in sympy.Mul.make_args(z) if x.is_Pow and x.exp == 1 / a]
    if b != a + 1 or len(times) != 1:
        return series
    [t], s = times, sympy.Dummy(real=True)  # DLMF 13.4.1, with s = t·u^a.
    return sympy.Integral(sympy.exp(z / t ** (1 / a) * s ** (1 / a)), (s, 0, t)) / t
