"""The warning that the model and the oracle both give."""

from perishopt.formulations.papers.coordination.parameters import GIVEN_AWAY


def given_away(product: int) -> str:
    return f"for product{product}, {GIVEN_AWAY}"
