"""The reduction of Pyomo expressions from their leaves up."""

from collections.abc import Callable, Iterator
from typing import Generic, TypeAlias, TypeVar

from pyomo.common.numeric_types import native_types
from pyomo.core.expr.base import ExpressionBase
from pyomo.core.pyomoobject import PyomoObject

Foldable: TypeAlias = PyomoObject | float
"""An expression, numeric or logical, or a leaf of one."""
T = TypeVar("T")


class Fold(Generic[T]):
    """Call it to fold expressions of any depth, and each shared part only once.

    `leaf` gets a variable, a parameter or a number; `join` a node and its arguments' values.
    """

    def __init__(
        self, leaf: Callable[[PyomoObject], T], join: Callable[[ExpressionBase, list[T]], T]
    ) -> None:
        self._leaf, self._join = leaf, join
        # Each node is kept beside its value, so that no other can take its id.
        self._known: dict[int, tuple[Foldable, T]] = {}

    def __call__(self, expression: Foldable) -> T:
        leaf, join, known = self._leaf, self._join, self._known
        stack: list[tuple[ExpressionBase, Iterator[PyomoObject], list[T]]] = [
            (None, iter([expression]), [])
        ]
        while True:
            node, args, values = stack[-1]
            for arg in args:
                if type(arg) in native_types:
                    values.append(leaf(arg))
                elif id(arg) in known:
                    values.append(known[id(arg)][1])
                elif arg.is_expression_type():
                    stack.append((arg, iter(arg.args), []))
                    break
                else:
                    values.append(known.setdefault(id(arg), (arg, leaf(arg)))[1])
            else:
                if node is None:
                    return values[0]
                stack.pop()
                value = values[0] if node.is_named_expression_type() else join(node, values)
                known[id(node)] = node, value
                stack[-1][2].append(value)

    def assume(self, expression: Foldable, value: T) -> None:
        self._known[id(expression)] = expression, value
