"""Misra's data, with a delay before decay starts."""

from perishopt.formulations.core.parameters import parameter
from perishopt.formulations.maths.numbers import Number
from perishopt.formulations.papers import misra
from perishopt.formulations.papers.misra.parameters import MisraParameters


class DelayParameters(MisraParameters):
    """Production in lots of an item that decays at the rate α·β·(t − γ)^(β−1) once t > γ."""

    decay_delay: Number = parameter("gamma", "the years before decay starts", zero=True)


EXAMPLE = DelayParameters(
    **misra.PAPER.get("exact").example.replace(alpha=0.2).as_dict(), gamma=0.05
)
