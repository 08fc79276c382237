"""Points that certainly meet a setting's hypotheses, with integrals enclosed in intervals."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import chain, combinations, islice

import numpy as np
import sympy
from sympy import Expr, Symbol

from perishopt.formulations.maths.numbers import Floats
from perishopt.solvers.arithmetic import batches

from .calculus import put, solved
from .deduction import Subregion
from .premises import Fact, is_algebraic
from .quotients import factored
from .samples import signs_at, values_at
from .terms import Int, height

_DRAWS, _MOST_WAYS, _MOST_CHECKED = 500, 3, 4
_CELLS = {0: (1,), 1: (256, 16_384), 2: (32, 512), 3: (16, 64)}
"""Into how many an integral is cut, in turn, by how deeply integrals nest."""
_UNDERFLOW, _WIDER = 1e-300, 3
_FEW, _SEARCHED, _HALVINGS = 20, (1e-3, 1e3), 22
_WIDTHS = sympy.Rational(1, 200), sympy.Rational(1, 25)


def witness(setting: Subregion, broken: Fact | None = None) -> dict[Symbol, Expr] | None:
    """Return such a point, at which `broken` fails. What an equation defines is a `Float`."""
    region = setting.region
    facts = [*region.facts, *([broken.denied] if broken else [])]
    ways = islice(_solutions(setting.zeros, [*region.points]), _MOST_WAYS)
    for values, rates in ways if broken else chain(ways, _coinciding(setting)):
        points = {x: _rounded(x, column[:_DRAWS]) for x, column in region.points.items()}
        points |= {x: values_at(y, points) + 0 * points[x] for x, y in values.items()}
        nonzero = [*rates, *(sympy.Add(*(x**2 for x in own)) for own in setting.unequal)]
        for fact in (*facts, *(Fact(x**2, True) for x in nonzero)):
            kept = signs_at(fact.value, points) > 0
            if not fact.strict and not height(fact.value):
                kept = kept | (values_at(fact.value, points) == 0)
            points = {x: column[kept] for x, column in points.items()}
        with np.errstate(all="ignore"):
            distance = sum(np.log(abs(column) + 0.01) ** 2 for column in points.values())
        order = np.argsort(distance)
        # The plainest points first, and then others, where the margin may be wider.
        for k in dict.fromkeys([*order[:_MOST_CHECKED], *order[:: len(order) // 4 + 1]]):
            exact = {x: sympy.Rational(f"{points[x][k]:.2g}") for x in points if x not in values}
            own = (fact._replace(value=factored(put(fact.value, values))) for fact in facts)
            is_solved = all(_sign(put(x, values), exact) for x in nonzero)
            if is_solved and all(_is_met(fact, exact) for fact in own):
                return {x: exact.get(x, sympy.Float(points[x][k])) for x in points}
    return _bracketed(setting, facts)


def _bracketed(setting: Subregion, facts: Sequence[Fact]) -> dict[Symbol, Expr] | None:
    """Equations that are linear in nothing have roots if each changes sign in its own symbol."""
    zeros, points = setting.zeros, setting.region.points
    held = Counter(x for zero in zeros for x in zero.free_symbols)
    own = [
        [x for x in points if held[x] == 1 and zero.has(x) and not x.is_integer] for zero in zeros
    ]
    if not zeros or not all(own) or any(solved(z, x) for z in zeros for x in z.free_symbols):
        return None
    roots = {xs[-1]: zero for xs, zero in zip(own, zeros, strict=True)}
    points = {x: _rounded(x, column[:_FEW]) for x, column in points.items()}
    for x, zero in roots.items():
        low, high = (np.full_like(points[x], end) for end in _SEARCHED)
        first = np.sign(values_at(zero, points | {x: low}))
        for _ in range(_HALVINGS):
            points[x] = np.sqrt(low * high)
            is_before = np.sign(values_at(zero, points)) == first
            low, high = np.where(is_before, points[x], low), np.where(is_before, high, points[x])
    facts = [*facts, *(Fact(sympy.Add(*(x**2 for x in xs)), True) for xs in setting.unequal)]
    is_likely = [(signs_at(fact.value, points) > 0) for fact in facts]
    for k in np.flatnonzero(np.all([np.ones(len(first)), *is_likely], axis=0))[:_MOST_CHECKED]:
        exact = {x: sympy.Rational(f"{points[x][k]:.{4 if x in roots else 2}g}") for x in points}
        for width in _WIDTHS:
            ends = {x: (exact[x] * (1 - width), exact[x] * (1 + width)) for x in roots}
            signs = ({_sign(z, exact | {x: end}) for end in ends[x]} for x, z in roots.items())
            if all(own == {-1, 1} for own in signs):
                box = {x: _number(y) for x, y in exact.items()}
                box |= {x: np.minimum(*map(_number, pair)) for x, pair in ends.items()}
                if all(_enclosed_sign(fact.value, box) == 1 for fact in facts):
                    return exact | {x: sympy.Float(exact[x]) for x in roots}
    return None


def _is_met(fact: Fact, point: Mapping[Symbol, Expr]) -> bool:
    return _sign(fact.value, point) in ((1,) if fact.strict else (0, 1))


def _solutions(
    zeros: Sequence[Expr], symbols: Sequence[Symbol]
) -> Iterator[tuple[dict[Symbol, Expr], list[Expr]]]:
    """Each equation solved for a symbol, with the slopes that this divides by."""
    if not zeros:
        yield {}, []
        return
    lines = [(x, line) for x in symbols if not x.is_integer and (line := solved(zeros[0], x))]
    for x, (rate, root) in sorted(lines, key=lambda each: sympy.count_ops(each[1][0])):
        rest = [factored(put(each, {x: root})) for each in zeros[1:]]
        for values, rates in _solutions([each for each in rest if each != 0], symbols):
            yield {x: factored(put(root, values)), **values}, [rate, *rates]


def _coinciding(setting: Subregion) -> Iterator[tuple[dict[Symbol, Expr], list[Expr]]]:
    """Two roots of one function may have to be the same."""
    for first, second in combinations(setting.zeros, 2):
        if len(own := first.free_symbols ^ second.free_symbols) == 2:
            x, y = sympy.ordered(own)
            zeros = [] if x.is_integer else [x - y, *setting.zeros]
            symbols = [z for z in setting.region.points if z != y]
            yield from islice(_solutions(zeros, symbols), bool(zeros))


def _rounded(x: Symbol, column: Floats) -> Floats:
    """Its values and more distant ones, to two digits."""
    wider = np.append(column, np.sign(column) * abs(column) ** _WIDER)
    return np.array([float(f"{y:.2g}") for y in (np.round(wider) if x.is_integer else wider)])


def _sign(value: Expr, point: Mapping[Symbol, Expr]) -> int | None:
    """That of a formula that has a value at the point, or None if it is in doubt."""
    if is_algebraic(value) and (exact := value.xreplace(point)).is_Rational:
        return int(sympy.sign(exact))
    return _enclosed_sign(value, {x: _number(y) for x, y in point.items()})


def _enclosed_sign(value: Expr, box: Mapping[Symbol, Floats]) -> int | None:
    for cells in _CELLS.get(height(value), ()):
        with np.errstate(all="ignore"):
            low, negated = _Enclosures(box, cells)(value)
        if low.item() > 0 or negated.item() > 0:
            return 1 if low.item() > 0 else -1
    return None


def _number(value: Expr) -> Floats:
    return batches.down(float(value) * batches.SIGNS)


def _times(a: Floats, b: Floats) -> Floats:
    return batches.times(a, b) - _UNDERFLOW


def _function(name: str, x: Floats) -> Floats:
    ends, error = batches.function(name, x.copy())
    return batches.down(ends, error + batches.ROUNDING) - _UNDERFLOW


class _Enclosures:
    """An integral lies within its length times the mean of its integrand's ranges over cells."""

    def __init__(self, symbols: Mapping[Symbol, Floats], cells: int) -> None:
        self._known, self._cells = dict(symbols), cells

    def __call__(self, expr: Expr) -> Floats:
        if expr not in self._known:
            self._known[expr] = self._enclosed(expr)
        return self._known[expr]

    def _enclosed(self, expr: Expr) -> Floats:
        if expr.is_Atom:
            return _number(expr)
        if isinstance(expr, Int):
            return self._integral(expr)
        parts = [*map(self, expr.args)]
        if expr.is_Add or expr.is_Mul:
            return batches.down(reduce(batches.plus if expr.is_Add else _times, parts))
        if not expr.is_Pow:
            return _function(type(expr).__name__, parts[0])
        if not expr.exp.is_Integer:
            return _function("exp", _times(parts[1], _function("log", parts[0])))
        power = reduce(_times, [parts[0]] * abs(int(expr.exp)))
        return power if expr.exp > 0 else batches.down(batches.reciprocal(power)[0]) - _UNDERFLOW

    def _integral(self, expr: Int) -> Floats:
        body, x, low, high = expr.args
        size, cells = max(self(y).shape[2] for y in expr.free_symbols | {low}), self._cells

        def spread(ends: Floats) -> Floats:
            return ends if ends.shape[2] == 1 else np.repeat(ends, cells, axis=2)

        edges = np.arange(cells + 1) / cells
        shares = np.tile(np.stack([edges[:-1], -edges[1:]])[:, None], size)
        length = self(high - low)
        inner = {y: spread(self(y)) for y in body.free_symbols - {x}}
        inner[x] = batches.down(batches.plus(spread(self(low)), _times(spread(length), shares)))
        values = np.broadcast_to(_Enclosures(inner, cells)(body), shares.shape)
        by_cell = np.moveaxis(values.reshape(2, 1, size, cells), 3, 0)
        return _times(length, batches.down(batches.sum_down(by_cell) / cells) - _UNDERFLOW)
