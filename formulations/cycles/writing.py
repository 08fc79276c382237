"""A record of the arithmetic on a cycle's symbols, from which pages learn the user's order."""

from collections import deque

import sympy
from sympy import Basic

from ..naming import Operation
from .definition import definition_of
from .summaries import Summarised

# A solve computes with the symbols too, and nothing reads that.
_MOST_PENDING = 400


class Writing:
    def __init__(self) -> None:
        self.pending: deque[tuple[bool, object, object]] = deque(maxlen=_MOST_PENDING)
        self._operations: dict[Operation, None] = {}

    def operations(self) -> tuple[Operation, ...]:
        while self.pending:
            is_sum, *operands = self.pending.popleft()
            parts = (sympy.Add if is_sum else sympy.Mul).make_args
            left, right = (
                frozenset(map(_names, parts(x)) if isinstance(x, Basic) else [frozenset()])
                for x in operands
            )
            self._operations[Operation(is_sum, left, right)] = None
        return tuple(self._operations)


def _names(expr: Basic) -> frozenset[str]:
    """Those that it will hold in the statement, where a quantity is one symbol."""
    if expr.is_Symbol or definition_of(expr) is not None:
        return frozenset([expr.name])
    inner = expr.args[:1] if isinstance(expr, Summarised) else expr.args
    return frozenset().union(*map(_names, inner))
