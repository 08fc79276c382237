"""Reducing Pyomo expressions from their leaves up."""

from collections.abc import Callable
from typing import Any

from pyomo.core.expr.visitor import StreamBasedExpressionVisitor


def folder(leaf: Callable[[Any], Any], join: Callable[[Any, list[Any]], Any]) -> Any:
    """Return a function that folds expressions of any depth, and each named one only once.

    `leaf` gets a variable, a parameter or a number; `join` a node and its arguments' values.
    """
    named: dict[int, Any] = {}

    def enter(node: Any) -> tuple[bool, Any]:
        if not hasattr(node, "is_expression_type") or not node.is_expression_type():
            return False, leaf(node)
        return id(node) not in named, named.get(id(node))

    def leave(node: Any, values: list[Any]) -> Any:
        if not node.is_named_expression_type():
            return join(node, values)
        return named.setdefault(id(node), values[0])

    return StreamBasedExpressionVisitor(
        initializeWalker=enter, beforeChild=lambda _, child, __: enter(child), exitNode=leave
    ).walk_expression
