"""Random small MINLPs in odd units, and what a grid says of a solver's verdict on them.

A model is drawn in plain units, where NumPy evaluates it on a grid. Its Pyomo form has every
variable, every row and the objective in a unit of its own, between 1e-6 and 1e9.
"""

import itertools
import math
import random
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import MaxExpression

import perishopt

NUMPY = SimpleNamespace(
    exp=np.exp, log=np.log, sqrt=np.sqrt, ceil=np.ceil, where=np.where, max=np.maximum
)
PYOMO = SimpleNamespace(
    exp=pyo.exp,
    log=pyo.log,
    sqrt=pyo.sqrt,
    ceil=pyo.ceil,
    where=pyo.Expr_if,
    max=lambda *args: MaxExpression(args),
)
# Each takes a library, two variables that are shifted to be at least 0.1, and a number near 1.
LINEAR = [lambda f, u, v, c: u, lambda f, u, v, c: c * u - v]
SMOOTH = [
    *LINEAR,
    lambda f, u, v, c: (u - c) ** 2,
    lambda f, u, v, c: u * v,
    lambda f, u, v, c: c / u,
    lambda f, u, v, c: u / (1 + c * u * v),
    lambda f, u, v, c: f.exp(c * u / 2),
    lambda f, u, v, c: v * f.exp(-c * u),
    lambda f, u, v, c: f.log(u + c * v),
    lambda f, u, v, c: f.sqrt(u * c + v),
    lambda f, u, v, c: u**3 / 5 - c * u**2,
]
JUMPING = [
    *SMOOTH[:5],
    lambda f, u, v, c: f.ceil(c * u),
    lambda f, u, v, c: f.where(u >= 1.7 * c, v / 2, 2 + v),
    lambda f, u, v, c: f.max(u, c * v),
]


class RandomModel:
    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.reals, integers = draw.choice([(1, 0), (2, 0), (1, 1), (1, 1), (2, 1), (1, 2)])
        lows = [draw.choice([-2, -1, 0, 0, 0, 0.2, 1]) for _ in range(self.reals)]
        lows += [draw.choice([-2, 0, 0, 1]) for _ in range(integers)]
        self.ranges = [(low, low + draw.choice([1, 3, 5])) for low in lows]
        self.terms = draw.choice([LINEAR, SMOOTH, SMOOTH, SMOOTH, JUMPING])
        self.sense = draw.choice([1, 1, -1])
        self.cost = self._function()
        self.rows = [self._function() for _ in range(draw.choice([0, 1, 1, 2]))]
        axes = [
            np.linspace(*ends, 2001 if self.reals == 1 else 161)
            for ends in self.ranges[: self.reals]
        ]
        axes += [np.arange(low, high + 1.0) for low, high in self.ranges[self.reals :]]
        self.grid = np.meshgrid(*axes)
        values = [row(NUMPY, self.grid) for row in self.rows]
        # Now and then a limit lies below every value.
        self.limits = [
            float(np.quantile(v, draw.uniform(0.05, 0.7))) + 0.00123
            if draw.random() < 0.93
            else float(v.min()) - 0.3
            for v in values
        ]
        feasible = np.ones(self.grid[0].shape, bool)
        for value, limit in zip(values, self.limits, strict=True):
            feasible &= value <= limit - 1e-9
        self.best = float(np.min(self.cost(NUMPY, self.grid)[feasible], initial=math.inf))
        self.units = [self._unit() if k < self.reals else 1 for k in range(len(lows))]
        self.money = self._unit()

    def _unit(self):
        return 10 ** self.draw.uniform(-6, 9)

    def _function(self):
        draw, count = self.draw, len(self.ranges)
        order = itertools.cycle(draw.sample(range(count), count))
        parts = [
            (
                draw.choice(self.terms),
                next(order),
                draw.randrange(count),
                draw.uniform(0.5, 1.5),
                draw.uniform(-2, 2),
            )
            for _ in range(draw.randint(count, count + 1))
        ]

        def function(library, z):
            shifted = [each - low + 0.1 for each, (low, _) in zip(z, self.ranges, strict=True)]
            return sum(w * term(library, shifted[i], shifted[j], c) for term, i, j, c, w in parts)

        return function

    def build(self):
        draw, m = self.draw, pyo.ConcreteModel()
        m.x, m.rows = pyo.VarList(), pyo.ConstraintList()
        for k, ((low, high), unit) in enumerate(zip(self.ranges, self.units, strict=True)):
            x = m.x.add()
            x.domain = pyo.Reals if k < self.reals else pyo.Integers
            x.bounds = low * unit, high * unit
            if draw.random() < 0.25:  # The real limit is a row, under a careless bound or none.
                x.setub(draw.choice([None, (abs(high) + 1) * unit * 1e6]))
                m.rows.add(x / unit <= high)
            if draw.random() < 0.5:
                start = unit * draw.choice([low, high, draw.uniform(low, high), 1e-5])
                x.set_value(start, skip_validation=True)
        z = [x / unit for x, unit in zip(m.x.values(), self.units, strict=True)]
        for row, limit in zip(self.rows, self.limits, strict=True):
            unit, style = self._unit(), draw.random()
            m.rows.add(
                unit * row(PYOMO, z) <= unit * limit
                if style < 0.6
                else unit * (row(PYOMO, z) - limit) <= 0
            )
        cost = self.sense * self.money * self.cost(PYOMO, z)
        if draw.random() < 0.2:
            m.total, unit = pyo.Var(), self._unit()
            m.defined = pyo.Constraint(expr=m.total == unit * cost)
            cost = m.total / unit
        m.cost = pyo.Objective(expr=cost, sense=self.sense)
        return m

    def objection(self, model, result):
        """Say what is false in a result, or None."""
        scale = self.sense * self.money
        slack = 3e-6 * max(abs(self.best), 0.1)
        if result.status in ("error", "unbounded"):
            return f"{result.status}: {result.warnings}"
        if result.status == "infeasible":
            return f"infeasible, but {self.best} is feasible" if self.best < math.inf else None
        if result.bound is not None and result.bound / scale > self.best + slack:
            return f"the bound {result.bound / scale} is above {self.best}"
        if result.objective is None:
            return None
        if result.status == "optimal" and result.objective / scale > self.best + slack:
            return f"optimal {result.objective / scale}, but the grid has {self.best}"
        z = [x.value / unit for x, unit in zip(model.x.values(), self.units, strict=True)]
        misses = [row(NUMPY, z) - limit for row, limit in zip(self.rows, self.limits, strict=True)]
        misses += [
            max(low - each, each - high) for each, (low, high) in zip(z, self.ranges, strict=True)
        ]
        misses.append(abs(self.cost(NUMPY, z) - result.objective / scale))
        # At the edge of a jump, NumPy's rounding may take the other side.
        return (
            f"the point is off by {max(misses)}"
            if max(misses) > 2e-5 and self.terms is not JUMPING
            else None
        )


def trial(seed, solver, time_limit=10):
    """Return the status of one solve, and what is false in its result."""
    drawn = RandomModel(seed)
    model = drawn.build()
    result = perishopt.solve(model, solver, time_limit=time_limit)
    return result.status, drawn.objection(model, result)
