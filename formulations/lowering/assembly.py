"""Putting one instance of a cycle into a Pyomo model."""

import time
from operator import eq, ge, le

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.var import VarData
from pyomo.core.expr.relational_expr import RelationalExpression
from sympy import S

from ..core.bounds.box import Box
from ..core.bounds.guess import Guess
from ..core.bounds.region import Region
from ..core.review import caution, set_review
from ..statement import Decision, Statement
from ..transforms.certain import certain
from .components import Components
from .exact_forms import ExactForms
from .names import ComponentNames
from .review import Review
from .rules import LADDER
from .sampling import Sampling
from .survey import Survey
from .trends import Trends

_GUESSED_REACH = 10.0
_WATCH_SECONDS = 0.2
_RELATIONS = {"==": eq, "<=": le, "<": le, ">=": ge, ">": ge}


def model(instance: Statement, guesses: bool = True) -> pyo.ConcreteModel:
    """Decisions, quantities, reports and constraints are components under their own names.

    Without `guesses`, a decision has no bounds but its own.
    """
    survey = check(instance)
    instance, policy = survey.instance, Sampling(survey).typical()
    if not survey.formulas.suit(scales := survey.lengths(policy)):
        survey = Survey(survey.formulas.rescaled(scales))
    survey.formulas.graph.unit = max(scales, default=1.0)
    accuracy = survey.fitted([policy, survey.further(policy, 2.0)], LADDER[:5])
    accuracy = accuracy or survey.fitted([policy], survey.affordable()[4:]) or LADDER[4]
    m = pyo.ConcreteModel(instance.id)
    parts = Components(m, survey, accuracy, scales)
    for decision, start in zip(instance.decisions, policy.tolist(), strict=True):
        parts.decisions.append(_variable(parts.names, decision, start))
    typical = survey.formulas.values(policy.tolist())
    for x in survey.formulas.hidden:
        symbol, (low, high) = survey.formulas.named[x][0], survey.formulas.lowering.range(x)
        level = Decision(symbol, S(low), S(high), description="a level that has no formula")
        parts.levels[symbol.name] = _variable(parts.names, level, np.nan_to_num(typical(x)).item())
    held = parts.write()
    for (kind, *place), value in held.items():
        if kind == "level":
            row = pyo.Constraint(expr=_row(value >= 0 if place[1] else value == 0))
            parts.names.add(f"{place[0]}_row{place[1]}", row)
    for name, relation in instance.constraints.items():
        left, right = (
            side if isinstance(side, float) else held["side", name, k]
            for k, side in enumerate(survey.sides[name])
        )
        if relation.rel_op in (">=", ">") and all(x.free_symbols for x in relation.args):
            # Pyomo would turn it round, and with it the price's sign.
            left, right = left - right, 0
        parts.names.constraint(name, _row(_RELATIONS[relation.rel_op](left, right)))
    for name in instance.reports:
        parts.names.expression(name, held["report", name], instance.meanings.get(name))
    for k, (name, node, fault, expected) in enumerate(survey.validity.requirements):
        value = held["requirement", k]
        row = pyo.Constraint(expr=_row(value >= 0), doc=f"Else {fault}.")
        parts.names.add(name, row, yielding=True)
        if not expected:
            size = np.nan_to_num(abs(typical(node))).item()
            text = f"the policy is at the limit beyond which {fault}"
            caution(m, {text: value <= 1e-7 * size})
    name, sense = ("cost", pyo.minimize) if instance.sign == 1 else ("profit", pyo.maximize)
    parts.names.add(name, pyo.Objective(expr=held["objective",], sense=sense))
    set_review(m, review := Review(parts))
    for factor in (1.0, 2.0, 5.0, 50.0):
        # Each breach that is barred now spares the solve a round.
        review.bar_invalid(
            time.monotonic() + _WATCH_SECONDS, survey.further(policy, factor).tolist()
        )
    parts.settle_cases()
    return _with_guessed_bounds(m, parts) if guesses else m


def check(instance: Statement) -> Survey:
    """Raise the `InputError` that building the model would."""
    instance = certain(instance, Trends)
    return Survey(ExactForms(instance, [1.0] * len(instance.phases)))


def _row(relation: RelationalExpression | bool) -> object:
    if isinstance(relation, bool):
        return pyo.Constraint.Feasible if relation else pyo.Constraint.Infeasible
    return relation


def _variable(names: ComponentNames, decision: Decision, start: float) -> VarData:
    low, high = float(decision.low), float(decision.high)
    domains = (
        (pyo.Integers, pyo.NonNegativeIntegers)
        if decision.integer
        else (pyo.Reals, pyo.NonNegativeReals)
    )
    variable = names.variable(decision.symbol.name, decision.description or None)
    variable.domain, variable.bounds = domains[low >= 0], (low, high)
    variable.set_value(start, skip_validation=True)
    return variable


def _with_guessed_bounds(m: pyo.ConcreteModel, parts: Components) -> pyo.ConcreteModel:
    """Give solvers that need them finite bounds, which `perishopt.solve` lifts."""
    variables = *parts.decisions, *parts.levels.values()
    own = [(variable, *variable.bounds) for variable in variables if None in variable.bounds]
    ranges = {}
    for variable, low, high in own:
        reach = _GUESSED_REACH * max(abs(variable.value), abs(low or 0), abs(high or 0), 0.01)
        ranges[variable.local_name] = (
            -reach if low is None else low,
            reach if high is None else high,
        )
    if not ranges:
        return m
    Region(m).confine(Guess(Box(ranges, proved=False, lifted=True)))
    for variable, low, high in own:
        if low:  # A limit of zero lies in the variable's domain.
            variable.setlb(low)
        if high is not None:
            variable.setub(high)
    return m
