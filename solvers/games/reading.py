"""The exact formulas of a Pyomo model as nodes of one space, for games and for schedules."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import NumericValue

from ..expressions.graph import Node
from ..expressions.problem import ConstraintRow, UnsupportedError
from ..expressions.reader import ExpressionReader, SizedNode
from ..routes.interval.extended import ExactDraft
from .space import Space, at_most


class ExactReading:
    """The variables that come `first` are read even if nothing holds them.

    Attributes:
        variables: the node of each that is not fixed.
        nodes: those of the `stated` expressions.
        rows: those of each active constraint.
    """

    def __init__(
        self, model: pyo.Block, first: Sequence[VarData], stated: Sequence[NumericValue]
    ) -> None:
        self._draft, self._stated = ExactDraft(), stated
        self._reader = reader = ExpressionReader(self._draft)
        for variable in first:
            reader.read(variable)
        nodes = [reader.read(each).node for each in stated]
        constraints = model.component_data_objects(pyo.Constraint, active=True)
        bodies = ComponentMap((each, list(_rows(reader, each))) for each in constraints)
        self.space, self.variables, self._move = _space(self._draft, reader)
        self.rows = ComponentMap(
            (each, tuple(row._replace(body=self._move(row.body)) for row in own))
            for each, own in bodies.items()
        )
        self.nodes = list(map(self._move, nodes))

    def coarse(self) -> list[Node]:
        """Return other forms of the `nodes`, which keep their signs on wide boxes, or none."""
        if self._draft.floors:
            return []
        reader = ExpressionReader(self._draft, coarse=True)
        for variable, node in self._reader.free:
            reader.read.assume(variable, SizedNode(node))
        return [self._move(reader.read(each).node) for each in self._stated]


def _rows(reader: ExpressionReader, constraint: ConstraintData) -> Iterator[ConstraintRow]:
    sides = [reader.read(side).node for side in constraint.expr.args]
    for left, right in itertools.pairwise(sides[:2] if constraint.equality else sides):
        if math.inf not in (abs(left.offset), abs(right.offset)):
            lower = 0.0 if constraint.equality else -math.inf
            yield ConstraintRow(constraint.name, left - right, lower, 0.0)
        elif not left.offset < right.offset:
            yield at_most(left.graph.number(1))


def _space(
    draft: ExactDraft, reader: ExpressionReader
) -> tuple[Space, ComponentMap, Callable[[Node], Node]]:
    """A deviation changes a floor with it, so the integers that stood for floors go again."""
    space, variables, new = Space(draft.graph.unit), ComponentMap(), dict[Node, Node]()
    for variable, node in reader.free:
        if not node.variables:  # Its bounds meet.
            variables[variable] = space.variable(value := float(node.constant), value, False, 0, "")
            continue
        if node.kind != "variable":
            raise UnsupportedError(f"the domain of {variable.name} has gaps: use an interval")
        ends = draft.lower[node.index], draft.upper[node.index]
        start = _start(variable)
        new[node] = space.variable(*ends, variable.is_integer(), start, variable.name)
        variables[variable] = new[node]

    def move(root: Node) -> Node:
        def change(old: Node, node: Node) -> Node:
            if old.kind == "variable" and old not in new:
                raise UnsupportedError("state the cases in the cycle, and not in Pyomo")
            return new[old] if old.kind == "variable" else node

        return space.graph.rebuilt([root], change)[0]

    for floor, whole in draft.floors.items():
        new[whole] = move(floor)
    return space, variables, move


def _start(variable: VarData) -> float:
    return 1.0 if variable.value is None else float(variable.value)
