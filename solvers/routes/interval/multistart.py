"""Points from which to descend, drawn around a model's own start and the best one so far."""

import numpy as np

from .enclosures import Enclosure, Enclosures
from .means import Array

_SAMPLES, _STARTS = 60, 4
_ROUGH = 1e-4


def merits(found: Enclosure) -> Array:
    """Return a number for each centre, low if it costs little and misses the rows by little."""
    highest, least = -found.at_centre[1], found.at_centre[0]
    costs = highest[0] / least[1]
    ranks = np.argsort(np.argsort(np.where(costs == costs, costs, np.inf))) / len(costs)
    sizes = 1.0 if found.sizes is None else found.sizes[2:] + 1e-300
    missed = np.maximum(highest[2:] / sizes, 0.0).sum(axis=0)
    return np.where(np.isfinite(missed + costs), ranks + missed, np.inf)


def starts(enclosures: Enclosures, best: Array | None, seed: int) -> list[Array]:
    """Return some good points that lie apart from each other."""
    s, draw = enclosures.statement, np.random.default_rng(seed)
    lower, upper, shape = s.lower[:, None], s.upper[:, None], (len(s.lower), _SAMPLES)
    known = np.nan_to_num(np.stack([s.start, s.start if best is None else best], axis=1), nan=1.0)
    origin = np.where(np.isfinite(lower), lower, 0.0)
    away = (known - origin)[:, draw.integers(2, size=_SAMPLES)]
    # A variable at its limit borrows the size of another, as a shortage does of the stock's time.
    others = np.abs(draw.permuted(away, axis=0))
    away = np.where((away < 1e-3 * others) & (draw.random(shape) < 0.5), others, away)
    points = origin + away * np.exp(draw.normal(size=shape) * draw.uniform(0.2, 1.5, _SAMPLES))
    anywhere = lower + (upper - lower) * draw.random(shape)
    points = np.where(np.isfinite(anywhere) & (draw.random(shape) < 0.3), anywhere, points)
    points = np.clip(np.where(s.integer[:, None], np.round(points), points), lower, upper)
    ranks = merits(enclosures.at(points, _ROUGH))
    chosen = [] if best is None else [best]
    for k in np.argsort(ranks)[: _SAMPLES // 3]:
        point = points[:, k]
        if ranks[k] < np.inf and not any(np.allclose(point, other, 0.15, 0) for other in chosen):
            chosen.append(point)
    return chosen[best is not None :][:_STARTS]
