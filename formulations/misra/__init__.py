"""R. B. Misra (1975), "Optimum production lot size model for a system with deteriorating
inventory"."""

from collections.abc import Mapping

import numpy as np

from ..formulation import Deferred, Formulation, of_paper
from ..sampling import between, each_between, faster_than, or_zero
from .parameters import ConstantDecayParameters, MisraParameters

_RANGES = {"lambda": (250, 25000), "c": (0.5, 30), "c1": (0.1, 5), "c3": (10, 1000)}


def sample_constant(generator: np.random.Generator) -> dict[str, float]:
    values = each_between(generator, _RANGES)
    alpha = or_zero(generator, between(generator, 0.005, 2))
    return values | {"psi": faster_than(generator, values["lambda"]), "alpha": alpha}


def sample(generator: np.random.Generator) -> dict[str, float]:
    beta = between(generator, 0.3, 4)
    return sample_constant(generator) | {"beta": 1.0 if generator.random() < 0.2 else beta}


def formulations(values: Mapping[str, float]) -> list[Formulation]:
    example, constant = MisraParameters(**values), ConstantDecayParameters(**values)
    one_clock = Deferred(f"{__name__}.stock", "stock", {"running_clock": True})
    return [
        of_paper(__name__, "exact", "(13), (12): the clock restarts at T1", example, sample),
        of_paper(
            __name__, "running_clock", "(13) with one decay clock", example, sample, stock=one_clock
        ),
        of_paper(__name__, "linear", "(16), (12): straight-line stock", example, sample),
        of_paper(__name__, "quadratic", "(22), (24): constant decay", constant, sample_constant),
    ]
