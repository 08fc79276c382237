"""A cycle's closed forms and series, against the formulas that textbooks print."""

import pytest
import sympy

from perishopt.formulations.library import constant_decay as own
from perishopt.formulations.library import partial_backlog, trade_credit


def test_the_series_in_the_decay_rate():
    A, D, h, u, theta, T = own.A, own.D, own.h, own.u, own.theta, own.T
    expected = A / T + (h + u * theta) * D * T / 2 + h * theta * D * T**2 / 6
    assert sympy.expand(own.c.series(theta, 1) - expected) == 0


@pytest.mark.parametrize("module", [own, partial_backlog, trade_credit])
def test_the_objective_has_the_value_of_the_optimum(module):
    best, data = module.c.solve(), module.c.formulation().example.as_dict()
    objective = module.c.mathematics().objective
    values = {s: (data | best.variables)[s.name] for s in objective.free_symbols}
    assert float(objective.subs(values)) == pytest.approx(best.objective, rel=1e-7)
