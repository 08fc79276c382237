"""The seeded search for points that meet the hypotheses, and for counterexamples among them."""

import time
from collections.abc import Iterator, Mapping
from functools import reduce

import numpy as np
import sympy
from sympy import Basic, Expr, Symbol

from perishopt.formulations.maths.numbers import Floats, Mask

from ..language.sequent import Sequent, assumed
from ..language.terms import (
    Every,
    Opaque,
    Provided,
    Rounded,
    all_of,
    approximately,
    spelled_out,
)
from .enclosures import UndecidedError
from .point import NoValueError, Point

_DRAWS = 4000
_SPREADS = np.array([0.5, 1.0, 2.0, 6.0])
_MOST_CHECKED = 12
_ROUNDING = 1e-9
_FUNCTIONS: dict[str, np.ufunc] = {
    **{"Add": np.add, "Mul": np.multiply, "Pow": np.power, "Min": np.minimum, "Max": np.maximum},
    **{"exp": np.exp, "log": np.log, "sin": np.sin, "cos": np.cos, "Abs": np.abs},
    **{"sign": np.sign, "floor": np.floor, "ceiling": np.ceil, "Mod": np.mod},
}


class FloatPoints:
    """Evaluates at many points at once. A truth is 1, 0, or NaN where it is in doubt."""

    def __init__(self, columns: Mapping[Symbol, Floats]) -> None:
        self._known = dict(columns)

    def __call__(self, part: Basic) -> Floats:
        if part not in self._known:
            with np.errstate(all="ignore"):
                self._known[part] = self._evaluated(part)
        return self._known[part]

    def _evaluated(self, part: Basic) -> Floats:
        if part in (sympy.true, sympy.false):
            return np.array(float(bool(part)))
        if not part.args:
            return np.array(approximately(part))
        if isinstance(part, Opaque):
            return np.array(np.nan)
        if isinstance(part, Every):  # The exact check of a point looks into it.
            return np.array(1.0)
        if isinstance(part, Provided):
            return np.where(self(part.args[0]) == 1, self(part.args[1]), np.nan)
        if isinstance(part, sympy.Piecewise):
            cases = [self(condition) > 0 for _, condition in part.args]
            return np.select(cases, [self(value) for value, _ in part.args], np.nan)
        if isinstance(part, sympy.Rel):
            left, right = map(self, part.args)
            size = sum(np.abs(self(x)) for side in part.args for x in sympy.Add.make_args(side))
            close = (left == right) | (np.abs(left - right) <= _ROUNDING * size)
            side = {"<": left < right, ">": left > right}.get(part.rel_op[0], part.rel_op == "!=")
            truth = np.where(close, part.rel_op in ("<=", ">=", "=="), side)
            # A strict inequality that rounding has closed is no sign of a counterexample.
            unsure = ~np.isfinite(left - right) | (close & (left != right) & ~truth)
            return np.where(unsure, np.nan, truth)
        if isinstance(part, sympy.And | sympy.Or):
            decisive, truths = float(isinstance(part, sympy.Or)), [*map(self, part.args)]
            settled = reduce(np.logical_or, (truth == decisive for truth in truths))
            return np.where(settled, decisive, 1 - decisive + 0 * sum(truths))
        if isinstance(part, sympy.Not):
            return 1 - self(part.args[0])
        if isinstance(part, sympy.logic.boolalg.BooleanFunction):
            return self(spelled_out(part))
        function = _FUNCTIONS[type(part).__name__]
        args = [self(arg) for arg in part.args]
        return function(args[0]) if len(args) == 1 else reduce(function, args)


class Sample:
    """Points drawn on many scales. An equation among the hypotheses defines a symbol, if it can.

    Args:
        rows: values to draw some symbols from, together.

    Attributes:
        count: how many points meet the hypotheses, and give the conclusion a value.
    """

    def __init__(
        self,
        statement: Sequent,
        seed: int,
        deadline: float,
        rows: Mapping[Symbol, Floats] | None = None,
    ) -> None:
        self.statement, self.deadline = statement, deadline
        self._defined = _solved_equations(statement, set(rows or ()))
        self._free = [symbol for symbol in statement.symbols if symbol not in self._defined]
        draw, limits = np.random.default_rng(seed), bounds(statement)
        # Symbols of one scale are needed to meet most hypotheses, and far ones to break a claim.
        spread = np.sort(draw.choice(_SPREADS, _DRAWS, p=[0.3, 0.3, 0.3, 0.1]))
        self._columns = {s: _drawn(s, *limits[s], spread, draw) for s in self._free}
        for symbol in self._columns.keys() & (rows or {}).keys():
            self._columns[symbol][: _DRAWS // 2] = np.resize((rows or {})[symbol], _DRAWS // 2)
        floats = FloatPoints(self._columns)
        floats = FloatPoints(self._columns | {s: floats(x) for s, x in self._defined.items()})
        signs = [floats(x) == 1 for s in statement.symbols for x in assumed(s, s)]
        met = (floats(each) == 1 for each in statement.given)
        self._met = reduce(np.logical_and, [*met, *signs], np.ones(_DRAWS, bool))
        self._truth = floats(all_of(*statement.holds)) + np.zeros(_DRAWS)
        self.count = int(np.sum(self._met & ~np.isnan(self._truth)))

    def witness(self) -> Point | None:
        """Return a point that certainly meets the hypotheses."""
        return next(filter(self.meets_hypotheses, self._points(self._met)), None)

    def counterexample(self) -> Point | None:
        found = next(filter(self.refutes, self._points(self._met & (self._truth == 0))), None)
        return found and self.simplest(found)

    def meets_hypotheses(self, point: Point) -> bool:
        return point.is_admitted and all(map(point.truth, self.statement.given))

    def refutes(self, point: Point) -> bool:
        holds = self.statement.holds
        return self.meets_hypotheses(point) and any(point.truth(x) is False for x in holds)

    def simplest(self, point: Point) -> Point:
        """Round one value at a time, for as long as the point still refutes."""
        for symbol in self._free:
            value = point.values[symbol]
            rounded = (
                sympy.Rational(f"{approximately(value):.{digits}g}")
                for digits in (1, 2, 3, 5, 8, 12, 15)
            )
            for simpler in dict.fromkeys([sympy.S.One, *rounded]):
                if simpler == value or time.monotonic() > self.deadline:
                    break
                if self.refutes(trial := self._completed(point.values | {symbol: simpler})):
                    point = trial
                    break
        return point

    def _points(self, chosen: Mask) -> Iterator[Point]:
        indices = np.flatnonzero(chosen)
        for index in indices[:: max(len(indices) // _MOST_CHECKED, 1)][:_MOST_CHECKED]:
            values = {s: float(self._columns[s][index]) for s in self._free}
            if time.monotonic() < self.deadline + 0.5 and np.isfinite([*values.values()]).all():
                yield self._completed({s: sympy.Rational(repr(x)) for s, x in values.items()})

    def _completed(self, values: Mapping[Symbol, Expr]) -> Point:
        free = {symbol: values[symbol] for symbol in self._free}
        point = Point(free)
        try:
            return Point(free | {s: point.value(x) for s, x in self._defined.items()})
        except (NoValueError, UndecidedError):
            return Point(free | dict.fromkeys(self._defined, sympy.S.One))


def bounds(statement: Sequent) -> dict[Symbol, tuple[Expr, Expr]]:
    """Return the numbers between which each symbol's assumptions and the hypotheses keep it."""
    found = {
        s: (
            (sympy.S.One if s.is_integer and s.is_positive else sympy.S.Zero)
            if s.is_nonnegative
            else -sympy.oo,
            sympy.S.Zero if s.is_nonpositive else sympy.oo,
        )
        for s in statement.symbols
    }
    for each in statement.given:
        if isinstance(each, sympy.Rel) and each.rel_op[0] in "<>":
            small, large = each.lts, each.gts
            if small in found and large.is_comparable:
                found[small] = found[small][0], min(found[small][1], large)
            elif large in found and small.is_comparable:
                found[large] = max(found[large][0], small), found[large][1]
    return found


def _drawn(
    symbol: Symbol, least: Expr, most: Expr, spread: Floats, draw: np.random.Generator
) -> Floats:
    low, high = float(least), float(most)
    steps = 10 ** (spread * draw.uniform(-1, 1, _DRAWS))
    steps = np.where(draw.random(_DRAWS) < 0.12, draw.integers(0, 4, _DRAWS), _to_digits(steps))
    if np.isfinite(high - low):
        inside = np.where(steps < high - low, low + steps, high)
        values = np.where(
            draw.random(_DRAWS) < 0.3, inside, low + (high - low) * draw.random(_DRAWS)
        )
    elif np.isfinite(low) or np.isfinite(high):
        values = low + steps if np.isfinite(low) else high - steps
    else:
        values = steps * draw.choice([-1, 1], _DRAWS)
    if symbol.is_integer:
        values = np.round(values)
    return np.where((values == 0) & bool(symbol.is_nonzero), np.nan, values)


def _to_digits(values: Floats) -> Floats:
    """Round to three digits, so that each prints as a short decimal."""
    shift = 2 - np.floor(np.log10(values))
    whole = np.round(values * 10**shift)
    return np.where(shift > 0, whole / 10 ** np.abs(shift), whole * 10 ** np.abs(shift))


def _is_bare(gap: Expr, symbol: Symbol) -> bool:
    """Whether the symbol stands outside all functions, whose slopes SymPy may not know."""
    return not any(x.has(symbol) for x in gap.atoms(sympy.Function, sympy.Min, sympy.Max))


def _solved_equations(statement: Sequent, kept: set[Symbol]) -> dict[Symbol, Expr]:
    defined: dict[Symbol, Expr] = {}
    for each in statement.given:
        while isinstance(each, Provided):
            each = each.args[1]
        if isinstance(each, sympy.Eq) and not each.has(Opaque):
            gap = (each.lhs - each.rhs).xreplace(defined)
            for symbol in sorted(
                gap.free_symbols, key=lambda s: (s in kept, s not in each.args, s.name)
            ):
                if symbol.is_integer or isinstance(symbol, Rounded) or not _is_bare(gap, symbol):
                    continue
                if (slope := gap.diff(symbol)) != 0 and not slope.has(symbol):
                    own = {symbol: -gap.xreplace({symbol: sympy.S.Zero}) / slope}
                    # A factor of the whole equation solves it only by being zero.
                    is_barred = symbol.is_nonzero and own[symbol] == 0
                    if not (is_barred or own[symbol].has(sympy.nan, sympy.zoo)):
                        defined = {s: x.xreplace(own) for s, x in defined.items()} | own
                        break
    return defined
