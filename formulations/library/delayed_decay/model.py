"""The cycle's model, with the further components that programs may address by name."""

import math
from typing import Any

import pyomo.environ as pyo

from .cycle import STATED, SYMBOLS
from .parameters import DelayParameters


def model(params: DelayParameters) -> pyo.ConcreteModel:
    """Phase 1 is production, which takes no time if ψ is infinite, and phase 2 is the rest."""
    m = STATED.model(params)
    m.symbols |= SYMBOLS
    m.phases = pyo.Set(initialize=[1, 2] if math.isfinite(params.production_rate) else [2])
    m.duration = pyo.Expression([1, 2], initialize={1: m.T1, 2: m.T2}, doc="The length of a phase")
    m.cycle = pyo.Var(initialize=pyo.value(m.T1 + m.T2), doc="The length of the cycle")
    m.whole_cycle = pyo.Constraint(expr=m.cycle == m.T1 + m.T2)
    m.cost.set_value(m.setup_cost + m.holding_cost + m.decay_cost)
    _add_split_at_delay(m, params.decay_delay)
    return m


def _add_split_at_delay(m: Any, delay: float) -> None:
    m.decays = pyo.Var(m.phases, domain=pyo.Binary, doc="Whether the phase outlasts the delay")
    m.age = pyo.Var(m.phases, doc="The years of decay")
    m.share = pyo.Var(m.phases, doc="The share of the delay that passes")
    for name in ("within_delay", "whole_delay", "no_decay", "passed"):
        m.add_component(name, pyo.Constraint(m.phases))
    for i in m.phases:
        late, decays = m.duration[i].expr - delay, m.decays[i]
        decays.set_value(int(pyo.value(late) >= 0))
        m.within_delay[i] = (1 - decays) * late <= 0
        m.whole_delay[i] = decays * late >= 0
        m.no_decay[i] = m.age[i] == decays * late
        m.passed[i] = m.share[i] == 1 + (1 - decays) * late / (delay or 1)
