"""The functions and connectives that the prover knows."""

from collections.abc import Iterable
from functools import lru_cache

import sympy
from sympy import Basic
from sympy.core.symbol import Str
from sympy.functions.elementary.piecewise import ExprCondPair
from sympy.logic.boolalg import BooleanAtom

from .terms import Binder, Provided

_KNOWN = (
    *(sympy.Rational, sympy.NumberSymbol, sympy.Symbol, sympy.Add, sympy.Mul, sympy.Pow),
    *(sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.Abs, sympy.sign, sympy.Min, sympy.Max),
    *(sympy.floor, sympy.ceiling, sympy.Mod, sympy.Piecewise, ExprCondPair, sympy.Rel),
    *(BooleanAtom, sympy.And, sympy.Or, sympy.Not, sympy.Implies, sympy.Equivalent, sympy.Xor),
    *(sympy.ITE, Binder, Provided, Str),
)


def unsupported(expressions: Iterable[Basic]) -> str:
    """Name the first part that has no meaning here, if there is one."""
    return next(filter(None, map(_unsupported, expressions)), "")


@lru_cache(maxsize=20_000)
def _unsupported(part: Basic) -> str:
    if part in (sympy.I, sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        return f"it holds {part}, which is no real number"
    if not isinstance(part, _KNOWN):
        kind = "the function " * isinstance(part, sympy.Function)
        return f"{kind}{type(part).__name__} is not supported"
    if isinstance(part, sympy.Symbol) and part.is_real is False:
        return f"{part} is not real"
    if isinstance(part, sympy.logic.boolalg.BooleanFunction | ExprCondPair):
        truths = part.args[1:] if isinstance(part, ExprCondPair) else part.args
        if symbol := next((x for x in truths if x.is_Symbol), None):
            return f"{symbol} stands for a number, and not for a truth"
    return unsupported(part.args)
