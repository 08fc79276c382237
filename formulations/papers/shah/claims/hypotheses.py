"""The hypotheses that several claims share, and the moves that put an instance within them."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from perishopt import data
from perishopt.formulations.core.claim import Claim, Move
from perishopt.formulations.core.theorem import Theorem

from ..equations import echelon_costs
from ..parameters import ShahParameters

PRINTED, EXACT = "shah.printed", "shah.exact"
EXAMPLE = {symbol: float(value) for symbol, value in data.example("shah").items()}
"""The instance of Section 5, which the claims on its tables are about."""
REGULAR = "As in the paper, stock decays at every site. R is R1 + R2, and Δ is P − R."


def as_assumed(p: ShahParameters) -> bool:
    """Section 2 and the line before (8), with a price that covers the unit cost."""
    (first, second), (lower, higher) = p.buyer_decay, p.buyer_holding_cost
    ordered = 0 < p.vendor_decay < first < second < 1 and lower < higher
    return ordered and math.isfinite(p.production_rate) and p.buyer_unit_cost >= p.vendor_unit_cost


def dearer_at_buyers(p: ShahParameters) -> bool:
    return min(echelon_costs(p)) > 0


def ordinary(p: ShahParameters) -> bool:
    return as_assumed(p) and dearer_at_buyers(p)


def decaying(p: ShahParameters) -> bool:
    """Whether the closed forms, which divide by θ and by P − R, can be evaluated as written."""
    return min(p.vendor_decay, *p.buyer_decay) > 1e-3 and math.isfinite(p.production_rate)


def near_example(share: float, p: ShahParameters) -> bool:
    return all(abs(value / EXAMPLE[s] - 1) <= share for s, value in p.as_dict().items())


def to_assumptions(p: ShahParameters, generator: np.random.Generator) -> dict[str, float]:
    rates = sorted([p.vendor_decay, *p.buyer_decay])
    costs = sorted([p.vendor_holding_cost, *p.buyer_holding_cost])
    symbols = ("thetaV", "thetaB1", "thetaB2", "hV", "hB1", "hB2")
    return dict(zip(symbols, rates + costs, strict=True))


def to_slow_production(p: ShahParameters, generator: np.random.Generator) -> dict[str, float]:
    return {"P": p.total_demand * generator.uniform(1.02, 1.3)}


def to_near_example(
    share: float, p: ShahParameters, generator: np.random.Generator
) -> dict[str, float]:
    return {s: value * (1 + generator.uniform(-share, share)) for s, value in EXAMPLE.items()}


def to_example_with(**changes: float) -> Move:
    return lambda p, generator: EXAMPLE | changes


def by_theorem(theorem: Callable[[], Theorem], **fields: Any) -> Claim:
    """Return the claim that is named as its theorem."""
    fields = {"formulation": PRINTED, "reading": REGULAR} | fields
    return Claim(id=f"shah.{theorem.__name__}", theorem=theorem, **fields)
