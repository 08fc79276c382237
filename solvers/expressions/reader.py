"""The reader of Pyomo's expressions, numeric and logical, as nodes of a draft."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.common.numeric_types import native_types
from pyomo.core.base.boolean_var import BooleanVarData
from pyomo.core.base.var import VarData
from pyomo.core.expr import logical_expr as logic
from pyomo.core.expr import numeric_expr as kinds
from pyomo.core.expr import relational_expr as relations
from pyomo.core.expr.base import ExpressionBase
from pyomo.core.pyomoobject import PyomoObject

from .components import bounds_of, is_plain
from .draft import ProblemDraft
from .fold import Fold
from .graph import FUNCTIONS, Node
from .problem import UnsupportedError
from .tolerance import expression_size, is_jump, on_edges

_MOST_VALUES = 1000
_LINEAR = (kinds.SumExpression, kinds.NegationExpression)


class SizedNode(NamedTuple):
    """An expression as a node.

    Attributes:
        size: the size of its constant part, before anything in that cancelled.
        given: whether it holds a fixed real variable.
        domain: nodes that must not be negative for it to have a value.
    """

    node: Node
    size: float = 0.0
    given: bool = False
    domain: tuple[Node, ...] = ()


class ExpressionReader:
    """`read` folds an expression. `free` pairs each variable met so far with its node."""

    def __init__(self, draft: ProblemDraft, coarse: bool = False) -> None:
        self.has_formulas, self._coarse = False, coarse
        self.draft, self.graph = draft, draft.graph
        self.free: list[tuple[VarData | BooleanVarData, Node]] = []
        self.read = Fold(self._leaf, self._join)

    def _leaf(self, leaf: PyomoObject) -> SizedNode:
        if type(leaf) in native_types or not leaf.is_potentially_variable():
            if leaf is None:
                raise UnsupportedError("a named expression has no value")
            if math.isnan(number := float(pyo.value(leaf))):
                raise ValueError(f"the model holds a NaN: {leaf}")
            return SizedNode(self.graph.number(number), abs(number))
        if leaf.ctype is pyo.BooleanVar and (binary := leaf.get_associated_binary()) is not None:
            twin = self.read(binary)
            if leaf.fixed and not binary.fixed:
                gap = self.graph.sum([(twin.node, 1)], -int(leaf.value))
                self.draft.require(leaf.name, gap, self.draft.always, equal=True)
            elif not leaf.fixed:
                self.free.append((leaf, twin.node))
            return twin
        if leaf.ctype not in (pyo.Var, pyo.BooleanVar):
            raise UnsupportedError(f"the {leaf.ctype.__name__} {leaf.name} is not supported")
        if leaf.fixed:
            if leaf.value is None:
                raise UnsupportedError(f"{leaf.name} is fixed but has no value")
            value = float(leaf.value)
            return SizedNode(
                self.graph.number(value), abs(value), leaf.ctype is pyo.Var and leaf.is_continuous()
            )
        node = self.draft.column(0, 1, True) if leaf.ctype is pyo.BooleanVar else self._column(leaf)
        self.free.append((leaf, node))
        return (
            SizedNode(node) if node.variables else SizedNode(node, abs(float(node.constant)), True)
        )

    def _column(self, variable: VarData) -> Node:
        draft, (lower, upper) = self.draft, bounds_of(variable)
        if is_plain(variable):
            if lower == upper and variable.is_continuous():
                return self.graph.number(lower)
            start = math.nan if variable.value is None else float(variable.value)
            return draft.column(lower, upper, variable.is_integer(), start)
        first, last, step = variable.domain.get_interval()
        if step and (origin := last if first is None else first) is not None:
            low, high = ((end - origin) / step for end in (lower, upper))
            return self.graph.sum([(draft.column(low - 1e-9, high + 1e-9, True), step)], origin)
        if variable.domain.isfinite() and len(variable.domain) <= _MOST_VALUES:
            values = [value for value in variable.domain if lower <= value <= upper]
            if not values:
                return draft.column(1, 0, False)
            return self.graph.sum(zip(draft.one_of(len(values)), values, strict=True))
        raise UnsupportedError(f"the domain of {variable.name} is no interval, grid or short list")

    def _join(self, expression: ExpressionBase, terms: list[SizedNode]) -> SizedNode:
        nodes = [term.node for term in terms]
        domain = [node for term in terms for node in term.domain]
        if not any(node.variables for node in nodes) and is_jump(expression):
            # An exact 3·(1/3) is below 1, though it is 1 as a double.
            sized = [(float(term.node.constant), term.size) for term in terms]
            nodes = [self.graph.number(value) for value in on_edges(expression, sized)]
        if isinstance(expression, kinds.Expr_ifExpression):
            met = (
                nodes[0]
                if self._is_logical(expression.args[0])
                else self._differ(nodes[0], self.graph.number(0))
            )
            cases = [met, self.draft.minus(self.draft.always, met)]
            node, domain = self.draft.choice(cases, nodes[1:]), list(terms[0].domain)
            for case, term in zip(cases, terms[1:], strict=True):
                domain += [self.draft.choice([case], [each]) for each in term.domain]
        else:
            try:
                node = self._operation(expression, nodes, domain)
            except (ArithmeticError, ValueError):
                # Fixed values lie outside a function's domain, which matters only if it is used.
                return SizedNode(self.graph.number(1), domain=(self.graph.number(-1),))
        given = any(term.given for term in terms)
        return SizedNode(
            node, self._size(expression, terms, node), given, tuple(dict.fromkeys(domain))
        )

    @staticmethod
    def _is_logical(expression: ExpressionBase) -> bool:
        return isinstance(expression, bool) or (
            type(expression) not in native_types and expression.is_logical_type()
        )

    @staticmethod
    def _size(expression: ExpressionBase, terms: Sequence[SizedNode], node: Node) -> float:
        varying = sum([bool(term.node.variables) for term in terms])
        if varying and isinstance(expression, _LINEAR):
            return max([term.size for term in terms])
        scales = isinstance(expression, kinds.ProductExpression) and varying == 1
        divides = isinstance(expression, kinds.DivisionExpression) and not terms[1].node.variables
        if varying and not scales and not divides:
            return 0.0
        sized = [(float(term.node.offset), term.size) for term in terms]
        return expression_size(expression, sized, float(node.offset))

    def _operation(self, expression: ExpressionBase, nodes: list[Node], domain: list[Node]) -> Node:
        graph = self.graph
        if hasattr(expression, "read_into"):
            self.has_formulas = True
            if self._coarse and expression.coarse:
                return self.read(expression.coarse()).node
            return expression.read_into(self.draft, nodes)
        if isinstance(expression, kinds.SumExpression):
            return graph.sum([(node, 1) for node in nodes])
        if isinstance(expression, kinds.ProductExpression):
            return graph.product([(node, 1) for node in nodes])
        if isinstance(expression, kinds.NegationExpression):
            return graph.scaled(nodes[0], -1)
        if isinstance(expression, kinds.DivisionExpression):
            return graph.product([(nodes[0], 1), (nodes[1], -1)])
        if isinstance(expression, kinds.PowExpression):
            return self._power(nodes[0], nodes[1], domain)
        if isinstance(expression, kinds.UnaryFunctionExpression):
            return self._function(expression.getname(), nodes[0], domain)
        if isinstance(expression, kinds.MaxExpression | kinds.MinExpression):
            sign = 1 if isinstance(expression, kinds.MaxExpression) else -1
            return graph.scaled(self.draft.greatest([graph.scaled(n, sign) for n in nodes]), sign)
        return self._logical(expression, nodes)

    def _power(self, base: Node, exponent: Node, domain: list[Node]) -> Node:
        graph = self.graph
        if not exponent.variables:
            if exponent.constant % 1 and base.variables and self.draft.range(base)[0] < 0:
                domain.append(base)
            return graph.product([(base, exponent.constant)])
        if self.draft.range(base)[0] < 0 or not (base.variables or base.constant):
            raise UnsupportedError("a variable exponent needs a base that cannot be negative")
        return graph.apply("exp", graph.product([(exponent, 1), (graph.apply("log", base), 1)]))

    def _function(self, name: str, arg: Node, domain: list[Node]) -> Node:
        graph = self.graph
        if name in ("log", "log10") and self.draft.range(arg)[0] < 0:
            domain.append(arg)
        if name in FUNCTIONS:
            return graph.apply(name, arg)
        if name == "sqrt":
            return self._power(arg, graph.number(0.5), domain)
        if name == "log10":
            return graph.scaled(graph.apply("log", arg), 1 / math.log(10))
        if name == "tan":
            return graph.product([(graph.apply("sin", arg), 1), (graph.apply("cos", arg), -1)])
        if name in ("floor", "ceil"):
            sign = 1 if name == "floor" else -1
            return graph.scaled(self.draft.floor(graph.scaled(arg, sign)), sign)
        if name not in ("sinh", "cosh", "tanh"):
            if arg.variables:
                raise UnsupportedError(f"the function {name} is not supported")
            return graph.number(getattr(math, name)(arg.constant))
        up, down = graph.apply("exp", arg), graph.apply("exp", graph.scaled(arg, -1))
        sinh, cosh = (graph.sum([(up, 0.5), (down, half)]) for half in (-0.5, 0.5))
        return {"sinh": sinh, "cosh": cosh, "tanh": graph.product([(sinh, 1), (cosh, -1)])}[name]

    def _logical(self, expression: ExpressionBase, nodes: list[Node]) -> Node:
        draft = self.draft
        if isinstance(expression, relations.InequalityExpression):
            return draft.holds(draft.minus(*nodes), expression.strict)
        if isinstance(expression, relations.RangedExpression):
            pairs = zip(itertools.pairwise(nodes), expression.strict, strict=True)
            return draft.count([draft.holds(draft.minus(*p), s) for p, s in pairs], 2, math.inf)
        if isinstance(expression, relations.NotEqualExpression | logic.XorExpression):
            return self._differ(*nodes)
        if isinstance(expression, relations.EqualityExpression | logic.EquivalenceExpression):
            return draft.minus(draft.always, self._differ(*nodes))
        if isinstance(expression, logic.NotExpression):
            return draft.minus(draft.always, nodes[0])
        if isinstance(expression, logic.ImplicationExpression):
            return draft.holds(draft.minus(*nodes))
        if isinstance(expression, logic.AndExpression | logic.OrExpression):
            return draft.count(
                nodes, len(nodes) if isinstance(expression, logic.AndExpression) else 1, math.inf
            )
        if isinstance(expression, logic.CountIfExpression):
            return self.graph.sum((node, 1) for node in nodes)
        if isinstance(
            expression, logic.AtLeastExpression | logic.AtMostExpression | logic.ExactlyExpression
        ):
            surplus = self.graph.sum([(nodes[0], -1), *((node, 1) for node in nodes[1:])])
            least = -math.inf if isinstance(expression, logic.AtMostExpression) else 0
            most = math.inf if isinstance(expression, logic.AtLeastExpression) else 0
            return draft.count([surplus], least, most)
        raise UnsupportedError(f"{expression.getname()} expressions are not supported")

    def _differ(self, left: Node, right: Node) -> Node:
        sides = (self.draft.minus(left, right), self.draft.minus(right, left))
        return self.graph.sum((self.draft.holds(side, strict=True), 1) for side in sides)
