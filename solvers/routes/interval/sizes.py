"""The sizes of steps and of cuts. The first cuts multiply all later boxes, and so matter most."""

import time
from copy import copy

import numpy as np

from perishopt.solvers.arithmetic import Array

from .encloser import Encloser
from .incumbent import Incumbent, starts
from .standard import StandardForm

_OTHER_STARTS = 2


def step_sizes(s: StandardForm, point: Array, width: Array) -> Array:
    """Return the scale of a step for each variable that is at zero, or may pass it."""
    spread = np.where(
        (width > 0) & (width < np.inf), width, np.minimum((s.upper - s.lower) / 100, 0.01)
    )
    return np.where((s.lower > 0) | ((s.lower == 0) & (point > 0) & (width == 0)), 0.0, spread)


def descend(incumbent: Incumbent, start: Array) -> None:
    if np.isfinite(start).all():
        sizes = step_sizes(incumbent.encloser.standard, start, np.zeros(len(start)))
        incumbent.polish(start, sizes)


def typical_point(incumbent: Incumbent, deadline: float) -> Array | None:
    """Descend a few times. Without a point, as under too high a floor, leave out the limits."""
    encloser, s = incumbent.encloser, incumbent.encloser.standard
    _descend_widely(incumbent, deadline)
    equal = [k + side for k in s.equations for side in (0, 1)]
    linear = [row for k, row in enumerate(s.rows) if row.is_linear and k not in equal]
    if incumbent.value < np.inf or encloser.has_integrals or len(equal + linear) == len(s.rows):
        return incumbent.point
    relaxed = copy(s)
    relaxed.rows = [s.rows[k] for k in equal] + linear
    relaxed.equations = list(range(0, len(equal), 2))
    _descend_widely(other := Incumbent(Encloser(relaxed)), deadline)
    return other.point


def _descend_widely(incumbent: Incumbent, deadline: float) -> None:
    encloser = incumbent.encloser
    descend(incumbent, encloser.standard.start)
    others = [] if encloser.has_integrals else starts(encloser, incumbent.point, 0)
    for start in others[:_OTHER_STARTS]:
        if time.monotonic() < deadline:
            descend(incumbent, start)
    if incumbent.point is not None:
        descend(incumbent, incumbent.point)
