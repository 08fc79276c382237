"""A model's own look at a solver's answer, for what only the model knows."""

from typing import Any, Protocol

_ATTRIBUTE = "_perishopt_review"


class Review(Protocol):
    def refit(self) -> bool:
        """Fit the model's approximations to its present point; return whether they changed."""

    def verdict(self, result: Any) -> Any:
        """Return the result, or one that says what is wrong with it."""


def set_review(block: Any, review: Review) -> None:
    setattr(block, _ATTRIBUTE, review)


def reviews(variables: Any) -> list[Review]:
    """Return the reviews of the blocks that hold any of the variables."""
    blocks = {id(variable.parent_block()): variable.parent_block() for variable in variables}
    return [getattr(block, _ATTRIBUTE) for block in blocks.values() if hasattr(block, _ATTRIBUTE)]
