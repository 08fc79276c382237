"""The series of an objective in a parameter that each item has."""

from dataclasses import replace

import sympy
from sympy import Expr, Symbol

from perishopt.formulations.calculus.series import Series
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.operators import Total
from perishopt.formulations.statement import Statement
from perishopt.formulations.transforms.plain import written_out


def series_by_item(s: Statement, parameter: Symbol, order: int) -> Expr:
    """Each item's powers stay within the sum, so the objective must be linear in such sums."""
    formula = written_out(s).formula

    def holds(part: sympy.Basic) -> bool:
        return parameter in formula(part).free_symbols

    def expanded(part: Expr) -> Expr:
        if not holds(part):
            return formula(part)
        if isinstance(part, Total) and not any(map(holds, formula(part.args[0]).atoms(Total))):
            body = Series(replace(s, objective=part.args[0]), s.example, parameter).up_to(order)
            return Total.over(body, part.index)
        if part.is_Add or (part.is_Mul and sum(map(holds, part.args)) == 1):
            return part.func(*map(expanded, part.args))
        raise InputError(
            f"the objective of {s.id} cannot be expanded in each {s.indices[parameter]}'s "
            f"{parameter}, as it is not linear in the sums that hold it"
        )

    return expanded(s.objective)
