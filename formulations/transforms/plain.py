"""A statement in plain algebra, with a formula in the place of each quantity."""

from dataclasses import replace
from typing import NamedTuple

import sympy

from ..calculus.forms import Forms
from ..calculus.formulas import Formulas
from ..statement import Statement


class WrittenOut(NamedTuple):
    """`formula` writes any expression of the first statement as the new one has it."""

    statement: Statement
    formula: Formulas


def written_out(statement: Statement) -> WrittenOut:
    """What no rule integrates stays an `Integral`. Signs are assumed to be the example's."""
    forms = Forms(statement, statement.example)
    found = {quantity: forms.of(quantity) for quantity in statement.quantities.values()}
    formula = Formulas(statement, found.__getitem__)

    def written(part: sympy.Basic) -> sympy.Basic:
        if part.is_Relational:
            return part.func(*map(formula, part.args), evaluate=False)
        return formula(part)

    assumed = tuple(relation for relation in forms.assumed if relation is not sympy.true)
    plain = replace(statement, phases=(), quantities={}, bound={}).mapped(written)
    return WrittenOut(plain.extended(assumptions=assumed), formula)
