"""Putting one instance of a cycle into a Pyomo model."""

from operator import eq, ge, le
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import SumExpression

from perishopt.formulations.core.bounds.box import Box
from perishopt.formulations.core.bounds.guessing import Guess
from perishopt.formulations.core.bounds.region import Region
from perishopt.formulations.core.cautions import caution
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.review import set_review

from ..statement import Decision, Expr, Statement
from .reading import ORDERS, Accuracy, Reading
from .review import Review
from .survey import Survey
from .validity import with_requirements
from .values import Value

_GUESSED_REACH = 10.0
_RELATIONS = {"==": eq, "<=": le, "<": le, ">=": ge, ">": ge}


def model(instance: Statement) -> pyo.ConcreteModel:
    """Decisions, quantities, reports and constraints are components under their own names."""
    instance, requirements = with_requirements(instance)
    survey = Survey(instance, requirements)
    policy, accuracy = survey.typical()
    m = pyo.ConcreteModel(instance.id)
    parts = Parts(m, instance)
    for decision, start in zip(instance.decisions, policy.tolist(), strict=True):
        parts.decisions[decision.symbol] = parts.add(
            decision.symbol.name, _variable(decision, start)
        )
    values = parts.read(accuracy)
    for name, relation in instance.constraints.items():
        left, right = map(values, relation.args)
        if relation.rel_op in (">=", ">") and all(x.free_symbols for x in relation.args):
            left, right = (
                left - right,
                0,
            )  # Pyomo would turn it round, and with it the price's sign.
        row = _RELATIONS[relation.rel_op](left, right)
        parts.add(name, pyo.Constraint(expr=_row(row)))
    for name, value in instance.reports.items():
        parts.add(name, pyo.Expression(expr=values(value), doc=instance.meanings.get(name)))
    for name, value, fault, expected in requirements:
        parts.add(name, pyo.Constraint(expr=_row(values(value) >= 0), doc=f"Else {fault}."))
        if not expected:
            size = abs(pyo.value(values(value), exception=False) or 0.0)
            text = f"the policy is at the limit beyond which {fault}"
            caution(m, {text: values(value) <= 1e-7 * max(size, 1.0)})
    name, sense = ("cost", pyo.minimize) if instance.sign == 1 else ("profit", pyo.maximize)
    parts.add(name, pyo.Objective(expr=values(instance.objective), sense=sense))
    set_review(m, Review(parts, survey, accuracy))
    return _with_guessed_bounds(m, parts)


def check(instance: Statement) -> None:
    """Raise the `InputError` that building the model would."""
    instance, requirements = with_requirements(instance)
    survey = Survey(instance, requirements)
    accuracy = Accuracy(ORDERS[0], (1.0,) * len(instance.phases))
    survey.outputs(accuracy, np.clip(1.0, survey.lower, survey.upper))


class Parts:
    """The components that stand for a cycle's symbols. Reading again refits the quantities."""

    def __init__(self, model: Any, instance: Statement) -> None:
        self.model, self.instance = model, instance
        self.decisions: dict[Any, Any] = {}
        self._quantities: dict[Any, Any] = {}
        self._switches: dict[Expr, Any] = {}
        self._reserved = {*instance.constraints, *instance.reports}
        model.symbols = {}

    def add(self, name: str, component: Any, yielding: bool = False) -> Any:
        own = name
        while hasattr(self.model, own) or (yielding and own in self._reserved):
            own += "_"
        if own != name and not yielding:
            self.model.symbols[own] = name
        self.model.add_component(own, component)
        return component

    def read(self, accuracy: Accuracy) -> Any:
        values = Reading(
            self.instance, accuracy, pyo, self.decisions, self._switch, self._keep
        ).values
        try:
            for symbol in list(self._quantities):
                values(symbol)
        except ArithmeticError as error:
            raise InputError(f"{self.instance.id} has no value at these data: {error}") from None
        return values

    def _keep(self, symbol: Any, value: Value) -> Value:
        if symbol not in self._quantities:
            doc = self.instance.quantities[symbol].meaning
            self._quantities[symbol] = self.add(symbol.name, pyo.Expression(doc=doc), yielding=True)
        self._quantities[symbol].set_value(value)
        # Pyomo's LaTeX printer would write 3·(1000·T + 1) as 3 1000 T + 1.
        self._quantities[symbol].PRECEDENCE = SumExpression.PRECEDENCE
        return self._quantities[symbol]

    def _switch(self, difference: Expr, value: Value) -> Value:
        """A binary that is 1 where the value is positive. Unlike a big M, this caps nothing."""
        if difference not in self._switches:
            m = self.model
            if not self._switches:
                m._case = pyo.VarList(domain=pyo.Binary)
                m._case_holds = pyo.ConstraintList()
            binary = self._switches[difference] = m._case.add()
            binary.set_value(int(np.nan_to_num(pyo.value(value, exception=False) or 0.0) >= 0))
            m._case_holds.add((2 * binary - 1) * value >= 0)
        return self._switches[difference]


def _row(relation: Any) -> Any:
    if isinstance(relation, bool):
        return pyo.Constraint.Feasible if relation else pyo.Constraint.Infeasible
    return relation


def _variable(decision: Decision, start: float) -> Any:
    low, high = float(decision.low), float(decision.high)
    domains = (
        (pyo.Integers, pyo.NonNegativeIntegers)
        if decision.integer
        else (pyo.Reals, pyo.NonNegativeReals)
    )
    variable = pyo.Var(
        domain=domains[low >= 0], bounds=(low, high), doc=decision.description or None
    )
    variable.construct()
    variable.set_value(start, skip_validation=True)
    return variable


def _with_guessed_bounds(m: Any, parts: Parts) -> Any:
    """Give solvers that need them finite bounds, which `perishopt.solve` lifts."""
    own = {v.local_name: (v.bounds, v.value) for v in parts.decisions.values() if None in v.bounds}
    ranges = {}
    for name, ((low, high), typical) in own.items():
        reach = _GUESSED_REACH * max(abs(typical), abs(low or 0), abs(high or 0), 0.01)
        ranges[name] = (-reach if low is None else low, reach if high is None else high)
    if not ranges:
        return m
    Region(m).confine(Guess(Box(ranges, proved=False, lifted=True)))
    for name, ((low, high), _) in own.items():
        if low:  # A limit of zero lies in the variable's domain.
            m.component(name).setlb(low)
        if high is not None:
            m.component(name).setub(high)
    return m
