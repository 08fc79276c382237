"""A cycle's Pyomo model: closed forms for the common laws, and Gauss rules for the rest."""

from .assembly import check as check
from .assembly import model as model
