"""A SymPy symbol that says what to do when Python asks it for a number or a truth."""

import inspect
from typing import Any

import sympy

from ..core.errors import InputError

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
    if any(isinstance(symbol, Symbol) for symbol in relation.free_symbols):
        raise NotANumberError(_NO_TRUTH)
    return bool(original(relation))


# SymPy raises a TypeError here in any case, and offers no hook by which to explain it.
sympy.Rel.__bool__ = _truth
