"""The models of Sivakumar and Muniappan: the shared coordination models at this paper's rates."""

import pyomo.environ as pyo

from ..coordination import forms, models
from ..coordination.bounds import ModelChain
from .parameters import SivakumarParameters


def chain(params: SivakumarParameters) -> ModelChain:
    idle_share = 1 - params.demand / params.production_rate
    return ModelChain(params, idle_share * params.vendor_holding_cost, params.buyer_holding_cost)


def uncoordinated(params: SivakumarParameters) -> pyo.ConcreteModel:
    return models.uncoordinated(chain(params))


def coordinated(params: SivakumarParameters) -> pyo.ConcreteModel:
    return models.coordinated(chain(params))


def reduced(params: SivakumarParameters) -> pyo.ConcreteModel:
    return models.reduced(chain(params))


def centralized(params: SivakumarParameters) -> pyo.ConcreteModel:
    return models.centralized(chain(params))


def convex_coordinated(params: SivakumarParameters) -> pyo.ConcreteModel:
    return forms.coordinated(chain(params))


def convex_reduced(params: SivakumarParameters) -> pyo.ConcreteModel:
    return forms.reduced(chain(params))


def convex_centralized(params: SivakumarParameters) -> pyo.ConcreteModel:
    return forms.centralized(chain(params))
