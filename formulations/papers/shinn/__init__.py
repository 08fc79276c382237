"""S.-W. Shinn and D. S. Lee (2008), "Distributor's reliable inventory model for deteriorating
product when the supplier offers an uncharged addition in a supply chain"."""

import math
from collections.abc import Mapping

import numpy as np

from perishopt import data
from perishopt.formulations.core.draws import between, each_between, or_zero, rounded
from perishopt.formulations.core.formulation import Deferred, Formulation, of_paper
from perishopt.formulations.core.paper import Paper

from .parameters import LimitedBundleParameters, ShinnParameters

_RANGES = {"D": (500, 3e4), "C": (1, 30), "A": (50, 3000), "H": (0.05, 3), "U": (50, 3000)}
_CASES = [{"alpha": 0.0}, {"lambda": 0.0}, {"lambda": 1.0}, {"bundles": 5.0}]


def sample_limited(generator: np.random.Generator) -> dict[str, float]:
    values = each_between(generator, _RANGES)
    return values | {
        "P": rounded(values["C"] * between(generator, 1.2, 4)),
        "alpha": or_zero(generator, between(generator, 0.01, 0.4)),
        "lambda": or_zero(generator, between(generator, 0.02, 2)),
        "bundles": round(between(generator, 2, 60)),
    }


def sample(generator: np.random.Generator) -> dict[str, float]:
    values = sample_limited(generator)
    return values | {"bundles": math.inf} if generator.random() < 0.3 else values


def example() -> LimitedBundleParameters:
    return LimitedBundleParameters(**data.example("shinn"))


def formulations(values: Mapping[str, float]) -> list[Formulation]:
    problems = [
        ("taylor", "the Taylor profit (11): j, T", LimitedBundleParameters, sample_limited),
        ("exact", "the exact profit (9): j, T", ShinnParameters, sample),
    ]
    return [
        of_paper(
            __name__,
            name,
            description,
            parameters(**values),
            sampler,
            cases=_CASES,
            form="conditioned",
            other_forms={"paper": Deferred(f"{__name__}.forms", name)},
            stock=Deferred(f"{__name__}.cycle", "stock"),
        )
        for name, description, parameters, sampler in problems
    ]


PAPER = Paper(
    package=__name__,
    authors="S.-W. Shinn and D. S. Lee (2008)",
    title="Distributor's reliable inventory model for deteriorating product when the supplier "
    "offers an uncharged addition in a supply chain",
    assemble=formulations,
    latex={"objective": r"\Pi", "bundles": r"j_{\max}"},
)
