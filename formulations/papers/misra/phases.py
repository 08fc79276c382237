"""The stock over one cycle, given the lot, under each of the two decay clocks.

A lot is given as its `cover` Q/λ, and all stock is in years of demand.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from perishopt.formulations.maths.numbers import Floats, Mask

from . import weibull
from .plant import Plant

_NODES = 16
# Where panels end, in e-folds of exposure below that of the cycle's end.
_FOLDS = np.array([0.7, 1.5, 2.5, 4, 6, 9, 13, 18, 24, 31, 40])


class Phases(NamedTuple):
    """One cycle. A marginal quantity is the derivative of the cycle's total with respect to T."""

    producing: Floats  # T1
    resting: Floats  # T2
    peak: Floats  # I0
    mean_stock: Floats
    loss_rate: Floats
    marginal_stock: Floats
    marginal_loss: Floats
    climb: Floats  # dI1/dt at T1, as a share of ψ − λ
    turned: Mask  # whether a larger lot would shorten T2

    @property
    def length(self) -> Floats:
        return self.producing + self.resting


def restarting(plant: Plant, cover: Floats) -> Phases:
    """Follow (9)–(12), where the decay clock restarts when production stops."""
    producing, surplus = plant.busy * cover, plant.idle * cover
    early = plant.exposure(producing)
    up = weibull.filling(early, plant.shape)
    peak = surplus * up.kept
    resting = weibull.emptying_time(peak, np.log(plant.scale), plant.shape)
    late = plant.exposure(resting)
    down = weibull.emptying(late, plant.shape)
    length = producing + resting
    # Past the turn the marginal costs only have to exceed those of wasting the surplus.
    survival, turned = np.exp(-late), up.climb <= 0
    resting_gain = plant.idle * np.maximum(up.climb, 0) * survival  # dT2/d(cover)
    gain = plant.busy + resting_gain
    shortfall = survival * plant.shape * early * up.kept - np.expm1(-late)  # 1 − climb·survival
    return Phases(
        producing,
        resting,
        peak,
        mean_stock=surplus * up.area * (producing / length)
        + resting * down.area * (resting / length),
        loss_rate=(surplus * up.lost + resting * down.lost) / length,
        marginal_stock=(plant.busy * peak + resting_gain * resting * down.area_growth) / gain,
        marginal_loss=plant.idle * np.where(turned, 1.0, shortfall) / gain,
        climb=up.climb,
        turned=turned,
    )


def running(plant: Plant, cover: Floats) -> Phases:
    """Follow (3) and (4) with one clock. It differs only if ψ is finite, α > 0 and β ≠ 1."""
    differs = plant.saturates & (plant.shape != 1)
    if differs.all() and differs.size:
        return _one_clock(plant, cover)
    phases = restarting(plant, cover)
    if differs.any():
        for whole, part in zip(phases, running(plant.take(differs), cover[differs]), strict=True):
            whole[differs] = part
    return phases


def _one_clock(plant: Plant, cover: Floats) -> Phases:
    producing, surplus = plant.busy * cover, plant.idle * cover
    log_early = np.log(plant.scale) + plant.shape * np.log(producing)
    up = weibull.filling(np.exp(log_early), plant.shape)
    span = _span(plant, log_early, up.kept)
    widths, stretch, exposure = _panels(log_early, plant.shape, span)
    _, weights, to_end = _rule()
    final = _gained(log_early, plant.shape * span)
    resting = producing * np.expm1(span)
    length = producing + resting
    steps = widths[..., None] * stretch  # dt/T for a unit of the rule's weight

    # The stock at each node is the demand still to come, grossed up for its decay.
    needs = steps * np.exp(exposure)
    totals = needs @ weights
    later = np.zeros_like(totals)
    later[:, :-1] = np.cumsum(totals[:, :0:-1], axis=1)[:, ::-1]
    stock = (needs @ to_end + later[..., None]) * np.exp(-exposure)

    def mean(values: Floats) -> Floats:
        return ((steps * values) @ weights).sum(axis=1)

    return Phases(
        producing,
        resting,
        peak=surplus * up.kept,
        mean_stock=surplus * up.area * (producing / length) + length * mean(stock),
        loss_rate=surplus * up.lost / length + mean(np.expm1(exposure)),
        marginal_stock=length * np.exp(final) * mean(np.exp(-exposure)),
        marginal_loss=np.expm1(final),
        climb=up.climb,
        turned=np.expm1(final) * plant.busy >= plant.idle,
    )


def _span(plant: Plant, log_early: Floats, kept: Floats) -> Floats:
    """Return ln(T/T1) from ψ·F(T1) = λ·F(T), where F(t) = ∫₀ᵗ e^(α·s^β) ds.

    ln F is convex in ln t, so Newton's method descends on the root from an upper bound.
    """
    target, shape = np.log1p(plant.idle / plant.busy), plant.shape
    early = np.exp(log_early)
    most = weibull.exposure_bound(target + early + np.log(kept) + log_early / shape, shape)
    span = np.minimum(target * kept, (np.log(most) - log_early) / shape)
    for _ in range(weibull.NEWTON_STEPS):
        widths, stretch, exposure = _panels(log_early, shape, span)
        added = (widths * ((stretch * np.exp(exposure)) @ _rule()[1])).sum(axis=1)
        before = kept * np.exp(-span)
        slope = np.exp(_gained(log_early, shape * span)) / (before + added)
        step = (np.log1p(added / before) - target) / slope
        span = span - step
        scale = np.minimum(span, 1 / (slope + shape))
        if not (moving := abs(step) > weibull.NEWTON_TOLERANCE * scale).any():
            break
    return np.where(moving, np.nan, span)


def _panels(log_early: Floats, shape: Floats, span: Floats) -> tuple[Floats, Floats, Floats]:
    """Cut [0, ln(T/T1)] into panels on which t, t^β and e^(α·t^β) are all nearly polynomials.

    Return their widths and, at their nodes, t/T and the exposure gained since T1. Measuring from
    T1 avoids the difference F(T) − F(T1), which cancels when ψ is close to λ.
    """
    log_early, shape, span = log_early[:, None], shape[:, None], span[:, None]
    final = _gained(log_early, shape * span)
    by_time = span * np.linspace(0, 1, _count(span / 2) + 1)
    levels = final * np.linspace(0, 1, _count(final / 1.5) + 1)[1:-1]
    by_exposure = np.logaddexp(0, np.log(levels) - log_early) / shape
    by_power = span - _FOLDS[np.fmax.reduce(shape * span, axis=None) > _FOLDS] / shape
    edges = np.sort(np.clip(np.hstack([by_time, by_exposure, by_power]), 0, span), axis=1)
    widths = np.diff(edges, axis=1)
    points = edges[:, :-1, None] + widths[..., None] * _rule()[0]
    exposure = _gained(log_early[..., None], shape[..., None] * points)
    return widths, np.exp(points - span[..., None]), exposure


def _gained(log_early: Floats, folds: Floats) -> Floats:
    """Return x·(e^folds − 1), even where x itself underflows."""
    return -np.exp(log_early + folds) * np.expm1(-folds)


def _count(needed: Floats) -> int:
    # More than 500 panels are needed only where the exponentials overflow.
    return int(np.ceil(needed[needed < 500].max(initial=1.0)))


@cache
def _rule() -> tuple[Floats, Floats, Floats]:
    """Return Gauss–Legendre nodes and weights on [0, 1], and weights from each node to 1."""
    legendre = np.polynomial.legendre
    nodes, weights = legendre.leggauss(_NODES)
    basis = np.linalg.inv(legendre.legvander(nodes, _NODES - 1))
    to_end = -legendre.legval(nodes, legendre.legint(basis, lbnd=1))
    return (nodes + 1) / 2, weights / 2, to_end / 2
