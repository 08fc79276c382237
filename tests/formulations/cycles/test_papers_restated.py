"""Three of the papers' models, stated by their dynamics, against their hand-derived oracles."""

import math

import pytest
from sympy import Eq

import perishopt
from perishopt import Cycle


def misra(restarts):
    c = Cycle("mine.misra")
    demand, psi, unit, c1, c3, alpha, beta = c.parameters(
        **perishopt.get("misra.exact").example.as_dict()
    )
    T1, T2 = c.decision("T1"), c.decision("T2")
    start = 0 if restarts else T1
    decay = alpha * beta * c.time ** (beta - 1)
    rise = c.stock(0, T1, demand=demand, decay=decay, production=psi, initial=0)
    fall = c.stock(start, start + T2, demand=demand, decay=decay)
    c.constraint("continuity", Eq(rise.final, fall.initial))
    c.minimize(
        (c3 + c1 * (rise.area + fall.area) + unit * (rise.decayed + fall.decayed)) / (T1 + T2)
    )
    return c


def shinn():
    c = Cycle("mine.shinn")
    example = perishopt.get("shinn.exact").example.as_dict() | {"bundles": math.inf}
    D, P, C, A, H, U, alpha, decay, bundles = c.parameters(**example)
    T, j = c.decision("T"), c.decision("j", low=1, high=bundles + 1, integer=True)
    stock = c.stock(0, T, demand=D, decay=decay)
    c.constraint("full_bundles", stock.initial >= (j - 1) * U)
    c.constraint("paid_part", stock.initial <= (j - alpha) * U)
    c.constraint("largest_order", stock.initial <= bundles * U)
    paid = C * (stock.initial - alpha * (j - 1) * U)
    c.maximize((P * stock.sold - paid - A - H * stock.area) / T)
    return c


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("id", "stated"),
    [
        ("misra.exact", lambda: misra(restarts=True)),
        ("misra.running_clock", lambda: misra(restarts=False)),
        ("shinn.exact", shinn),
    ],
)
def test_the_cycle_has_the_optimum_of_the_oracle(id, stated, seed):
    paper = perishopt.get(id)
    params = next(p for p in paper.sample(20, seed) if paper.oracle(p).status == "optimal")
    if id == "shinn.exact":  # With no most bundles, the cycle's tail in T and j is not proved.
        params = params.replace(bundles=min(params.as_dict()["bundles"], 200))
    result = stated().solve(time_limit=20, **params.as_dict())
    assert result.status == "optimal"
    assert result.objective == pytest.approx(paper.oracle(params).objective, rel=1e-6)
