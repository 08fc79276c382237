"""Enclosing many nodes over many boxes, with outward rounding.

Operations of one kind and depth run as one NumPy call, so the cost hardly grows with the number of
terms until the arrays are large.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from perishopt.solvers.arithmetic import Array, Indices, batches
from perishopt.solvers.arithmetic.means import moments
from perishopt.solvers.expressions.graph import Node, Number, ordered
from perishopt.solvers.expressions.intervals import ends_at_zero

from .scopes import distribution_of, outside

_STEP = 2.0**-900
_CACHED_NUMBERS = 150_000
_UNROUNDED = ("abs", "sign", "sin", "cos", "ramp", "floor", "choose", "mean", "at", "within")
# Integrals wait for a depth that is a multiple of this, so that those on one clock meet.
_STAGE = 50
_NONE = np.empty(0)


class _Step(NamedTuple):
    kind: str
    args: tuple[int, ...]
    numbers: tuple[float, ...] = ()
    floor: tuple[float, float] = (-math.inf, -math.inf)


class _States(Protocol):
    inputs: list[Node]

    def __call__(self, ends: Array, tolerance: Array | None) -> Array: ...


@runtime_checkable
class _Integrating(Protocol):
    """A graph with integrals. They are enclosed on tapes, and so cannot be imported here."""

    def integrals(self, states: Sequence[Node]) -> _States: ...


class _Group(NamedTuple):
    """Steps that run as one. They `gather` their arguments from the table, and fill its `rows`."""

    kind: str
    rows: slice
    gather: Indices
    numbers: Array
    floor: Array | None
    integrals: Callable[[Array, Array | None], Array] | None


class Tape:
    """Evaluates `outputs`, as functions of the nodes that are `given`.

    Args:
        bounds: lower and upper ones that hold for every box, by the variables' own indices.
    """

    def __init__(
        self,
        outputs: Sequence[Node],
        given: Sequence[Node],
        bounds: tuple[Array, Array] | None = None,
    ) -> None:
        self._count, self._bounds = len(given), bounds
        # The first slots are those given, and the number 1.
        self._steps: dict[_Step, int] = {}
        self._depths = [0] * (self._count + 1)
        self._slots = slots = {node: slot for slot, node in enumerate(given)}
        self.has_integrals, self.shares_meshes = False, True
        self._nodes: dict[int, Node] = {}
        for node in ordered(outputs, set(given), outside):
            slots[node] = self._compile(node, slots)
            self._nodes.setdefault(slots[node], node)
        self._rows = np.zeros((2, len(self._depths)), int)
        self._rows[:, : self._count + 1] = np.arange(2 * self._count + 2).reshape(2, -1)
        self._groups = self._grouped()
        self._outputs = self._rows[:, [slots[node] for node in outputs]]
        self._chunk = max(_CACHED_NUMBERS // len(self._depths), 64)

    def __call__(self, low: Array, high: Array, tolerance: Array | None = None) -> Array:
        """Return an array (2, outputs, boxes): the lower ends, and the upper ends negated.

        `tolerance` is the relative error in integrals that will do for each box, or for each
        given node and box: then an integral takes the largest of those that it depends on.
        """
        if low.shape[1] > self._chunk and not self.has_integrals:
            cuts = range(0, low.shape[1], self._chunk)
            parts = [self(low[:, k : k + self._chunk], high[:, k : k + self._chunk]) for k in cuts]
            return np.concatenate(parts, axis=2)
        if not self.has_integrals:  # They cost too much to be enclosed twice.
            with suppress(FloatingPointError), np.errstate(all="raise"):
                return self._run(low, high, None, None)
        underflows: list[object] = []
        with np.errstate(all="ignore", under="call", call=lambda *flag: underflows.append(flag)):
            return self._run(low, high, underflows, tolerance)

    def _run(
        self, low: Array, high: Array, underflows: list[object] | None, tolerance: Array | None
    ) -> Array:
        """With a list that NumPy fills on underflow, it also takes care of infinities and NaN."""
        careful = underflows is not None
        count, boxes = self._count, low.shape[1]
        table = np.empty((2 * len(self._depths), boxes))
        table[:count], table[count] = low, 1.0
        table[count + 1 : 2 * count + 1], table[2 * count + 1] = -high, -1.0
        for kind, rows, gather, numbers, floor, integrals in self._groups:
            x = table.take(gather, axis=0)
            if kind == "sum":
                if careful:
                    can_be_negative = ((x < 0) & (numbers > 0)).any(axis=0)
                result = batches.weighted_sum(x, numbers, careful)
            else:
                if kind == "product":
                    result, error = batches.product(x[0], x[1], careful)
                elif kind == "reciprocal":
                    result, error = batches.reciprocal(x[0])
                elif kind == "power":
                    result, error = batches.power(x[0], numbers)
                elif kind == "choose":
                    result = batches.choice(*x)
                elif kind == "mean":
                    result = batches.mean(x[0], numbers)
                elif kind == "within":
                    result = np.broadcast_to(numbers, x[0].shape).copy()
                elif integrals:
                    result = integrals(x, tolerance)
                else:
                    result, error = batches.function(kind, x[0])
                if careful:
                    np.minimum(result, batches.HUGE, out=result)
                if kind not in _UNROUNDED:
                    size = np.abs(result)
                    size *= error
                    result -= size
            if careful:
                result[np.isnan(result)] = -np.inf
                if underflows:
                    if kind != "sum":
                        can_be_negative = (
                            batches.can_be_negative(*x) if kind == "product" else np.signbit(result)
                        )
                    batches.mend_underflow(result, can_be_negative)
                    underflows.clear()
            if floor is not None:
                np.maximum(result, floor, out=result)
            table[rows] = result.reshape(-1, boxes)
        return table.take(self._outputs, axis=0)

    def _slot(self, step: _Step) -> int:
        if step not in self._steps:
            self._steps[step] = len(self._depths)
            depth = 1 + max([self._depths[arg] for arg in step.args])
            self._depths.append(depth + (-depth % _STAGE if step.kind == "at" else 0))
        return self._steps[step]

    def _compile(self, node: Node, slots: dict[Node, int]) -> int:
        args = [slots[arg] for arg in outside(node)]
        if node.kind == "at":
            self.has_integrals = True
            self.shares_meshes &= len(args) == 1
            return self._slot(_Step("at", tuple(args), (node.args[0].serial,)))
        if node.kind == "sum":
            pairs = [self._lifted(*pair) for pair in zip(args, node.weights, strict=True)]
            args, numbers = [slot for slot, _ in pairs], [weight for _, weight in pairs]
            if node.constant or not args:
                args, numbers = [*args, self._count], [*numbers, float(node.constant)]
            return self._slot(_Step("sum", tuple(args), tuple(numbers), self._sure_sign(node)))
        if node.kind != "product":
            return self._slot(_Step(node.kind, tuple(args), node.weights))
        factors = [self._raised(arg, power) for arg, power in zip(args, node.weights, strict=True)]
        while len(factors) > 1:
            factors.sort(key=lambda slot: (self._depths[slot], slot))
            factors = [*factors[2:], self._slot(_Step("product", tuple(factors[:2])))]
        return factors[0]

    def _lifted(self, slot: int, weight: Number) -> tuple[int, float]:
        """A weight that is too small for a double is applied in steps, as its term may be huge."""
        if abs(number := float(weight)) > _STEP:  # Fractions are slow to compare with floats.
            return slot, number
        while weight and -_STEP < weight < _STEP:
            slot, weight = self._slot(_Step("sum", (slot,), (_STEP,))), weight / Fraction(_STEP)
        return slot, float(weight)

    def _raised(self, slot: int, power: float) -> int:
        if power % 1 == 0:
            if power < 0:
                slot, power = self._slot(_Step("reciprocal", (slot,))), -power
            while power % 2 == 0:
                slot, power = self._slot(_Step("square", (slot,))), power // 2
        return slot if power == 1 else self._slot(_Step("power", (slot,), (float(power),)))

    def _sure_sign(self, node: Node) -> tuple[float, float]:
        """Keep a − b·p from passing zero at p = a/b, by no more than the rounding of that bound."""
        if not (self._bounds and node.constant and node.args and node.is_linear):
            return -math.inf, -math.inf
        lower, upper = self._bounds
        low, high = ends_at_zero(node, [(lower[x.index], upper[x.index]) for x in node.args])
        return 0.0 if low else -math.inf, 0.0 if high else -math.inf

    def _grouped(self) -> list[_Group]:
        alike: dict[tuple[int, str, tuple[int, ...]], list[tuple[_Step, int]]] = {}
        few = len(self._steps) < 150
        for step, slot in self._steps.items():
            # Sums of like length go together, as the shorter ones are filled up with zeros.
            count = len(step.args)
            key: tuple[int, ...] = (count > 8 if few else (count + 1).bit_length() + (count > 1),)
            if step.kind == "at":
                key = step.args[0], *sorted(self._nodes[slot].args[0].variables)
            alike.setdefault((self._depths[slot], step.kind, key), []).append((step, slot))
        groups, first = [], 2 * self._count + 2
        for _, members in sorted(alike.items()):
            steps, slots = zip(*members, strict=True)
            last = first + 2 * len(slots)
            groups.append(self._group(steps, slots, slice(first, last)))
            self._rows[:, slots] = np.arange(first, last).reshape(2, -1)
            first = last
        return groups

    def _group(self, steps: Sequence[_Step], slots: Sequence[int], rows: slice) -> _Group:
        kind, width = steps[0].kind, max([len(step.args) for step in steps])
        if kind == "at":
            return self._of_integrals([self._nodes[slot] for slot in slots], rows)
        args = [step.args + (self._count,) * (width - len(step.args)) for step in steps]
        gather = self._rows[:, np.array(args).T].swapaxes(0, 1)
        numbers, floor = _NONE, None
        if kind == "within":
            numbers = np.array([step.numbers for step in steps]).T[..., None] * batches.SIGNS
        elif kind == "mean":
            numbers = np.array([moments(distribution_of(self._nodes[slot])) for slot in slots])
        elif kind == "sum":
            filled = [step.numbers + (0.0,) * (width - len(step.args)) for step in steps]
            weights = np.array(filled).T[:, None]
            gather = np.where(weights < 0, gather[:, ::-1], gather)
            numbers = np.abs(weights)[..., None]
            if any(max(step.floor) == 0 for step in steps):
                floor = np.array([step.floor for step in steps]).T[..., None]
        elif kind == "power":
            numbers = np.array([step.numbers for step in steps])
        return _Group(kind, rows, gather, numbers, floor, None)

    def _of_integrals(self, nodes: Sequence[Node], rows: slice) -> _Group:
        first, given = nodes[0], list(self._slots)[: self._count]
        assert isinstance(first.graph, _Integrating)
        states = first.graph.integrals([node.args[0] for node in nodes])
        gather = self._rows[:, [self._slots[node] for node in (first.args[1], *states.inputs)]]
        held = [k for k, node in enumerate(given) if node.variables & first.variables]

        def integrals(ends: Array, tolerance: Array | None) -> Array:
            if tolerance is not None and tolerance.ndim > 1:
                tolerance = tolerance[held].max(axis=0)
            return states(ends, tolerance)

        return _Group("at", rows, gather, _NONE, None, integrals)
