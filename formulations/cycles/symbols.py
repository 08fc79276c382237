"""A cycle's symbols, and the checks on the expressions that a user builds from them."""

import inspect
from collections.abc import Collection
from numbers import Real
from typing import Any

import sympy

from ..core.errors import InputError
from .statement import LEVEL, TIME, WAIT, Expr

CLOCKS = {TIME: "c.time", LEVEL: "c.level", WAIT: "c.wait"}
_FUNCTIONS = (
    *(sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.sinh, sympy.cosh, sympy.tanh, sympy.Abs),
    *(sympy.Min, sympy.Max, sympy.Piecewise, sympy.Heaviside, sympy.floor, sympy.ceiling),
)
_NO_NUMBER = (
    "a symbol of a cycle is no number yet: use SymPy's exp, log, sqrt, Min and Max, not math's"
)
_NO_TRUTH = (
    "Python's if, min and max cannot compare the symbols of a cycle: "
    "use SymPy's Piecewise, Min and Max"
)


class NotANumberError(InputError, TypeError):
    """Python asked a symbol for its value. SymPy's own code expects a TypeError there."""


class Symbol(sympy.Symbol):
    __slots__ = ()

    def _eval_evalf(self, precision: int) -> None:
        # `math.exp(theta * T)` ends up here, by way of the product's own `__float__`.
        frame = inspect.currentframe()
        while frame is not None:
            if frame.f_code.co_name == "__float__":
                raise NotANumberError(_NO_NUMBER)
            frame = frame.f_back


def _truth(relation: Any, original: Any = sympy.Rel.__bool__) -> bool:
    if any(isinstance(symbol, Symbol) or symbol in CLOCKS for symbol in relation.free_symbols):
        raise NotANumberError(_NO_TRUTH)
    return bool(original(relation))


# SymPy raises a TypeError here in any case, and offers no hook by which to explain it.
sympy.Rel.__bool__ = _truth


def checked(value: Any, what: str, known: Collection[Any], clocks: Collection[Any] = ()) -> Expr:
    """Return `value` as an expression in the `known` symbols and those `clocks`."""
    if isinstance(value, Real) and not isinstance(value, bool | sympy.Basic):
        value = sympy.sympify(value if isinstance(value, int) else float(value))
    if not isinstance(value, sympy.Expr):
        raise InputError(
            f"{what} must be a number or an expression in the cycle's symbols; got {value!r}"
        )
    if value.has(sympy.nan):
        raise InputError(f"{what} is not a number")
    check_symbols(value, what, known, clocks)
    return value


def check_symbols(
    value: Expr, what: str, known: Collection[Any], clocks: Collection[Any] = ()
) -> None:
    for symbol in sorted(value.free_symbols, key=str):
        if symbol in CLOCKS and symbol not in clocks:
            advice = "" if clocks else ": integrate it over a phase, as with stock.integral(...)"
            raise InputError(f"{what} cannot hold {CLOCKS[symbol]}{advice}")
        if symbol not in CLOCKS and symbol not in known:
            raise InputError(
                f"{what} holds {symbol}, which is no parameter, decision or quantity of this cycle"
            )
    for part in value.atoms(sympy.Function, sympy.Integral, sympy.Derivative, sympy.Sum):
        if not isinstance(part, _FUNCTIONS):
            raise InputError(f"{what} holds {type(part).__name__}, which is not supported")
        if isinstance(part, sympy.Piecewise) and part.args[-1].cond is not sympy.true:
            raise InputError(f"a Piecewise in {what} needs a last case for all else: (value, True)")
