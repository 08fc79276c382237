"""N. H. Shah and H. C. Trivedi, "Production-Inventory strategy of deteriorating items for
single-vendor and two-buyers"."""

import math
from collections.abc import Mapping

import numpy as np

from perishopt.formulations.core.draws import between, each_between, faster_than, or_zero, rounded
from perishopt.formulations.core.formulation import Deferred, Formulation, of_paper
from perishopt.formulations.core.paper import Paper

from .parameters import ShahParameters

_RANGES = {"hV": (0.03, 1), "AV": (500, 2e4), "AB": (40, 1e3), "CV": (2, 40)}
_CASES = [{"thetaV": 0.0, "thetaB1": 0.0, "thetaB2": 0.0}, {"P": math.inf}]


def sample(generator: np.random.Generator, buyers: int = 2) -> dict[str, float]:
    """Stock mostly costs more, and decays faster, at a buyer, as the paper assumes; not always."""
    values = each_between(generator, _RANGES)
    decay = between(generator, 0.01, 0.5)
    values["thetaV"] = or_zero(generator, decay)
    values["CB"] = rounded(values["CV"] * between(generator, 0.95, 3))
    for i in range(1, buyers + 1):
        values[f"R{i}"] = between(generator, 5e3, 2e5)
        values[f"hB{i}"] = rounded(values["hV"] * between(generator, 0.8, 5))
        values[f"thetaB{i}"] = or_zero(generator, rounded(decay * between(generator, 0.8, 4)))
    demand = sum(values[f"R{i}"] for i in range(1, buyers + 1))
    return values | {"P": faster_than(generator, demand)}


def formulations(values: Mapping[str, float]) -> list[Formulation]:
    example = ShahParameters(**values)
    descriptions = {
        "printed": "(18) with T1 from the series (8)",
        "exact": "(18) with the exact continuity of stock",
    }
    return [
        of_paper(
            __name__,
            name,
            description,
            example,
            sample,
            cases=_CASES,
            remarks=Deferred(f"{__name__}.method", "savings", {"exact": name == "exact"}),
            form="conditioned",
            other_forms={"paper": Deferred(f"{__name__}.forms", name)},
        )
        for name, description in descriptions.items()
    ]


PAPER = Paper(
    package=__name__,
    authors="N. H. Shah and H. C. Trivedi",
    title="Production-Inventory strategy of deteriorating items for single-vendor and two-buyers",
    assemble=formulations,
    latex={"objective": "K"},
    tables=[f"table{number}" for number in range(2, 9)],
    # The tables print these two in tens and hundreds of thousands.
    printed_units={"R2": 1e4, "P": 1e5},
)
