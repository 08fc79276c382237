"""A phase's differential equation in the form in which it is solved on a mesh."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr

from ..statement import LEVEL, TIME, WAIT, Phase
from .expressions import line, power
from .mesh import Mesh
from .scope import Array


class Rates(NamedTuple):
    """With y = I^`exponent`, y' = source − loss·y − rest(I). If it `empties`, I stays at 0."""

    source: Expr
    loss: Expr
    rest: Expr | None = None
    exponent: float = 1.0
    empties: bool = False

    @property
    def pace(self) -> Expr:
        """The level's rate of change if it has a `rest`, and else 0."""
        return sympy.S.Zero if self.rest is None else -self.rest - self.loss * LEVEL


@lru_cache(256)
def law(phase: Phase) -> Rates:
    zero, decay = sympy.S.Zero, phase.decay - phase.growth
    outflow = phase.demand - phase.production
    if phase.share is not None:
        outflow = -clocked(phase.demand * phase.share, phase)
    if decay.has(LEVEL):
        outflow, decay = outflow + decay * LEVEL, zero
    if straight := line(outflow, LEVEL):
        return Rates(-straight[0], decay + straight[1])
    terms = sympy.Add.make_args(phase.demand)
    curved = sympy.Add(*(term for term in terms if power(term, LEVEL) != 1))
    b = power(curved, LEVEL)
    if outflow == phase.demand and b is not None and b < 1:
        # In I^(1−b) the equation is linear, and has lost the solution that stays at 0.
        one = {LEVEL: sympy.S.One}
        loss = decay + (phase.demand - curved).xreplace(one)
        empties = b > 0 and phase.initial is not None
        return Rates((b - 1) * curved.xreplace(one), (1 - b) * loss, None, 1 - b, empties)
    empties = phase.initial is not None and phase.share is None
    return Rates(zero, decay, outflow, empties=empties and outflow.xreplace({LEVEL: zero}) == 0)


@lru_cache(1024)
def clocked(expr: Expr, phase: Phase) -> Expr:
    return expr.xreplace({WAIT: phase.end - TIME})


def iterated(
    mesh: Mesh,
    rest: Callable[[Array], Array],
    loss: Array,
    known: Array,
    forward: bool,
    fineness: int,
) -> tuple[Array, Array]:
    """Solve an equation that is not linear in the level, by Newton's method on the path."""
    levels = np.ones_like(mesh.offset) + abs(known)
    for _ in range(30 if fineness else 10):
        # The slope of I^b is infinite at 0. Any finite one leads to the same path.
        near = np.maximum(levels, 1e-7 * levels.max(1, keepdims=True) + 1e-100)
        slope = (rest(near * (1 + 1e-6)) - rest(near)) / (near * 1e-6)
        new, at_edges = mesh.solve(slope * levels - rest(levels), loss + slope, known, forward)
        before, levels = levels, np.maximum(new, levels / 100)
        change = abs(levels - before).max(1) / (levels.max(1) + 1e-40)
        if not (change > (1e-11 if fineness else 1e-3)).any():
            break
    new[change > 1e-2] = at_edges[change > 1e-2] = np.nan
    return new, at_edges
