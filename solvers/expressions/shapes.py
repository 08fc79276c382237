"""Small algebraic Pyomo models as a shape and its numbers, so that alike ones can be told."""

import itertools
import math
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.common.numeric_types import native_types
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.core.expr import numeric_expr as kinds
from pyomo.core.expr.base import ExpressionBase
from pyomo.core.pyomoobject import PyomoObject

from .components import active, active_objective, bounds_of, is_plain
from .fold import Fold
from .problem import UnsupportedError

_MOST_VARIABLES, _MOST_STEPS = 6, 1000
_PLAIN = {
    *(pyo.Block, pyo.Var, pyo.Param, pyo.Expression, pyo.Objective, pyo.Constraint),
    *(pyo.Set, pyo.SetOf, pyo.RangeSet),
}
_OPERATIONS = (
    (kinds.SumExpression, "sum"),
    (kinds.ProductExpression, "product"),
    (kinds.DivisionExpression, "quotient"),
    (kinds.NegationExpression, "negative"),
)

Step = tuple[str, tuple[int, ...], float]
"""A kind, the places of earlier steps, and a number's sign, an exponent, or 1 for an integer."""


class Reading(NamedTuple):
    """The last of its `steps` is `min` or `max`, and its rows are the steps `<=` and `==`."""

    steps: tuple[Step, ...]
    numbers: list[float]
    variables: list[VarData]
    bounds: list[tuple[float, float]]


def read(model: BlockData) -> Reading:
    """It raises `UnsupportedError` for all but plain algebra in a few free variables."""
    if not model.collect_ctypes() <= _PLAIN:
        raise UnsupportedError("a component is not plain algebra")
    reader, objective = _Reader(), active_objective(model)
    cost = reader.fold(objective.expr)
    for row in active(model, pyo.Constraint):
        sides = [reader.fold(side) for side in row.expr.args]
        for pair in itertools.pairwise(sides[:2] if row.equality else sides):
            reader.step("==" if row.equality else "<=", pair)
    reader.step("min" if objective.sense == pyo.minimize else "max", (cost,))
    bounds = list(map(bounds_of, reader.variables))
    return Reading(tuple(reader.steps), list(reader.numbers.values()), reader.variables, bounds)


class _Reader:
    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.numbers: dict[int, float] = {}
        self.variables: list[VarData] = []
        self.fold = Fold(self._leaf, self._join)

    def step(self, kind: str, args: tuple[int, ...], detail: float = 0) -> int:
        if len(self.steps) > _MOST_STEPS or len(self.variables) > _MOST_VARIABLES:
            raise UnsupportedError("the model is too large")
        self.steps.append((kind, args, detail))
        return len(self.steps) - 1

    def _leaf(self, leaf: PyomoObject) -> int:
        if type(leaf) in native_types or not leaf.is_potentially_variable():
            if not math.isfinite(number := float(pyo.value(leaf))):
                raise UnsupportedError("a number is not finite")
            self.numbers[len(self.steps)] = number
            return self.step("number", (), (number > 0) - (number < 0))
        if leaf.ctype is not pyo.Var or leaf.fixed or not is_plain(leaf):
            raise UnsupportedError(f"{leaf.name} is no free variable on an interval")
        self.variables.append(leaf)
        return self.step("variable", (), leaf.is_integer())

    def _join(self, node: ExpressionBase, args: list[int]) -> int:
        if not hasattr(node, "read_into"):
            for kind, name in _OPERATIONS:
                if isinstance(node, kind):
                    return self.step(name, tuple(args))
            if isinstance(node, kinds.PowExpression) and args[1] in self.numbers:
                return self.step("power", (args[0],), self.numbers[args[1]])
            if isinstance(node, kinds.UnaryFunctionExpression):
                if (name := node.getname()) == "sqrt":
                    return self.step("power", tuple(args), 0.5)
                if name in ("exp", "log"):
                    return self.step(name, tuple(args))
        raise UnsupportedError(f"{node.getname()} is not plain algebra")
