"""The gradient of a Pyomo expression at its variables' values, with its jumps held."""

import math
from contextlib import suppress

from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core.base.var import VarData
from pyomo.core.expr.calculus.derivatives import differentiate
from pyomo.core.expr.numeric_expr import NumericValue

from ..expressions.components import bounds_of
from ..expressions.fold import Fold
from ..expressions.tolerance import Sized, is_jump
from .points import Meter

# Pyomo walks a shared term once for each use, and differences are then the quicker way.
_MOST_VISITS_A_NODE = 50


class _Held(Meter):
    """Steps and conditions keep the values that they have at `base`."""

    def __init__(self, base: Meter) -> None:
        super().__init__()
        self._base = base

    def _join(self, node: NumericValue, arguments: list[Sized]) -> Sized:
        if is_jump(node):
            return self._base.sized(node)
        return super()._join(node, arguments)


def gradient(expression: NumericValue, integers: bool = False) -> ComponentMap:
    """It has the free real variables, and the `integers` too if asked."""
    found, nodes = ComponentSet(), []

    def leaf(node: object) -> int:
        if isinstance(node, VarData) and not node.fixed and (integers or node.is_continuous()):
            found.add(node)
        return 1

    def join(node: NumericValue, visits: list[int]) -> int:
        nodes.append(len(visits))
        return 1 + sum(visits)

    visits, variables = Fold(leaf, join)(expression), list(found)
    if variables and visits <= _MOST_VISITS_A_NODE * (sum(nodes) + 1):
        # Pyomo has no derivative of max, floor or Expr_if, nor one of a root at 0.
        with suppress(Exception):
            slopes = differentiate(expression, wrt_list=variables)
            return ComponentMap(zip(variables, slopes, strict=True))
    base = Meter()
    base.value(expression)
    return ComponentMap((each, _difference(expression, each, base)) for each in variables)


def _difference(expression: NumericValue, variable: VarData, base: Meter) -> float:
    """At a limit, a slope that grows as the step shrinks is that of a root, and infinite."""
    step = 1e-6 * (abs(variable.value) or 1e-3)
    slope = _quotient(expression, variable, base, step)
    if variable.value in bounds_of(variable):
        noise = 1e-13 * base.sized(expression)[1] / step
        if abs(slope) > 1.5 * abs(_quotient(expression, variable, base, 100 * step)) + noise:
            return math.inf
    return slope


def _quotient(expression: NumericValue, variable: VarData, base: Meter, step: float) -> float:
    middle, (low, high) = variable.value, bounds_of(variable)
    ends, values = (max(middle - step, low), min(middle + step, high)), []
    for end in ends:
        variable.set_value(end, skip_validation=True)
        values.append(_Held(base).value(expression))
    variable.set_value(middle, skip_validation=True)
    return (values[1] - values[0]) / (ends[1] - ends[0]) if ends[1] > ends[0] else 0.0
