"""What the papers of Sivakumar and of Ravithammal share."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from perishopt.formulations.core.draws import between, each_between, faster_than, rounded
from perishopt.formulations.core.formulation import Deferred, Formulation, Sampler, of_paper

from .parameters import CoordinationParameters

_RANGES = {
    "D": (1e3, 1e5),
    "k1": (30, 1e4),
    "k2": (10, 1e3),
    "h1": (0.3, 10),
    "h2": (1, 30),
    "p2": (5, 200),
}
_CASES = [{"L": life} for life in (0.2, 0.18, 0.12, 0.1, 0.04, math.inf)] + [{"P": math.inf}]
"""Shelf lives that bind, down to less than the buyer's cycle, and the limits."""


def sample(generator: np.random.Generator) -> dict[str, float]:
    """The shelf life runs from half the buyer's cycle, where (1) is infeasible, to 20 cycles."""
    values = each_between(generator, _RANGES)
    cycle = math.sqrt(2 * values["k2"] / (values["D"] * values["h2"]))
    life = rounded(cycle * between(generator, 0.5, 20))
    values["L"] = math.inf if generator.random() < 0.05 else life
    return values | {"P": faster_than(generator, values["D"])}


def formulation(
    package: str,
    name: str,
    description: str,
    example: CoordinationParameters,
    sampler: Sampler,
    more_cases: Sequence[Mapping[str, float]] = (),
) -> Formulation:
    """Assemble one of a paper's formulations, with the convex form and the remarks that it has."""
    convex = {"convex": Deferred(f"{package}.models", f"convex_{name}")}
    is_joint = name not in ("buyer", "uncoordinated")
    return of_paper(
        package,
        name,
        description,
        example,
        sampler,
        cases=[*_CASES, *more_cases],
        other_forms=convex if name in ("coordinated", "reduced", "centralized") else {},
        stock=Deferred(f"{package}.oracles", "stock"),
        remarks=Deferred(f"{package}.oracles", "remarks") if is_joint else None,
    )
