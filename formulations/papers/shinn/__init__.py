"""S.-W. Shinn and D. S. Lee (2008), "Distributor's reliable inventory model for deteriorating
product when the supplier offers an uncharged addition in a supply chain"."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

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


def formulations(values: Mapping[str, float]) -> list[Formulation]:
    limited, example = LimitedBundleParameters(**values), ShinnParameters(**values)
    return [
        of_paper(
            __name__,
            "taylor",
            "the Taylor profit (11): j, T",
            limited,
            sample_limited,
            cases=_CASES,
            **_forms("taylor"),
        ),
        of_paper(
            __name__,
            "exact",
            "the exact profit (9): j, T",
            example,
            sample,
            cases=_CASES,
            **_forms("exact"),
        ),
    ]


def _forms(name: str) -> dict[str, Any]:
    return {"form": "conditioned", "other_forms": {"paper": Deferred(f"{__name__}.forms", name)}}


PAPER = Paper(
    package=__name__,
    authors="S.-W. Shinn and D. S. Lee (2008)",
    title="Distributor's reliable inventory model for deteriorating product when the supplier "
    "offers an uncharged addition in a supply chain",
    assemble=formulations,
)
