"""The instances that a theorem speaks of: positive, finite, and within its hypotheses."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

import numpy as np
import sympy
from scipy.optimize import brentq

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters

from ..hypotheses import Hypotheses, gap
from ..rounding import changed, to_digits

KINDS_OF_DRAW = 4
"""They take turns."""
_FIRST_ATTEMPTS, _ATTEMPTS, _MENDS = 600, 60, 12
_NEAR, _UNIT, _FAR, _FARTHEST = 4.0, 8.0, 30.0, 1000.0
_LADDER = 10.0 ** np.linspace(-15, 15, 241)
_MARGINS = 10.0 ** np.arange(0.5, -10, -1.0)
_SCAN = [1.1 ** (side * k) for k in range(1, 150) for side in (1, -1)]
_Point = dict[str, float]


class DrawnInstances:
    """A seeded sequence that starts at the example. Most of it lies far from that.

    An instance depends on the hypotheses only if it had to be moved to meet them, so that searches
    under different ones share most of their solves.
    """

    def __init__(self, formulation: Formulation, hypotheses: Hypotheses, seed: int) -> None:
        self.formulation, self.hypotheses, self.seed = formulation, hypotheses, seed
        example, s = formulation.example, formulation.statement
        declared = {x.symbol.name: (x.low, x.high) for x in s.parameters} if s else {}
        self._fields = {name: example.slot(name).field for name in example.as_dict()}
        self._ranges = {
            name: declared.get(field.symbol, (-math.inf if field.signed else 0.0, math.inf))
            for name, field in self._fields.items()
        }
        self.centre = self._centre(example.as_dict())
        """The example, with ordinary numbers for those that are 0 or infinite."""
        self._drawn: list[Parameters] = []
        self._is_spent = False

    def at(self, position: int) -> Parameters | None:
        while len(self._drawn) <= position and not self._is_spent:
            found = next(self._candidates(len(self._drawn)), None)
            self._is_spent = found is None
            self._drawn += [found] if found else []
        return self._drawn[position] if position < len(self._drawn) else None

    def remote(self, count: int) -> Iterator[Parameters]:
        """Yield instances in which every value may be far from the example's."""
        for k in range(count):
            generator = np.random.default_rng([self.seed, k])
            values = {name: self._value(name, _FARTHEST, generator) for name in self.centre}
            yield from self._moved_in(values, generator)

    def nearest(self, others: Iterable[Parameters]) -> Iterator[Parameters]:
        """Yield each instance with as few changes as make it meet the hypotheses."""
        for k, params in enumerate(others):
            yield from self._moved_in(params.as_dict(), np.random.default_rng([self.seed, k]))

    def _moved_in(self, values: _Point, generator: np.random.Generator) -> Iterator[Parameters]:
        if found := self.changed(self.formulation.example, self._mended(values, generator)):
            yield found

    def admits(self, params: Parameters) -> bool:
        values = params.as_dict().items()
        return all(self._is_within(name, x) for name, x in values) and self.hypotheses(params)

    def changed(self, params: Parameters, changes: Mapping[str, float]) -> Parameters | None:
        """Return the changed instance, if the theorem speaks of it."""
        return next(filter(self.admits, changed(params, changes)), None)

    def scaled(self, params: Parameters, factors: Mapping[str, float]) -> Parameters | None:
        values = params.as_dict()
        new = {name: self._round(name, values[name] * x, 3) for name, x in factors.items()}
        return self.changed(params, new)

    def is_whole(self, name: str) -> bool:
        return self._fields[name].integer

    def _is_within(self, name: str, value: float) -> bool:
        low, high = self._ranges[name]
        return math.isfinite(value) and low <= value <= high and (value > 0 or low < 0)

    def _centre(self, example: _Point) -> _Point:
        largest = max((abs(x) for x in example.values() if math.isfinite(x)), default=1.0)
        usual = {0.0: 0.1, math.inf: to_digits(10 * max(largest, 1.0), 1)}
        found = {}
        for name, value in example.items():
            if not self._is_within(name, value):
                least = 1.0 if self.is_whole(name) else 0.0
                value = min(max(usual[value], least), self._ranges[name][1])
            found[name] = value
        return found

    def _candidates(self, position: int) -> Iterator[Parameters]:
        for attempt in range(_ATTEMPTS if position else _FIRST_ATTEMPTS):
            generator = np.random.default_rng([self.seed, position, attempt])
            if not position and attempt < 3:
                values = dict(self.centre)
            elif self._drawn and attempt >= _ATTEMPTS // 3:
                values = self._beside(generator)
            else:
                values = self._draw(generator, position + attempt // 8, attempt > _ATTEMPTS)
            # Mending takes long, and what it has not met in many attempts it will not meet.
            values = self._mended(values, generator) if attempt < _ATTEMPTS else values
            found = self.changed(self.formulation.example, values)
            if found is not None and found not in self._drawn:
                yield found
        # Code shows no edges, so each parameter is tried in short steps.
        for factor in _SCAN if self.hypotheses.tests and not position else ():
            for name, value in self.centre.items():
                values = self.centre | {name: self._round(name, value * factor, 3)}
                yield from self._moved_in(values, generator)

    def _draw(self, generator: np.random.Generator, turn: int, is_desperate: bool) -> _Point:
        names = list(self.centre)
        spreads = np.full(len(names), _NEAR)
        if turn % KINDS_OF_DRAW == 2:
            spreads[:] = _FAR
        elif turn % KINDS_OF_DRAW == 0 or is_desperate:
            spreads[generator.integers(len(names), size=2)] = _FARTHEST ** (1 + 3 * is_desperate)
        values = {n: self._value(n, x, generator) for n, x in zip(names, spreads, strict=True)}
        if turn % KINDS_OF_DRAW == 3:
            # Near 1, effects that the example's sizes hide, such as that of θ·T, are all alike.
            values = {n: self._value(n, _UNIT, generator, 1.0) for n in names}
        if turn % KINDS_OF_DRAW == 1 and (sampler := self.formulation.sampler):
            with suppress(InputError):
                own = self.formulation.parameters(**sampler(generator)).as_dict()
                values |= {n: x for n, x in own.items() if n in values and self._is_within(n, x)}
        return values

    def _value(
        self, name: str, spread: float, generator: np.random.Generator, centre: float = 0.0
    ) -> float:
        (low, high), centre = self._ranges[name], centre or self.centre[name] or 1.0
        factor = spread ** generator.uniform(-1, 1)
        value = centre * factor * (-1 if low < 0 and generator.random() < 0.25 else 1)
        if math.isfinite(high - low) and (not low <= value <= high or generator.random() < 0.25):
            value = generator.uniform(low, high)
        elif not low <= value <= high:
            end, side = (low, 1) if value < low else (high, -1)
            value = end + side * (abs(centre - end) or abs(centre)) * min(factor, 1 / factor)
        value = min(max(self._round(name, value, 3), low), high)
        return value if self._is_within(name, value) else self.centre[name]

    def _beside(self, generator: np.random.Generator) -> _Point:
        """Where few draws meet the hypotheses, walk on from one that has."""
        values = self._drawn[generator.integers(len(self._drawn))].as_dict()
        spread = _NEAR ** (10 ** generator.uniform(-1.5, 0.3))
        for name in generator.choice(list(values), 1 + generator.integers(len(values))).tolist():
            values[name] = self._round(name, values[name] * spread ** generator.uniform(-1, 1), 4)
        return values

    def _round(self, name: str, value: float, digits: int) -> float:
        return float(round(value)) if self.is_whole(name) else to_digits(value, digits)

    def _mended(self, values: _Point, generator: np.random.Generator) -> _Point:
        """Move one value at a time across the edge of a relation that fails."""
        relations = self.hypotheses.written_out
        for _ in range(_MENDS):
            unmet = zip(relations, self.hypotheses.unmet(values), strict=True)
            names = sorted({x.name for each, fails in unmet if fails for x in each.free_symbols})
            if not names:
                break
            name = names[generator.integers(len(names))]
            if tried := self._across_edges(name, values, generator):
                faults = sum(self.hypotheses.unmet({**values, name: np.array(tried)}))
                values[name] = tried[int(np.argmin(faults))]
        return values

    def _across_edges(
        self, name: str, values: _Point, generator: np.random.Generator
    ) -> list[float]:
        """Return values on both sides of each edge, the roundest and farthest first, and on it."""
        low, high = self._ranges[name]
        ends = [end for end in (low, high) if math.isfinite(end)]
        grid = np.unique(np.r_[-_LADDER, _LADDER, ends, values[name]])
        grid = grid[(low <= grid) & (grid <= high)]
        edges: list[float] = []
        for relation in sympy.ordered(sympy.Tuple(*self.hypotheses.written_out).atoms(sympy.Rel)):
            if name not in map(str, relation.free_symbols):
                continue

            def along(x: float, relation: sympy.Rel = relation) -> float:
                return gap(relation, {**values, name: x})

            signs = np.sign(gap(relation, {**values, name: grid}))
            edges += grid[signs == 0][:2].tolist()
            for k in np.flatnonzero(signs[:-1] * signs[1:] < 0)[:4]:
                with suppress(ValueError):  # It may have no value in between.
                    edges.append(brentq(along, grid[k], grid[k + 1], xtol=1e-300, disp=False))
        edges = generator.permutation(edges).tolist()
        tried = [
            self._round(name, edge + (abs(edge) or 1.0) * (x**side - 1), 3 + k)
            for k, x in enumerate(1 + _MARGINS * generator.uniform(0.02, 1))
            for edge in edges
            for side in generator.permutation([1.0, -1.0]).tolist()
        ]
        tried += [self._round(name, edge, 14) for edge in edges]
        return [x for x in tried if self._is_within(name, x)]
