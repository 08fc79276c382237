"""The sizes of steps and of cuts. The first cuts multiply all later boxes, and so matter most."""

import time
from copy import copy

import numpy as np

from perishopt.solvers.arithmetic import Array

from .encloser import Encloser
from .incumbent import Incumbent, merits, starts
from .standard import StandardForm

_OTHER_STARTS, _MODEST_STARTS, _SAMPLES, _HUGE = 2, 6, 2000, 1e6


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
    others = others[:_OTHER_STARTS]
    if not encloser.has_integrals and (
        incumbent.value == np.inf or np.abs(encloser.standard.start).max() > _HUGE
    ):
        others += _modest_starts(encloser)
    for start in others:
        if time.monotonic() < deadline:
            descend(incumbent, start)
    if incumbent.point is not None:
        descend(incumbent, incumbent.point)


def _modest_starts(encloser: Encloser) -> list[Array]:
    """The model's own start may have run off, to where nothing is sold and nothing spent."""
    s, draw = encloser.standard, np.random.default_rng(0)
    lower, upper, shape = s.lower[:, None], s.upper[:, None], (len(s.lower), _SAMPLES)
    points = np.where(np.isfinite(lower), lower, 0.0) + 10 ** draw.uniform(-2, 3, shape)
    points = np.where(upper - lower < np.inf, lower + (upper - lower) * draw.random(shape), points)
    points = np.clip(np.where(s.integer[:, None], np.round(points), points), lower, upper)
    return list(points.T[np.argsort(merits(encloser.at(points)))[:_MODEST_STARTS]])
