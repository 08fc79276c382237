"""Expectations as closed forms, and else as integrals of what is smooth."""

from collections.abc import Iterator, Mapping
from functools import cache
from itertools import pairwise

import sympy
from sympy import Expr, S, Symbol

from ..operators import Over
from ..uncertainty import Beta, Discrete, Exponential, Normal, Spread, Triangular, Uniform
from .existence import Existence
from .kinks import Kink, apart, first_kink, levelled, line, on_side, series, terms
from .shapes import BetaShape, ExponentialShape, NormalShape, Shape
from .variants import RangeProver, Variants

UNIFORM, RISING = BetaShape(S.One, S.One), BetaShape(S(2), S.One)
_NORMAL, _EXPONENTIAL = NormalShape(), ExponentialShape()
_DEEPEST = 6
"""Beyond so many nested cuts the kinks stay in the integrand, where they are enclosed too."""


class Expectation:
    """Call it on an expression, for its mean over the random symbols that have `spreads`."""

    def __init__(
        self, variants: Variants, prover: RangeProver, spreads: Mapping[Symbol, Spread]
    ) -> None:
        self._variants, self._prover, self._spreads = variants, prover, spreads
        self._of_factors = cache(self._mean_of)

    def __call__(self, body: Expr) -> Expr:
        found = []
        for weight, rest in terms(body, lambda part: bool(self._held(part))):
            groups = apart(sympy.Mul.make_args(rest), self._held)
            found.append(sympy.Mul(weight, *(self._of_factors(sympy.Mul(*x)) for x in groups)))
        return sympy.Add(*found)

    def _held(self, expr: Expr) -> set[Symbol]:
        return {x for x in self._variants.held(expr) if x in self._spreads}

    def _mean_of(self, body: Expr) -> Expr:
        """Take one symbol at a time. Those with closed forms go first."""
        order = Discrete, Normal, Exponential, Uniform | Triangular, Beta

        def rank(x: Symbol) -> tuple[int, str]:
            return next(k for k, y in enumerate(order) if isinstance(self._spreads[x], y)), x.name

        if not (held := sorted(self._held(body), key=rank)):
            return body
        x, at = held[0], self._variants.at
        if isinstance(spread := self._spreads[x], Discrete):
            return self(sympy.Add(*(p * at(body, {x: value}) for value, p in spread.outcomes)))
        if isinstance(spread, Normal):
            body, spread = self._pooled(body, held)
        if spread.ends[0] == spread.ends[1]:
            return self(at(body, {x: spread.ends[0]}))
        found = S.Zero
        for weight, shape, origin, scale in _standard(spread):
            z = self._variants.binder(x.name, shape.stops[0], shape.stops[-1])
            mean = Mean(self._variants, self._prover, shape, z, x.name)
            found += weight * mean(at(body, {x: origin + scale * z}))
        return self(found)

    def _pooled(self, body: Expr, held: list[Symbol]) -> tuple[Expr, Spread]:
        """Normals that enter only through one linear form are one normal."""
        normals = {x: own for x in held if isinstance(own := self._spreads[x], Normal)}
        (first, spread), *others = normals.items()
        sums = {part for part in self._variants.parts(body, first) if part.is_Add}
        for part in sympy.ordered(sums) if others else ():
            lines = {x: ab for x in normals if (ab := line(part, x, self._variants))}
            weights = {x: own[1] for x, own in lines.items() if not self._held(own[1])}
            if len(weights) < len(normals) or not weights[first].is_Number:
                continue
            weights = {x: weight / weights[first] for x, weight in weights.items()}
            moved = body.xreplace({first: first - sum(weights[x] * x for x, _ in others)})
            moved = moved.replace(lambda each: each.is_Add, sympy.expand_mul)
            if self._held(moved) & normals.keys() == {first} and body.free_symbols.isdisjoint(
                x for x in self._variants.quantities if first in self._variants.held(x)
            ):
                mean = sum(weights[x] * own.args[0] for x, own in normals.items())
                variance = sum((weights[x] * own.args[1]) ** 2 for x, own in normals.items())
                return moved, Normal(mean, sympy.sqrt(variance))
        return body, spread


def _standard(spread: Spread) -> Iterator[tuple[Expr, Shape, Expr, Expr]]:
    """Yield it as a mixture: each weight and shape, with the origin and the scale of that."""
    low, high = spread.ends
    if isinstance(spread, Normal):
        yield S.One, _NORMAL, spread.args[0], spread.args[1]
    elif isinstance(spread, Exponential):
        yield S.One, _EXPONENTIAL, S.Zero, spread.args[0]
    elif isinstance(spread, Triangular):
        for end, sign in ((low, 1), (high, -1)):
            if (scale := spread.args[1] - end) != 0:
                yield sympy.cancel(sign * scale / (high - low)), RISING, end, scale
    else:
        yield (
            S.One,
            BetaShape(*spread.args[:2]) if isinstance(spread, Beta) else UNIFORM,
            low,
            high - low,
        )


class Mean:
    """Call it on an expression, for its mean over one symbol z of a standard shape."""

    def __init__(
        self, variants: Variants, prover: RangeProver, shape: Shape, z: Symbol, name: str
    ) -> None:
        self._variants, self._prover, self._shape = variants, prover, shape
        self._z, self._name = z, name

    def __call__(self, body: Expr) -> Expr:
        """Each term is cut at its own kinks alone. The others stay one, as poles may cancel."""
        z, variants, found, smooth = self._z, self._variants, S.Zero, S.Zero
        for weight, rest in terms(body, lambda part: z in variants.held(part)):
            if first_kink(rest, z, variants) or series(rest, z, variants) is not None:
                found += weight * self._between(rest, *self._shape.support, 0)
            else:
                smooth += weight * rest
        return found + self._between(smooth, *self._shape.support, 0)

    def _between(self, body: Expr, low: Expr, high: Expr, depth: int) -> Expr:
        if body == 0 or low == high:
            return S.Zero
        if depth < _DEEPEST and (kink := first_kink(body, self._z, self._variants)):
            return self._by_slope(body, kink, low, high, depth + 1)
        ends = [self._tail(body, end) for end in (low, high)]
        if ends[0] is None or ends[1] is None:
            return self._integral(body, low, high)
        if low is S.NegativeInfinity and high is not S.Infinity:
            return self._tail(body.xreplace({self._z: -self._z}), -high)  # The normal is even.
        return ends[0] - ends[1]

    def _by_slope(self, body: Expr, kink: Kink, low: Expr, high: Expr, depth: int) -> Expr:
        """A decision may turn the slope, or level it, as no order does under a random yield."""
        least, most = self._prover.range(kink.slope)
        sides = [side for side, occurs in ((1, most > 0), (-1, least < 0)) if occurs]
        cases = [(self._cut(body, kink, x, low, high, depth), x * kink.slope > 0) for x in sides]
        if least > 0 or most < 0:
            return cases[0][0]
        flat = self._between(levelled(body, kink, self._z), low, high, depth)
        return sympy.Piecewise(*cases, (flat, True))

    def _cut(self, body: Expr, kink: Kink, side: int, low: Expr, high: Expr, depth: int) -> Expr:
        z, variants = self._z, self._variants
        below, above = (on_side(body, kink, sign, z, variants) for sign in (-side, side))
        cut = self._clamped(kink.root, low, high)
        is_plain = all(_is_polynomial(series(x, z, variants)) for x in (below, above))
        if is_plain and above != 0:
            # As a correction to the first case, it keeps its sign and its limit far out.
            return self._between(below, low, high, depth) + self._between(
                above - below, cut, high, depth
            )
        return self._between(below, low, cut, depth) + self._between(above, cut, high, depth)

    def _clamped(self, cut: Expr, low: Expr, high: Expr) -> Expr:
        for end, sign, kind in ((high, -1, sympy.Min), (low, 1, sympy.Max)):
            if not end.is_infinite:
                least, most = self._prover.range(sign * (cut - end))
                if most <= 0:
                    return end
                cut = cut if least >= 0 else kind(cut, end)
        return cut

    def _tail(self, body: Expr, cut: Expr) -> Expr | None:
        """E[body; Z > cut] in closed form, if there is one."""
        shape, z = self._shape, self._z
        if cut == shape.support[1]:
            return S.Zero
        if series(body, z, self._variants) is None:
            return None
        is_whole, found = cut == shape.support[0], S.Zero
        own = series(body if is_whole else body.xreplace({z: cut + z}), z, self._variants)
        if own is None:
            return None
        for (power, rate), weight in own.items():
            if shape is _EXPONENTIAL and not self._prover.range(rate)[1] < 1:
                return None
            part = shape.moment(power, rate) if is_whole else shape.beyond(cut, power, rate)
            if part is None:
                return None
            found += weight * part
        return found

    def _integral(self, body: Expr, low: Expr, high: Expr) -> Expr:
        shape, variants = self._shape, self._variants
        Existence(variants, self._prover, shape, self._z, (low, high)).check(body, self._name)
        if isinstance(shape, BetaShape) and not shape.b.is_Integer:
            # A root must lie at the start of an integral, so the upper half is read from its end.
            half, mirror = S.Half, BetaShape(shape.b, shape.a)
            lower = [self._clamped(end, S.Zero, half) for end in (low, high)]
            upper = [self._clamped(1 - end, S.Zero, half) for end in (high, low)]
            turned = variants.at(body, {self._z: 1 - self._z})
            return self._piece(body, shape, *lower) + self._piece(turned, mirror, *upper)
        variants.is_cut_short |= shape.support[1].is_infinite
        stops = [S(stop) for stop in shape.stops]
        spans = ([self._within(end, *span) for end in (low, high)] for span in pairwise(stops))
        return sympy.Add(*(self._piece(body, shape, *span) for span in spans))

    def _within(self, end: Expr, first: Expr, last: Expr) -> Expr:
        return (last if end > 0 else first) if end.is_infinite else self._clamped(end, first, last)

    def _piece(self, body: Expr, shape: Shape, low: Expr, high: Expr) -> Expr:
        if low == high:
            return S.Zero
        has_root = isinstance(shape, BetaShape) and not shape.a.is_Integer
        if has_root and low.free_symbols and series(body, self._z, self._variants) is not None:
            return self._piece(body, shape, S.Zero, high) - self._piece(body, shape, S.Zero, low)
        ends, scale, power = (low, high), S.One, S.One
        if isinstance(shape, BetaShape) and has_root:
            # Taken out of the integral, or by a change of variable, a pole at 0 is harmless.
            if low == 0:
                ends, scale = (S.Zero, S.One), high
            elif shape.a < 1:
                ends, power = (low**shape.a, high**shape.a), 1 / shape.a
        y = self._variants.binder(self._name, *ends)
        own = self._variants.at(body, {self._z: (z := scale * y**power)})
        if not isinstance(shape, BetaShape):
            return Over(own * shape.density(y), y)
        density = shape.size * power * y ** (power * shape.a - 1) * (1 - z) ** (shape.b - 1)
        return scale**shape.a * Over(own * density, y)


def _is_polynomial(own: Mapping[tuple[int, Expr], Expr] | None) -> bool:
    return own is not None and all(rate == 0 for _, rate in own)
