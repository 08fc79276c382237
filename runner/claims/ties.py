"""Checking that a theorem's formulas are those of the Pyomo models, at random points."""

import math
import random
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np
import pyomo.environ as pyo
import sympy

from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.theorem import Theorem, Tie
from perishopt.solvers.expressions.components import active_objective

from .. import catalog
from ..proving.statements import definitions, replaced
from ..solving.symbols import by_symbol

_INSTANCES, _POINTS, _DRAWS = 3, 2, 60
# Some models integrate by Gauss rules.
_TOLERANCE = 1e-8


def loose_tie(theorem: Theorem) -> str:
    """Say which formula is not the model's, if one is not."""
    names = definitions(theorem)
    for tie in theorem.ties:
        formulation, draw = catalog.resolved(tie.formulation), random.Random(0)
        parts = [*tie.variables.values(), tie.objective, *(tie.constraints or {}).values()]
        parts = [
            replaced(sympy.sympify(x), names)
            for x in (*parts, *tie.quantities.values())
            if x is not None
        ]
        symbols = sorted(set().union(*(part.free_symbols for part in parts)), key=str)
        instances = list(islice(_instances(formulation, symbols), _INSTANCES))
        if not instances:
            return f"no instance of {formulation.id} has values for its symbols"
        for params in instances:
            model = formulation.build(params)
            for _ in range(_POINTS):
                values = _drawn(model, tie, symbols, params.as_dict(), draw)
                if part := next(_differences(model, tie, names, values), None):
                    return f"{part} of {formulation.id} is not the statement's"
    return ""


def _instances(formulation: Formulation, symbols: list[Any]) -> Iterator[Parameters]:
    generator = np.random.default_rng(0)
    for params in (formulation.draw(generator) for _ in range(_DRAWS)):
        values = params.as_dict()
        own = [(symbol, values[symbol.name]) for symbol in symbols if symbol.name in values]
        if all(math.isfinite(x) and (x != 0 or not s.is_positive) for s, x in own):
            yield params


def _drawn(
    model: Any, tie: Tie, symbols: list[Any], data: Mapping[str, float], draw: random.Random
) -> dict[Any, Any]:
    parts = dict(by_symbol(model))
    limits = {x: parts[name].bounds for name, x in tie.variables.items()}
    values = {}
    for symbol in symbols:
        low, high = limits.get(symbol, (None, None))
        low = 1 if low is None and symbol.is_integer else low or 0
        high = min(
            math.inf if high is None else high, low + (6 if symbol.is_integer else 10 * low or 1)
        )
        value = draw.randint(int(low), int(high)) if symbol.is_integer else draw.uniform(low, high)
        value = data.get(symbol.name, value)
        values[symbol] = sympy.Integer(value) if symbol.is_integer else sympy.Float(value, 30)
    return values


def _differences(model: Any, tie: Tie, names: Mapping[Any, Any], values: Any) -> Iterator[str]:
    def number(expression: Any) -> float:
        return float(replaced(sympy.sympify(expression), names).xreplace(values).evalf(20))

    def differ(own: float, *terms: Any) -> bool:
        numbers = [number(term) for term in terms]
        return not abs(own - sum(numbers)) <= _TOLERANCE * sum(map(abs, numbers))

    parts = dict(by_symbol(model))
    for part in parts.values():
        if part.is_variable_type() and not part.fixed:
            part.set_value(None)
    for name, expression in tie.variables.items():
        parts[name].set_value(number(expression), skip_validation=True)
        is_free = isinstance(expression, sympy.Symbol) and expression not in names
        if is_free and bool(expression.is_integer) != parts[name].is_integer():
            yield f"the domain of {name}"
    if tie.objective is not None and differ(pyo.value(active_objective(model)), tie.objective):
        yield "the objective"
    for name, expression in tie.quantities.items():
        if differ(pyo.value(parts[name]), expression):
            yield f"the quantity {name}"
    if tie.constraints is not None:
        rows = {row.name: row for row in model.component_data_objects(pyo.Constraint, active=True)}
        yield from (f"the constraint {name}" for name in rows.keys() ^ tie.constraints.keys())
        for name, relation in tie.constraints.items():
            row = rows[name]
            gaps: tuple[float, ...]
            if row.equality:
                gaps, sides = (row.uslack(), row.lslack()), relation.args
            else:
                gaps, sides = (row.slack(),), (relation.gts, relation.lts)
            same_kind = row.equality == isinstance(relation, sympy.Eq)
            if not same_kind or all(differ(gap, sides[0], -sides[1]) for gap in gaps):
                yield f"the constraint {name}"
