"""Expectations and defuzzified values, by quadrature and search on the statement as given."""

from collections.abc import Callable, Hashable, Iterator
from functools import lru_cache, partial, reduce
from itertools import combinations, pairwise, product
from typing import Protocol

import numpy as np
import sympy
from numpy import ndarray
from sympy import Expr, Symbol

from ..core.errors import InputError
from ..operators import Over, Slope
from ..statement import Statement
from ..uncertainty import (
    Beta,
    Defuzzified,
    Discrete,
    Expected,
    Spread,
    Summary,
    Uniform,
    Use,
)
from .calculus import integral, lowest
from .densities import Density, densities
from .expressions import compiled, line
from .holdings import Holdings
from .scope import Scope

_MOST_NESTED, _ROWS_AT_ONCE = 3, 20_000
_PROBES = np.array([0, 1e-6, 0.25, 0.5, 0.75, 1 - 1e-6, 1])
_WEIGHTS = {"signed_distance": (1, 1, 1, 1), "graded_mean": (1, 2, 2, 1)}


class Rows(Protocol):
    instance: Statement
    holdings: Holdings
    rows: int
    fineness: int

    def bound_to(self, symbol: Symbol | None, rows: ndarray, values: ndarray) -> "Rows": ...

    def column(self, expr: Expr) -> ndarray: ...

    def above(self, switch: Hashable, a: ndarray, b: ndarray) -> ndarray: ...


def summary(scope: Rows, expr: Summary) -> ndarray:
    if isinstance(expr, Defuzzified):
        return _by_vertices(scope, expr) if expr.by_vertices else _by_cuts(scope, expr)
    return _mean(scope, expr.args[0], _symbols(scope, expr.args[0], Expected))


def spread_of(instance: Statement, symbol: Symbol) -> Spread | None:
    low = instance.bound[symbol].low
    return low if isinstance(low, Spread) else None


def _symbols(scope: Rows, expr: Expr, kind: type[Summary]) -> list[Symbol]:
    held = scope.holdings.of(expr)
    return sorted((x for x in held if kind.binds(spread_of(scope.instance, x))), key=str)


def _numbers(scope: Rows, symbol: Symbol) -> list[ndarray]:
    return [scope.column(arg)[:, 0] for arg in scope.instance.bound[symbol].low.args]


def _at_outcomes(scope: Rows, body: Expr, x: Symbol) -> Expr | None:
    """A plain formula at a few values has kinks in the decisions, which the search should see."""
    spread = scope.instance.bound[x].low
    if isinstance(spread, Discrete):
        outcomes = tuple(spread.outcomes)
    elif spread.ends[0] == spread.ends[1]:
        outcomes = ((spread.ends[0], sympy.S.One),)
    else:
        return None
    is_hidden = any(x in scope.holdings.of(each) for each in body.free_symbols - {x})
    return None if is_hidden or body.has(Summary) else _summed(body, x, outcomes)


@lru_cache(1024)
def _summed(body: Expr, x: Symbol, outcomes: tuple[tuple[Expr, Expr], ...]) -> Expr:
    return sympy.Add(*(chance * body.xreplace({x: value}) for value, chance in outcomes))


def _mean(scope: Rows, body: Expr, symbols: list[Symbol]) -> ndarray:
    """Only where symbols meet in one factor of one term must their integrals nest."""
    if not (symbols := [x for x in symbols if x in scope.holdings.of(body)]):
        return scope.column(body)
    own = [scope.holdings.of(arg).intersection(symbols) for arg in body.args]
    is_sum = body.is_Add and any(len(each) < len(symbols) for each in own)
    if is_sum or (body.is_Mul and sum(map(len, own)) == len(symbols)):
        parts = (_mean(scope, arg, symbols) for arg in body.args)
        return reduce(np.add if is_sum else np.multiply, parts)
    if (plain := _at_outcomes(scope, body, symbols[0])) is not None:
        return _mean(scope, plain, symbols[1:])
    every = [spread_of(scope.instance, x) for x in symbols]
    if sum(not isinstance(each, Discrete) for each in every) > _MOST_NESTED:
        raise InputError(f"the oracle cannot nest more than {_MOST_NESTED} random quantities")
    x, numbers = symbols[0], _numbers(scope, symbols[0])

    def at(rows: ndarray, values: ndarray) -> ndarray:
        size = _ROWS_AT_ONCE // (40 if symbols[1:] else 1)
        parts = (slice(k, k + size) for k in range(0, len(rows), size))
        return np.vstack(
            [_mean(scope.bound_to(x, rows[k], values[k]), body, symbols[1:]) for k in parts]
        )

    if isinstance(every[0], Discrete):
        pairs = zip(numbers[::2], numbers[1::2], strict=True)
        rows = np.arange(scope.rows)
        return np.sum(
            [np.where(p[:, None] == 0, 0.0, p[:, None] * at(rows, v)) for v, p in pairs], 0
        )
    total, kinks = np.zeros((scope.rows, 1)), list(_kinks(scope, body, x, symbols))
    for density in densities(scope.instance.bound[x].low, numbers):

        def weighted(rows: ndarray, u: ndarray, density: Density = density) -> ndarray:
            values, weights = density.at(rows, u)
            return np.where(weights[:, None] == 0, 0.0, weights[:, None] * at(rows, values))

        ends = [np.full(scope.rows, end) for end in (density.low, density.high)]
        cuts = (np.fmin(np.fmax(density.place(kink), ends[0]), ends[1]) for kink in kinks)
        for span in pairwise(np.sort([*ends, *cuts], 0)):
            total = total + integral(
                weighted, *span, 1e-10 if scope.fineness else 1e-4, density.panels
            )
    return total


def _kinks(scope: Rows, body: Expr, x: Symbol, symbols: list[Symbol]) -> Iterator[ndarray]:
    """Quadrature finds a kink by itself, but not smoothly enough for the replies in a game."""
    for gap in _gaps(body, x):
        if (own := line(gap, x)) and scope.holdings.of_all(own).isdisjoint(symbols):
            root, spread = -scope.column(own[0]) / scope.column(own[1]), scope.instance.bound[x].low
            # Where a jump leaves a range that ends abruptly, the mean has a kink.
            jumps = isinstance(spread, Uniform | Beta) and body.has(sympy.Rel, sympy.Heaviside)
            for end in spread.ends if jumps else ():
                scope.above(
                    (gap, end), np.nan_to_num(root, posinf=1e100, neginf=-1e100), scope.column(end)
                )
            yield root[:, 0]


@lru_cache(1024)
def _gaps(body: Expr, x: Symbol) -> tuple[Expr, ...]:
    if isinstance(body, Summary | Over | Slope) or not body.has(x):
        return ()
    own = [body.args[0]] * isinstance(body, sympy.Abs | sympy.Heaviside) if body.args else []
    if isinstance(body, sympy.Min | sympy.Max | sympy.Rel):
        own = [a - b for a, b in combinations(body.args, 2)]
    every = (*own, *(gap for arg in body.args for gap in _gaps(arg, x)))
    signless = (-gap if gap.could_extract_minus_sign() else gap for gap in every if gap.has(x))
    return tuple(dict.fromkeys(signless))


def _by_cuts(scope: Rows, expr: Defuzzified) -> ndarray:
    def moments(rows: ndarray, alpha: ndarray) -> ndarray:
        size = _ROWS_AT_ONCE // 40
        parts = (slice(k, k + size) for k in range(0, len(rows), size))
        low, high = np.hstack([_range(scope, expr.args[0], rows[k], alpha[k]) for k in parts])
        middle = (low + high) / 2
        weight = (
            high - low if expr.method == "centroid" else alpha ** (expr.method == "graded_mean")
        )
        return np.stack([weight * middle, weight, middle], 1)

    if scope.fineness:
        found = integral(moments, np.zeros(scope.rows), np.ones(scope.rows), 1e-10, 1)
    else:
        nodes, weights = np.polynomial.legendre.leggauss(3)
        values = moments(np.arange(scope.rows).repeat(3), np.tile((nodes + 1) / 2, scope.rows))
        found = weights / 2 @ values.reshape(scope.rows, 3, 3)
    return np.where(found[:, 1] > 0, found[:, 0] / found[:, 1], found[:, 2])[:, None]


def _range(scope: Rows, body: Expr, rows: ndarray, alpha: ndarray) -> ndarray:
    """Return the least and the greatest values: from the best corner, by search along each axis."""
    symbols = _symbols(scope, body, Defuzzified)
    if not symbols:
        return np.tile(scope.column(body)[rows, 0], (2, 1))
    own = [scope.holdings.of(arg).intersection(symbols) for arg in body.args]
    if body.is_Add and len(groups := _linked(body.args, tuple(own))) > 1:
        return np.sum([_range(scope, group, rows, alpha) for group in groups], 0)
    if body.is_Mul and sum(map(bool, own)) == 1:
        rest = next(arg for arg, held in zip(body.args, own, strict=True) if held)
        weight = scope.column(sympy.Mul(*(arg for arg in body.args if arg is not rest)))
        return np.sort(weight[rows, 0] * _range(scope, rest, rows, alpha), 0)
    points = [[each[rows] for each in _numbers(scope, x)] for x in symbols]
    left = np.array([p[0] + alpha * (p[1] - p[0]) for p in points]).T
    right = np.array([p[-1] + alpha * (p[-2] - p[-1]) for p in points]).T

    def value(sign: int, chosen: ndarray, shares: ndarray) -> ndarray:
        inner, places = scope, rows[chosen]
        for x, values in zip(
            symbols, (left[chosen] + (right - left)[chosen] * shares).T, strict=True
        ):
            inner, places = inner.bound_to(x, places, values), np.arange(len(chosen))
        return sign * inner.column(body)[:, 0]

    count, corners = len(rows), np.array([*product((0.0, 1.0), repeat=len(symbols))])
    every = np.arange(count)
    values = value(1, every.repeat(len(corners)), np.tile(corners, (count, 1))).reshape(count, -1)
    ends = []
    for sign in (1, -1):
        best = (sign * values).argmin(1)
        found = sign * values[every, best]
        _descend(partial(value, sign), corners[best], found, scope.fineness)
        ends.append(sign * found)
    return np.array(ends)


def _descend(
    value: Callable[[ndarray, ndarray], ndarray], shares: ndarray, found: ndarray, fineness: int
) -> None:
    """Lower what is `found`, by moving one share at a time until that gains nothing."""
    active, probes = np.arange(len(shares)), _PROBES[1:-1] if fineness else _PROBES[3:4]

    def along(rows: ndarray, axis: int, chosen: ndarray | slice, places: ndarray) -> ndarray:
        moved = shares[rows[chosen]].copy()
        moved[:, axis] = places
        return value(rows[chosen], moved)

    for _ in range(12 if fineness and shares.shape[1] > 1 else 1):
        before = found.copy()
        for axis in range(shares.shape[1]):
            tried = along(
                active.repeat(len(probes)), axis, slice(None), np.tile(probes, len(active))
            )
            tried = tried.reshape(len(active), -1)
            gains = tried.min(1) < found[active] - 1e-13 * abs(found[active])
            if (rows := active[gains | (shares[active, axis] % 1 > 0)]).size:
                ends = np.zeros(len(rows)), np.ones(len(rows))
                places = lowest(partial(along, rows, axis), *ends, 13 if fineness else 3)
                gains = (new := along(rows, axis, slice(None), places)) < found[rows]
                shares[rows[gains], axis], found[rows[gains]] = places[gains], new[gains]
        if not (active := np.flatnonzero(found < before - 1e-12 * abs(before))).size:
            break


@lru_cache(256)
def _linked(parts: tuple[Expr, ...], own: tuple[frozenset[Symbol], ...]) -> tuple[Expr, ...]:
    """Add up the parts that share symbols."""
    labels = list(range(len(parts)))
    for j, k in product(range(len(parts)), repeat=2):
        if own[j] & own[k]:
            labels = [labels[j] if label == labels[k] else label for label in labels]
    pairs = list(zip(parts, labels, strict=True))
    return tuple(
        sympy.Add(*(x for x, own in pairs if own == label)) for label in sorted(set(labels))
    )


def _by_vertices(scope: Rows, expr: Defuzzified) -> ndarray:
    (a, d), (b, c) = (_operated(scope, expr.args[0], alpha) for alpha in (0.0, 1.0))
    if weights := _WEIGHTS.get(expr.method):
        return (np.array(weights) @ [a, b, c, d] / sum(weights))[:, None]
    areas = np.array([(b - a) / 2, c - b, (d - c) / 2])
    centres = np.array([(a + 2 * b) / 3, (b + c) / 2, (2 * c + d) / 3])
    return np.where(d > a, (areas * centres).sum(0) / areas.sum(0), a)[:, None]


def _operated(scope: Rows, expr: Expr, alpha: float) -> ndarray:
    """Return the ends of a result, from those of its operands."""
    if isinstance(expr, Use) or not expr.args or not _symbols(scope, expr, Defuzzified):
        return _range(scope, expr, np.arange(scope.rows), np.full(scope.rows, alpha))
    parts = [_operated(scope, arg, alpha) for arg in expr.args]
    if expr.is_Add:
        return np.sum(parts, 0)
    if expr.is_Mul:
        return reduce(lambda a, b: np.sort((a[:, None] * b).reshape(4, -1), 0)[[0, -1]], parts)
    names = sympy.symbols(f"_operand:{len(parts)}", real=True)
    operation = compiled(expr.func(*names))
    tried = ([*ends, np.clip(0.0, *ends)] for ends in parts)
    values = [operation(Scope(dict(zip(names, x, strict=True)))) for x in product(*tried)]
    return np.array([np.min(values, 0), np.max(values, 0)])
