"""A typical model of the field: Weibull decay, partial backlogging, a price, and preservation.

Its integrals are eight-point Gauss rules, as a researcher might write them by hand.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

EXAMPLE = {
    **{
        "order": 250,
        "market": 1000,
        "slope": 12,
        "holding": 3,
        "unit": 20,
        "waiting": 8,
        "lost": 12,
    },
    **{"scale": 0.3, "shape": 1.5, "effect": 0.01, "impatience": 2},
}
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_RULE = list(zip(((_POINTS + 1) / 2).tolist(), (_WEIGHTS / 2).tolist(), strict=True))
# With s = x², the singularity of s^shape at zero is milder.
_GRADED = [(x**2, 2 * x * weight) for x, weight in _RULE]


def model(**changes: float) -> Any:
    v, m = EXAMPLE | changes, pyo.ConcreteModel()
    m.stocked, m.short = pyo.Var(bounds=(0.01, 3)), pyo.Var(bounds=(0, 3))
    m.price = pyo.Var(bounds=(v["unit"], v["market"] / v["slope"]))
    m.spending = pyo.Var(bounds=(0, 1500))
    hazard = v["scale"] * pyo.exp(-v["effect"] * m.spending) * m.stocked ** v["shape"]
    ordered = area = served = delay = 0
    for s, weight in _GRADED:
        ordered += weight * pyo.exp(s ** v["shape"] * hazard)
        for r, inner in _GRADED:
            area += weight * inner * s * pyo.exp((s ** v["shape"] - (s * r) ** v["shape"]) * hazard)
    for s, weight in _RULE:
        share = weight / (1 + v["impatience"] * s * m.short)
        served, delay = served + share, delay + s * share
    from_stock = m.price - v["unit"] * ordered - v["holding"] * m.stocked * area
    from_backlog = (
        (m.price - v["unit"]) * served - v["lost"] * (1 - served) - v["waiting"] * m.short * delay
    )
    margin = (v["market"] - v["slope"] * m.price) * (
        m.stocked * from_stock + m.short * from_backlog
    )
    m.profit = pyo.Objective(
        expr=(margin - v["order"]) / (m.stocked + m.short) - m.spending, sense=pyo.maximize
    )
    return m
