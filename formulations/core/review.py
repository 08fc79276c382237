"""A model whose plain algebra only stands in for the problem, and what it offers a solve.

With rules for integrals, the algebra is neither above nor below the problem. Without them it is a
relaxation: it may take either case on an edge, and may lack constraints that hold at every time.
"""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from pyomo.core.base.var import VarData
    from pyomo.environ import Block, Param

_ATTRIBUTE = "_perishopt_review"


class Review(Protocol):
    @property
    def has_rules(self) -> bool: ...

    @property
    def is_watched(self) -> bool:
        """Whether a point of the model may yet prove invalid."""

    @property
    def marker(self) -> "Param":
        """A factor of each body that only stands in. It is in none that `exact` leaves."""

    def exact(self) -> AbstractContextManager[None]:
        """Put the problem itself in the model, which only the interval route can then solve."""

    def tangent(self) -> AbstractContextManager[None]:
        """Put the problem's tangents at the model's point in the place of its rules."""

    def bar_invalid(self, deadline: float) -> tuple[bool, str]:
        """Add constraints if the model's point is invalid. Return whether it was, and any doubt."""

    def refit(self, finely: bool) -> bool:
        """Fit the algebra to the model's point, `finely` at any cost. Return whether it changed."""

    def remarks(self) -> list[str]:
        """Return what a reader should know of the point that was last fitted."""


def set_review(block: "Block", review: Review) -> None:
    setattr(block, _ATTRIBUTE, review)


def reviews(variables: Iterable["VarData"]) -> list[Review]:
    """Return the reviews of the blocks that hold any of the variables."""
    blocks = {id(variable.parent_block()): variable.parent_block() for variable in variables}
    return [getattr(block, _ATTRIBUTE) for block in blocks.values() if hasattr(block, _ATTRIBUTE)]
