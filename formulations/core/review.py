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

    def remarks(self) -> list[str]:
        """Return what a reader should know of the point that was last fitted."""


def set_review(block: "Block", review: ModelReview) -> None:
    setattr(block, _ATTRIBUTE, review)


def reviews(variables: Iterable["VarData"]) -> list[ModelReview]:
    """Return the reviews of the blocks that hold any of the variables."""
    blocks = {id(variable.parent_block()): variable.parent_block() for variable in variables}
    return [getattr(block, _ATTRIBUTE) for block in blocks.values() if hasattr(block, _ATTRIBUTE)]


def caution(block: "Block", relations: Mapping[str, object], alone: bool = False) -> None:
    """Add warnings, each for the points at which a relation holds; `alone`, in place of others."""
    setattr(block, _CAUTIONS, ({} if alone else getattr(block, _CAUTIONS, {})) | dict(relations))


def cautions(model: "Block") -> list[str]:
    """Return the warnings that apply at the variables' present values."""
    from pyomo.environ import value

    blocks = model.block_data_objects(active=True)
    entries = (entry for block in blocks for entry in getattr(block, _CAUTIONS, {}).items())
    return list(dict.fromkeys(text for text, holds in entries if value(holds, exception=False)))
