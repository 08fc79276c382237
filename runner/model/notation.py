"""The LaTeX of a formulation's names, which its pages, tables and figures share."""

from perishopt.formulations.core.formulation import Formulation

from ..files import tex


def symbol_of(formulation: Formulation, name: str) -> str:
    """That of a parameter, decision, report or party, or of `objective`, for math mode."""
    return tex.symbol(name)
