"""The convex forms of the models of Sivakumar and Muniappan."""

import pyomo.environ as pyo

from ..coordination import forms
from .models import chain
from .parameters import SivakumarParameters


def coordinated(params: SivakumarParameters) -> pyo.ConcreteModel:
    return forms.coordinated(chain(params))


def reduced(params: SivakumarParameters) -> pyo.ConcreteModel:
    return forms.reduced(chain(params))


def centralized(params: SivakumarParameters) -> pyo.ConcreteModel:
    return forms.centralized(chain(params))
