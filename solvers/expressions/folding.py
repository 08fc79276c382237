"""Reducing Pyomo expressions from their leaves up."""

from collections.abc import Callable
from typing import Any

from pyomo.common.numeric_types import native_types


def folder(leaf: Callable[[Any], Any], join: Callable[[Any, list[Any]], Any]) -> Any:
    """Return a function that folds expressions of any depth, and each shared part only once.

    `leaf` gets a variable, a parameter or a number; `join` a node and its arguments' values.
    """
    # Each node is kept beside its value, so that no other can take its id.
    known: dict[int, tuple[Any, Any]] = {}

    def fold(expression: Any) -> Any:
        stack: list[tuple[Any, Any, list[Any]]] = [(None, iter([expression]), [])]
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

    def assume(expression: Any, value: Any) -> None:
        known[id(expression)] = expression, value

    fold.assume = assume  # type: ignore[attr-defined]
    return fold
