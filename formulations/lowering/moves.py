"""Formulas in numbers where a few decisions move, at the cost of only what those reach."""

from collections import ChainMap, defaultdict
from collections.abc import Mapping, Sequence
from typing import cast

from numpy.typing import NDArray

from perishopt.solvers.formulas import Node, ordered, outside

from .exact_forms import ExactForms
from .rules import Accuracy, Rules, Value

_LONG_SUM = 12


class Moves:
    """What `roots` are made of, in an order in which it can be valued."""

    def __init__(self, formulas: ExactForms, roots: Sequence[Node]) -> None:
        self._decisions = formulas.decisions
        self._named = named = {x: node for x, (_, node) in formulas.named.items()}
        self._users: dict[Node, list[tuple[Node, float]]] = defaultdict(list)

        def below(node: Node) -> Sequence[Node]:
            return [named[node]] if node in named else outside(node)

        # A formula may be younger than its quantity's variable, so their age gives no order.
        needed, seen = set(ordered(roots, below=below)), dict[Node, None]()
        for variable in (x for x in named if x in needed):
            seen |= dict.fromkeys([*ordered([named[variable]], seen, outside), variable])
        self.nodes = [*seen, *ordered(roots, seen, outside)]
        self._places = {node: k for k, node in enumerate(self.nodes)}
        for node in self.nodes:
            for part, weight in node.parts if node.kind == "sum" else ((x, 1) for x in below(node)):
                self._users[part].append((node, weight))

    def at(
        self, accuracy: Accuracy, policies: NDArray, given: Mapping[Node, NDArray] = {}
    ) -> Rules:
        """Return the rules with every value, for the columns of an array."""
        rules = Rules(accuracy, dict[Node, Value](zip(self._decisions, policies, strict=True)))
        rules.known |= given
        for node in self.nodes:
            if node not in rules.known:
                rules.known[node] = self._value(rules, node)
        return rules

    def reach(self, moving: Sequence[int]) -> list[Node]:
        """Return all that changes with the decisions at those positions."""
        own = [x for k in moving if (x := self._decisions[k]) in self._places]
        found = ordered(own, below=lambda node: [user for user, _ in self._users[node]])
        return sorted(found, key=self._places.__getitem__)

    def moved(self, start: Rules, reach: Sequence[Node], values: Mapping[int, NDArray]) -> Rules:
        """Return the rules of `start`, one policy, with other values for some decisions."""
        new = {self._decisions[k]: cast(Value, value) for k, value in values.items()}
        rules = Rules(start.accuracy, cast(dict[Node, Value], ChainMap(new, start.known)))
        steps: dict[Node, Value] = {}
        for node in reach:
            if node in steps:
                new[node] = start.known[node] + steps[node]
            elif node not in new:
                new[node] = self._value(rules, node)
            for user, weight in self._users[node]:
                if user.kind == "sum" and len(user.args) > _LONG_SUM:
                    step = float(weight) * (new[node] - start.known[node])
                    steps[user] = steps.get(user, 0.0) + step
        return rules

    def _value(self, rules: Rules, node: Node) -> Value:
        if node in self._named:
            return rules.known[self._named[node]]
        return rules.value(node, rules.known)
