"""M. Ravithammal, R. Uthayakumar and S. Ganesh, "A Deterministic Production Inventory Model for
Buyer-Manufacturer with Quantity Discount and Completely Backlogged Shortages for Fixed Life Time
Product"."""

from collections.abc import Mapping

import numpy as np

from perishopt import data
from perishopt.formulations.core.draws import each_between
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.paper import Paper

from .. import coordination
from .parameters import RavithammalParameters

_MORE_CASES = [{"h1": 1.0, "L": 0.09}]
_DESCRIPTIONS = {
    "buyer": "the buyer's EOQ with backorders: Q0, Q1",
    "uncoordinated": "(1): the vendor's multiple m",
    "coordinated": "(4): n, K and the discount d",
    "reduced": "(11): n, with K tied to K*(n)",
    "centralized": "(18): n, Q, at the buyer's split",
    "free_split": "(18): n, Q and the stocked part Q1",
}


def sample(generator: np.random.Generator) -> dict[str, float]:
    shared = coordination.sample(generator)
    return shared | each_between(generator, {"s1": (1, 50), "s2": (5, 200)})


def example() -> RavithammalParameters:
    return RavithammalParameters(**data.example("ravithammal"))


def formulations(values: Mapping[str, float]) -> list[Formulation]:
    params = RavithammalParameters(**values)
    return [
        coordination.formulation(__name__, name, description, params, sample, _MORE_CASES)
        for name, description in _DESCRIPTIONS.items()
    ]


PAPER = Paper(
    package=__name__,
    authors="M. Ravithammal, R. Uthayakumar and S. Ganesh",
    title="A Deterministic Production Inventory Model for Buyer-Manufacturer with Quantity "
    "Discount and Completely Backlogged Shortages for Fixed Life Time Product",
    assemble=formulations,
    latex={
        "objective": r"\mathit{TC}_v",
        "buyer.objective": r"\mathit{TC}_r",
        "centralized.objective": r"\mathit{TC}",
        "free_split.objective": r"\mathit{TC}",
        "lot_size": "Q_v",
    },
    tables=["table1"],
)
