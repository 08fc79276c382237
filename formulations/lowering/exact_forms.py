"""One instance of a cycle as exact formulas: nodes in its decisions and its named quantities."""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from itertools import islice
from typing import TypeVar

import sympy

from perishopt.solvers.formulas import Node, PreciseValues

from ..core.errors import InputError
from ..statement import Phase, Statement
from .dynamics import Dynamics
from .laws import Law
from .nodes import ANY, Lowering, Range
from .terms import Expansion

Made = TypeVar("Made")


class ExactForms:
    """Call it on any expression of the instance.

    Args:
        scales: the typical length of each phase. They choose among exact forms, and nothing else.
        data: how many of the last decisions stand for data.

    Attributes:
        decisions: their variables, which are the first of the graph.
        named: for the variable of each quantity, its symbol and its formula, earlier ones first.
        hidden: for each of those that is a level with no formula, what must be 0 and what must not
            be negative. In `named` it has only an estimate.
    """

    def __init__(self, instance: Statement, scales: Sequence[float], data: int = 0) -> None:
        self.instance, self.scales = instance, tuple(scales)
        self.lowering = lowering = Lowering(instance.bound, self._quantity, self._integral)
        self.graph, lowering.hide = lowering.graph, self._hide
        self.graph.unit = max(scales, default=1.0)
        self.decisions: list[Node] = []
        for symbol, low, high, *_ in instance.decisions:
            if not low <= high:
                raise InputError(
                    f"the limits of {symbol} cross: {float(low):g} is above {float(high):g}"
                )
            self.decisions.append(lowering.variable((float(low), float(high)), symbol))
        lowering.decisions = len(self.decisions) - data
        self.graph.data = frozenset(range(lowering.decisions, len(self.decisions)))
        self._coarse: dict[Node, Node] = {}
        self._exact: dict[Node, Node] = {}
        self._valued = lowering.valued = {variable.index for variable in self.decisions}
        lowering.whole = {k for k, each in enumerate(instance.decisions) if each.integer}
        self.hidden: dict[Node, list[Node]] = {}
        self._levels: dict[tuple[Phase, Hashable], Node] = {}
        self.named: dict[Node, tuple[sympy.Symbol, Node]] = {}
        self._thresholds: set[tuple[int, float]] = set()
        terms = Expansion(lowering, self.graph.clock())
        self.phases = [
            Dynamics(phase, lowering, terms, partial(self._is_short, k))
            for k, phase in enumerate(instance.phases)
        ]

    def __call__(self, expression: sympy.Expr) -> Node:
        return self.checked(lambda: self.lowering(expression))

    def checked(self, make: Callable[[], Made]) -> Made:
        try:
            return make()
        except InputError:
            raise
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"{self.instance.id} has no value at these data: {error}") from None

    def suit(self, scales: Sequence[float]) -> bool:
        """Whether these scales would choose the same forms."""
        return not self._unsuited(scales)

    def rescaled(self, scales: Sequence[float]) -> "ExactForms":
        """Return the forms for other scales, in the place of these. Most items keep theirs."""
        if self.instance.bound or self.hidden or not self.instance.members:
            return ExactForms(self.instance, scales)
        stale, self.scales = self._unsuited(scales), tuple(scales)
        self._thresholds = {(k, x) for k, x in self._thresholds if k not in stale}
        for k in stale:
            own = self.phases[k]
            self.phases[k] = Dynamics(own.phase, self.lowering, own.terms, own.is_short)
        for variable, (symbol, _) in list(self.named.items()):
            if (quantity := self.instance.quantities[symbol]).phase in stale:
                value = partial(self.phases[quantity.phase].value, quantity)
                self.named[variable] = symbol, self.checked(value)
        return self

    def _unsuited(self, scales: Sequence[float]) -> set[int]:
        return {k for k, x in self._thresholds if (self.scales[k] < x) != (scales[k] < x)}

    def values(self, policy: Sequence[float]) -> PreciseValues:
        """Return the true values of nodes under a policy."""

        def variable(index: int) -> float:
            if index < len(policy):
                return policy[index]
            return values(self.named[self.graph.variable(index)][1])

        return (values := PreciseValues(variable))

    def coarse(self, root: Node) -> Node:
        """Return a node in the decisions alone, whose integrals are left as integrals.

        The edges of its cases stay as they are, so that the search knows them again.
        """
        graph, exact = self.graph, self._exact
        for variable, (_, node) in islice(self.named.items(), len(exact), None):
            exact[variable] = graph.replaced([node], exact)[0]
            if variable in self.hidden:
                exact[variable] = variable

        def costs(variable: Node) -> bool:
            slope = graph.derivative(root, variable.index) * self.instance.sign
            return self.lowering.range(slope)[1] > 0

        def change(old: Node, new: Node) -> Node:
            if old in self.named and old not in self.hidden:
                if old not in self._coarse:
                    self._coarse[old] = self._coarse_quantity(old, change, exact[old], costs(old))
                return self._coarse[old]
            if old.kind in ("choose", "ramp", "floor") and not old.is_clocked:
                edge, *cases = graph.replaced(old.args[:1], exact) + graph.rebuilt(
                    old.args[1:], change
                )
                return graph.remade(old, [edge, *cases])
            return new

        return graph.rebuilt([root], change)[0]

    def _coarse_quantity(
        self, variable: Node, change: Callable[[Node, Node], Node], exact: Node, is_cost: bool
    ) -> Node:
        quantity = self.instance.quantities[self.named[variable][0]]
        own = self.phases[quantity.phase]
        dynamics = Dynamics(own.phase, self.lowering, own.terms, own.is_short, coarse=True)
        if not exact.variables:
            return exact
        floor = dynamics.floor(quantity) if is_cost else None
        [node] = self.graph.rebuilt([floor or dynamics.value(quantity)], change)
        if floor is None:
            return node
        return node + self.lowering.unknown(exact.variables, (0.0, math.inf))

    def _is_short(self, index: int, length: float) -> bool:
        if self.instance.bound and self.instance.phases[index].variant:
            return True  # Its rates may pass through 0, so only forms without a quotient will do.
        self._thresholds.add((index, length))
        return self.scales[index] < length

    def _quantity(self, symbol: sympy.Symbol) -> Node:
        quantity = self.instance.quantities[symbol]
        node = self.phases[quantity.phase].value(quantity)
        if not node.variables <= self._valued:  # It holds a bound symbol, and so has no one value.
            return node
        # Under a valid policy, all that is no integral of the user's own is at least 0.
        signed = quantity.kind == "integral" and self.lowering.range(node)[0] < 0
        variable = self.lowering.variable(ANY if signed else (0.0, math.inf))
        self.named[variable] = symbol, node
        self._valued.add(variable.index)
        return variable

    def causes(self, node: Node) -> set[int]:
        """Return the positions of the decisions that a node changes with."""
        named = {x.index: formula for x, (_, formula) in self.named.items()}
        found, pending = set[int](), set(node.variables)
        while pending:
            found |= pending
            pending = {k for x in pending & named.keys() for k in named[x].variables} - found
        return found - named.keys()

    def _hide(
        self,
        key: tuple[Phase, Hashable],
        ends: Range,
        estimate: Callable[[], Node],
        rows: Callable[[Node], list[Node]],
    ) -> Node:
        if key not in self._levels:
            value, phase = estimate(), key[0].name
            name = f"_{phase}_level{sum(each.name == phase for each, _ in self._levels) + 1}"
            variable = self._levels[key] = self.lowering.variable(ends)
            self.named[variable] = sympy.Symbol(name), value
            self._valued.add(variable.index)
            self.hidden[variable] = rows(variable)
        return self._levels[key]

    def _integral(self, body: Node, clock: Node) -> Node:
        terms, one, zero = (
            Expansion(self.lowering, clock),
            self.graph.number(1),
            self.graph.number(0),
        )
        return Law(self.lowering, terms, one, zero, lambda length: length > 1).single(body)
