"""A model compiled to its cost and its violation, as functions of the decisions alone."""

import numpy as np
import pyomo.environ as pyo

from perishopt.formulations.lowering.rules import LADDER
from perishopt.solvers.expressions.problem import UnsupportedError

from ..symbols import by_symbol
from .elimination import Elimination
from .kernels import Array
from .reading import ExcessRow, ModelReading

NO_VALUE = 1e100
"""The cost and the violation where the model has no value. Its square is still finite."""
_ROUNDING, _SOLVED = 1e-12, 1e-9
_INTEGRAL_ERROR = 1e-9
_ACCURACIES = LADDER[3:10]
# Every term keeps its values until the function returns, so large models take fewer points.
_MOST_POINTS, _MOST_VALUES = 4096, 4_000_000


def dimension(model: pyo.Block) -> int:
    return len(Elimination(ModelReading(model)).decisions)


class CompiledModel:
    """An equation that defines no variable may be missed by the share `tolerance` of its size."""

    def __init__(self, model: pyo.Block, tolerance: float) -> None:
        self._reading = reading = ModelReading(model)
        self._free = free = Elimination(reading)
        program, own = reading.program, free.decisions
        symbols = {id(part): name for name, part in by_symbol(model, (pyo.Var,))}
        self.variables = [reading.variables[k] for k in own]
        self.names = [symbols.get(id(each), each.name) for each in self.variables]
        self.integers = np.array([each.is_integer() for each in self.variables], bool)
        self.low, self.high, self.sign = free.low[own], free.high[own], reading.sign
        self.low = np.where(self.integers, np.ceil(self.low), self.low)
        self.high = np.where(self.integers, np.floor(self.high), self.high)
        if open_ := np.flatnonzero(~np.isfinite(self.high - self.low)).tolist():
            raise UnsupportedError(
                f"a heuristic needs finite bounds, and {self.names[open_[0]]} has none: "
                "give it bounds, or use perishopt.guess_bounds"
            )
        self._has_integers = bool(self.integers.any())
        self._widths = np.where(self.high > self.low, self.high - self.low, 1.0)
        rows = [*reading.rows, *self._bounds_of_the_solved()]
        self._shares = np.array(
            [
                _SOLVED if k in free.solved else tolerance if row.is_equality else _ROUNDING
                for k, row in enumerate(rows)
            ]
        )
        excesses = (program.call("abs", r.excess) if r.is_equality else r.excess for r in rows)
        roots = free.resolved(reading.objective, *excesses, *(row.size for row in rows))
        # The compiled functions take the decisions alone, in their order.
        places = {program.variable(k): program.variable(j) for j, k in enumerate(own)}
        self._function = program.compiled(program.replaced(roots, places))
        self._solved = program.compiled(program.replaced([*free.values.values()], places))
        self._scales = self._fitted(free.probes[own])

    def rounded(self, points: Array) -> Array:
        return np.where(self.integers, np.rint(points), points) if self._has_integers else points

    @np.errstate(all="ignore")
    def one(self, point: Array) -> tuple[float, float]:
        """Return the cost and the violation. Outside the box, the cost is its nearest point's."""
        point = self.rounded(point)
        inside = np.minimum(np.maximum(point, self.low), self.high)
        violation = float((abs(point - inside) / self._widths).sum())
        cost, *rest = self._function(inside)
        rows = zip(rest, rest[len(self._shares) :], self._limits, strict=False)
        for excess, size, (share, scale) in rows:
            if not excess <= share * size or excess == np.inf:
                violation += float(excess) / scale
        if not abs(float(cost)) < NO_VALUE:
            return NO_VALUE, NO_VALUE
        return self.sign * float(cost), violation if violation < NO_VALUE else NO_VALUE

    @np.errstate(all="ignore")
    def many(self, points: Array) -> tuple[Array, Array]:
        """The same for a point in each row."""
        step = min(_MOST_POINTS, _MOST_VALUES // self._function.__code__.co_nlocals + 1)
        points = self.rounded(points)
        inside = np.clip(points, self.low, self.high)
        costs, violations = np.empty(len(points)), (abs(points - inside) / self._widths).sum(axis=1)
        for part in (slice(k, k + step) for k in range(0, len(points), step)):
            costs[part], excesses, sizes = self._table(inside[part].T.copy())
            is_met = (excesses <= self._shares[:, None] * sizes) & (excesses < np.inf)
            violations[part] += np.where(is_met, 0.0, excesses / self._scales[:, None]).sum(axis=0)
        has_value = abs(costs) < NO_VALUE
        return (
            np.where(has_value, self.sign * costs, NO_VALUE),
            np.where(has_value & (violations < NO_VALUE), violations, NO_VALUE),
        )

    @np.errstate(all="ignore")
    def load(self, point: Array) -> None:
        """Put a point in the model, with all that follows from it."""
        reading, point = self._reading, self.rounded(point)
        solved = self._solved(np.clip(point, self.low, self.high))
        hidden = (reading.variables[k] for k in self._free.values)
        for variable, value in (
            *zip(self.variables, point, strict=True),
            *zip(hidden, solved, strict=True),
            *reading.pinned,
        ):
            variable.set_value(float(value), skip_validation=True)
        for region in reading.choices:
            for value, binary in region.model._chosen.items():
                binary.set_value(int(value == region.integer.value))

    def _bounds_of_the_solved(self) -> list[ExcessRow]:
        program, free = self._reading.program, self._free
        pairs = [
            pair
            for k in free.values
            for x in [program.variable(k)]
            for pair in ((program.number(free.low[k]), x), (x, program.number(free.high[k])))
            if all(np.isfinite(side.number or 0) for side in pair)
        ]
        return [ExcessRow(program.minus(*pair), program.size(*pair)) for pair in pairs]

    def _table(self, columns: Array) -> tuple[Array, Array, Array]:
        values = self._function(columns)
        table, count = np.empty((len(values), columns.shape[1])), len(self._shares)
        for k, value in enumerate(values):
            table[k] = value
        return table[0], table[1 : count + 1], table[count + 1 :]

    @np.errstate(all="ignore")
    def _fitted(self, probes: Array) -> Array:
        """Refine the integrals until they settle across the box. Return each row's usual size."""
        reading, before = self._reading, None
        for accuracy in _ACCURACIES if reading.has_integrals else _ACCURACIES[:1]:
            coarser, reading.accuracy = reading.accuracy, accuracy
            costs, excesses, sizes = self._table(probes)
            now, extent = np.vstack([costs, excesses]), np.vstack([abs(costs), sizes])
            if before is not None and not (abs(now - before) > _INTEGRAL_ERROR * extent).any():
                reading.accuracy = coarser
                break
            before = now
        usable = (row[(row > 0) & (row < NO_VALUE)] for row in sizes)
        scales = np.array([np.median(row) if len(row) else 1.0 for row in usable])
        self._limits = list(zip(self._shares.tolist(), scales.tolist(), strict=True))
        return scales
