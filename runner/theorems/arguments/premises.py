"""The values of the symbols that an argument is about, and what Z3 deduces from their limits."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr, Symbol

from perishopt.formulations.calculus.integrals import is_finite
from perishopt.formulations.maths.numbers import Floats

from ..prover import smt
from .calculus import put, solved, without_zero_powers
from .quotients import expanded, rational
from .samples import Points, signs_at, values_at
from .terms import fresh

_DRAWS, _TRIED, _SECONDS = 1500, 48, 1.5


class Fact(NamedTuple):
    """The value is not negative, or is positive if that is `strict`."""

    value: Expr
    strict: bool = False

    @property
    def denied(self) -> "Fact":
        return Fact(-self.value, not self.strict)

    @property
    def relation(self) -> sympy.Rel:
        """With no minus on either side."""
        terms = sympy.Add.make_args(self.value)
        lesser = sympy.Add(*(-x for x in terms if x.could_extract_minus_sign()))
        greater = sympy.Add(*(x for x in terms if not x.could_extract_minus_sign()))
        found = (sympy.Gt if self.strict else sympy.Ge)(greater, lesser, evaluate=False)
        return found.func(*found.args, evaluate=False) if greater.free_symbols else _turned(found)


def _turned(relation: sympy.Rel) -> sympy.Rel:
    kind = sympy.Lt if relation.rel_op == ">" else sympy.Le
    return kind(relation.rhs, relation.lhs, evaluate=False)


class Premises:
    """Where the `facts` hold. Later symbols in `points` are the first to be varied in a proof."""

    def __init__(self, facts: Iterable[Fact], points: Points) -> None:
        self.facts, self.points = tuple(dict.fromkeys(facts)), points
        self._wider = points
        self._narrowed: dict[object, Premises] = {}
        self._implied: dict[tuple[Fact, tuple[Fact, ...] | None], bool] = {}

    @classmethod
    def whole(cls, example: Mapping[Symbol, float], facts: Sequence[Fact]) -> "Premises":
        """Its points are near 1, where nothing overflows, or else near the example."""
        generator = np.random.default_rng(0)

        def drawn(x: Symbol, size: float, spread: float) -> Floats:
            signs = generator.choice([-1, 1], _DRAWS) if example[x] < 0 else 1
            return size * signs * spread ** generator.uniform(-1, 1, _DRAWS)

        near_one = cls((), {x: drawn(x, 1, 3.5) for x in example}).where(*facts)
        sizes = {x: abs(value) if 0 < abs(value) < np.inf else 1 for x, value in example.items()}
        usual = cls((), {x: drawn(x, sizes[x], 6) for x in example}).where(*facts)
        both = {x: np.append(near_one.points[x], usual.points[x])[:_DRAWS] for x in example}
        return cls(facts, both)

    def with_free(self, symbols: Sequence[Symbol], facts: Sequence[Fact]) -> "Premises":
        """With further symbols, each drawn between the limits that the facts give it."""
        generator = np.random.default_rng(1)
        points, size = dict(self.points), self._size if self.points else _DRAWS
        for x in symbols:
            low, high = np.full(size, -np.inf), np.full(size, np.inf)
            for fact in facts:
                if fact.value.free_symbols <= {*points, x} and (line := solved(fact.value, x)):
                    rate, root = (values_at(part, points) for part in line)
                    low = np.where(rate > 0, np.maximum(low, root), low)
                    high = np.where(rate < 0, np.minimum(high, root), high)
            share, step = generator.random(size), 4 ** generator.uniform(-1.5, 1, size)
            with np.errstate(invalid="ignore"):
                ends = [np.isfinite(high - low), np.isfinite(low), np.isfinite(high)]
                drawn = [low + share * (high - low), low + step, high - step]
            points[x] = np.select(ends, drawn, np.log(step))
        return Premises(self.facts, points).where(*facts)

    def where(self, *facts: Fact) -> "Premises":
        facts = tuple(fact for fact in facts if fact not in self.facts)
        if facts and facts not in self._narrowed:
            points = self.points
            for fact in facts:
                signs = signs_at(fact.value, points)
                kept = (signs > 0) | (not fact.strict and fact.value == 0)
                points = {x: values[kept] for x, values in points.items()}
            self._narrowed[facts] = found = Premises(self.facts + facts, points)
            found._wider = self.points if self._size else self._wider
        return self._narrowed[facts] if facts else self

    @cached_property
    def unused(self) -> Symbol:
        return fresh(self.points)

    def between(self, low: Expr, high: Expr, strict: bool, x: Symbol | None = None) -> "Premises":
        """With x, by default the `unused` symbol, between two values."""
        x = x or self.unused
        if (key := (x, low, high, strict)) not in self._narrowed:
            share = np.random.default_rng(len(self.points)).random(self._size)
            start, length = values_at(low, self.points), values_at(high - low, self.points)
            facts = Fact(x - low, strict), Fact(high - x, strict)
            points = {**self.points, x: start + share * length}
            self._narrowed[key] = Premises(self.facts + facts, points)
        return self._narrowed[key]

    def at(self, x: Symbol, value: Expr) -> "Premises":
        """Its part on which x has that value, with the value in the place of x."""
        if (x, value) not in self._narrowed:
            moved = (
                Fact(without_zero_powers(put(fact.value, {x: value})), fact.strict)
                for fact in self.facts
                if x in fact.value.free_symbols
            )
            kept = [fact for fact in self.facts if x not in fact.value.free_symbols]
            valued = (Fact(expanded(y), strict) for y, strict in moved if is_finite(y))
            # A region that is only an edge has lost its points, but its part at the edge has some.
            points = self.points if self._size else self._wider
            self._narrowed[x, value] = Premises(kept if self._size else (), points).where(
                *kept, *valued
            )
        return self._narrowed[x, value]

    @property
    def _size(self) -> int:
        return len(next(iter(self.points.values()), ()))

    @cached_property
    def _few(self) -> Points:
        return {x: values[:_TRIED] for x, values in self.points.items()}

    def seen(self, expr: Expr) -> set[int]:
        """The signs that it has at some points."""
        return {int(sign) for sign in np.unique(signs_at(expr, self._few))} - {0}

    @cached_property
    def is_empty(self) -> bool:
        """True only with a proof."""
        return not self._size and self.implies(Fact(sympy.S.NegativeOne), ())

    def implies(self, goal: Fact, more: tuple[Fact, ...] | None = None) -> bool:
        """Ask Z3. With `more` facts, it also takes those of the region that are no polynomials."""
        if (goal, more) not in self._implied:
            own = [fact for fact in self.facts if more is not None or is_algebraic(fact.value)]
            pending, facts = [*own, *(more or ())], [goal.denied]
            held = set(rational(goal.value).atoms)
            while near := [
                x for x in pending if not held or not held.isdisjoint(rational(x.value).atoms)
            ]:
                facts += near
                pending = [fact for fact in pending if fact not in near]
                held.update(*(rational(fact.value).atoms for fact in near))
            self._implied[goal, more] = _contradict(tuple(facts))
        return self._implied[goal, more]


def is_algebraic(expr: Expr) -> bool:
    return all(atom.is_Symbol for atom in rational(expr).atoms)


@lru_cache(maxsize=20_000)
def _contradict(facts: tuple[Fact, ...]) -> bool:
    """A quotient that has a value has the sign of its numerator times its denominator."""
    names: dict[Expr, str] = {}
    assertions = []
    for value, strict in facts:
        own = rational(value)
        unknowns = [names.setdefault(atom, f"x{len(names)}") for atom in own.atoms] or ["1.0"]
        parts = [own.above, *(factor for factor, power in own.below.items() if power % 2)]
        assertions.append(
            f"(assert ({'>' if strict else '>='} {smt.product(parts, unknowns)} 0.0))"
        )
        assertions += [f"(assert (distinct {smt.product([x], unknowns)} 0.0))" for x in own.below]
    sorts = dict.fromkeys(names.values(), "Real")
    return smt.solution("".join(assertions), sorts, _SECONDS, ordering=0) is False
