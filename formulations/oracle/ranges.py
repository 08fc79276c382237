"""The range of a rate over stretches of time, and how much of it a Gauss panel there might miss.

Nodes can step over a spike. Interval arithmetic cannot, so it decides where the nodes go.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
import sympy
from numpy import ndarray

from ..operators import Over, Slope
from ..statement import LEVEL, TIME
from ..uncertainty import Summary
from .expressions import compiled, line
from .scope import Scope, picked

_WAVES = (sympy.sin, sympy.cos)
_RISING = {sympy.exp: np.exp, sympy.sinh: np.sinh, sympy.tanh: np.tanh, sympy.log: np.log}
_CURVED = (*_WAVES, *_RISING, sympy.cosh)
_LOW_POWERS = (1, 2, 3, 4)


class Range(NamedTuple):
    """`doubt` is the size of the part that is not like a polynomial of low degree."""

    low: ndarray
    high: ndarray
    doubt: ndarray

    @property
    def size(self) -> ndarray:
        return np.fmax(abs(self.low), abs(self.high))


class Stretches(NamedTuple):
    """Stretches of time, each under the policy in one of the `rows` of a scope."""

    scope: Scope
    rows: ndarray
    early: ndarray
    late: ndarray


Enclosure = Callable[[Stretches], Range]
_NONE, _ONE = np.zeros(()), np.ones(())


def _is_curve(expr: sympy.Basic) -> bool:
    return isinstance(expr, _CURVED) or (expr.is_Pow and expr.exp not in _LOW_POWERS)


@lru_cache(4096)
def is_tame(expr: sympy.Basic, symbol: sympy.Symbol = TIME) -> bool:
    """Whether all that is sharp in it lies at the ends of its pieces, where panels crowd anyway.

    That holds for exponentials, powers and logarithms of straight lines.
    """
    if not expr.has(symbol):
        return True
    if isinstance(expr, (*_WAVES, sympy.tanh)):
        return False
    if _is_curve(expr):
        moving = [arg for arg in expr.args if arg.has(symbol)]
        return len(moving) == 1 and _is_straight(moving[0], symbol)
    return all(is_tame(arg, symbol) for arg in expr.args)


def _is_straight(expr: sympy.Basic, symbol: sympy.Symbol) -> bool:
    if isinstance(expr, sympy.Min | sympy.Max | sympy.Abs):
        return all(_is_straight(arg, symbol) for arg in expr.args)
    return line(expr, symbol) is not None


@lru_cache(4096)
def enclosure(expr: sympy.Basic, nested: bool = False) -> Enclosure:
    """Compile an expression; `nested` in a curve that is not tame. A truth is 0 or 1.

    The level is not known yet. It counts as 1, and a condition on it as open.
    """
    if not expr.has(TIME, LEVEL):
        value = compiled(expr)

        def constant(at: Stretches) -> Range:
            own = 1.0 * np.ravel(picked(value(at.scope), at.rows))
            return Range(own, own, _NONE)

        return constant
    if expr == TIME:
        return lambda at: Range(at.early, at.late, _NONE)
    if isinstance(expr, sympy.Rel) and expr.has(LEVEL):
        return lambda at: Range(_NONE, _ONE, _NONE)
    if expr == LEVEL or isinstance(expr, Over | Slope | Summary):
        return lambda at: Range(_ONE, _ONE, _NONE)
    if _is_curve(expr) and not nested:
        whole = enclosure(expr, True)
        return (lambda at: whole(at)._replace(doubt=_NONE)) if is_tame(expr) else whole
    if expr.is_Pow and expr.exp.has(TIME, LEVEL):
        exponent = enclosure(expr.exp * sympy.log(expr.base), nested)
        return lambda at: _curve(sympy.exp, exponent(at))
    args: Sequence[sympy.Basic] = expr.args
    if isinstance(expr, sympy.Piecewise):
        args = [part for case in expr.args for part in case.args]
    parts, join = [enclosure(arg, nested) for arg in args], _operation(expr)
    return lambda at: join([part(at) for part in parts])


def _operation(expr: sympy.Basic) -> Callable[[list[Range]], Range]:
    if expr.is_Add:
        return lambda parts: Range(*(reduce(np.add, side) for side in zip(*parts, strict=True)))
    if expr.is_Mul:
        return lambda parts: reduce(_product, parts)
    if expr.is_Pow:
        return lambda parts: _power(parts[0], parts[1].low)
    if isinstance(expr, _CURVED):
        return lambda parts: _curve(expr.func, parts[0])
    if isinstance(expr, sympy.Piecewise):
        return _cases
    if isinstance(expr, sympy.Min | sympy.And):
        return lambda parts: _extreme(np.minimum, parts)
    if isinstance(expr, sympy.Max | sympy.Or):
        return lambda parts: _extreme(np.maximum, parts)
    if isinstance(expr, sympy.Abs):
        return lambda parts: _absolute(parts[0])
    if isinstance(expr, sympy.floor | sympy.ceiling | sympy.Heaviside):
        step = {sympy.floor: np.floor, sympy.ceiling: np.ceil}.get(
            expr.func, lambda x: 1.0 * (x > 0)
        )
        return lambda parts: Range(step(parts[0].low), step(parts[0].high), _NONE)
    if isinstance(expr, sympy.Rel) and expr.rel_op not in ("==", "!="):
        return lambda parts: _exceeds(*(parts if ">" in expr.rel_op else parts[::-1]))
    if isinstance(expr, sympy.Not):
        return lambda parts: Range(1 - parts[0].high, 1 - parts[0].low, _NONE)
    return lambda parts: Range(_NONE, _ONE, _NONE)


def _exceeds(a: Range, b: Range) -> Range:
    return Range(1.0 * (a.low > b.high), 1.0 * (a.high >= b.low), _NONE)


def _extreme(choose: np.ufunc, parts: list[Range]) -> Range:
    lows, highs, doubts = zip(*parts, strict=True)
    return Range(reduce(choose, lows), reduce(choose, highs), reduce(np.fmax, doubts))


def _absolute(a: Range) -> Range:
    return Range(np.maximum(np.maximum(a.low, -a.high), 0.0), a.size, a.doubt)


def _cases(parts: list[Range]) -> Range:
    found, unsettled = Range(np.nan * _ONE, np.nan * _ONE, _NONE), _ONE > 0
    for value, condition in zip(parts[::2], parts[1::2], strict=True):
        possible = unsettled & (condition.high > 0)
        low, high, doubt = (np.where(possible, side, np.nan) for side in value)
        found = Range(
            np.fmin(found.low, low), np.fmax(found.high, high), np.fmax(found.doubt, doubt)
        )
        unsettled = unsettled & (condition.low == 0)
    return found


def _product(a: Range, b: Range) -> Range:
    corners = [x * y for x in a[:2] for y in b[:2]]
    doubt = np.fmax(a.doubt * b.size, 0.0) + np.fmax(b.doubt * a.size, 0.0)
    return Range(reduce(np.fmin, corners), reduce(np.fmax, corners), doubt)


def _bent(a: Range, low: ndarray, high: ndarray, bend: ndarray) -> Range:
    """The error of a panel goes with a high power of `bend`, and is total from 1 on."""
    inherited = np.fmax(a.doubt / (a.high - a.low), 0.0)
    share = np.minimum(np.fmin(bend, 1.0) ** 16 + inherited, 1.0)
    return Range(low, high, np.fmax((high - low) * share, 0.0))


def _power(a: Range, exponent: ndarray) -> Range:
    whole = exponent == np.round(exponent)
    low = np.where(whole | (a.high < 0), a.low, np.maximum(a.low, 0.0))
    across = (low < 0) & (a.high > 0)
    first, last = low**exponent, a.high**exponent
    at_zero = np.where(across, 0.0**exponent, first)
    least = np.minimum(np.minimum(first, last), at_zero)
    most = np.maximum(np.maximum(first, last), at_zero)
    least = np.where(across & (exponent < 0) & (exponent % 2 == 1), -np.inf, least)
    spread = np.where(across, np.inf, abs(np.log(a.high / low)))
    # A whole power has no singularity, and a low one keeps a polynomial's degree low.
    smooth = whole & (exponent > 0)
    rate = np.maximum(abs(exponent) / 12, np.where(smooth, 0.0, 0.5))
    return _bent(
        a, least, most, np.where(smooth & (exponent <= _LOW_POWERS[-1]), 0.0, spread * rate)
    )


def _curve(kind: sympy.FunctionClass, a: Range) -> Range:
    width = a.high - a.low
    if kind in _WAVES:
        low = a.low + (kind is sympy.cos) * np.pi / 2
        first, last = np.sin(low), np.sin(low + width)
        trough, crest = ((at - low) % (2 * np.pi) <= width for at in (-np.pi / 2, np.pi / 2))
        least = np.where(trough, -1.0, np.minimum(first, last))
        return _bent(a, least, np.where(crest, 1.0, np.maximum(first, last)), width / 16)
    if kind is sympy.cosh:
        a = _absolute(a)
        return _bent(a, np.cosh(a.low), np.cosh(a.high), width / 12)
    if kind is sympy.log:
        low, high = np.log(np.maximum(a.low, 0.0)), np.log(a.high)
        return _bent(a, low, high, (high - low) / 2)
    function = _RISING[kind]
    return _bent(a, function(a.low), function(a.high), width / (6 if kind is sympy.tanh else 12))
