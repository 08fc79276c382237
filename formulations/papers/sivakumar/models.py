"""The models of Sivakumar and Muniappan: the shared coordination models at this paper's rates."""

import pyomo.environ as pyo

from ..coordination import models
from ..coordination.bounds import Chain, Rates
from .parameters import SivakumarParameters


def chain(params: SivakumarParameters) -> Chain:
    idle_share = 1 - params.demand / params.production_rate
    return Chain(params, Rates(idle_share * params.vendor_holding_cost, params.buyer_holding_cost))


def uncoordinated(params: SivakumarParameters) -> pyo.ConcreteModel:
    return models.uncoordinated(chain(params))


def coordinated(params: SivakumarParameters) -> pyo.ConcreteModel:
    return models.coordinated(chain(params))


def reduced(params: SivakumarParameters) -> pyo.ConcreteModel:
    return models.reduced(chain(params))


def centralized(params: SivakumarParameters) -> pyo.ConcreteModel:
    return models.centralized(chain(params))
