"""Items share the cost K of an order every T. Item i joins every m_i-th order."""

from collections.abc import Mapping

import numpy as np

from perishopt.formulations.core.draws import between, each_between
from perishopt.formulations.core.formulation import Deferred, Formulation
from perishopt.formulations.core.solution import ObjectivePart

from .parameters import JointParameters

_RANGES = {"k": (1, 100), "h": (0.05, 5), "d": (50, 50_000)}


def _sample(generator: np.random.Generator) -> dict[str, float]:
    values = {"K": between(generator, 2, 500)}
    for i in range(1, 6):
        values |= {f"{s}{i}": value for s, value in each_between(generator, _RANGES).items()}
    return values


def _parts(params: JointParameters, policy: Mapping[str, float], _: float) -> list[ObjectivePart]:
    lasts = policy["T"] * np.array([policy[f"m{i + 1}"] for i in range(len(params.demand))])
    shared, own = params.major_cost / policy["T"], sum(params.minor_cost / lasts)
    holding = np.multiply(params.holding_cost, params.demand) @ lasts / 2
    return [
        ObjectivePart("shared_cost", shared, "the orders' shared cost per year, K/T"),
        ObjectivePart("ordering_cost", own, "the items' own ordering cost per year"),
        ObjectivePart("holding_cost", holding, "the holding cost per year"),
    ]


joint_replenishment = Formulation(
    id="library.joint_replenishment",
    description="items that share the cost of an order",
    # Silver's example of 1976, on which his heuristic misses the optimum.
    example=JointParameters(
        K=10, k=[1.87, 5.27, 7.94, 8.19, 8.87], h=[0.2] * 5, d=[1736, 656, 558, 170, 142]
    ),
    model=Deferred(f"{__name__}.model", "model"),
    exact=Deferred(f"{__name__}.oracle", "oracle"),
    method=Deferred(f"{__name__}.method", "silver"),
    parts=_parts,
    sampler=_sample,
    cases=[
        {"K": 40, "k": [15] * 4, "h": [0.24] * 4, "d": [86000, 12500, 1400, 3000]},
        {"k": [5], "h": [0.2], "d": [1000]},
        {"k1": 0},
        {"K": 0.1},
    ],
    solvers=("auto",),
)
