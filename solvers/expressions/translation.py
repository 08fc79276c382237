"""From a Pyomo model to a `Minimisation` in its own units, and from points back to the model.

The model is only read. Disjunctions, ordered sets and jumps become integers of the problem.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.expression import ExpressionData
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.base.sos import SOSConstraintData
from pyomo.core.base.var import VarData
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.disjunct import DisjunctData

from ..arithmetic import Array
from ..arithmetic.single import Interval
from .components import Nesting, active, active_objective, refuse_other_components, used_variables
from .draft import ProblemDraft
from .evaluation import values_at
from .fold import Foldable
from .graph import Graph, Node
from .problem import ConstraintRow, UnsupportedError
from .propagation import tightened
from .reader import ExpressionReader, SizedNode
from .tolerance import FEASIBLE, TOLERANCE

_ROUNDING = 1e-15


class Translation:
    """A model's `problem`, which minimises `sign` times its objective.

    Args:
        model: a model with one active objective.
        opaque: named expressions to read as unknown numbers, each with its range.
        lenient: whether the rows that hold fixed values may be missed as far as the check allows.
    """

    def __init__(
        self,
        model: BlockData,
        opaque: Iterable[tuple[ExpressionData, Interval]] = (),
        lenient: bool = False,
        draft: ProblemDraft | None = None,
    ) -> None:
        refuse_other_components(model)
        self._draft = draft = draft or ProblemDraft(Graph())
        self.graph = draft.graph
        self._reader = ExpressionReader(draft)
        self._model, self._nesting, self._lenient = model, Nesting(model), lenient
        self.has_given_values = False
        """Whether a row holds a fixed real variable, whose value may be rounded."""
        self.missed: list[str] = []
        """The rows that the fixed values break."""
        for expression, ends in opaque:
            self._reader.read.assume(expression, SizedNode(draft.column(*ends, False)))
        objective = active_objective(model)
        if _in_disjunct(objective, model):
            raise UnsupportedError(f"the objective {objective.name} lies inside a disjunct")
        self.sign = 1 if objective.sense == pyo.minimize else -1
        cost = self._term(objective.name, objective.expr, draft.always).node
        self._block(model, draft.always)
        self.free = self._reader.free
        """Each variable of the model that is not fixed, with its node."""
        names = {index: variable for variable, index in self.columns()}
        self.problem = replace(draft.finished(self.graph.scaled(cost, self.sign)), names=names)
        if self._reader.has_formulas:
            self.problem = replace(self.problem, coarse=cache(partial(self._coarse, objective)))

    def _coarse(self, objective: ObjectiveData) -> Node:
        reader = ExpressionReader(self._draft, coarse=True)
        for variable, node in self.free:
            reader.read.assume(variable, SizedNode(node))
        return self.graph.scaled(reader.read(objective.expr).node, self.sign)

    def load(self, point: Array) -> None:
        """Give the model's variables the values of a point of the problem."""
        values = values_at([node for _, node in self.free], point)
        for variable, node in self.free:
            value = float(values[node])
            if variable.ctype is pyo.BooleanVar:
                value = value > 0.5
            elif variable.is_integer() and node.kind == "variable":
                value = round(value)
            variable.set_value(value, skip_validation=True)

    def columns(self) -> list[tuple[VarData, int]]:
        """Return the variables that are columns themselves, with their positions."""
        own = ((v, node) for v, node in self.free if v.ctype is pyo.Var)
        return [(variable, node.index) for variable, node in own if node.kind == "variable"]

    def current_point(self) -> Array:
        """Return the values that the model's variables have now, as a point of the problem."""
        point = np.full(len(self.problem.lower), math.nan)
        for variable, index in self.columns():
            point[index] = variable.value
        if np.isnan(point).any():
            raise UnsupportedError("the model's values do not settle its cases")
        return point

    def _term(self, name: str, expression: Foldable, when: Node) -> SizedNode:
        term = self._reader.read(expression)
        for node in term.domain:
            self._draft.require(f"the domain of {name}", self.graph.scaled(node, -1), when)
        return term

    def _block(self, block: BlockData, when: Node) -> None:
        draft = self._draft
        for constraint in active(block, pyo.Constraint):
            self._constraint(constraint, when)
        for part in active(block, pyo.LogicalConstraint):
            met = self._term(part.name, part.expr, when).node
            draft.require(part.name, draft.minus(when, met), draft.always)
        for part in active(block, pyo.SOSConstraint):
            self._ordered_set(part, when)
        disjuncts = self._nesting(block)
        # Under a parent that is not chosen the indicators are free, and false if nothing minds.
        are_tied = when is draft.always or not any(map(self._is_minded, disjuncts))
        for part in active(block, Disjunction):
            chosen = self.graph.sum((self._indicator(each), 1) for each in part.disjuncts)
            needed, where = (when, draft.always) if are_tied else (draft.always, when)
            draft.require(part.name, draft.minus(needed, chosen), where, equal=part.xor)
        for part in disjuncts:
            chosen = self._indicator(part)
            if not are_tied:
                chosen = draft.count([when, chosen], 2, math.inf)
            elif when is not draft.always:
                draft.require(part.name, draft.minus(chosen, when), draft.always)
            self._block(part, chosen)

    @cached_property
    def _mentioned(self) -> ComponentSet:
        return used_variables(self._model, indicators=False)

    def _is_minded(self, disjunct: DisjunctData) -> bool:
        twins = disjunct.indicator_var, disjunct.binary_indicator_var
        is_forced = any(each.fixed and each.value for each in twins) or twins[1].lb
        return bool(is_forced) or any(each in self._mentioned for each in twins)

    def _indicator(self, disjunct: DisjunctData) -> Node:
        return self._reader.read(disjunct.binary_indicator_var).node

    def _ordered_set(self, part: SOSConstraintData, when: Node) -> None:
        """Choose the run of neighbours that may be other than zero."""
        members = [variable for variable, _ in sorted(part.get_items(), key=lambda item: item[1])]
        runs = self._draft.one_of(max(len(members) - part.level + 1, 1))
        for k, variable in enumerate(members):
            covering = runs[max(k - part.level + 1, 0) : k + 1]
            outside = self.graph.sum([(run, -1) for run in covering], 1)
            unused = self.graph.product([(when, 1), (outside, 1)])
            self._draft.require(part.name, self._reader.read(variable).node, unused, equal=True)

    def _constraint(self, constraint: ConstraintData, when: Node) -> None:
        name, relation = constraint.name, constraint.expr
        sides = [self._term(name, side, when) for side in relation.args]
        # A ranged row between equal limits is an equation too.
        for left, right in itertools.pairwise(sides[:2] if constraint.equality else sides):
            ends = left.node.offset, right.node.offset
            if math.inf in map(abs, ends):
                if not ends[0] < ends[1] or constraint.equality:
                    self._draft.require(name, self._draft.always, when)
            else:
                self._row(name, left, right, constraint.equality, when)

    def _row(self, name: str, left: SizedNode, right: SizedNode, equal: bool, when: Node) -> None:
        draft, body = self._draft, self._draft.minus(left.node, right.node)
        size, given = max(left.size, right.size), left.given or right.given
        self.has_given_values |= given
        if not body.variables:
            excess = float(abs(body.constant) if equal else body.constant)
            if excess > (TOLERANCE if given else FEASIBLE) * size:
                draft.require(name, draft.always, when)
                self.missed += [f"constraint {name} is missed by {excess:.3g}"] * (
                    when is draft.always
                )
            return
        slack = 0.0
        if given and self._lenient:
            slack = TOLERANCE / 2 * size
        elif given and draft.is_whole(body):
            slack = FEASIBLE * size  # No real variable can take up the rounding.
        if body.offset and abs(body.offset) <= _ROUNDING * size:
            body = self.graph.sum(body.terms)
        if slack and when is draft.always:
            draft.rows.append(ConstraintRow(name, body, -slack if equal else -math.inf, slack))
        else:
            draft.require(name, body, when, equal)


def _in_disjunct(part: ObjectiveData, model: BlockData) -> bool:
    while (part := part.parent_block()) is not None and part is not model:
        if part.ctype is Disjunct:
            return True
    return False


def implied_bounds(
    model: BlockData, cutoff: float | None, unknowns: Sequence[tuple[ExpressionData, Interval]]
) -> ComponentMap | None:
    """Map variables to ranges that hold every point as good as `cutoff`; None if none is.

    Of each named expression in `unknowns`, only the range beside it is used.
    """
    try:
        translation = Translation(model, unknowns, lenient=True)
    except UnsupportedError:
        return ComponentMap()
    box = tightened(translation.problem, math.inf if cutoff is None else translation.sign * cutoff)
    if box is None:
        return None
    ends = list(zip(box.lower.tolist(), box.upper.tolist(), strict=True))
    return ComponentMap((variable, ends[index]) for variable, index in translation.columns())
