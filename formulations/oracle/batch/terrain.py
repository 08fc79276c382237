"""The landscapes of many instances as one: the last coordinate of a point is its row of data."""

from collections.abc import Hashable, Mapping
from copy import copy
from typing import NamedTuple

import numpy as np
import sympy

from ...statement import Statement
from ..expressions import compiled, magnitude
from ..landscape import Landscape, table
from ..local import MARGIN
from ..scope import INSIDE, TIE, Array, Scope
from ..survey import snapped

_MOST_WALLS = 12
_POINTS_AT_ONCE = (2048, 512, 256, 128, 64)
"""By fineness. More would gain nothing, and leave the processor's cache."""


class Outputs(NamedTuple):
    """A line a point. The columns of `values` are the cost, the conditions and the walls.

    Attributes:
        margins: the share of its size by which each is to stay above 0.
        sides: a bit for the state of each wall.
    """

    values: Array
    sizes: Array
    margins: Array
    violation: Array
    sides: Array


class Terrain(Landscape):
    """A decision whose limits hold parameters counts from its limit, or as a share of its range.

    So all rows have the same box, and a point of one is a point of any other.

    Attributes:
        plain: the rows whose numbers may stand for the symbols as they are.
        walls: the switches, of which some have `movable` walls, and some are `cuts` of a phase.
    """

    def __init__(self, template: Statement, data: Mapping[sympy.Symbol, Array], count: int) -> None:
        self.data, self.count, self._row = data, count, -1
        super().__init__(template, {d.symbol: d.low for d in template.decisions if d.low == d.high})
        for d in self.free:
            if d.integer and (d.low.free_symbols or d.high.free_symbols):
                self._conditions += [d.symbol - d.low, d.high - d.symbol]
        sizes = abs(np.array([*data.values()]))
        powers = abs(np.log10(sizes[(sizes > 0) & (sizes < np.inf)]))
        reach = min(int(powers.max(initial=0)), 14)
        self.smallest, self.largest = min(self.smallest, -reach - 1), max(self.largest, reach + 1)
        self.horizon = 10.0 ** (self.largest + 4)
        self.integer, self.origin = np.r_[self.integer, True], np.r_[self.origin, 0]
        self.low, self.high = np.r_[self.low, 0], np.r_[self.high, count - 1]
        self.plain = (self._lows <= self._highs).all(1) & ~self._cancels(template)
        self.is_suited = bool(self.free and self.plain.any())
        self.is_suited &= not (self.rugged or self.contradictory)
        walls = self(np.array([self.origin, self.origin]), 0).walls if self.is_suited else []
        self.walls = [wall.switch for wall in walls]
        self.is_suited &= len(walls) <= _MOST_WALLS
        self.is_suited &= all(np.asarray(wall.state).dtype == bool for wall in walls)
        self.cuts = np.array([isinstance(x, tuple) and x[0] == "cut" for x in self.walls], bool)
        self.movable = [k for k, x in enumerate(self.walls) if _symbols(x) - data.keys()]

    def alone(self, row: int) -> Landscape:
        """Return one row's landscape, whose points lack the last coordinate."""
        own = copy(self)
        own._row, own.integer, own.origin = row, self.integer[:-1], self.origin[:-1]
        own.low, own.high = self.low[:-1], self.high[:-1]
        return own

    def within(self, points: Array) -> Array:
        """Return the nearest points in the box whose integers keep their own row's limits."""
        points, whole = snapped(self, points), np.flatnonzero(self.integer[:-1])
        rows = points[..., -1].astype(int)
        low, high = np.ceil(self._lows[:, whole] - 1e-9), np.floor(self._highs[:, whole] + 1e-9)
        points[..., whole] = points[..., whole].clip(low[rows], high[rows])
        return points

    def _of_data(self, expr: sympy.Expr) -> Array:
        return compiled(expr)(Scope({**self.data})) + np.zeros(self.count)

    def _limits(self) -> tuple[Array, Array]:
        shape = len(self.free), self.count
        self._lows, self._highs = (
            np.reshape([self._of_data(d[k]) for d in self.free], shape).T for k in (1, 2)
        )
        low, high = np.fmin.reduce(self._lows), np.fmax.reduce(self._highs)
        differs = ((self._lows != low) | (self._highs != high)).any(0)
        self._mapped = differs & ~self.integer
        has_low, has_high = np.isfinite(low), np.isfinite(high)
        own_low, own_high = np.where(has_low, 0.0, low), np.where(has_high, 1.0 * has_low, high)
        return np.where(self._mapped, own_low, low), np.where(self._mapped, own_high, high)

    def _cancels(self, template: Statement) -> Array:
        """Where a sum of parameters is 0, a formula may have only a limit."""
        records = (*template.phases, *template.quantities.values())
        parts = [x for record in records for x in record if isinstance(x, sympy.Basic)]
        parts += [template.objective, *template.constraints.values(), *template.reports.values()]
        found = np.zeros(self.count, bool)
        for total in sympy.Tuple(*parts).atoms(sympy.Add):
            if total.free_symbols <= self.data.keys():
                size = magnitude(total)(Scope({**self.data}))
                found |= ~(abs(self._of_data(total)) > TIE * size)
        return found

    def _columns(self, points: Array) -> dict[Hashable, Array]:
        rows = points[:, -1].astype(int) if self._row < 0 else np.full(len(points), self._row)
        columns = super()._columns(points)
        for k in np.flatnonzero(self._mapped):
            x, low, high = points[:, k], self._lows[rows, k], self._highs[rows, k]
            if np.isfinite(self.high[k] - self.low[k]):
                x = np.where(x == 1, high, low + (high - low) * x)
            else:
                x = x + (low if np.isfinite(self.low[k]) else high)
            columns[self.free[k].symbol] = x[:, None]
        return columns | {symbol: values[rows, None] for symbol, values in self.data.items()}

    def outputs(self, points: Array, fineness: int, sides: Array | None = None) -> Outputs:
        """Value the points, with the switches frozen if there are `sides`."""
        parts = [
            self._outputs(points[part], fineness, None if sides is None else sides[part])
            for part in _parts(len(points), fineness)
        ]
        return Outputs(*map(np.concatenate, zip(*parts, strict=True)))

    def _outputs(self, points: Array, fineness: int, sides: Array | None) -> Outputs:
        frozen = None
        if sides is not None:
            frozen = {x: (sides[:, None] >> k) % 2 == 1 for k, x in enumerate(self.walls)}
        found = self(points, fineness, frozen)
        by_switch = {wall.switch: wall for wall in found.walls}
        walls = [by_switch[switch] for switch in self.walls]
        slacks, sizes = table([(wall.slack, wall.size) for wall in walls], len(points))
        # A wall within a case that is not taken need not be a number.
        sizes[np.isnan(slacks)] = slacks[np.isnan(slacks)] = 1.0
        values = np.hstack([found.cost[:, None], found.slacks, slacks])
        margins, states = np.zeros_like(values), np.zeros((len(points), 1), int)
        margins[:, 1:][:, self.strict] = INSIDE
        for k, wall in enumerate(walls):
            margin = MARGIN if wall.excluded is None else INSIDE * wall.excluded
            margins[:, [k - len(walls)]] = margin
            states += wall.state * 2**k
        sizes = np.hstack([abs(values[:, :1]) + 1e-300, found.sizes, sizes])
        return Outputs(values, sizes, margins, found.violation, states[:, 0])

    def variables(self, points: Array) -> dict[str, Array]:
        """Return the decisions and the reports."""
        symbols = (d.symbol for d in self.instance.decisions)
        shown = {s.name: s for s in symbols if not s.name.startswith("_")} | {
            **self.instance.reports
        }
        found = np.empty((len(shown), len(points)))
        for part in _parts(len(points), 3) if len(points) else ():
            policies = self.policies(points[part], 3)
            found[:, part] = [policies.column(x)[:, 0] for x in shown.values()]
        return dict(zip(shown, found, strict=True))


def _parts(count: int, fineness: int) -> list[slice]:
    size = _POINTS_AT_ONCE[fineness]
    return [slice(k, k + size) for k in range(0, count, size)]


def _symbols(switch: Hashable) -> set[sympy.Symbol]:
    parts = switch if isinstance(switch, tuple) else (switch,)
    return {s for part in parts if isinstance(part, sympy.Basic) for s in part.free_symbols}
