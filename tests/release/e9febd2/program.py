"""A user's program, written from the manual of this release. It must keep running unchanged."""

import math

import pyomo.environ as pyo

import perishopt
from perishopt import Claim, Formulation, Parameters, Solution, parameter
from perishopt.extensions.products import products
from perishopt.solvers.external import run


def close(value, expected):
    assert math.isclose(value, expected, rel_tol=1e-6), (value, expected)


coordinated = perishopt.get("sivakumar.coordinated")
params = coordinated.example.replace(shelf_life=0.2)
close(coordinated.oracle(params).objective, 2171.055673)
close(perishopt.evaluate(coordinated, params, {"n": 2}).objective, 2314.947915)
close(products.oracle().objective, 7695.333568)

model = coordinated.build(params)
model.truck = pyo.Constraint(expr=model.order_factor <= 1.02)
result = perishopt.solve(model, solver="scip", time_limit=30)
assert (result.status, result.variables["n"], result.warnings) == ("optimal", 3, [])
close(pyo.value(model.cost), result.objective)

# Other routes see the derived bounds.
model = coordinated.build(params)
assert model.multiple.ub is not None and model.order_factor.ub is not None
close(run(model, "scip_direct", 30).objective, 2171.055673)


class Data(Parameters):
    demand = parameter("D", "demand per year")
    order_cost = parameter("k", "cost per order")


def eoq(p):
    m = pyo.ConcreteModel()
    m.lot = pyo.Var(domain=pyo.NonNegativeReals)
    m.cost = pyo.Objective(expr=p.demand * p.order_cost / m.lot + m.lot / 2)
    m.symbols = {"lot": "Q"}
    return perishopt.guess_bounds(m, lot=(1, 10))


mine = Formulation(
    id="mine.eoq",
    example=Data(D=800, k=100),
    model=eoq,
    exact=lambda p: Solution(math.sqrt(2 * p.demand * p.order_cost)),
)
close(perishopt.solve(mine.build()).variables["Q"], 400)
assert perishopt.compare(mine, solvers=["scip"]).agrees
assert perishopt.solve_many(mine, [{"D": 200, "k": 100}], "oracle")["objective"].to_list() == [200]

cheap = Claim(
    id="mine.cheap",
    statement="The least cost is below 500.",
    formulation=mine,
    holds=lambda p: ((2 * p.demand * p.order_cost) ** 0.5, "<", 500),
)
assert perishopt.check(cheap).verdict == "refuted"
