"""The search for two policies whose midpoint costs more than their mean: Jensen's inequality."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.oracle.scope import Array

from ..finding import failure, settings
from ..rounding import to_digits
from .surfaces import Surface, surfaces
from .trial import Counterexample, Trial

# The interval route's bounds stand off a value by a quarter of its gap of 1e-6.
_LEAST, _CLEAR = 2e-6, 1e-4
_MOST_TRIED, _MOST_WALLS, _MOST_CURVED = 4, 10, 5
_NO_SEGMENT = "in whose feasible region no segment was found"
_UNCONFIRMED = "with a fault that intervals do not confirm"


class _Chord(NamedTuple):
    surface: Surface
    ends: Array

    @property
    def points(self) -> Array:
        return np.array([*self.ends, self.ends.mean(0)])

    def excess(self) -> float:
        """NaN unless the whole segment is feasible, as far as 65 points show."""
        points = np.linspace(self.ends[0], self.ends[1], 65)
        costs = self.surface.costs(np.where(self.surface.moving, points, self.ends[0]), True)
        return float(_excess(costs[[0, -1, 32]])) if np.isfinite(costs).all() else np.nan


class Convexity(Trial):
    @np.errstate(all="ignore")
    def examine(self, params: Parameters) -> None:
        if (chords := self._chords(params, 1 if self.found else _MOST_TRIED)) is None:
            self.left_out[_NO_SEGMENT] += 1
        elif not chords:
            self.passed.append((params,))
        elif self.found:
            self.failed.append((params,))
        elif chord := next(filter(self._is_confirmed, chords), None):
            self.failed.append((params,))
            self.found = self._counterexample(params, chord)
        else:
            self.left_out[_UNCONFIRMED] += 1

    def _chords(self, params: Parameters, most: int = _MOST_TRIED) -> list[_Chord] | None:
        """Return some that fail in floating point, or None if there is no segment at all."""
        generator, has_segment = np.random.default_rng([self.instances.seed, self.position]), False
        with suppress(InputError):
            for surface in surfaces(self.optima, params):
                self.optima.seconds()
                if not surface.moving.any() or not len(points := surface.points(generator)):
                    continue
                ends = np.concatenate([*_segments(surface, points, generator)], axis=1)
                triples = np.concatenate([*ends, ends.mean(0)])
                excess = _excess(costs := surface.costs(triples).reshape(3, -1))
                has_segment |= bool(np.isfinite(excess[(ends[0] != ends[1]).any(1)]).any())
                # Of the clear faults, the one nearest to the optimum says most.
                order = np.lexsort([costs.max(0), -np.minimum(excess, _CLEAR)])
                tried = (_Chord(surface, ends[:, k]) for k in order[: 3 * _MOST_TRIED])
                found = [x for x, k in zip(tried, order, strict=False) if excess[k] > _LEAST]
                if found := [*islice((x for x in found if x.excess() > _LEAST), most)]:
                    return found
        return [] if has_segment else None

    def _is_confirmed(self, chord: _Chord) -> bool:
        sides = zip(chord.points, (1, 1, -1), strict=True)
        first, second, middle = (chord.surface.bound(*x, self.optima.seconds()) for x in sides)
        return middle > (first + second) / 2

    def _counterexample(self, params: Parameters, chord: _Chord) -> Counterexample:
        with suppress(TimeoutError):
            chord = next(filter(self._is_confirmed, [_rounded(chord)]), chord)
            plain = self.simplest(params, lambda trial: bool(self._chords(trial, 1)))
            own = [] if plain == params else self._chords(plain) or []
            candidates = (each for x in own for each in (_rounded(x), x))
            if found := next(filter(self._is_confirmed, candidates), None):
                params, chord = plain, found
                self.failed.append((params,))
        surface = chord.surface
        policies = [surface.policy(point) for point in chord.points]
        first, second, middle = surface.sign * surface.costs(chord.points, True)
        side = "above" if surface.sign > 0 else "below"
        halfway = failure(
            middle, "==", (first + second) / 2, f"{{left}}, {side} their mean {{right}}"
        )
        words = (
            f"{surface.subject} is {first:.6g} at {settings(policies[0], 12)}, and {second:.6g} at "
            f"{settings(policies[1], 12)}, but halfway it is {halfway}"
        )
        fixed = policies[2] if self.optima.is_plain else {}
        return Counterexample(params, words, "intervals", policies, fixed)


def _excess(costs: Array) -> Array:
    return (costs[2] - (costs[0] + costs[1]) / 2) / (abs(costs).max(0) + 1e-300)


def _rounded(chord: _Chord) -> _Chord:
    least = max(min(chord.excess() / 4, _CLEAR), _LEAST)
    sizes = 10 ** np.floor(np.log10(np.where(chord.ends == 0, 1.0, abs(chord.ends))))
    ways = [(np.rint, np.rint), *product((np.floor, np.ceil), repeat=2)]
    for digits, pair in product(range(1, 9), ways):
        units = sizes / 10 ** (digits - 1)
        ends = np.array([way(x) for way, x in zip(pair, chord.ends / units, strict=True)]) * units
        ends = np.where(chord.ends[0] == chord.ends[1], ends[0], ends)
        ends = np.vectorize(to_digits)(ends[np.lexsort(ends.T[::-1])], 12)
        if (plain := chord._replace(ends=ends)).excess() > least:
            return plain
    return chord


def _segments(surface: Surface, points: Array, generator: np.random.Generator) -> Iterator[Array]:
    """Yield pairs of ends: far apart, side by side, along the least curvature and across kinks."""
    moving = surface.moving
    mates = np.where(moving, generator.permutation(points), points)
    yield np.array([points, mates])
    yield np.array([points, points + (mates - points) / 16])

    def around(centres: Array, halves: Array) -> Array:
        return np.array([centres - halves, centres + halves])

    def strides(centres: Array) -> Array:
        chosen = generator.random(centres.shape) < max(2 / moving.sum(), 0.3)
        return (
            abs(centres - surface.origin) * moving * chosen * generator.uniform(-1, 1, chosen.shape)
        )

    for share in (0.8, 0.2):
        yield around(points, share * strides(points))
    if 1 < moving.sum() <= _MOST_CURVED:
        centres = points[::2]
        flattest = _least_curved(surface, centres)
        yield from (around(centres, share * flattest) for share in (0.4, 0.05))
    walls = _walls(surface, points, mates)
    # Across a jump, the midpoint must lie on its higher side.
    for share, shift in product((0.5, 0.1, 0.02, 0.003), (-0.02, 0.02)):
        halves = share * strides(walls)
        yield around(walls + shift * halves, halves)


def _least_curved(surface: Surface, centres: Array) -> Array:
    """Return at each point the eigenvector of the Hessian's least eigenvalue, in its own sizes."""
    sizes, axes = abs(centres - surface.origin), np.eye(centres.shape[1])[surface.moving]
    corners = np.array([[axes[:, None] * a + axes * b for b in (1, -1)] for a in (1, -1)])
    stencil = centres + 1e-2 * corners[..., None, :] * sizes
    costs = surface.costs(stencil.reshape(-1, centres.shape[1])).reshape(stencil.shape[:-1])
    bends = np.moveaxis(costs[0, 0] + costs[1, 1] - costs[0, 1] - costs[1, 0], -1, 0)
    bends = np.nan_to_num(bends, posinf=0, neginf=0)
    # With a unit diagonal, a slight curvature in one decision is not lost beside another's.
    units = np.sqrt(abs(np.einsum("kii->ki", bends)))
    units = np.maximum(units, 1e-6 * units.max(1, keepdims=True) + 1e-150)
    vectors = np.linalg.eigh(bends / units[:, :, None] / units[:, None, :])[1][:, :, 0] / units
    return vectors / abs(vectors).max(1, keepdims=True) @ axes * sizes


def _walls(surface: Surface, points: Array, mates: Array) -> Array:
    """Return points at which the case changes, between pairs that lie in different ones."""
    differ = np.flatnonzero(surface.cases(points) != surface.cases(mates))[:_MOST_WALLS]
    near, far = points[differ], mates[differ]
    rows = np.arange(len(differ))
    for _ in range(5 * bool(len(differ))):
        # The two may be many powers of ten apart.
        line = 1e-9 * np.sinh(np.linspace(np.arcsinh(near / 1e-9), np.arcsinh(far / 1e-9), 17))
        line = np.where(surface.moving, line, near)
        cases = surface.cases(line.reshape(-1, line.shape[2])).reshape(17, -1)
        first = np.maximum((cases != cases[0]).argmax(0), 1)
        near, far = line[first - 1, rows], line[first, rows]
    return near
