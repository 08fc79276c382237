"""Over a finite horizon, what holds of any one cycle holds of their sum."""

from dataclasses import replace

import sympy
from sympy import Expr, Symbol

from perishopt.formulations.operators import Total
from perishopt.formulations.statement import Partition, Statement

from ..language.terms import OutOfReachError
from .inequalities import continuous, equation, way_of
from .premises import Premises
from .programme import Programme, posed
from .proof import Step
from .statics import Steps, has_fixed_limits, pointwise, verb


class Schedules:
    """`problem` is that of one cycle anywhere in the horizon, with its share of the objective."""

    def __init__(self, statement: Statement, horizon: Partition, given: Premises) -> None:
        self._count, (start, end, *_) = horizon.symbol, horizon.own
        if any(isinstance(x, sympy.Eq) for x in statement.constraints.values()):
            raise OutOfReachError("no argument here takes an equation within a horizon")
        [n] = (each for each in statement.decisions if each.symbol == self._count)
        self._frame = sympy.Tuple(horizon.length, n.low, n.high).free_symbols
        one = replace(statement, objective=self._share(statement), horizon=None, reports={})
        self.problem: Programme = posed(one.extended(constraints={"in order": start <= end}), given)

    def _share(self, statement: Statement) -> Expr:
        assert statement.objective is not None
        sums = {total: sympy.Dummy() for total in statement.objective.atoms(Total)}
        whole = statement.objective.xreplace(sums)
        weights = {total: whole.diff(x) for total, x in sums.items()}
        if any(weight.has(*sums.values()) for weight in weights.values()) or whole.has(
            sympy.Piecewise
        ):
            raise OutOfReachError("the objective is not linear in its sums over the cycles")
        rest = whole.xreplace(dict.fromkeys(sums.values(), sympy.S.Zero))
        return rest / self._count + sympy.Add(*(w * total.args[0] for total, w in weights.items()))

    def compared(self, quantity: str, p: Symbol, way: int) -> Steps:
        """For the objective, or the number of cycles."""
        problem, f = self.problem, self.problem.cost
        if p in self._frame:
            return None
        text = "{} is one cycle's share, and the whole is its sum over the {} cycles."
        start = Step(text, (f.name, self._count))
        if quantity == "objective":
            steps = pointwise(problem, f, p, way * problem.statement.sign)
            return steps and [start, *steps]
        if quantity != self._count.name or not has_fixed_limits(problem, p):
            return None
        rate, *others = {piece.value for piece in f.slope(p).pieces}
        if others or problem.held(rate) or not continuous(rate, problem.parameters):
            return None
        if way_of(rate, problem.parameters, False) != -way:
            return None
        text = (
            "{} for every cycle, so the derivative of the whole is {}. The limits do not hold {}. "
            f"By Topkis's theorem, the optimal {{}} {verb(way)}."
        )
        own = equation(f.slope(p).name, rate), self._count * rate, p, self._count
        return [start, Step(text, own)]
