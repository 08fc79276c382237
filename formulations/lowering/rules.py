"""Formulas in plain algebra, with Gauss rules in place of their integrals.

That is what Pyomo's writers and other solvers can take. The values are NumPy arrays with one entry
a policy, or Pyomo's expressions. Nothing that is proved rests on these rules.
"""

import math
import operator
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache, partial, reduce
from typing import NamedTuple, TypeAlias

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.core.expr.numeric_expr import NumericValue

from perishopt.solvers.formulas import (
    Node,
    Rule,
    clocked_under,
    distribution_of,
    inputs,
    normal,
    ordered,
    outside,
)

from ..maths.quadrature import rule_of
from .normal_tail import plain_loss

Value: TypeAlias = "float | NDArray | NumericValue"
Switch = Callable[[Node, Value, bool], Value]
"""Gives the condition that an edge is not negative, from its value and whether it is a jump."""
Sweep = Callable[[NDArray], NDArray]
Collocate = Callable[[tuple[Node, Node], Sweep], NDArray]
"""Gives variables for one of the `paths`, with equations that a sweep leaves them as they are."""
_MOST_SWEEPS = 60


class Accuracy(NamedTuple):
    order: int
    panels: int = 1


LADDER = (
    *map(Accuracy, (3, 4, 6, 8, 12, 16)),
    *(Accuracy(12, panels) for panels in (2, 4, 8, 16, 32, 64)),
)


def has_rule(nodes: Iterable[Node]) -> bool:
    return any(node.kind in ("mean", "at", *normal.ORDERS) for node in ordered(nodes))


class Rules:
    """With a `switch`, the values are Pyomo's. `known` has those of the variables."""

    def __init__(
        self,
        accuracy: Accuracy,
        known: dict[Node, Value],
        switch: Switch | None = None,
        collocate: Collocate | None = None,
    ) -> None:
        self.accuracy, self.known, self._switch = accuracy, known, switch
        self._collocate = collocate
        self.paths: dict[tuple[Node, Node], NDArray] = {}
        """The values along the way of each state that holds itself, by that and its length."""

    def __call__(self, root: Node) -> Value:
        return self._evaluated(root, self.known)

    def _evaluated(self, root: Node, known: dict[Node, Value]) -> Value:
        for node in ordered([root], known, outside):
            known[node] = self.value(node, known)
        return known[root]

    def value(self, node: Node, known: dict[Node, Value]) -> Value:
        """Return that of one node, whose arguments are known."""
        if node.kind == "at":
            return self._integral(node, known)
        args = [known[arg] for arg in node.args]
        if node.kind == "sum":
            terms = [x if w == 1 else float(w) * x for x, w in zip(args, node.weights, strict=True)]
            if node.constant or not terms:
                terms.append(float(node.constant))
            return reduce(operator.add, terms)
        if node.kind == "product":
            pairs = list(zip(args, node.weights, strict=True))
            above = reduce(operator.mul, [_power(x, p) for x, p in pairs if p > 0] or [1.0])
            return reduce(operator.truediv, [_power(x, -p) for x, p in pairs if p < 0], above)
        if node.kind == "mean":
            shapes = tuple((float(a), float(b)) for a, b in distribution_of(node))
            order = self.accuracy.order * min(self.accuracy.panels, 4)
            return sum(self._apply("exp", args[0] * x) * w for x, w in rule_of(order, shapes))
        if (order := normal.ORDERS.get(node.kind, -1)) >= 0:
            if self._switch is None:
                return normal.loss(order, np.asarray(args[0]))
            return plain_loss(order, args[0], self._apply)
        if node.kind not in ("ramp", "choose"):
            return self._apply(node.kind, args[0])
        edge, above, below = args if args[1:] else (args[0], args[0], 0.0)
        if self._switch is None:
            return np.where(edge >= 0, above, below)
        if node.is_clocked:
            if node.kind == "ramp":
                return (edge + np.abs(edge)) / 2
            return np.frompyfunc(lambda u, a, b: pyo.Expr_if(u >= 0, a, b), 3, 1)(*args)
        taken: NumericValue = self._switch(node.args[0], edge, node.kind == "choose")
        return taken * above + (1 - taken) * below

    def _apply(self, name: str, value: Value) -> Value:
        if self._switch is None:
            return getattr(np, name)(value)
        function = getattr(pyo, name)
        return np.frompyfunc(function, 1, 1)(value) if np.ndim(value) else function(value)

    def _array(self, value: Value) -> NDArray:
        if isinstance(value, np.ndarray):
            return value
        array = np.empty(1, float if self._switch is None else object)
        array[0] = value
        return array

    def _integral(self, node: Node, outer: dict[Node, Value]) -> Value:
        """Collocate on each panel, after an integrating factor."""
        last, clock = node.args[0], node.args[0].args[2]
        known: dict[Node, Value] = {x: self._array(outer[x]) for x in inputs([last])}
        length, inner = self._array(outer[node.args[1]]), clocked_under([last])
        shape = np.broadcast_shapes(length.shape, *map(np.shape, known.values()))
        times, stretch = (
            each.reshape(*each.shape, *[1] * len(shape)) * length
            for each in _mesh(self.accuracy, *_grades(inner, clock))
        )
        known[clock], weights = times, _rule(self.accuracy.order).weights.T

        def running(values: Value) -> NDArray:
            full = np.broadcast_to(values * stretch, (*times.shape[:2], *shape))
            return np.tensordot(weights, full, (1, 1)).swapaxes(0, 1)

        def sweep(state: Node, path: NDArray) -> NDArray:
            added = running(self._evaluated(state.args[0], known | {state.args[3]: path}))
            before = np.concatenate([0 * added[:1, -1], np.cumsum(added[:-1, -1], axis=0)])
            return added[:, :-1] + before[:, None]

        for state in (each for each in inner if each.kind == "state" and each.args[2] is clock):
            for own in state.args[3:]:
                if (key := (state, node.args[1])) not in self.paths:
                    start, again = np.zeros((*times.shape[:2], *shape)), partial(sweep, state)
                    found = self._collocate and self._collocate(key, again)
                    self.paths[key] = _settled(again, start) if found is None else found
                known[own] = self.paths[key]
            source, rate = (self._evaluated(part, known) for part in state.args[:2])
            grown = None if state.args[1].is_zero else np.asarray(self._apply("exp", running(rate)))
            if state.args[0].is_zero:
                added = np.zeros((len(times), len(weights), *shape))
            else:
                added = running(source if grown is None else source / grown[:, :-1])
            level, panels = np.array(float(state.constant)), []
            for k, gains in enumerate(added):
                panels.append(gains + level if grown is None else (gains + level) * grown[k])
                level = panels[-1][-1]
            known[state] = np.stack(panels)[:, :-1]
        return level[0] if self._switch and not node.is_clocked else level


def _settled(sweep: Sweep, path: NDArray) -> NDArray:
    """Sweep until the path stays, in shorter steps where a sweep overshoots."""
    share, before = np.ones(path.shape[2:]), 0 * path
    for _ in range(_MOST_SWEEPS):
        step = sweep(path) - path
        share = np.where(
            (step * before).sum((0, 1)) < -(before**2).sum((0, 1)) / 2, share / 2, share
        )
        path, before = path + share * step, step
        if not (abs(step).max((0, 1)) > 1e-12 * abs(path).max((0, 1))).any():
            break
    return np.where(abs(step).max((0, 1)) <= 1e-2 * abs(path).max((0, 1)), path, np.nan)


def _power(value: Value, power: Fraction | float) -> Value:
    return value if power == 1 else value ** (int(power) if power % 1 == 0 else float(power))


def _grades(inner: list[Node], clock: Node) -> tuple[int, bool]:
    """Return g such that in s = y^g all is smooth at 0, and whether a root lies at the end too."""
    roots = [(u, p) for n in inner if n.kind == "product" for u, p in n.parts if p % 1]
    powers = [Fraction(power) + 1 for base, power in roots if base is clock]
    blunt = any(base.kind == "ramp" and base.is_clocked for base, _ in roots)
    if not powers:
        return 3 if any(base.kind in ("state", "ramp") for base, _ in roots) else 1, blunt
    whole = (g for g in range(2, 6) if all(g * power % 1 == 0 for power in powers))
    return next(whole, max(math.ceil(5 / max(float(min(powers)), 0.1)), 2)), blunt


_rule = lru_cache(Rule)


@lru_cache(maxsize=256)
def _mesh(accuracy: Accuracy, grade: int, blunt_end: bool) -> tuple[NDArray, NDArray]:
    """Return the share of the length at each panel's nodes, and its slope per unit of panel."""
    y = (np.arange(accuracy.panels)[:, None] + _rule(accuracy.order).nodes) / accuracy.panels
    slope = np.full_like(y, 1 / accuracy.panels)
    if blunt_end:
        y, slope = 1 - (1 - y) ** 3, slope * 3 * (1 - y) ** 2
    return y**grade, slope * grade * y ** (grade - 1)
