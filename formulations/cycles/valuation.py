"""The number that an expectation or a defuzzified value is, once it holds no symbol."""

from dataclasses import replace

from sympy import Expr, Float, S, Symbol

from ..statement import Decision, Statement
from ..transforms.instance import instance
from .entry import Entry
from .summaries import Summarised


class Evaluable(Summarised):
    def _eval_evalf(self, precision: int) -> Expr | None:
        if self.free_symbols:
            return None
        from ..lowering.assembly import check

        enter = Entry(Statement(str(self), decisions=(Decision(Symbol("_idle"), S.Zero, S.One),)))
        objective = enter(self)
        survey = check(instance(replace(enter.statement, objective=objective), {}))
        return Float(survey.formulas.values([0.0])(survey.objective))
