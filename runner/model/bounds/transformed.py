"""Taking back, for the length of a solve, what Pyomo's transformations made of derived bounds.

`gdp.bigm` and `gdp.hull` compute rows from them, and `core.scale_model` copies them. The copies
would pass for the user's own, so the solve works on the model as it was before.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet
from pyomo.core.base import ConstraintData, VarData
from pyomo.core.base.component import ActiveComponentData
from pyomo.core.expr import (
    EqualityExpression,
    ExpressionBase,
    identify_variables,
    replace_expressions,
)
from pyomo.core.expr.numvalue import NumericValue
from pyomo.gdp import Disjunct, Disjunction, GDP_Error
from pyomo.gdp.disjunct import DisjunctData
from pyomo.gdp.util import get_transformed_constraints

from perishopt.formulations.core.bounds.region import Region, regions_of, statement

from ..session import Session

_INNER = (pyo.Block, Disjunct)
_TRIALS = 3


@contextmanager
def untransformed(model: pyo.Block, solver: Session) -> Iterator[float]:
    """Yield the factor by which the transformed model's objective exceeds the one inside."""
    regions = regions_of(solver.variables)
    with ExitStack() as undo:
        scale = 1.0
        if regions and hasattr(model.model(), "component_scaling_factor_map"):
            scale = _unscale(model.model(), regions, undo)
        for region in regions:
            region.reclaim()
            # `gdp.hull` sets both bounds of a variable in a disjunct again, as plain numbers.
            for name, variable in region.variables.items():
                copied = [] if any(region.derived_sides(name)) else region.copied_sides(name)
                for side in copied if copied and variable in _in_relaxed(model) else ():
                    region.attach(name, side)
        if solver.takes_disjunctions and has_relaxed_disjunctions(model, regions):
            _restore_disjunctions(model, undo)
        yield scale


def has_relaxed_disjunctions(model: pyo.Block, regions: list[Region]) -> bool:
    """Whether active rows were computed from a disjunction and the derived bounds."""
    used = _in_relaxed(model)
    named = ((region, *entry) for region in regions for entry in region.variables.items())
    return any(v in used and region.depends_on_derived(name) for region, name, v in named)


def _in_relaxed(model: pyo.Block) -> ComponentSet:
    rows = (row for disjunct in _relaxed(model) if not disjunct.active for row in _rows(disjunct))
    return ComponentSet(variable for row in rows for variable in identify_variables(row.expr))


def _relaxed(model: pyo.Block) -> list[DisjunctData]:
    disjuncts = model.component_data_objects(Disjunct, descend_into=_INNER)
    return [disjunct for disjunct in disjuncts if disjunct.transformation_block is not None]


def _rows(disjunct: DisjunctData) -> Iterator[ConstraintData]:
    """Yield the constraints of a disjunct that were active when it was transformed."""
    for row in disjunct.component_data_objects(pyo.Constraint):
        try:
            get_transformed_constraints(row)
        except GDP_Error:
            continue
        yield row


def _restore_disjunctions(model: pyo.Block, undo: ExitStack) -> None:
    def switch(part: ActiveComponentData, on: bool) -> None:
        # The public calls would also fix or free a disjunct's indicator, and touch its siblings.
        for each in {
            id(each): each for each in (part, part.parent_component() if on else part)
        }.values():
            undo.callback(setattr, each, "_active", each._active)
            each._active = on

    for disjunct in _relaxed(model):
        for part in (disjunct, *_rows(disjunct)):
            switch(part, True)
        switch(disjunct.transformation_block, False)
    for disjunction in model.component_data_objects(Disjunction, descend_into=_INNER):
        if disjunction.algebraic_constraint is not None:
            switch(disjunction, True)
            # The block with the exclusive-or holds the hull's equations too.
            switch(disjunction.algebraic_constraint.parent_block(), False)


def _unscale(model: pyo.Block, regions: list[Region], undo: ExitStack) -> float:
    factors = model.component_scaling_factor_map
    variables = [part for part in factors if part.ctype is pyo.Var]
    for variable in variables:
        undo.callback(_rescale, variable, factors[variable], (variable._lb, variable._ub))
        low, high = (None if end is None else end / factors[variable] for end in variable.bounds)
        ends = (low, high) if factors[variable] > 0 else (high, low)
        domain = variable.domain.bounds()
        _rescale(
            variable,
            1 / factors[variable],
            [None if e == d else e for e, d in zip(ends, domain, strict=True)],
        )
    for region in regions:
        # The copies are known by their values, so the next solve must find the same ones.
        undo.callback(region.apply, region.ranges)
        for name, variable in region.variables.items():
            for side, (own, derived) in enumerate(
                zip(variable.bounds, region.derived(name), strict=True)
            ):
                natural = variable.domain.bounds()[side]
                if own is not None and (
                    math.isclose(own, derived, rel_tol=1e-12) or own == natural
                ):
                    region.attach(name, side)
    back = {id(variable): factors[variable] * variable for variable in variables}
    originals = {id(part): old for region in regions for part, old in region.statements}
    scale = 1.0
    for row in list(model.component_data_objects((pyo.Objective, pyo.Constraint), active=True)):
        undo.callback(row.set_value, statement(row))
        row.set_value(replace_expressions(statement(row), back, remove_named_expressions=True))
        old = originals.get(id(row))
        factor = factors.get(row, 1.0)
        if old is not None and factor > 0 and _is_multiple(statement(row), old, factor):
            row.set_value(old)
            scale = factor if row.ctype is pyo.Objective else scale
        else:
            # Scaling writes named expressions out, so this row may hold a copy of a rule.
            for each in (each for each in regions if each.has_rules and not each.frozen):
                undo.callback(setattr, each, "frozen", False)
                each.frozen = True
    return scale


def _rescale(
    variable: VarData, factor: float, bounds: Sequence[NumericValue | float | None]
) -> None:
    variable.bounds = tuple(bounds)
    if variable.value is not None and factor != 1:
        variable.set_value(variable.value * factor, skip_validation=True)


def _is_multiple(new: ExpressionBase | float, old: ExpressionBase | float, factor: float) -> bool:
    """Whether a row is still `factor` times what it was, at a few unremarkable points."""
    if type(old) in (int, float) or type(new) in (int, float):
        return new == factor * old
    variables = list(ComponentSet([*identify_variables(new), *identify_variables(old)]))
    with ExitStack() as undo:
        for variable in variables:
            undo.callback(variable.set_value, variable.value, skip_validation=True)
        for trial in range(_TRIALS):
            for k, variable in enumerate(variables):
                low = variable.lb or 0.0
                high = low + 1 if variable.ub is None else variable.ub
                share = (0.618034 * (1 + k + trial * len(variables)) + 0.1) % 1
                variable.set_value(low + share * (high - low), skip_validation=True)
            try:
                (first, size), (second, _) = _excess(new), _excess(old)
            except (ArithmeticError, TypeError, ValueError):
                return False
            if not math.isclose(first, factor * second, rel_tol=1e-10, abs_tol=1e-10 * size):
                return False
    return True


def _excess(row: ExpressionBase) -> tuple[float, float]:
    """Return an objective's value or by how much a relation is missed, and the size of that."""
    if row.is_numeric_type():
        return pyo.value(row), 0.0
    left, right = map(pyo.value, row.args)
    return abs(left - right) if isinstance(row, EqualityExpression) else left - right, max(
        abs(left), abs(right)
    )
