"""Enclosing states at the ends of their clocks, on meshes that split where the error is large.

Time is never an interval but in the last panels, so a wide box does not blur a season or a spike.
"""

import math
import time
from collections.abc import Container, Sequence
from functools import cached_property

import numpy as np

from perishopt.solvers.arithmetic import Array, Indices
from perishopt.solvers.expressions.graph import Node
from perishopt.solvers.expressions.problem import NumericalError

from ..scopes import inputs
from .panels import Rule
from .system import FINEST, GRADE, StateSystem, cuts
from .table import StateTable

NO_BOUND = "the error of an integral cannot be bounded"
_POINT_ERROR, _SLOPE_SLACK = 1e-8, 100.0
# Each serves from its tolerance up to that of the one before.
_RULES = ((Rule(3), 1e-3), (Rule(7), 1e-7), (Rule(15), 0.0))
_MOST_PANELS, _CHUNK = 6000, 256
_EARLY = 1.7 ** np.arange(-2, 15)
_FIRST_SHARES = np.array([0, 1 / 16, 1 / 4, 1 / 2, 3 / 4])


class Integrals:
    """Some states on one clock. `tables` has those that are solved already, and gains these.

    `slopes` are the states that only a search reads, which need less accuracy.
    """

    def __init__(
        self,
        wanted: Sequence[Node],
        tables: dict[Node, StateTable],
        unit: float,
        slopes: Container[Node],
    ) -> None:
        self._states, self._tables, self._unit = wanted, tables, unit
        self.inputs, self._slopes = inputs(wanted), slopes
        self._shares = _FIRST_SHARES[:1]
        """The mesh that the latest point needed, as shares of its length."""
        self._last: tuple[tuple[float, ...], float] = (), math.nan

    @cached_property
    def _system(self) -> StateSystem:
        return StateSystem(self._states)

    def __call__(self, ends: Array, tolerance: Array | None = None) -> Array:
        """Enclose the states. `ends` is (2, the length and then the inputs, boxes).

        A box needs less accuracy than a point, and so does a point with a `tolerance`.
        """
        if time.monotonic() > self._states[0].graph.deadline:
            raise TimeoutError
        with np.errstate(all="ignore"):
            spread = np.fmin(-(ends[0] + ends[1]) / np.abs(ends).max(axis=0), 1.0)
            spread = np.where(ends[0] == -ends[1], 0.0, spread).max(axis=0)
            wanted = np.maximum(0.02 * spread, FINEST if tolerance is None else tolerance)
            low, high = np.clip(ends[0, 0], 0.0, 1e190), np.maximum(-ends[1, 0], 0.0)
            high = np.where(high > 1e190, np.inf, high)
            if not self.inputs:
                return self._from_tables(low, high, wanted)
            found, left = np.empty((2, len(self._states), len(low))), np.ones(len(low), bool)
            for rule, least in _RULES:
                boxes = np.flatnonzero(left & (wanted >= least))
                left[boxes] = False
                for first in range(0, len(boxes), _CHUNK):
                    k = boxes[first : first + _CHUNK]
                    found[..., k] = self._apart(rule, low[k], high[k], ends[:, 1:, k], wanted[k])
            return found

    def at(self, values: tuple[float, ...]) -> float:
        """Return the first state for numbers as its length and inputs, if its error is small."""
        if self._last[0] == values:
            return self._last[1]
        ends = np.array([1.0, -1.0])[:, None, None] * np.array(values)[:, None]
        length, wanted = np.array([max(values[0], 0.0)]), np.array([FINEST / 10])

        def enclosed(low: Array) -> Array:
            with np.errstate(all="ignore"):
                return self._apart(_RULES[-1][0], low, length, ends[:, 1:], wanted, 3000)[:, 0, 0]

        low, high = enclosed(length) * (1, -1)
        # It may be small only because its parts cancel.
        if not high - low <= _POINT_ERROR * abs(low) < math.inf and not (
            high - low <= _POINT_ERROR * np.abs(enclosed(0 * length)).max() < math.inf
        ):
            raise NumericalError(NO_BOUND)
        self._last = values, float(low + high) / 2
        return self._last[1]

    def midway(self, values: tuple[float, ...]) -> float:
        """Return a size that the first state surely has at some time before its end."""
        ends = np.array([1.0, -1.0])[:, None, None] * np.array(values)[:, None].repeat(3, axis=1)
        ends[:, 0] *= (0.25, 0.5, 0.75)
        return float(np.max(self(ends, np.full(3, 1e-2))[:, 0], initial=0.0))

    def _from_tables(self, low: Array, high: Array, wanted: Array) -> Array:
        if not all(state in self._tables for state in self._states):
            self._tables |= dict.fromkeys(self._system.states, StateTable(self._system, self._unit))
        found = np.empty((2, len(self._states), len(low)))
        for table in dict.fromkeys(self._tables[state] for state in self._states):
            own = [k for k, state in enumerate(self._states) if self._tables[state] is table]
            rows = [table.system.states.index(self._states[k]) for k in own]
            found[:, own] = table(rows, low, high, wanted)
        return found

    def _apart(
        self, rule: Rule, low: Array, high: Array, given: Array, wanted: Array, most: int = 300
    ) -> Array:
        """Boxes with the same inputs share a mesh, which has an edge at each of their ends."""
        rows, given, edges = self._meshes(low, high, given, wanted)
        found, todo = np.empty((2, len(self._states), len(low))), np.arange(len(low))
        room = np.zeros(len(edges))
        np.maximum.at(room, rows, np.clip(0.5 / np.sqrt(wanted), 10, most))
        room += (np.diff(edges) > 0).sum(axis=1)
        for _ in range(1 if wanted.min() >= 1e-3 else math.ceil(-1.5 * math.log10(wanted.min()))):
            first, last = ((edges[rows] < end[todo, None]).sum(axis=1) for end in (low, high))
            found[..., todo], excess = self._over(
                rule, edges, given, rows, first, last, wanted[todo]
            )
            bad, used = excess > 1, (np.diff(edges) > 0).sum(axis=1)
            share = _MOST_PANELS / max(int(bad.any(axis=1).sum()), 1)
            going = bad.any(axis=1) & (used + 2 * bad.sum(axis=1) <= np.minimum(room, share))
            if not going.any():
                break
            todo, rows = todo[going[rows]], (np.cumsum(going) - 1)[rows[going[rows]]]
            edges, given, room = edges[going], given[..., going], room[going]
            edges = _joined(
                np.hstack([edges, cuts(edges, excess[going], self._system.has_root_at[1])])
            )
        if wanted.max() <= FINEST and not bad.any() and edges[0, -1] > 0:
            # The first row's mesh has an edge for each of its points, of which one is enough.
            shares = np.unique(edges[0] / edges[0, -1])
            shares = shares[np.diff(shares, append=2.0) > 1e-5 * shares]
            self._shares = shares if len(shares) < 80 else _FIRST_SHARES[:1]
        return found

    def _meshes(
        self, low: Array, high: Array, given: Array, wanted: Array
    ) -> tuple[Indices, Array, Array]:
        """Return each box's row, and the inputs and the first edges of the rows."""
        keys: dict[bytes, int] = {}
        columns = np.ascontiguousarray(given.reshape(-1, len(low)).T)
        # Padding makes every row as long as the longest, so none gets too many boxes.
        places: list[tuple[int, int]] = []
        counts: list[int] = []
        for column in columns:
            if (row := keys.get(key := column.tobytes())) is None or counts[row] == 8:
                row = keys[key] = len(counts)
                counts.append(0)
            places.append((row, counts[row]))
            counts[row] += 1
        rows, slots = np.array(places).T
        pairs = np.full((len(counts), max(counts), 2), np.nan)
        pairs[rows, slots] = np.stack([low, high], axis=1)
        ends = pairs.reshape(len(counts), -1)
        # The first panel must end at a finite time.
        least = np.fmin.reduce(np.where((ends > 0) & (ends < np.inf), ends, np.nan), axis=1)
        least = np.where(least == least, least, np.where((ends == np.inf).any(axis=1), 1.0, 0.0))
        shares = _FIRST_SHARES[:: 1 + (wanted[0] < 1e-3)]
        # Beside a root, an integral's error falls about as the square of the last panel.
        steps = GRADE ** -np.arange(1, -math.log(wanted.min()) / math.log(GRADE) / 2 - 2)
        at_start, at_end = self._system.has_root_at
        shares = np.concatenate([shares, steps[: 99 * at_start], 1 - steps[: 99 * at_end]])
        if wanted.max() <= FINEST and len(self._shares) > 1:
            shares = self._shares
        # On a long clock, most of an integral may still lie near its start.
        longest, early = np.fmax.reduce(ends, axis=1)[:, None], self._unit * _EARLY
        early = np.where((early < longest) & (longest > 8 * self._unit), early, np.nan)
        edges = _joined(np.hstack([ends, early, least[:, None] * np.append(shares, 1.0)]))
        return rows, given[..., np.flatnonzero(slots == 0)], edges

    def _over(
        self,
        rule: Rule,
        edges: Array,
        given: Array,
        rows: Indices,
        first: Indices,
        last: Indices,
        wanted: Array,
    ) -> tuple[Array, Array]:
        """Return the states between two edges of each row, and each panel's error over its due."""
        solved, widths = self._system.solve(rule, edges, given)[0], np.diff(edges)
        own = [self._system.states.index(state) for state in self._states]
        found = solved.edges[:, own][:, :, rows, first]
        if (wide := last > first).any():
            flat = solved.ranges[:, own].reshape(2, len(own), -1)
            spans = np.stack([first, last], axis=1)[wide] + (rows * widths.shape[1])[wide, None]
            flat = np.concatenate([flat, flat[..., :1]], axis=-1)
            found[..., wide] = np.minimum.reduceat(flat, spans.ravel(), axis=-1)[..., ::2]
        # A panel may err by a share of what the state reaches before it is read.
        sizes = np.abs(solved.edges).min(axis=0)
        sizes = np.maximum.accumulate(np.where(sizes < np.inf, sizes, 0.0), axis=-1)
        due = np.full(sizes.shape, np.inf)
        reached = np.where(edges[rows, last] < np.inf, last, np.maximum(first, 1))
        for place, share in ((first, wanted), (reached, np.maximum(30 * wanted, 1e-3))):
            np.minimum.at(due.transpose(1, 2, 0), (rows, place), (sizes[:, rows, place] * share).T)
        due = np.minimum.accumulate(due[..., :0:-1], axis=-1)[..., ::-1]
        are_slopes = [k for k, state in enumerate(self._system.states) if state in self._slopes]
        due[are_slopes] *= _SLOPE_SLACK if wanted.max() < 1e-6 else 3.0
        excess = np.fmin(solved.errors / (due + 1e-300), np.inf)
        excess[(due == np.inf) | (sizes[..., :-1] > 1e100)] = 0.0
        can_split = (widths > 1e-14 * edges[:, 1:]) & (widths < np.inf)
        return found, np.where(can_split, excess.max(axis=0), 0.0)


def _joined(edges: Array) -> Array:
    """Sort each row without repeats or NaN, and fill the shorter ones up with their last edge."""
    edges = np.sort(edges, axis=1)
    edges[:, 1:][edges[:, 1:] == edges[:, :-1]] = np.nan
    edges = np.sort(edges, axis=1)
    edges = edges[:, : max((edges == edges).sum(axis=1).max(), 2)]
    return np.fmax.accumulate(edges, axis=1)
