"""Roots of many functions at once, each negative to the left of its root and positive after.

SciPy's `bracket_root` and `find_root` give the same roots, but make the oracles far slower.
"""

from collections.abc import Callable

import numpy as np

from perishopt.formulations.maths.numbers import Floats, Indices

Function = Callable[[Floats, Indices], Floats]
"""Maps points, and the indices of the instances that they belong to, to values."""

_STEPS = 200
_LONGEST_STRIDE = 8.0
_TOLERANCE = 1e-13


def rising_root(function: Function, start: Floats, upper: Floats | float) -> Floats:
    """Return the root, `upper` where the function is still negative there, or NaN on failure.

    The first stride suits a slope of about 2: that of a cost ratio against the log of the lot.
    """
    new = np.minimum(start, upper)
    at_new = function(new, np.arange(new.size))
    old, at_old = new.copy(), at_new.copy()
    stride = np.clip(0.55 * abs(at_new), 1e-6, 2.0)
    for _ in range(_STEPS):
        onward = (at_new < 0) & (at_old < 0) & (new < upper)
        (index,) = np.nonzero(onward | ((at_new > 0) & (at_old > 0)))
        if not index.size:
            break
        old[index], at_old[index] = new[index], at_new[index]
        new[index] = np.minimum(new - np.sign(at_new) * stride, upper)[index]
        at_new[index] = function(new[index], index)
        stride = np.minimum(2 * stride, _LONGEST_STRIDE)
    root = np.where((at_new == 0) | ((at_new < 0) & (new == upper)), new, np.nan)
    (index,) = np.nonzero(np.sign(at_new) * np.sign(at_old) < 0)
    _narrow(function, root, index, new[index], at_new[index], old[index], at_old[index])
    return root


def _narrow(
    function: Function, root: Floats, index: Indices, a: Floats, fa: Floats, b: Floats, fb: Floats
) -> None:
    """Fill in `root` by Chandrupatla's rule: inverse quadratic steps where safe, else halving."""
    share = np.clip(np.nan_to_num(fa / (fa - fb), nan=0.5), 0.01, 0.99)
    for _ in range(_STEPS):
        if not index.size:
            return
        point = a + share * (b - a)
        value = function(point, index)
        same_side = (value < 0) == (fa < 0)
        c, fc = np.where(same_side, a, b), np.where(same_side, fa, fb)
        b, fb = np.where(same_side, b, a), np.where(same_side, fb, fa)
        a, fa = point, value
        least = (_TOLERANCE + 4e-16 * abs(a)) / abs(b - a)
        done = (least > 0.5) | (abs(fa) < _TOLERANCE)
        root[index[done]] = np.where(abs(fb) < abs(fa), b, a)[done]
        place, rise = (a - b) / (c - b), (fa - fb) / (fc - fb)
        smooth = (rise**2 < place) & ((1 - rise) ** 2 < 1 - place)
        share = fa / (fb - fa) * fc / (fb - fc)
        share += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
        share = np.clip(np.where(smooth, share, 0.5), least, 1 - least)
        keep = ~(done | np.isnan(fa))
        index = index[keep]
        a, fa, b, fb, share = (v[keep] for v in (a, fa, b, fb, share))
