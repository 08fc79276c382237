"""Defuzzified values: as integrals over the α-cuts, or by the vertex rule."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import product

import sympy
from sympy import Expr, S, Symbol

from ..core.errors import InputError
from ..operators import Over
from ..uncertainty import Defuzzified, Spread, Use
from .expectation import RISING, UNIFORM, Mean
from .kinks import apart, first_kink, line, on_side, series, terms
from .variants import RangeProver, Variants

Ends = tuple[Expr, Expr]
_MOST_POINTS, _DEEPEST = 32, 5
_RISING = (sympy.exp, sympy.log, sympy.sinh, sympy.tanh, sympy.Min, sympy.Max)


class Defuzzification:
    """Call it on a `Defuzzified`, whose fuzzy symbols have these `spreads`."""

    def __init__(
        self, variants: Variants, prover: RangeProver, spreads: Mapping[Symbol, Spread]
    ) -> None:
        self._variants, self._prover, self._spreads = variants, prover, spreads

    def __call__(self, summary: Defuzzified) -> Expr:
        body = summary.args[0]
        crisp = {
            x: own.args[0]
            for x in self._held(body)
            if len(set((own := self._spreads[x]).args)) == 1
        }
        parts = list(terms(self._variants.at(body, crisp), lambda part: bool(self._held(part))))
        found = _without_uses(sympy.Add(*(weight for weight, rest in parts if rest == 1)))
        if not (fuzzy := [weight * rest for weight, rest in parts if rest != 1]):
            return found
        if summary.by_vertices:
            (a, d), (b, c) = (self._by_operations(sympy.Add(*fuzzy), S(k)) for k in (0, 1))
            return found + _of_trapezoid(summary.method, a, b, c, d)
        alpha = self._variants.binder("alpha", 0, 1)
        shape = RISING if summary.method == "graded_mean" else UNIFORM
        mean = Mean(self._variants, self._prover, shape, alpha, "alpha")
        groups = [sympy.Add(*group) for group in apart(fuzzy, self._held)]
        if summary.method != "centroid":
            return found + sympy.Add(*(self._of_group(group, alpha, mean) for group in groups))
        ranges = [self._range(group, alpha) for group in groups]
        low, high = (sympy.Add(*ends) for ends in zip(*ranges, strict=True))
        return found + self._centroid(low, high, alpha, mean)

    def _of_group(self, body: Expr, alpha: Symbol, mean: Mean) -> Expr:
        """Far out, an integral across a kink is ∞ − ∞. A bound by the vertex rule is not."""
        found, source = mean(middle := self._middle(body, alpha)), self._variants.source
        has_kinks = any(x.has(sympy.Min, sympy.Max) for x in found.atoms(Over))
        if not has_kinks or all(x.high.is_finite for x in source.decisions):
            return found
        with suppress(InputError):
            end = self._by_operations(body, S.Zero)[source.sign < 0]
            if not end.has(sympy.Min, sympy.Max):
                return end + source.sign * mean(
                    sympy.Max(source.sign * (middle - end), 0, evaluate=False)
                )
        return found

    def _centroid(self, low: Expr, high: Expr, alpha: Symbol, mean: Mean) -> Expr:
        width, middle, variants = high - low, (low + high) / 2, self._variants
        if width.free_symbols.isdisjoint(variants.quantities):
            return mean(width * middle) / area if (area := mean(width)) != 0 else mean(low)
        # Far out it is ∞/∞. Counted from the better end of its support, its sign is plain.
        sign = variants.source.sign
        end = variants.at(low if sign > 0 else high, {alpha: S.Zero})
        width, way = (sympy.Max(x, 0, evaluate=False) for x in (width, sign * (middle - end)))
        return end + sign * mean(width * way) / mean(width)

    def _held(self, expr: Expr) -> set[Symbol]:
        return {x for x in self._variants.held(expr) if x in self._spreads}

    def _cut(self, x: Symbol, alpha: Expr) -> Ends:
        points = self._spreads[x].args
        return (
            points[0] + alpha * (points[1] - points[0]),
            points[-1] - alpha * (points[-1] - points[-2]),
        )

    def _middle(self, body: Expr, alpha: Expr) -> Expr:
        """If the extremes are at one number's two ends, which is which does not matter."""
        [x, *others] = self._held(body)
        if not others and self._prover.trend(body, x):
            return (
                sympy.Add(*(self._variants.at(body, {x: end}) for end in self._cut(x, alpha))) / 2
            )
        return sympy.Add(*self._range(body, alpha)) / 2

    def _range(self, body: Expr, alpha: Expr) -> Ends:
        """The least and the greatest value on the α-cut."""
        least, most, open_ = dict[Symbol, Expr](), dict[Symbol, Expr](), dict[Symbol, list[Expr]]()
        for x in sorted(self._held(body), key=str):
            low, high = self._cut(x, alpha)
            trend = self._prover.trend(body, x)
            turns = [] if trend else self._turns(body, x, 0)
            if turns is None and not (trend := self._prover.trend(body, x, searches=True)):
                raise self._refusal(f"is not proved to rise or to fall with {x}")
            if trend in ("rises", "falls"):
                least[x], most[x] = (low, high) if trend == "rises" else (high, low)
            else:
                inside = (sympy.Max(low, sympy.Min(turn, high)) for turn in turns or ())
                open_[x] = list(dict.fromkeys([low, high, *inside]))
        return self._extreme(sympy.Min, body, least, open_), self._extreme(
            sympy.Max, body, most, open_
        )

    def _extreme(
        self,
        kind: type[Expr],
        body: Expr,
        fixed: dict[Symbol, Expr],
        open_: dict[Symbol, list[Expr]],
    ) -> Expr:
        at, points = self._variants.at, list(product(*open_.values()))
        if len(points) > _MOST_POINTS:
            raise self._refusal(f"may have its extremes at {len(points)} points")
        if len(points) == 2 and self._prover.trend(body, x := next(iter(open_))) == "linear":
            # The slope is read on the whole support, as it would be 0/0 on the core.
            (first, last), (low, high) = self._spreads[x].ends, open_[x]
            rise = at(body, {**fixed, x: last}) - at(body, {**fixed, x: first})
            return at(body, {**fixed, x: low}) + (high - low) / (last - first) * kind(rise, 0)
        for x, places in open_.items() if len(open_) == 1 else ():
            for form in (self._of_parabola, self._of_wedge):
                if (own := form(kind, at(body, fixed), x, places)) is not None:
                    return own
        return kind(*(at(body, fixed | dict(zip(open_, point, strict=True))) for point in points))

    def _of_parabola(
        self, kind: type[Expr], body: Expr, x: Symbol, places: list[Expr]
    ) -> Expr | None:
        """The extreme is at the turn, or at the end that the slope midway points to."""
        own = series(body, x, self._variants) or {}
        if len(places) != 3 or own.keys() | {(0, 0), (1, 0)} != {(0, 0), (1, 0), (2, 0)}:
            return None
        bend, (low, high, turn) = own[2, S.Zero], places
        if not (side := self._sign((bend, bend))):
            return None
        if (side > 0) == (kind is sympy.Min):
            return body.xreplace({x: turn})
        slope = own.get((1, S.Zero), S.Zero) + bend * (low + high)
        return body.xreplace({x: low}) + (high - low) * kind(slope, 0)

    def _of_wedge(self, kind: type[Expr], body: Expr, x: Symbol, places: list[Expr]) -> Expr | None:
        """Two lines that meet in a V, either way up, need fewer cases than their points would."""
        variants, (low, high, *_) = self._variants, places
        if not (kink := first_kink(body, x, variants)) or not (
            way := self._sign((kink.slope,) * 2)
        ):
            return None
        left, right = (line(on_side(body, kink, k, x, variants), x, variants) for k in (-way, way))
        if not left or not right:
            return None
        if not (side := self._sign((right[1],) * 2)) or self._sign((-left[1],) * 2) != side:
            return None
        outer, tip = sympy.Max if side > 0 else sympy.Min, left[0] + left[1] * kink.root
        if kind is outer:
            return outer(left[0] + left[1] * low, right[0] + right[1] * high)
        return outer(left[0] + left[1] * high, right[0] + right[1] * low, sympy.expand_mul(tip))

    def _turns(self, body: Expr, x: Symbol, depth: int) -> list[Expr] | None:
        """Return the values of x between which it is monotone, whatever the other numbers are."""
        variants = self._variants
        if self._prover.trend(body, x):
            return []
        jumps = body.atoms(sympy.Rel, sympy.Heaviside, sympy.floor, sympy.ceiling)
        if depth > _DEEPEST or any(x in variants.held(jump) for jump in jumps):
            return None
        if kink := first_kink(body, x, variants):
            sides = [
                self._turns(on_side(body, kink, k, x, variants), x, depth + 1) for k in (1, -1)
            ]
            own: Ends | None = kink.offset, kink.slope
        else:
            is_plain = not any(part.is_Symbol and part != x for part in variants.parts(body, x))
            sides, own = [], line(body.diff(x), x, variants) if is_plain else None
        if own is None or None in sides or self._held(root := sympy.cancel(-own[0] / own[1])):
            return None
        if any(low <= 0 <= high for low, high in [self._prover.range(sympy.denom(root))]):
            return None
        return [root, *(turn for side in sides for turn in side or ())]

    def _refusal(self, cause: str) -> InputError:
        return InputError(
            f"in {self._variants.source.id}, a defuzzified expression {cause}, so its range on an "
            "α-cut is not known: give the decisions closer limits, or take principle='vertices'"
        )

    def _by_operations(self, expr: Expr, alpha: Expr) -> Ends:
        """Interval arithmetic, which is the vertex rule at α = 0 and at α = 1."""
        if not self._held(expr):
            return _without_uses(expr), _without_uses(expr)
        if expr.is_Symbol or isinstance(expr, Use):
            inner = _without_uses(expr)
            return self._cut(inner, alpha) if inner in self._spreads else self._range(inner, alpha)
        parts = [self._by_operations(arg, alpha) for arg in expr.args]
        lows, highs = zip(*parts, strict=True)
        if expr.is_Add or isinstance(expr, _RISING):
            return expr.func(*lows), expr.func(*highs)
        if expr.is_Mul:
            found = parts[0]
            for part in parts[1:]:
                found = self._product(found, part)
            return found
        if expr.is_Pow and self._held(expr.exp):
            low, high = self._product((sympy.log(lows[0]), sympy.log(highs[0])), parts[1])
            return sympy.exp(low), sympy.exp(high)
        if not (expr.is_Pow or isinstance(expr, sympy.Abs | sympy.cosh)):
            raise InputError(f"the vertex rule has no form for {type(expr).__name__}")
        low, high = parts[0]
        if expr.is_Pow and not expr.exp.is_nonnegative and not self._sign(parts[0]):
            raise InputError(f"the vertex rule cannot divide by {expr.base}, which may be 0")
        values = [expr.func(end, *lows[1:]) for end in (low, high)]
        if expr.is_Pow and self._sign(parts[0]) > 0 and (side := self._sign((lows[1], lows[1]))):
            return values[::side][0], values[::side][1]
        if not self._sign(parts[0]):
            values.append(expr.func(sympy.Max(low, sympy.Min(high, 0)), *lows[1:]))
        return sympy.Min(*values), sympy.Max(*values)

    def _sign(self, ends: Ends) -> int:
        if self._prover.range(ends[0])[0] >= 0:
            return 1
        return -1 if self._prover.range(ends[1])[1] <= 0 else 0

    def _product(self, a: Ends, b: Ends) -> Ends:
        (a, sign), (b, other) = sorted(((x, self._sign(x)) for x in (a, b)), key=lambda x: not x[1])
        if sign < 0:
            return self._product((-a[1], -a[0]), (-b[1], -b[0]))
        if sign and other:
            return (a[0] * b[0], a[1] * b[1]) if other > 0 else (a[1] * b[0], a[0] * b[1])
        if sign:
            return sympy.Min(a[0] * b[0], a[1] * b[0]), sympy.Max(a[0] * b[1], a[1] * b[1])
        corners = [x * y for x in a for y in b]
        return sympy.Min(*corners), sympy.Max(*corners)


def _without_uses(expr: Expr) -> Expr:
    return expr.replace(Use, lambda inner, _: inner)


def _of_trapezoid(method: str, a: Expr, b: Expr, c: Expr, d: Expr) -> Expr:
    if method == "signed_distance":
        return (a + b + c + d) / 4
    if method == "graded_mean":
        return (a + 2 * b + 2 * c + d) / 6
    if b == c:
        return (a + b + d) / 3
    # Written from the core, so that what all four points share cancels before it is multiplied.
    left, core, right = b - a, c - b, d - c
    return b + (3 * core * (core + right) + right**2 - left**2) / (3 * (left + 2 * core + right))
