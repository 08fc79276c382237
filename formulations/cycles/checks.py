"""The checks on the expressions that a user builds from a cycle's symbols."""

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
            advice = (
                ""
                if clocks
                else ": integrate it over a phase, as in stock.integral(c.level * c.time)"
            )
            raise InputError(f"{what} cannot hold {CLOCKS[symbol]}{advice}")
        if symbol not in CLOCKS and symbol not in known:
            advice = "; the clock is c.time" if symbol.name == "t" else ""
            raise InputError(
                f"{what} holds {symbol}, which is no parameter, decision or quantity of this "
                f"cycle{advice}"
            )
    for part in value.atoms(sympy.Function, sympy.Integral, sympy.Derivative, sympy.Sum):
        if not isinstance(part, _FUNCTIONS):
            raise InputError(f"{what} holds {type(part).__name__}, which is not supported")
        if isinstance(part, sympy.Piecewise) and part.args[-1].cond is not sympy.true:
            raise InputError(f"a Piecewise in {what} needs a last case for all else: (value, True)")
