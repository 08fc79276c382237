"""Rates that jump at a level. The level may pass there or stick, with a share of each side."""

from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np
import sympy
from sympy import Expr

from ..statement import LEVEL, TIME
from .mesh import Mesh
from .scope import Array

Sides = Mapping[Expr, Array]
"""For each gap, the share of the time that is spent where it is positive, at each node."""
Clock = tuple[Array, Array]
Valuation = Callable[[Clock, Array, Expr], Array]
_STUCK = 0.5


def _gap(relation: sympy.Rel) -> tuple[Expr, bool]:
    """Return what it compares with 0, and whether it holds where that is positive."""
    gap = relation.gts - relation.lts
    return (-gap, False) if gap.could_extract_minus_sign() else (gap, True)


@lru_cache(256)
def _relations(expr: Expr) -> tuple[Expr, list[sympy.Rel]]:
    cases = expr.replace(sympy.Heaviside, lambda x, *_: sympy.Piecewise((1, x > 0), (0, True)))
    own = (x for x in cases.atoms(sympy.Rel) if x.has(LEVEL) and x.rel_op not in ("==", "!="))
    return cases, list(sympy.ordered(own))


@lru_cache(256)
def jumps(expr: Expr) -> tuple[Expr, ...]:
    return tuple(dict.fromkeys(_gap(relation)[0] for relation in _relations(expr)[1]))


@lru_cache(1024)
def _on_side(expr: Expr, gap: Expr, is_positive: bool) -> Expr:
    cases, relations = _relations(expr)
    own = (x for x in relations if _gap(x)[0] == gap)
    return cases.xreplace({x: sympy.S(_gap(x)[1] == is_positive) for x in own})


def blended(value: Callable[[Expr], Array], expr: Expr, sides: Sides) -> Array:
    gap = next((gap for gap in jumps(expr) if gap in sides), None) if sides else None
    if gap is None:
        return value(expr)
    above, below = (blended(value, _on_side(expr, gap, side), sides) for side in (True, False))
    share = sides[gap]
    return np.where(share == 1, above, np.where(share == 0, below, below + share * (above - below)))


class Turns:
    """Follows a level from its known end, and keeps each jump's side until the level turns.

    Args:
        pace: the level's rate of change, which `sign` turns into that on its way.
        value: gives an expression's values for a clock and levels.
    """

    def __init__(self, pace: Expr, sign: int, value: Valuation, time: Array, level: Array) -> None:
        self._pace, self._sign, self._value = pace, sign, value
        self.times: list[Array] = []
        first = {gap: 1.0 * (value((time, 0 * time), level, gap) > 0) for gap in jumps(pace)}
        self._states = [{gap: (side + 0 * time, level + 0 * time) for gap, side in first.items()}]
        self._reached: list[Array] = []

    def on(self, mesh: Mesh) -> Sides:
        """Return the shares at the nodes."""
        found = {}
        for gap in self._states[0]:
            side, level = self._along(mesh, gap)
            up, down = self._pushes(gap, mesh.clock, level)
            found[gap] = np.where(side == _STUCK, np.nan_to_num(up / (up + down)), side)
        return found

    def turned(self, mesh: Mesh, levels: Array) -> bool:
        """Note where each path next leaves its side. Return whether any does."""
        way, rows = self._sign * (mesh.base + mesh.offset), np.arange(mesh.rows)
        since = self._reached[-1] if self._reached else -np.inf
        firsts = {}
        for gap, (side, _) in self._states[-1].items():
            margin = self._margin(gap, side, mesh.clock, levels)
            leaves = (margin < -1e-11 * abs(margin).max(1, keepdims=True)) & (way > since)
            node = np.where(leaves, way, np.inf).argmin(1)
            out = mesh.places(node)
            inside = mesh.places((node - self._sign).clip(0, way.shape[1] - 1))
            for _ in range(40 * leaves.any()):
                middle = (inside + out) / 2
                level = mesh.interpolated(levels, rows, middle)
                holds = self._margin(gap, side, mesh.clock_at(rows, middle), level)[:, 0] >= 0
                inside, out = np.where(holds, middle, inside), np.where(holds, out, middle)
            time = sum(mesh.clock_at(rows, out)) - mesh.start
            when = np.where(leaves.any(1)[:, None], np.maximum(self._sign * time, since), np.inf)
            firsts[gap] = when, mesh.interpolated(levels, rows, out)
        first = np.min([when for when, _ in firsts.values()], axis=0)
        if np.isinf(first).all():
            return False
        time, state = np.where(first < np.inf, self._sign * first, 0.0), {}
        for gap, (side, held) in self._states[-1].items():
            when, level = firsts[gap]
            up, down = self._pushes(gap, (mesh.start + time, 0 * time), level)
            new = np.where(np.minimum(up, down) > 0, _STUCK, 1 - side)
            new = np.where(side == _STUCK, 1.0 * (down < up), new)
            turns = (when == first) & (first < np.inf)
            state[gap] = np.where(turns, new, side), np.where(turns, level, held)
        self.times.append(time)
        self._states.append(state)
        self._reached.append(first)
        return True

    def _along(self, mesh: Mesh, gap: Expr) -> tuple[Array, Array]:
        middles = self._sign * mesh.at_nodes((mesh.cuts[:, 1:] + mesh.cuts[:, :-1]) / 2)
        side, level = self._states[0][gap]
        for reached, state in zip(self._reached, self._states[1:], strict=True):
            pairs = zip(state[gap], (side, level), strict=True)
            side, level = (np.where(middles > reached, new, old) for new, old in pairs)
        return side, level

    def _pushes(self, gap: Expr, clock: Clock, level: Array) -> tuple[Array, Array]:
        """Return how fast the gap closes from below 0, and from above."""
        up, down = (self._value(clock, level, _change(self._pace, gap, x)) for x in (False, True))
        return self._sign * up, -self._sign * down

    def _margin(self, gap: Expr, side: Array, clock: Clock, level: Array) -> Array:
        apart = self._value(clock, level, gap) * (2 * side - 1)
        return np.where(side == _STUCK, np.minimum(*self._pushes(gap, clock, level)), apart)


@lru_cache(256)
def _change(pace: Expr, gap: Expr, is_positive: bool) -> Expr:
    return gap.diff(LEVEL) * _on_side(pace, gap, is_positive) + gap.diff(TIME)
