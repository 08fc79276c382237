"""The number that an expectation or a defuzzified value is, once it holds no symbol."""

from dataclasses import replace

from sympy import Expr, S, Symbol

from ..lowering.assembly import check
from ..statement import Decision, Statement
from ..transforms.instance import instance
from .entry import Entry


def value(expr: Expr) -> float:
    enter = Entry(Statement(str(expr), decisions=(Decision(Symbol("_idle"), S.Zero, S.One),)))
    objective = enter(expr)
    survey = check(instance(replace(enter.statement, objective=objective), {}))
    return survey.formulas.values([0.0])(survey.objective)
