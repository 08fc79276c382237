"""Floats that remember how they were computed, so that a builder of numbers yields formulas."""

import math
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction

import numpy as np
import sympy
from pyomo.common.numeric_types import RegisterNumericType

from perishopt.formulations.core.bounds.region import DERIVING
from perishopt.formulations.core.parameters import Parameters

# What lies deeper comes from an iteration, and is no formula to print.
_DEEPEST = 60
Operation = Callable[..., sympy.Expr]
"""It takes floats and SymPy's expressions alike."""
_UFUNCS: dict[np.ufunc, Operation] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.power: operator.pow,
    np.sqrt: sympy.sqrt,
    np.exp: sympy.exp,
    np.log: sympy.log,
}


def _method(operation: Operation, reflected: bool = False) -> Callable[..., float]:
    def method(*operands: float) -> float:
        if not all(isinstance(each, int | float) for each in operands):
            return NotImplemented
        operands = operands[::-1] if reflected else operands
        return _result(operation(*map(float, operands)), operation, operands)

    return method


_MADE: ContextVar[list[tuple[float, str, float]] | None] = ContextVar("comparisons", default=None)


@contextmanager
def comparisons() -> Iterator[list[tuple[float, str, float]]]:
    """Collect the true relations by which a builder branches, but for its derived bounds."""
    made: list[tuple[float, str, float]] = []
    token = _MADE.set(made)
    try:
        yield made
    finally:
        _MADE.reset(token)


def _note(left: float, sign: str, right: float) -> None:
    if (made := _MADE.get()) is not None and not DERIVING.get() and math.isfinite(right):
        made.append((left, sign, right))


def _comparison(
    operation: Callable[[float, float], bool], true: str, false: str
) -> Callable[..., bool]:
    def method(left: float, right: object) -> bool:
        if not isinstance(right, int | float):
            return NotImplemented
        _note(left, true if (truth := operation(float(left), float(right))) else false, right)
        return truth

    return method


def _rounding(operation: Callable[..., int]) -> Callable[..., int]:
    def method(number: float, *digits: int) -> int:
        # The result is a plain number, which is right for no more than is noted here.
        found = operation(float(number), *digits)
        if operation in (math.floor, math.ceil):
            low, high = (found, found + 1) if operation is math.floor else (found - 1, found)
            _note(number, ">=" if low == found else ">", low)
            _note(number, "<=" if high == found else "<", high)
        else:
            _note(number, "==", float(number))
        return found

    return method


class Traced(float):
    """A number with the operation that gave it. SymPy sees only those that reach the model."""

    operation: Operation
    operands: tuple[float | str, ...]
    depth: int

    __add__, __radd__ = _method(operator.add), _method(operator.add, True)
    __sub__, __rsub__ = _method(operator.sub), _method(operator.sub, True)
    __mul__, __rmul__ = _method(operator.mul), _method(operator.mul, True)
    __truediv__, __rtruediv__ = _method(operator.truediv), _method(operator.truediv, True)
    __pow__, __rpow__ = _method(operator.pow), _method(operator.pow, True)
    __neg__, __pos__, __abs__ = _method(operator.neg), _method(operator.pos), _method(abs)
    __lt__, __ge__ = _comparison(operator.lt, "<", ">="), _comparison(operator.ge, ">=", "<")
    __gt__, __le__ = _comparison(operator.gt, ">", "<="), _comparison(operator.le, "<=", ">")
    __eq__, __ne__ = _comparison(operator.eq, "==", "!="), _comparison(operator.ne, "!=", "==")
    __floor__, __ceil__, __round__ = _rounding(math.floor), _rounding(math.ceil), _rounding(round)
    __int__ = __trunc__ = _rounding(math.trunc)

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __hash__(self) -> int:
        # Pyomo drops a factor that it finds in the set {1}, and caches mix up equal numbers.
        return id(self)

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *operands: float, **options: object
    ) -> float:
        plain = (float(each) if isinstance(each, Traced) else each for each in operands)
        value = getattr(ufunc, method)(*plain, **options)
        known = ufunc in _UFUNCS and all(isinstance(each, int | float) for each in operands)
        return _result(value, _UFUNCS[ufunc], operands) if known else value


RegisterNumericType(Traced)


def traced(params: Parameters) -> Parameters:
    """Return the same instance, in which each value stands for its symbol."""
    values = params.as_dict().items()
    return params.generic({name: _result(x, sympy.Symbol, (name,)) for name, x in values})


def formula(number: float) -> sympy.Expr:
    """Return what a number stands for in SymPy."""
    if isinstance(number, Traced):
        return number.operation(*(x if isinstance(x, str) else formula(x) for x in number.operands))
    if np.isfinite(number := float(number)) and abs(number) < 1e6:
        simple = Fraction(number).limit_denominator(4)
        if float(simple) == number:
            return sympy.Rational(simple)
    return sympy.Float(number)


def _result(value: float, operation: Operation, operands: tuple[float | str, ...]) -> float:
    depth = 1 + max(getattr(each, "depth", 0) for each in operands)
    if depth > _DEEPEST or not isinstance(value, float):
        return value
    number = Traced(value)
    number.operation, number.operands, number.depth = operation, operands, depth
    return number
