"""The integrals of (9)–(12), as series of positive terms in the exposure x = α·t^β.

Each is divided by the power of t that leaves a function of x and β alone. Arguments are
one-dimensional arrays; the caller silences floating-point warnings.
"""

from typing import NamedTuple

import numpy as np

from perishopt.formulations.maths.exponentials import growth_ratio
from perishopt.formulations.maths.numbers import Floats

_ASYMPTOTIC_TERMS = 40
_LARGEST_EXPOSURE = 700.0
NEWTON_STEPS = 60
# Newton's method squares this, so the step that meets it lands on the root.
NEWTON_TOLERANCE = 1e-8


class Filling(NamedTuple):
    """The stock D(t) = e^(−x)·∫₀ᵗ e^(α·s^β) ds that a unit inflow builds up, eq. (9)."""

    kept: Floats  # D/t
    lost: Floats  # 1 − D/t
    area: Floats  # ∫D/t²
    climb: Floats  # dD/dt


class Emptying(NamedTuple):
    """The stock that meets a unit demand for a time t, eq. (11)."""

    lost: Floats  # (the opening stock − t)/t
    area: Floats  # ∫I/t²
    area_growth: Floats  # (d/dt ∫I)/t


def filling(exposure: Floats, shape: Floats) -> Filling:
    """Return the production phase: a Poisson series, continued by an asymptotic one."""
    switch = 45 + 2 / shape
    x = np.minimum(exposure, switch)
    order = _orders(x)
    first = np.exp(-x)
    poisson = first * np.cumprod(x / order, axis=0)
    power = order * shape
    # The area's coefficients solve (2 + nβ)·b[n] = nβ·b[n−1] + 1/(1 + nβ), with b[0] = 1/2.
    damping = np.cumprod(power / (power + 2), axis=0)
    area = damping * (0.5 + np.cumsum(1 / ((power + 1) * (power + 2) * damping), axis=0))
    kept = poisson / (power + 1)
    result = Filling(
        kept=first + kept.sum(axis=0),
        lost=(kept * power).sum(axis=0),
        area=first / 2 + (poisson * area).sum(axis=0),
        climb=first + (1 - shape) * (poisson / (1 + (order - 1) * shape)).sum(axis=0),
    )
    if (far := exposure > switch).any():
        tail = _late_filling(exposure[far], shape[far], switch[far], result.area[far])
        for whole, part in zip(result, tail, strict=True):
            whole[far] = part
    return result


def _late_filling(x: Floats, shape: Floats, switch: Floats, early_area: Floats) -> Filling:
    """Use D/t ~ Σ (1 − 1/β)ₖ/(β·x^(k+1)), and integrate it term by term from the switch."""
    order = np.arange(1.0, _ASYMPTOTIC_TERMS + 1)[:, None]
    factors = (order - 1) + (shape - 1) / shape
    correction = np.cumprod(factors / x, axis=0).sum(axis=0)
    kept = (1 + correction) / (shape * x)
    at_switch = np.cumprod(np.vstack([np.ones_like(x), factors[:-1]]) / switch, axis=0)
    span, rate = np.log(x / switch), 2 / shape
    integrals = np.exp(-np.minimum(order, rate) * span) * growth_ratio(-abs(order - rate) * span)
    area = early_area * np.exp(-rate * span) + span * (at_switch * integrals).sum(axis=0) / shape**2
    # The exponential is all that remains of the climb at β = 1.
    return Filling(kept, 1 - kept, area, np.exp(-x) - correction)


def emptying(exposure: Floats, shape: Floats) -> Emptying:
    """Return the phase without production, on a decay clock that starts at zero."""
    order = _orders(exposure)
    terms = np.cumprod(exposure / (order + 1 / shape), axis=0)
    area = 0.5 + (terms / (order * shape + 2)).sum(axis=0)
    return Emptying(_emptying_loss(exposure, shape), area, 1 + terms.sum(axis=0))


def emptying_time(cover: Floats, log_scale: Floats, shape: Floats) -> Floats:
    """Return the t at which ∫₀ᵗ e^(α·s^β) ds equals `cover`, as in (12).

    The integral's logarithm is convex in ln t, so Newton's method descends on the root from above.
    """
    log_undecayed = log_scale + shape * np.log(cover)
    shrink = np.minimum(0, (np.log(exposure_bound(log_undecayed / shape, shape)) - log_undecayed))
    shrink /= shape  # ln(t/cover)
    for _ in range(NEWTON_STEPS):
        x = np.exp(log_undecayed + shape * shrink)
        lost = _emptying_loss(x, shape)
        step = (shrink + np.log1p(lost)) * (1 + lost) * np.exp(-x)
        shrink -= step
        if not (moving := abs(step) * (1 + shape) > NEWTON_TOLERANCE).any():
            break
    return np.where(moving, np.nan, cover * np.exp(shrink))


def exposure_bound(log_integral: Floats, shape: Floats) -> Floats:
    """Bound x from above, given the logarithm of α^(1/β)·∫₀ᵗ e^(α·s^β) ds.

    The integral is at least t·e^x/(1 + β·x), and ln(1 + x) ≤ x/5 + 0.81.
    """
    return np.maximum(1, 1.25 * (log_integral + np.log1p(shape) + 0.81))


def _emptying_loss(exposure: Floats, shape: Floats) -> Floats:
    order = _orders(exposure)
    return (np.cumprod(exposure / order, axis=0) / (order * shape + 1)).sum(axis=0)


def _orders(exposure: Floats) -> Floats:
    """Return a column 1, 2, … long enough that the series' tails are below rounding.

    Past the largest exposure the terms overflow, which ends in NaN and not in a wrong sum.
    """
    largest = min(np.fmax.reduce(exposure, initial=0.0), _LARGEST_EXPOSURE + 20)
    return np.arange(1.0, largest + 9 * largest**0.5 + 10)[:, None]
