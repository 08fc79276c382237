"""Misra's data, with a delay before decay starts."""

from perishopt import parameter
from perishopt.formulations.misra.parameters import MisraParameters
from perishopt.formulations.parameters import Number


class DelayParameters(MisraParameters):
    """Production in lots of an item that decays at the rate α·β·(t − γ)^(β−1) once t > γ."""

    decay_delay: Number = parameter("gamma", "the years before decay starts", zero=True)
