"""Sivakumar and Muniappan's coordination for several products that share a store or a budget."""

import math
from typing import Any

import numpy as np

from perishopt.formulations.core.claim import Claim
from perishopt.formulations.core.draws import between, rounded
from perishopt.formulations.core.formulation import Deferred, Formulation
from perishopt.formulations.papers.coordination import sample

from .parameters import ProductParameters

_EXAMPLE: dict[str, list[float]] = {
    "D": [10000, 6000, 15000],
    "P": [20000, 18000, 40000],
    "L": [0.25, 0.3, 0.2],
    "k1": [300, 450, 250],
    "k2": [100, 60, 80],
    "h1": [2, 1.5, 3],
    "h2": [5, 6, 7],
    "p2": [30, 45, 20],
    "v": [1, 2, 0.5],
}


def _first(count: int, capacity: float) -> dict[str, Any]:
    return {symbol: values[:count] for symbol, values in _EXAMPLE.items()} | {"W": capacity}


def _sample(generator: np.random.Generator) -> dict[str, float]:
    """The limit runs from a fifth of what the vendor's own EOQs take up to twice as much."""
    values: dict[str, float] = {}
    wanted = 0.0
    for i in (1, 2, 3):
        one = sample(generator) | {"v": between(generator, 0.3, 3)}
        lot = math.sqrt(2 * one["D"] * one["k1"] / one["h1"])
        wanted += one["v"] * min(lot, one["D"] * one["L"])
        values |= {f"{symbol}_{i}": value for symbol, value in one.items()}
    return values | {"W": rounded(wanted * between(generator, 0.2, 2))}


products = Formulation(
    id="extensions.products",
    description="Sivakumar's (4) for products that share a limit",
    example=ProductParameters(**_EXAMPLE, W=6000),
    model=Deferred(f"{__name__}.model", "model"),
    exact=Deferred(f"{__name__}.oracle", "oracle"),
    sampler=_sample,
    cases=[_first(1, math.inf), _first(1, 500), _first(2, math.inf)],
)


def _no_lot_grows(params: ProductParameters) -> list[tuple[float, str, float]]:
    shared, free = (products.oracle(p).variables for p in (params, params.replace(W=math.inf)))
    return [(shared[lot], "<=", free[lot]) for lot in free if lot.endswith(".lot_size")]


no_lot_grows = Claim(
    id="extensions.no_lot_grows",
    statement="Under a shared limit, no product's lot is larger than without the limit.",
    formulation=products,
    holds=_no_lot_grows,
    optima=[products.id],
    trials=100,
)
