"""How a statement records the user's own way of writing the model."""

from collections.abc import Mapping
from typing import NamedTuple

from sympy import Expr


class NamedTerm(NamedTuple):
    """A part of a cost or a profit, as the user named it."""

    name: str
    expression: Expr
    latex: str = ""


class Operation(NamedTuple):
    """A sum or a product that the user wrote. Each operand is known by the names that it holds."""

    is_sum: bool
    left: frozenset[frozenset[str]]
    right: frozenset[frozenset[str]]


class Naming(NamedTuple):
    """How the user wrote the model. Only pages read it, and no transformation changes it.

    Attributes:
        objective: its name.
        latex: by name, and under `objective` that of the objective.
        operations: in the order in which they were carried out.
    """

    objective: str = ""
    latex: Mapping[str, str] = {}
    terms: tuple[NamedTerm, ...] = ()
    operations: tuple[Operation, ...] = ()
