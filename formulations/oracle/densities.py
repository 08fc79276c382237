"""Each distribution on a finite range of a variable u, in which its density is smooth."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from ..uncertainty import Beta, Exponential, Normal, Spread, Triangular


class Density(NamedTuple):
    """`at` gives the values and their densities, from rows and u. `place` gives each row's u."""

    at: Callable[[ndarray, ndarray], tuple[ndarray, ndarray]]
    place: Callable[[ndarray], ndarray]
    low: float = 0.0
    high: float = 1.0
    panels: int = 1


def densities(spread: Spread, p: list[ndarray]) -> Iterator[Density]:
    """Yield the parts that add up to it. `p` has its arguments, with one number a row."""
    if isinstance(spread, Normal):
        yield _normal(*p)
    elif isinstance(spread, Exponential):
        yield _exponential(*p)
    elif isinstance(spread, Beta):
        yield from (_half_of_beta(*p), _half_of_beta(p[1], p[0], p[3], p[2]))
    elif isinstance(spread, Triangular):
        for foot in (p[0], p[2]):
            share = np.nan_to_num(abs(p[1] - foot) / (p[2] - p[0]), nan=0.5)
            yield _linear(foot, p[1], 0 * share, 2 * share)
    else:
        yield _linear(p[0], p[1], np.ones_like(p[0]), np.zeros_like(p[0]))


def _normal(mean: ndarray, deviation: ndarray) -> Density:
    def at(k: ndarray, u: ndarray) -> tuple[ndarray, ndarray]:
        z = 4 * np.sinh(u)
        return mean[k] + deviation[k] * z, 4 * np.cosh(u) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)

    return Density(at, lambda x: np.arcsinh((x - mean) / deviation / 4), -3.0, 3.0, 4)


def _exponential(mean: ndarray) -> Density:
    def at(k: ndarray, u: ndarray) -> tuple[ndarray, ndarray]:
        return mean[k] * np.expm1(u), np.exp(u - np.expm1(u))

    return Density(at, lambda x: np.log1p(x / mean), 0.0, 6.6, 4)


def _half_of_beta(a: ndarray, b: ndarray, near: ndarray, far: ndarray) -> Density:
    from scipy.special import betaln

    power = np.maximum(4 / a, 1.0)  # It smooths the root at the near end.

    def at(k: ndarray, u: ndarray) -> tuple[ndarray, ndarray]:
        share = u ** power[k] / 2
        logs = (a * power - 1)[k] * np.log(u) + (b[k] - 1) * np.log1p(-share)
        density = power[k] * np.exp(logs - (a * np.log(2) + betaln(a, b))[k])
        return near[k] + (far - near)[k] * share, density

    return Density(at, lambda x: (2 * (x - near) / (far - near)) ** (1 / power), panels=2)


def _linear(start: ndarray, end: ndarray, first: ndarray, rise: ndarray) -> Density:
    def at(k: ndarray, u: ndarray) -> tuple[ndarray, ndarray]:
        return start[k] + (end - start)[k] * u, first[k] + rise[k] * u

    return Density(at, lambda x: (x - start) / (end - start))
