"""The convex forms of the models of Ravithammal, Uthayakumar and Ganesh."""

import pyomo.environ as pyo

from ..coordination import forms
from .bounds import chain
from .parameters import RavithammalParameters


def coordinated(params: RavithammalParameters) -> pyo.ConcreteModel:
    return forms.coordinated(chain(params))


def reduced(params: RavithammalParameters) -> pyo.ConcreteModel:
    return forms.reduced(chain(params))


def centralized(params: RavithammalParameters) -> pyo.ConcreteModel:
    return forms.centralized(chain(params))
