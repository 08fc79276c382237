"""The symbol of a parameter or a decision, which carries the range that its cycle gives it."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import Self

import sympy
from sympy import Basic, Expr, Symbol


def _noting(name: str, is_sum: bool) -> Callable[["Ranged", object], Expr]:
    operation, is_right = getattr(Symbol, name), name.startswith("__r")

    def noted(self: "Ranged", other: object) -> Expr:
        found = operation(self, other)
        if self.notes is not None and isinstance(found, Expr):
            self.notes.append((is_sum, other, self) if is_right else (is_sum, self, other))
        return found

    return noted


class Ranged(Symbol):
    """To SymPy it is only real, since a solve may make it 0 or infinite.

    Namesakes with other ranges must be unequal, or SymPy's cache would give one for the other.
    But `subs` takes each for the others, as it does a plain real symbol of that name.

    Attributes:
        notes: where its cycle's `Writing` learns of its sums and products.
    """

    __slots__ = ("_key", "high", "low", "notes", "role", "whole")
    notes: deque[tuple[bool, object, object]] | None
    # Just above an expression's, so that it is also asked as the right operand.
    _op_priority = Expr._op_priority + 1e-4
    __add__, __radd__ = _noting("__add__", True), _noting("__radd__", True)
    __sub__, __rsub__ = _noting("__sub__", True), _noting("__rsub__", True)
    __mul__, __rmul__ = _noting("__mul__", False), _noting("__rmul__", False)
    __truediv__, __rtruediv__ = _noting("__truediv__", False), _noting("__rtruediv__", False)
    __pow__ = _noting("__pow__", False)

    def __new__(cls, name: str, role: str, low: Expr, high: Expr, whole: bool) -> Self:
        self: Self = Symbol.__xnew__(cls, name, real=True)
        self.role, self.low, self.high, self.whole = role, low, high, bool(whole)
        self.notes = None
        inner = sorted(x._key for x in sympy.Tuple(low, high).atoms(Ranged))
        self._key = f"{name} {role} {sympy.srepr(low)} {sympy.srepr(high)} {self.whole} {inner}"
        return self

    def __getnewargs_ex__(self) -> tuple[tuple[object, ...], dict[str, bool]]:
        return (self.name, self.role, self.low, self.high, self.whole), {}

    def _hashable_content(self) -> tuple[object, ...]:
        return self._key, *super()._hashable_content()[1:]

    def _eval_subs(self, old: Basic, new: Basic) -> Basic | None:
        if is_interchangeable(old) and old.name == self.name:
            return new
        return super()._eval_subs(old, new)


# SymPy orders terms by the names of their classes.
Ranged.__name__ = "Symbol"


def is_interchangeable(part: Basic) -> bool:
    """Whether it may stand for a cycle's symbol of its name."""
    return isinstance(part, Ranged) or (part.is_Symbol and part == Symbol(part.name, real=True))


def adopted(value: Basic, known: Iterable[Basic]) -> Basic:
    """Put a cycle's own symbols for their namesakes, such as those of another cycle."""
    own = {x.name: x for x in known if isinstance(x, Ranged)}
    held = (x for x in value.atoms(Symbol) if x.name in own and x != own[x.name])
    return value.xreplace({x: own[x.name] for x in held if is_interchangeable(x)})
