"""The packaged models, changed at random, against twins whose bounds are plain and far wider.

The twin goes straight to SCIP, past all logic of derived bounds. Any point that it finds is
feasible, so it refutes a verdict that says otherwise.
"""

import random

import pyomo.environ as pyo

import perishopt
from perishopt.formulations.core.bounds.region import region_of
from perishopt.solvers import interface

IDS = [
    *(f"sivakumar.{name}" for name in ("uncoordinated", "coordinated", "reduced", "centralized")),
    *(f"ravithammal.{name}" for name in ("buyer", "coordinated", "centralized")),
    *("shinn.exact", "shinn.taylor", "misra.exact", "misra.quadratic"),
]
_WIDER = 25


def add_row(draw, m, chosen, best):
    limit = best[chosen.name] * draw.choice([0.1, 0.5, 2, 8])
    m.add_component(
        f"row{draw.getrandbits(30)}",
        pyo.Constraint(expr=chosen >= limit if limit > best[chosen.name] else chosen <= limit),
    )


def drop_row(draw, m, chosen, best):
    rows = [row for row in m.component_data_objects(pyo.Constraint) if not row.equality]
    if rows := [row for row in rows if row.name in ("shelf_life", "bundle_limit")]:
        rows[0].deactivate()


def fix_variable(draw, m, chosen, best):
    value = best[chosen.name] * draw.choice([0.3, 1, 3, 7])
    chosen.fix(max(round(value), 1) if chosen.is_integer() else value, skip_validation=True)


def new_objective(draw, m, chosen, best):
    [old] = m.component_data_objects(pyo.Objective, active=True)
    weight = int(old.sense) * abs(best["objective"]) * draw.choice([0.3, 3, 20])
    extra = weight * (chosen / best[chosen.name]) ** draw.choice([1, -1])
    if draw.random() < 0.5:
        old.expr = old.expr + extra
    else:
        old.deactivate()
        m.add_component(
            f"aim{draw.getrandbits(30)}", pyo.Objective(expr=old.expr + extra, sense=old.sense)
        )


def nested(draw, m):
    """Return the block to solve and the whole model, in some structure with the same problem."""
    [own] = m.component_data_objects(pyo.Objective, active=True)
    rows = list(m.component_data_objects(pyo.Constraint, active=True))
    style = draw.choice(["alone", "alone", "inside", "deactivated", "inner"])
    if style == "alone":
        return m, m
    outer = pyo.ConcreteModel()
    outer.site = pyo.Block()
    outer.site.part = m
    if style == "inside":
        return outer, outer
    if style == "inner":
        solved = m.what_if = pyo.Block()
    else:
        solved = outer
        m.deactivate()
    solved.region = pyo.ConstraintList()
    for row in rows:
        solved.region.add(row.expr)
    solved.total = pyo.Objective(expr=own.expr, sense=own.sense)
    return solved, outer


def changed(seed, plain):
    """Return the block to solve, and the whole model, which must be kept alive."""
    draw = random.Random(seed)
    formulation = perishopt.get(draw.choice(IDS))
    m = formulation.build()
    optimum = formulation.oracle()
    variables = list(m.component_data_objects(pyo.Var))
    best = {v.name: optimum.variables[m.symbols[v.name]] for v in variables} | {
        "objective": optimum.objective
    }
    if plain:
        ranges = region_of(m).box.ranges
        region_of(m).apply({n: (low / _WIDER, high * _WIDER) for n, (low, high) in ranges.items()})
        for variable in variables:
            variable.bounds = variable.bounds
    for change in draw.sample(
        [add_row, add_row, drop_row, fix_variable, new_objective], draw.randint(1, 3)
    ):
        change(draw, m, draw.choice(variables), best)
    return nested(draw, m)


def trial(seed, solver, time_limit=10):
    """Return the status of one solve, and what is false in its result."""
    model, _whole = changed(seed, plain=False)
    result = perishopt.solve(model, solver, time_limit=time_limit)
    if result.status == "error":
        return result.status, str(result.warnings)
    if result.status not in ("optimal", "infeasible") and result.bound is None:
        return result.status, None
    twin, _whole = changed(seed, plain=True)
    found = interface.solve(twin, "scip", time_limit=1).objective
    if found is None:
        return result.status, None
    [objective] = twin.component_data_objects(pyo.Objective, active=True)
    claimed = result.objective if result.status == "optimal" else result.bound
    beaten = claimed is None or int(objective.sense) * (claimed - found) > 3e-6 * abs(found)
    return result.status, f"{result.status} {claimed}, but {found} is feasible" if beaten else None
