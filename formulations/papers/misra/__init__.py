"""R. B. Misra (1975), "Optimum production lot size model for a system with deteriorating
inventory"."""

import math
from collections.abc import Mapping

import numpy as np

from perishopt.formulations.core.draws import between, each_between, faster_than, or_zero
from perishopt.formulations.core.formulation import Deferred, Formulation, of_paper
from perishopt.formulations.core.paper import Paper

from .parameters import ConstantDecayParameters, MisraParameters

_RANGES = {"lambda": (250, 25000), "c": (0.5, 30), "c1": (0.1, 5), "c3": (10, 1000)}
_CASES = [{"alpha": 0.2}, {"alpha": 0.0}, {"alpha": 1e-9}, {"psi": math.inf}]
_WEIBULL_CASES = [*_CASES, *({"alpha": 0.2, "beta": beta} for beta in (0.5, 1.5, 2.0))]


def sample_constant(generator: np.random.Generator) -> dict[str, float]:
    values = each_between(generator, _RANGES)
    alpha = or_zero(generator, between(generator, 0.005, 2))
    return values | {"psi": faster_than(generator, values["lambda"]), "alpha": alpha}


def sample(generator: np.random.Generator) -> dict[str, float]:
    beta = between(generator, 0.3, 4)
    return sample_constant(generator) | {"beta": 1.0 if generator.random() < 0.2 else beta}


def formulations(values: Mapping[str, float]) -> list[Formulation]:
    example, constant = MisraParameters(**values), ConstantDecayParameters(**values)

    def weibull(name: str, description: str) -> Formulation:
        return of_paper(
            __name__,
            name,
            description,
            example,
            sample,
            cases=_WEIBULL_CASES,
            stock=Deferred(
                f"{__name__}.stock", "stock", {"running_clock": name == "running_clock"}
            ),
            form="conditioned",
            other_forms={"paper": Deferred(f"{__name__}.forms", name)},
        )

    return [
        weibull("exact", "(13), (12): the clock restarts at T1"),
        weibull("running_clock", "(13) with one decay clock"),
        weibull("linear", "(16), (12): straight-line stock"),
        of_paper(
            __name__,
            "quadratic",
            "(22), (24): constant decay",
            constant,
            sample_constant,
            cases=_CASES,
        ),
    ]


PAPER = Paper(
    package=__name__,
    authors="R. B. Misra (1975)",
    title="Optimum production lot size model for a system with deteriorating inventory",
    assemble=formulations,
    latex={"objective": "K"},
)
