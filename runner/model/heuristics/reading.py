"""A Pyomo model as terms. A cycle gives its exact formulas, which need no binaries."""

from collections.abc import Iterator, Mapping
from functools import cache, partial, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.numeric_types import native_types
from pyomo.core.base.var import VarData
from pyomo.core.expr import numeric_expr as kinds
from pyomo.core.expr import relational_expr as relations
from pyomo.core.expr.base import ExpressionBase
from pyomo.core.pyomoobject import PyomoObject

from perishopt.formulations.core.bounds.forms import ChoiceRegion
from perishopt.formulations.core.bounds.region import regions_of
from perishopt.formulations.core.review import ModelReview, reviews
from perishopt.formulations.lowering.rules import LADDER, Rules, Value
from perishopt.formulations.maths.quadrature import Distribution, rule_of
from perishopt.solvers.checking.points import variables_of
from perishopt.solvers.expressions.components import (
    active_objective,
    bounds_of,
    refuse_other_components,
)
from perishopt.solvers.expressions.fold import Fold
from perishopt.solvers.expressions.problem import UnsupportedError
from perishopt.solvers.formulas import Formula, Node, distribution_of, normal, ordered, outside

from ..reviewed import exactly
from .kernels import Array, Numbers
from .terms import NEGATIVE, QUOTIENT, WHOLE, Program, Term

# How far a rate may be from zero for a Gauss rule of each order.
_MEAN_ORDERS = ((1.0, 8), (12.0, 16), (np.inf, 64))
_WATCHED_TIMES = 65
_MOST_NODES = 200_000


class ExcessRow(NamedTuple):
    """`excess` ≤ 0, or = 0, as measured against `size`."""

    excess: Term
    size: Term
    is_equality: bool = False


class ModelReading:
    """Attributes:
    variables: by their index in the program.
    pinned: the values of those whose bounds leave no choice.
    choices: the regions whose binaries follow from an integer.
    accuracy: of the rules for integrals with no closed form. It may be changed at any time.
    """

    def __init__(self, model: pyo.Block) -> None:
        refuse_other_components(model, algebraic=True)
        every = variables_of(model)
        self.program, self.reviews = Program(), reviews(every)
        self.variables: list[VarData] = list(every)
        self.pinned: list[tuple[VarData, float]] = []
        self.choices = [each for each in regions_of(every) if isinstance(each, ChoiceRegion)]
        self.accuracy, self.has_integrals = LADDER[4], False
        self._places = {id(variable): k for k, variable in enumerate(self.variables)}
        self._fold, self._kernels = Fold(self._leaf, self._joined), dict[object, str]()
        for region in self.choices:
            self._tabulate(region)
        with exactly(self.reviews):
            objective = active_objective(model)
            self.sign, self.objective = int(objective.sense), self._fold(objective.expr)
            self.rows = [
                ExcessRow(self.program.minus(*pair), self.program.size(*pair), row.equality)
                for row in model.component_data_objects(pyo.Constraint, active=True)
                for pair in pairwise(map(self._fold, row.expr.args))
            ]
            self.rows += [row for review in self.reviews for row in self._watched(review)]

    def _tabulate(self, region: ChoiceRegion) -> None:
        program, (low, high) = self.program, bounds_of(region.integer)
        place = program.minus(self._fold(region.integer), program.number(low))
        for k, function in enumerate(region.functions):
            table = np.array([function(x) for x in range(int(low), int(high) + 1)], float)
            code = f"kernels.looked_up({program.named(table)}, {{}})"
            self._fold.assume(region.model._tabulated[k], program.apply(code, place))

    def _leaf(self, leaf: PyomoObject) -> Term:
        if type(leaf) in native_types or id(leaf) not in self._places or leaf.fixed:
            return self.program.number(pyo.value(leaf))
        low, high = bounds_of(leaf)
        if low == high and leaf.is_continuous():
            self.pinned.append((leaf, low))
            return self.program.number(low)
        return self.program.variable(self._places[id(leaf)])

    def _joined(self, node: ExpressionBase, args: list[Term]) -> Term:
        program = self.program
        match node:
            case Formula():
                return self._formula(
                    node.node, dict(zip(sorted(node.node.variables), args, strict=True))
                )
            case kinds.SumExpression():
                return program.sum(args)
            case kinds.ProductExpression():
                return program.times(*args)
            case kinds.DivisionExpression():
                return program.apply(QUOTIENT, *args)
            case kinds.NegationExpression():
                return program.apply(NEGATIVE, *args)
            case kinds.PowExpression():
                return program.apply("{} ** {}", *args)
            case kinds.UnaryFunctionExpression():
                name = node.getname()
                is_inverse = name.startswith("a") and name != "abs"
                return program.call(f"np.arc{name[1:]}" if is_inverse else f"np.{name}", *args)
            case kinds.MaxExpression() | kinds.MinExpression():
                name = "np.maximum" if isinstance(node, kinds.MaxExpression) else "np.minimum"
                return reduce(partial(program.call, name), args)
            case kinds.Expr_ifExpression():
                return program.call("kernels.pick", *args)
            case relations.EqualityExpression():
                return program.apply("{} == {}", *args)
            case relations.InequalityExpression():
                return program.apply("{} < {}" if node.strict else "{} <= {}", *args)
            case relations.RangedExpression():
                first, second = ("<" if strict else "<=" for strict in node.strict)
                return program.apply(f"({{0}} {first} {{1}}) & ({{1}} {second} {{2}})", *args)
        raise UnsupportedError(f"a heuristic cannot take the function {node.getname()}")

    def _formula(self, root: Node, arguments: Mapping[int, Term]) -> Term:
        known: dict[Node, Term] = {}
        for node in ordered([root], below=outside):
            if node.kind == "variable":
                # A cycle sizes an edge by its quantities, not by the terms within those.
                known[node] = self.program.apply(WHOLE, arguments[node.index])
            else:
                known[node] = self._node(node, known)
        return known[root]

    def _node(self, node: Node, known: Mapping[Node, Term]) -> Term:
        program, args = self.program, [known[arg] for arg in outside(node)]
        match node.kind:
            case "sum":
                terms = (program.times(program.number(w), known[x]) for x, w in node.parts)
                return program.sum([*terms, program.number(node.constant)])
            case "product":
                return self._product(node, known)
            case "choose":
                return program.call("kernels.case", args[0], program.size(args[0]), *args[1:])
            case "floor":
                return program.call("kernels.whole_part", args[0], program.size(args[0]))
            case "ramp":
                return program.call("np.maximum", args[0], program.number(0))
            case "mean":
                shapes = tuple((float(a), float(b)) for a, b in distribution_of(node))
                name = self._kernel(shapes, _mean_rules(shapes))
                return program.apply(f"kernels.mean({name}, {{}})", *args)
            case "at":
                self.has_integrals = True
                return program.call(
                    self._kernel(node, partial(self._integral, node, _depth(node))), *args
                )
            case kind if kind in normal.ORDERS:
                return program.call(self._kernel(kind, partial(_loss, normal.ORDERS[kind])), *args)
        return program.call(f"np.{node.kind}", *args)

    def _product(self, node: Node, known: Mapping[Node, Term]) -> Term:
        program = self.program
        product = program.number(1)
        for base, power in sorted(node.parts, key=lambda part: part[1] < 0):
            factor = known[base]
            if abs(power) != 1:
                factor = program.apply("{} ** {}", factor, program.number(abs(power)))
            is_above = power > 0
            product = (program.times if is_above else partial(program.apply, QUOTIENT))(
                product, factor
            )
        return product

    def _kernel(self, key: object, value: object) -> str:
        if key not in self._kernels:
            self._kernels[key] = self.program.named(value)
        return self._kernels[key]

    def _integral(self, node: Node, depth: int, *args: Numbers) -> Numbers:
        """Each integral within another multiplies the nodes, which must stay within the memory."""
        own = LADDER[: LADDER.index(self.accuracy) + 1]
        fitting = (x for x in reversed(own) if (x.order * x.panels) ** depth <= _MOST_NODES)
        accuracy = next(fitting, LADDER[0])
        step = max(_MOST_NODES // (accuracy.order * accuracy.panels) ** depth, 1)
        shape = np.broadcast_shapes(*map(np.shape, args))
        flat, values = (
            [np.broadcast_to(arg, shape).ravel() for arg in args],
            np.empty(shape).ravel(),
        )
        for part in (slice(k, k + step) for k in range(0, len(values), step)):
            known = dict[Node, Value](zip(outside(node), (x[part] for x in flat), strict=True))
            values[part] = Rules(accuracy, known).value(node, known)
        return values.reshape(shape)[()]

    def _watched(self, review: ModelReview) -> Iterator[ExcessRow]:
        """What must hold throughout a phase is looked at on a grid of times."""
        from perishopt.formulations.lowering.review import Review  # It loads SymPy.

        if not isinstance(review, Review) or not review.is_watched:
            return
        program, parts = self.program, review.parts
        given = {k: self._fold(part) for k, part in parts.arguments().items()}
        # The grid gets an axis before that of the points, whose shape any decision has.
        like = self._fold(sum(parts.decisions))
        for value, spans, _ in parts.survey.validity.watches:
            own, grid = dict(given), np.linspace(0, 1, _WATCHED_TIMES)
            for k, (x, ends) in enumerate(spans.items(), start=1):
                shares = grid if k == len(spans) else grid * 61.8**k % 1
                low, high = (self._formula(end, own) for end in ends)
                across = program.call(program.named(partial(_spread, shares)), like)
                own[x.index] = program.sum([low, program.times(program.minus(high, low), across)])
            along = self._formula(value, own), like
            lowest, size = (
                program.call(program.named(partial(_along, function)), *along)
                for function in (np.negative, np.abs)
            )
            yield ExcessRow(lowest, size)


def _depth(integral: Node) -> int:
    depths: dict[Node, int] = {}
    for node in ordered([integral]):
        is_inner = node.kind == "at" and (node.is_clocked or node is integral)
        below = (depths[arg] for arg in node.args if arg.kind != "at" or arg.is_clocked)
        depths[node] = max(below, default=0) + is_inner
    return depths[integral]


@cache
def _mean_rules(shapes: Distribution) -> tuple[tuple[float, Array, Array], ...]:
    rules = ((reach, np.array(rule_of(order, shapes))) for reach, order in _MEAN_ORDERS)
    return tuple((reach, rule[:, 0].copy(), rule[:, 1].copy()) for reach, rule in rules)


def _loss(order: int, value: Numbers) -> Numbers:
    return np.reshape(normal.loss(order, np.atleast_1d(value)), np.shape(value))[()]


def _spread(shares: Array, like: Numbers) -> Array:
    return np.multiply.outer(shares, np.ones(np.shape(like)))


def _along(function: np.ufunc, values: Numbers, like: Numbers) -> Numbers:
    """Return the greatest over the grid. A rate may have a pole at an end."""
    values = np.broadcast_to(values, (_WATCHED_TIMES, *np.shape(like)))
    return np.where(np.isfinite(values), function(values), 0.0).max(axis=0)
