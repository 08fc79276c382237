"""Misra's (13) subject to (12), as a cycle. The clock of decay restarts when production stops."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sympy import Eq, Piecewise

from perishopt import Cycle
from perishopt.formulations.core.solution import Solution

from .parameters import EXAMPLE, DelayParameters

c = Cycle("extensions.delayed_decay")
demand, psi, unit, c1, c3, alpha, beta, gamma = c.parameters(**EXAMPLE.as_dict())


def decay(start: Any) -> Any:
    late = c.time - start - gamma
    return Piecewise((0, late <= 0), (alpha * beta * late ** (beta - 1), True))


T1, T2 = c.decision("T1"), c.decision("T2")
T = T1 + T2
rise = c.stock(0, T1, demand=demand, decay=decay(0), production=psi, initial=0, name="rise")
fall = c.stock(T1, T, demand=demand, decay=decay(T1), name="fall")
c.constraint("continuity", Eq(rise.final, fall.initial))
held, lost = rise.area + fall.area, rise.decayed + fall.decayed
c.minimize((c3 + c1 * held + unit * lost) / T)
c.report(lot_size=demand * T + lost, peak_stock=fall.initial)
c.report(setup_cost=c3 / T, holding_cost=c1 * held / T, decay_cost=unit * lost / T)
c.describe(T1="the years of production", T2="the years without production")

STATED: Any = c.formulation()
SYMBOLS = {"cycle": "T", "lot_size": "Q", "peak_stock": "I0"}


def oracle(params: DelayParameters) -> Solution:
    found = STATED.exact(params)
    values = {name: np.nan if x is None else x for name, x in found.variables.items()}
    values["cycle"] = values["T1"] + values["T2"]
    return found.with_variables({SYMBOLS.get(name, name): x for name, x in values.items()})


def stock(params: DelayParameters, variables: Mapping[str, float]) -> dict[str, Any]:
    times, levels = zip(*STATED.stock(params, variables).values(), strict=True)
    return {"stock": (np.concatenate([[0], *times]), np.concatenate([[0], *levels]))}
