"""Small models on which a verdict can easily be false, each with its optimum worked out by hand.

An optimum of None means that the model is infeasible.
"""

import math

import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyomo.gdp import Disjunct, Disjunction

from .general_models import FREE, model_of


def of(objective, *rows, **more):
    return model_of(objective, lambda m: [row(m) for row in rows], **more)


def with_domain(m, **domains):
    for name, domain in domains.items():
        m.component(name).domain = domain
    return m


def with_fixed(m, **values):
    for name, value in values.items():
        m.component(name).fix(value, skip_validation=True)
    return m


def lot_cost(m):
    return 900 / m.x + m.x


def wide_range():
    def row(m):
        z = m.x / 1e4
        return 2 * m.n * z / (1 + (m.n + 1) * (z + 1.1)) - 0.6 * (z + 0.6) ** 2 <= -6

    return of(lambda m: m.n + pyo.exp(3 * m.x / 1e4), row, n=(0, 9), x=(-1e4, 3e4))


def loan(kind):
    """The loan is `x` in dollars, or `k` in whole dollars."""
    return of(
        lambda m: 1.05 * m.component(kind) - 3e9 * m.n,
        lambda m: 2e9 * m.n <= 1.9e9 + m.component(kind),
        n=(0, 1),
        **{kind: (0, 5e8)},
    )


def chain(days, kept=lambda m: 0.999):
    m = model_of(lambda m: m.x, x=(0, 1e5), y=(0.99, 0.999))
    m.stock = pyo.Expression(range(days + 1))
    m.stock[0] = m.x
    for day in range(days):
        m.stock[day + 1] = kept(m) * m.stock[day] - 2
    m.lasts = pyo.Constraint(expr=m.stock[days] >= 0)
    return m


def needed(days):
    return sum(2 / 0.999**day for day in range(1, days + 1))


def piecewise(at, sense=pyo.minimize):
    m = of(lambda m: m.y, at, sense=sense, x=(0, 9), y=FREE)
    m.f = pyo.Piecewise(m.y, m.x, pw_pts=[0, 2, 5, 9], f_rule=[6, 1, 7, 0.5], pw_constr_type="EQ")
    return m


def one_nonzero():
    m = model_of(
        lambda m: -sum(m.component(s) * w for s, w in zip("xyz", (1, 2, 1.5), strict=True)),
        x=(0, 5),
        y=(0, 2),
        z=(0, 3),
    )
    m.one = pyo.SOSConstraint(rule=lambda m: [m.x, m.y, m.z], sos=1)
    return m


def either(bounds):
    m = model_of(lot_cost, x=bounds)
    m.either = Disjunction(expr=[[m.x <= 10], [m.x >= 50]])
    return m


def nested_logic():
    """Cheap needs cold, cold needs x ≥ 50, and a root is defined only in its own case."""
    m = model_of(lambda m: lot_cost(m) + m.y, x=(1, 100), y=(0, 20))
    m.cheap, m.dear, m.cold, m.warm = (Disjunct() for _ in range(4))
    m.dear.fee = pyo.Constraint(expr=m.y >= 15)
    m.cold.large = pyo.Constraint(expr=pyo.sqrt(m.x - 46) >= 2)
    m.cold.inner = Disjunction(expr=[[m.y >= 3], [m.x >= 90]])
    m.price, m.store = Disjunction(expr=[m.cheap, m.dear]), Disjunction(expr=[m.cold, m.warm])
    m.rule = pyo.LogicalConstraint(expr=m.cheap.indicator_var.implies(m.cold.indicator_var))
    return m


SMOOTH = {
    "loan in dollars": (lambda: loan("x"), -2.895e9),
    "loan in whole dollars": (lambda: loan("k"), -2.895e9),
    "feasible in dollars": (
        lambda: of(
            lambda m: m.k + m.n,
            lambda m: 2e9 * (m.k + m.n) <= 1e9 + m.x + m.y,
            lambda m: m.k + m.n >= 1,
            k=(0, 5),
            n=(0, 5),
            x=(0, 2e9),
            y=(0, 2e9),
        ),
        1,
    ),
    "wide range without a start": (wide_range, 5 + math.exp(-3)),
    "careless bound": (lambda: of(lot_cost, x=(1e-9, 1e12)), 60),
    "tiny units without a bound": (
        lambda: of(lambda m: m.x, lambda m: m.x >= 1e-12, x=(0, None)),
        1e-12,
    ),
    "poor start": (
        lambda: of(
            lambda m: m.x + m.y,
            lambda m: pyo.exp(m.x) + m.y >= 5,
            start={"x": 29},
            x=(0, 30),
            y=(0, 10),
        ),
        math.log(5),
    ),
    "big M": (
        lambda: of(
            lambda m: 1000 * (m.x - 0.05) ** 2 + m.n,
            lambda m: m.x <= 1e6 * m.n,
            x=(0, None),
            n=(0, 1),
        ),
        1,
    ),
    "linear big M": (
        lambda: of(
            lambda m: m.n + 9 * m.y,
            lambda m: m.x <= 1e9 * m.n,
            lambda m: m.x + m.y >= 0.5,
            x=(0, None),
            y=(0, None),
            n=(0, 1),
        ),
        1,
    ),
    "a hundred integer points": (
        lambda: of(lambda m: -m.k * m.n / (1 + (m.n + 3) * (m.k + 6)), k=(-4, 5), n=(-2, 7)),
        -8 / 3,
    ),
    "unused variable with crossed bounds": (lambda: of(lot_cost, x=(1, 100), y=(12, 10)), None),
    "unused integer without a value": (lambda: of(lot_cost, x=(1, 100), n=(0.2, 0.8)), None),
    "fixed outside its bounds": (lambda: with_fixed(of(lot_cost, x=(1, 100)), x=200), None),
    "fixed at a pole": (lambda: with_fixed(of(lot_cost, x=(0, 100)), x=0), None),
    "domain of halves": (
        lambda: with_domain(
            of(lambda m: m.x, lambda m: m.x >= 31, x=FREE), x=pyo.RangeSet(0.5, 60.5, 1)
        ),
        31.5,
    ),
    "domain of a few values": (
        lambda: with_domain(of(lot_cost, x=FREE), x=pyo.Set(initialize=[5, 20, 50, 51])),
        65,
    ),
}
# Ipopt must find these too.
CONVEX = {
    "square of a root": (lambda: of(lambda m: pyo.sqrt(m.x) ** 2 + m.x + 1, x=(-1, 4)), 1),
    "fixed values that add up": (
        lambda: with_fixed(
            of(lot_cost, lambda m: m.y + m.z == 0.3, x=(1, 100), y=(0, 1), z=(0, 1)), y=0.1, z=0.2
        ),
        60,
    ),
    "factored row": (
        lambda: of(
            lambda m: -m.x - 2 * m.y,
            lambda m: 3 * (0.1 * m.x + 0.7 * m.y - 1.3) == 0,
            x=(0, 5),
            y=(0, 5),
        ),
        -5 - 1.6 / 0.7,
    ),
    "one or the other": (
        lambda: of(
            lambda m: (m.x - 2) ** 2 + (m.y - 1) ** 2,
            lambda m: m.x * m.y == 0,
            x=(0, 20),
            y=(0, 20),
        ),
        1,
    ),
    "row without limits": (
        lambda: of(lot_cost, lambda m: (-math.inf, m.x, math.inf), x=(1, 100)),
        60,
    ),
    "more equations than variables": (
        lambda: of(
            lambda m: m.x**2 + m.y**2,
            lambda m: m.x == 3,
            lambda m: m.y == 4,
            lambda m: m.x + m.y == 7,
            x=FREE,
            y=FREE,
        ),
        25,
    ),
}
ORDINARY = {
    "a long chain": (lambda: chain(3000), needed(3000)),
    "a long nonlinear chain": (lambda: chain(365, lambda m: m.y), needed(365)),
    "price break": (
        lambda: of(lambda m: 400 / m.x + pyo.Expr_if(m.x >= 50, 0.25 * m.x, 4 * m.x), x=(1, 100)),
        20.5,
    ),
    "price break that a row puts out of reach": (
        lambda: of(
            lambda m: pyo.Expr_if(m.x >= 50, 9, 1) + m.x,
            lambda m: m.x + m.y >= 60,
            x=(1, 100),
            y=(0, 10),
        ),
        59,
    ),
    "a case that is not defined": (
        lambda: of(lambda m: pyo.Expr_if(m.x >= 1, pyo.sqrt(m.x - 1), 3 + m.x), x=(-4, 4)),
        -1,
    ),
    "a charge unless nothing is bought": (
        lambda: of(lambda m: pyo.Expr_if(m.x == 0, 0, 7) + (m.x - 2) ** 2, x=(0, 9)),
        4,
    ),
    "whole trucks": (
        lambda: of(lambda m: (40 + 30 * pyo.ceil(m.x / 20)) * 100 / m.x + m.x, x=(1, 200)),
        1300 / 6 + 60,
    ),
    "floor of an integer": (lambda: of(lambda m: 3 * pyo.floor(m.n / 3) - m.n + 5, n=(0, 10)), 3),
    "floor just before its jump": (
        lambda: of(lambda m: -m.x, lambda m: pyo.floor(m.x) <= 3, x=(0, 9)),
        -4,
    ),
    "max": (lambda: of(lambda m: MaxExpression((900 / m.x, m.x, 25)), x=(1, 100)), 30),
    "min": (lambda: of(lambda m: MinExpression((lot_cost(m), 55 + m.x)), x=(1, 100)), 56),
    "piecewise": (lambda: piecewise(lambda m: m.x == 4), 5),
    "piecewise, upwards": (lambda: piecewise(lambda m: m.x <= 3, pyo.maximize), 6),
    "ordered set": (one_nonzero, -5),
    "disjunction": (lambda: either((1, 100)), 68),
    "disjunction without a bound": (lambda: either((1, None)), 68),
    "nested disjunctions with logic": (nested_logic, 71),
}
