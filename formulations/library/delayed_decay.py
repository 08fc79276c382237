"""Misra's (13) subject to (12), with a three-parameter Weibull rate: decay starts after a delay.

The clock of decay restarts when production stops.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from sympy import Eq, Expr, Piecewise

from perishopt import Claim, Cycle, get, parameter

UNDELAYED = get("misra.exact")
MisraData: Any = UNDELAYED.parameters  # A type checker cannot follow a base found at run time.


class DelayParameters(MisraData):
    """Production in lots of an item that decays at the rate α·β·(t − γ)^(β−1) once t > γ."""

    decay_delay: float = parameter("gamma", "the years before decay starts", zero=True)


EXAMPLE = DelayParameters(**UNDELAYED.example.replace(alpha=0.2).as_dict(), gamma=0.05)


def sample(generator: np.random.Generator) -> dict[str, float]:
    """The delay runs from a thirtieth of the EOQ's cycle to one and a half such cycles."""
    p = UNDELAYED.draw(generator).as_dict()
    cycle = math.sqrt(2 * p["c3"] / (p["c1"] * p["lambda"]))
    return p | {"gamma": float(f"{cycle / 30 * 45 ** generator.random():.6g}")}


c = Cycle(
    "extensions.delayed_decay",
    "Misra, with decay that starts after a delay",
    cases=[{"gamma": 0.0}, {"gamma": 1.0}, {"beta": 0.5}],
    sampler=sample,
)
demand, psi, unit, c1, c3, alpha, beta, gamma = c.parameters(**EXAMPLE.as_dict())


def decay(start: Expr | int) -> Expr:
    late = c.time - start - gamma
    return Piecewise((0, late <= 0), (alpha * beta * late ** (beta - 1), True))


T1, T2 = c.decision("T1"), c.decision("T2")
T = T1 + T2
rise = c.stock(0, T1, demand=demand, decay=decay(0), production=psi, initial=0, name="rise")
fall = c.stock(T1, T, demand=demand, decay=decay(T1), name="fall")
c.constraint("continuity", Eq(rise.final, fall.initial))
held, lost = rise.area + fall.area, rise.decayed + fall.decayed
c.minimize((c3 + c1 * held + unit * lost) / T)
c.report(T=T, Q=demand * T + lost, I0=fall.initial)
c.report(setup_cost=c3 / T, holding_cost=c1 * held / T, decay_cost=unit * lost / T)
c.describe(T1="the years of production", T2="the years without production")
c.describe(T="the length of the cycle", Q="the lot", I0="the peak stock")

# Misra's parameters bring their descriptive names, and rules that admit only valid instances.
delayed_decay = replace(c.formulation(), example=EXAMPLE, admits=None, form="paper")

delay_helps = Claim(
    id="extensions.delay_helps",
    statement="A delay in decay never raises the least cost.",
    formulation=delayed_decay,
    holds=lambda p: (delayed_decay.oracle(p).best, "<=", UNDELAYED.oracle(p).best),
    optima=[delayed_decay.id, UNDELAYED.id],
    trials=30,
)
