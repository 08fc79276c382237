"""What a model carries for a solve to check its answer by: warnings, and perhaps a review."""

from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from pyomo.core.base.var import VarData
    from pyomo.environ import Block, Param

_ATTRIBUTE = "_perishopt_review"
_CAUTIONS = "_perishopt_cautions"


class ModelReview(Protocol):
    """What a model offers a solve if its plain algebra only stands in for the problem.

    With rules for integrals, the algebra is neither above nor below the problem. Without them it is
    a relaxation: it may take either case on an edge, and may lack constraints that hold at every
    time.
    """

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

    def settle(self) -> None:
        """Give the algebra's own variables the values that follow from the decisions."""

    def remarks(self) -> list[str]:
        """Return what a reader should know of the point that was last fitted."""


def set_review(block: "Block", review: ModelReview) -> None:
    setattr(block, _ATTRIBUTE, review)


def reviews(variables: Iterable["VarData"]) -> list[ModelReview]:
    """Return the reviews of the blocks that hold any of the variables."""
    blocks = {id(variable.parent_block()): variable.parent_block() for variable in variables}
    return [getattr(block, _ATTRIBUTE) for block in blocks.values() if hasattr(block, _ATTRIBUTE)]


def caution(model: "Block", relations: Mapping[str, object]) -> None:
    """Give a model warnings, which `solve` adds to a result at whose point their relation holds.

    `relations` maps each text to a Pyomo relation, or to a bool that follows from the data.
    """
    setattr(model, _CAUTIONS, getattr(model, _CAUTIONS, {}) | dict(relations))


def cautions(model: "Block") -> list[str]:
    """Return the warnings that apply at the variables' present values. Each names its block."""
    from pyomo.environ import value

    return [
        text if block is model else f"for {block.getname(True, relative_to=model)}, {text}"
        for block in model.block_data_objects(active=True)
        for text, holds in getattr(block, _CAUTIONS, {}).items()
        if value(holds, exception=False)
    ]
