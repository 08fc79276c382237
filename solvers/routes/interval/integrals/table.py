"""States that take no input, solved once and then read at any time or between any two."""

import time

import numpy as np

from perishopt.solvers.arithmetic import Array, Indices
from perishopt.solvers.arithmetic.batches import down, plus, times

from .panels import PanelSolution, Rule
from .system import FINEST, StateSystem, cuts

_RULE = Rule(20)
_FIRST_BUDGET, _MOST_BUDGET = 100, 2500
_PASSES, _PATIENCE = 16, 6
_SHORTEST = 1e-13
# Past the times that are asked for at first, the panels lengthen ever faster.
_STEPS = 2.0 ** np.r_[-2:6, 6:30:2, 30:660:35]


class StateTable:
    """Panels are made accurate from the start on, as far as a budget goes that grows with need."""

    def __init__(self, system: StateSystem, typical: float) -> None:
        self.system, self._typical = system, typical
        self._edges, self._budget, self._misses = np.zeros(1), _FIRST_BUDGET, 0
        self._unit = self._reach = self._resolved = 0.0

    def __call__(self, rows: list[int], low: Array, high: Array, wanted: Array) -> Array:
        self._prepare(low, high, wanted)
        edges, solved = self._edges, self._solved
        last = len(edges) - 2
        k = np.minimum(np.searchsorted(edges, low, "right") - 1, last)
        first = self._at(rows, k, low)
        if not (wide := high > low).any():
            return first
        low, high, k, start = low[wide], high[wide], k[wide], first[..., wide]
        j = np.minimum(np.searchsorted(edges, high, "left") - 1, last)
        end, within = self._at(rows, j, high), j == k
        at_edges, ranges = solved.edges[:, rows], solved.ranges[:, rows]
        until = np.where(within, high, edges[k + 1])
        found = self._between(
            rows, k, until - low, start, np.where(within, end, at_edges[..., k + 1])
        )
        if not within.all():
            rest = self._between(rows, j, high - edges[j], at_edges[..., j], end)
            spans = np.stack([np.minimum(k + 1, last), j], axis=1).ravel()
            middle = np.minimum.reduceat(ranges, spans, axis=-1)[..., ::2]
            rest = np.where(j > k + 1, np.minimum(rest, middle), rest)
            found = np.where(within, found, np.minimum(found, rest))
        first[..., wide] = found
        return first

    def _between(
        self, rows: list[int], k: Indices, width: Array, start: Array, end: Array
    ) -> Array:
        """Enclose the states over a part of a panel, from their values at its ends."""
        slopes = self._solved.slopes[:, rows][..., k]
        drift = np.minimum(times(slopes, np.stack([width, -width])[:, None] * (1 + 1e-15)), 0.0)
        found = np.fmax(plus(start, drift), plus(end, drift[::-1]))
        return np.fmax(found, self._solved.ranges[:, rows][..., k])

    def _at(self, rows: list[int], k: Indices, when: Array) -> Array:
        solved, start, end = self._solved, self._edges[k], self._edges[k + 1]
        weights = _RULE.interpolating((when - start) / (end - start))
        middles, radii, errors = (part[rows][:, k] for part in self._nodes)
        middle = (middles * weights).sum(axis=-1)
        radius = (radii * np.abs(weights)).sum(axis=-1) + errors
        found = np.fmax(
            np.stack([middle - radius, -middle - radius]), solved.ranges[:, rows][..., k]
        )
        # Where a panel is too coarse for that, its edges and slopes still tell something.
        gone = np.stack([(when - start) * (1 - 1e-15), (start - when) * (1 + 1e-15)])[:, None]
        stepped = plus(solved.edges[:, rows][..., k], times(solved.slopes[:, rows][..., k], gone))
        return np.fmax(down(found), stepped)

    def _prepare(self, low: Array, high: Array, wanted: Array) -> None:
        asked = np.where(high < np.inf, high, low)
        reach, narrow = float(asked.max()), asked[wanted < 1e-3]
        precise = asked[(wanted < 1e-7) & (asked > 0)]
        shortest = float(precise.min(initial=np.inf))
        beyond = narrow[(narrow > self._resolved) & (narrow < 16 * self._resolved)]
        if beyond.size and self._resolved < self._reach and self._budget < _MOST_BUDGET:
            self._misses += _PATIENCE if np.isin(beyond, precise).any() else 1
        if not self._unit:
            self._unit = min(float(np.median(asked)), shortest, self._typical) or self._typical
            self._reach = reach or 1.0
        elif self._misses >= _PATIENCE:
            self._budget, self._misses = 3 * self._budget, 0
        elif reach > self._reach == self._resolved:
            self._reach = reach if reach > 2 * self._reach else 2 * self._reach
        elif not (self._is_rough_at_first and 1e-9 * self._unit < shortest < 1e-3 * self._unit):
            return
        else:
            self._unit = shortest
        steps = self._unit * _STEPS
        self._solve(np.unique([*self._edges, *steps[steps < 1e200], self._reach, np.inf]))

    def _solve(self, edges: Array) -> None:
        for passes in range(_PASSES, -1, -1):
            solved, spreads = self.system.solve(_RULE, edges[None], np.empty((2, 0, 1)), True)
            sizes = np.abs(solved.edges[:, :, 0]).min(axis=0)
            sizes = np.maximum.accumulate(np.where(sizes < np.inf, sizes, 0.0), axis=-1)
            # Beside a root at 0, no panel is accurate against its own size.
            near = np.maximum(np.arange(1, len(edges)), np.searchsorted(edges, 1e-3 * self._unit))
            excess = np.fmin(solved.errors[:, 0] / (FINEST / 10 * sizes[:, near] + 1e-300), np.inf)
            excess = np.where(sizes[:, :-1] < 1e100, excess, 0.0).max(axis=0)
            excess[np.diff(edges) < _SHORTEST * np.maximum(edges[1:], self._unit)] = 0.0
            bad = (excess > 1) & (edges[1:] <= self._reach)
            going = bad & (np.arange(len(bad)) + 3 * np.cumsum(bad) <= self._budget)
            if (
                not going.any()
                or not passes
                or time.monotonic() > self.system.states[0].graph.deadline
            ):
                break
            new = cuts(edges[None], np.where(going, excess, 0.0)[None])
            edges = np.union1d(edges, new[new == new])
        self._edges, self._resolved = edges, edges[bad.argmax()] if bad.any() else self._reach
        self._solved = PanelSolution._make([*(part[:, :, 0] for part in solved[:4]), solved.errors])
        self._is_rough_at_first = not np.isfinite(spreads[:, 0, 0]).all()
        nodes = self._solved.nodes
        middles, radii = (nodes[0] - nodes[1]) / 2, -(nodes[0] + nodes[1]) / 2
        # A time is rounded on its way into the panel, which counts as a step along the slope.
        steps = 1e-15 * edges[1:] * np.abs(self._solved.slopes).max(axis=0)
        errors = spreads[:, 0] * _RULE.interpolation_error + steps
        self._nodes = middles, radii + 1e-14 * np.abs(middles), errors
