"""Small Pyomo models that know nothing of inventory, with answers worked out by hand."""

import math
import random

import pyomo.environ as pyo

FREE = (None, None)


def model_of(objective, constraints=None, *, sense=pyo.minimize, start=None, **bounds):
    """Build from functions of the model. Variables named k or n are integers."""
    m = pyo.ConcreteModel()
    for name, limits in bounds.items():
        domain = pyo.Integers if name in "kn" else pyo.Reals
        m.add_component(name, pyo.Var(domain=domain, bounds=limits))
    for name, value in (start or {}).items():
        m.component(name).value = value
    m.cost = pyo.Objective(expr=objective(m), sense=sense)
    m.rows = pyo.ConstraintList()
    for row in constraints(m) if constraints else []:
        m.rows.add(row)
    return m


def lp():
    return model_of(
        lambda m: 3 * m.x + 5 * m.y + 7,
        lambda m: [m.x <= 4, 2 * m.y <= 12, 3 * m.x + 2 * m.y <= 18],
        sense=pyo.maximize,
        x=(0, None),
        y=(0, None),
    )


def milp():
    return model_of(
        lambda m: 5 * m.k + 4 * m.n - 100,
        lambda m: [6 * m.k + 4 * m.n <= 24, m.k + 2 * m.n <= 6],
        sense=pyo.maximize,
        k=(0, None),
        n=(0, None),
    )


def convex_nlp():
    return model_of(lambda m: m.x + m.y, lambda m: [m.x**2 + m.y**2 <= 2], x=FREE, y=FREE)


def convex_minlp():
    return model_of(
        lambda m: 10 - (m.n - 2.6) ** 2 - (m.x - 1) ** 2,
        lambda m: [m.x**2 + m.n <= 3.25],
        sense=pyo.maximize,
        x=(0, 3),
        n=(0, 6),
    )


def two_wells():
    """The slope is 12x(x − 2)(x + 1); the start lies in the shallow well, at −1."""
    return model_of(lambda m: 3 * m.x**4 - 4 * m.x**3 - 12 * m.x**2, start={"x": -1}, x=(-3, 3))


def nonconvex_minlp():
    return model_of(
        lambda m: -m.x - m.n, lambda m: [m.x * m.n <= 4], start={"x": 1}, x=(0.5, 6.5), n=(1, 9)
    )


def blocks_and_fixed():
    m = pyo.ConcreteModel()
    m.target = pyo.Param(initialize=3, mutable=True)
    m.part = pyo.Block([1, 2, 3])
    for part in m.part.values():
        part.x = pyo.Var(bounds=(0, 10))
        part.floor = pyo.Constraint(expr=pyo.inequality(1, part.x, 8))
        part.cost = pyo.Expression(expr=(part.x - m.target) ** 2)
    m.part[2].x.fix(5)
    m.part[3].never = pyo.Constraint(expr=m.part[3].x >= 11)
    m.part[3].deactivate()
    m.cost = pyo.Objective(expr=m.part[1].cost + m.part[2].cost)
    return m


def all_fixed():
    m = model_of(lambda m: m.x**2, lambda m: [m.x <= 4], x=FREE)
    m.x.fix(3)
    return m


def market_split():
    """Equality knapsacks with slack: points are easy to find, and a proof takes hours."""
    draw = random.Random(0)
    m = pyo.ConcreteModel()
    m.pick = pyo.Var(range(50), domain=pyo.Binary)
    m.miss = pyo.Var(range(6), [1, -1], bounds=(0, None))
    m.rows = pyo.ConstraintList()
    for row in range(6):
        weights = [draw.randrange(100) for _ in m.pick]
        total = sum(w * m.pick[i] for i, w in enumerate(weights))
        m.rows.add(total + m.miss[row, 1] - m.miss[row, -1] == sum(weights) // 2)
    m.cost = pyo.Objective(expr=sum(m.miss.values()))
    return m


CONVEX = {
    "lp": (lp, 43),
    "milp": (milp, -80),
    "convex nlp": (convex_nlp, -2),
    "convex minlp": (convex_minlp, 9.64),
    "blocks and a fixed variable": (blocks_and_fixed, 4),
    "every variable fixed": (all_fixed, 9),
    "no upper bound": (lambda: model_of(lambda m: 1e4 / m.x + m.x, x=(1e-3, None)), 200),
    "constant objective": (lambda: model_of(lambda m: 5, lambda m: [m.x >= 1], x=FREE), 5),
    "optimum of zero": (lambda: model_of(lambda m: (m.x - 3) ** 2, x=(-10, 10)), 0),
    "start at the optimum": (
        lambda: model_of(
            lambda m: (m.x - 3) ** 2, lambda m: [m.x >= 4], start={"x": 3 + 1e-12}, x=(0, 10)
        ),
        1,
    ),
    "start far away": (
        lambda: model_of(lambda m: (m.x - 3) ** 2 + m.x, start={"x": 1e6}, x=(0, 1e7)),
        2.75,
    ),
    "start with noise for zero": (
        lambda: model_of(
            lambda m: m.y - m.x, lambda m: [m.y >= 1], start={"x": 1e-13}, x=(0, 5), y=(0, 5)
        ),
        -4,
    ),
    "penalty that dwarfs the optimum": (
        lambda: model_of(
            lambda m: 1e12 * m.x + 3 * m.k + 5 * m.n,
            lambda m: [m.x + 4 * m.k + 7 * m.n >= 15],
            x=(0, 20),
            k=(0, 9),
            n=(0, 9),
        ),
        11,
    ),
}

NONCONVEX = {
    "two wells": (two_wells, -32),
    "minlp": (nonconvex_minlp, -8.5),
    "saddle": (lambda: model_of(lambda m: m.x * m.y, x=(-1, 2), y=(-3, 1)), -6),
    "waves": (
        lambda: model_of(lambda m: pyo.sin(m.x) + (m.x - 3.5 * math.pi) ** 2 / 100, x=(0, 20)),
        -1,
    ),
    "root of an integer at zero": (
        lambda: model_of(lambda m: 3 * pyo.sqrt(m.n) - m.n + 1, n=(0, 5)),
        1,
    ),
    "variable exponent": (
        lambda: model_of(lambda m: m.x**m.x, x=(0.1, 2)),
        math.exp(-1 / math.e),
    ),
}

# A route may fail to prove these, but must not give a wrong verdict.
TREACHEROUS = {
    "pole inside the box": (
        lambda: model_of(lambda m: 1 / m.x**2 + m.x / 10, start={"x": 2}, x=(-1, 3)),
        0.15 * 20 ** (1 / 3),
    ),
    "best beyond a pole": (
        lambda: model_of(lambda m: 1 / m.x**2 + m.x, start={"x": 1}, x=(-2, 3)),
        -1.75,
    ),
    "gap in the domain": (
        lambda: model_of(lambda m: (m.x**2 - 1) ** 2.5 + 2 + m.x**2, start={"x": 2}, x=(-3, 3)),
        3,
    ),
    "beyond a solver's infinity": (
        lambda: model_of(lambda m: -pyo.exp(m.x), x=(0, 100)),
        -math.exp(100),
    ),
    "feasible beyond a solver's infinity": (
        lambda: model_of(
            lambda m: m.x, lambda m: [pyo.exp(m.x) >= m.y, m.x >= 60], x=(0, 100), y=(1, 2)
        ),
        60,
    ),
    "negative base": (lambda: model_of(lambda m: m.x**m.n, x=(-2, 2), n=(1, 3)), -8),
    "kink": (lambda: model_of(lambda m: abs(m.x - 2) + 1, x=(-5, 5)), 1),
    "cusp": (lambda: model_of(lambda m: (m.x**2) ** 0.25 + 1, x=(-1, 2)), 1),
    "free variables": (
        lambda: model_of(lambda m: (m.x - m.y) ** 2 + (m.x + m.y - 2e4) ** 2 + 1, x=FREE, y=FREE),
        1,
    ),
    "variable limits": (
        lambda: model_of(
            lambda m: m.y, lambda m: [pyo.inequality(m.x, m.y, 9)], x=(4, 5), y=(0, 9)
        ),
        4,
    ),
}

INFEASIBLE = {
    "lp": lambda: model_of(
        lambda m: m.x, lambda m: [m.x - m.y >= 1, m.y - m.x >= 1], x=FREE, y=FREE
    ),
    "parity": lambda: model_of(
        lambda m: m.n, lambda m: [2 * m.n - 2 * m.k == 1], n=(0, 30), k=(0, 30)
    ),
    "nlp": lambda: model_of(
        lambda m: m.x, lambda m: [m.x**2 + m.y**2 <= 1, m.x + m.y >= 1.5], x=(-2, 2), y=(-2, 2)
    ),
    "crossed bounds": lambda: model_of(lambda m: m.x, x=(2, 1)),
    "with an improving ray": lambda: model_of(
        lambda m: m.z, lambda m: [m.x - m.y >= 1, m.y - m.x >= 1], x=FREE, y=FREE, z=FREE
    ),
}

UNBOUNDED = {
    "lp": lambda: model_of(lambda m: -m.x, lambda m: [m.x - m.y <= 1], x=FREE, y=(0, None)),
    "milp": lambda: model_of(lambda m: -m.n, lambda m: [m.n - m.y <= 1], n=FREE, y=(0, None)),
}

NOT_ATTAINED = {
    "hyperbola": lambda: model_of(lambda m: 1 / m.x, x=(1, None)),
    "shifted hyperbola": lambda: model_of(lambda m: 1 + 1 / m.x, x=(1, None)),
    "integer hyperbola": lambda: model_of(lambda m: 1 + 1 / m.n, n=(1, None)),
    "decay": lambda: model_of(lambda m: 1 + pyo.exp(-m.x), x=(0, None)),
    "through a constraint": lambda: model_of(
        lambda m: 1 + m.y, lambda m: [m.x * m.y >= 1], x=(1, None), y=(0, 1)
    ),
    "logarithm at zero": lambda: model_of(lambda m: pyo.log(m.x), x=(0, 1)),
    "logarithm at infinity": lambda: model_of(lambda m: -pyo.log(m.x), x=(1, None)),
    "pole": lambda: model_of(lambda m: -1 / m.x, x=(0, 1)),
}
