"""Writing a Pyomo model as it stands, in AMPL's and GAMS's formats."""

import io
import math
import re
from itertools import count
from pathlib import Path
from typing import TypedDict

import pyomo.environ as pyo
from pyomo.core.base.component import ComponentData
from pyomo.core.expr.base import ExpressionBase
from pyomo.core.expr.numeric_expr import DivisionExpression
from pyomo.core.expr.visitor import ExpressionReplacementVisitor
from pyomo.repn.plugins.gams_writer import ProblemWriter_gams
from pyomo.repn.plugins.nl_writer import NLWriter

from perishopt.formulations.core.errors import InputError

SUFFIXES = (".nl", ".row", ".col", ".gms")
# GAMS takes 63 characters, and Pyomo adds `_lo` or `_hi` to an inequality.
_LONGEST_NAME = 60


class Sizes(TypedDict):
    variables: int
    binaries: int
    integers: int
    constraints: int
    nonlinear_constraints: int


def write_models(model: pyo.ConcreteModel, stem: Path) -> Sizes:
    """Write a file for each of `SUFFIXES`, and return the model's sizes. It changes the model."""
    _drop_vanishing_terms(model)
    nl, row, col, gms = texts = [io.StringIO() for _ in SUFFIXES]
    written = NLWriter().write(
        model,
        nl,
        row,
        col,
        symbolic_solver_labels=True,
        # Presolve and scaling would write another model, and not every reader takes defined
        # variables.
        linear_presolve=False,
        scale_model=False,
        export_defined_variables=False,
        skip_trivial_constraints=False,
    )
    if not written.variables:
        raise InputError("the model has no free variable")
    gms.write(_gams(model))
    for suffix, text in zip(SUFFIXES, texts, strict=True):
        stem.with_suffix(suffix).write_bytes(text.getvalue().encode())
    binaries = sum(variable.is_binary() for variable in written.variables)
    return {
        "variables": len(written.variables),
        "binaries": binaries,
        "integers": sum(variable.is_integer() for variable in written.variables) - binaries,
        "constraints": len(written.constraints),
        "nonlinear_constraints": int(nl.getvalue().split("\n", 3)[2].split()[0]),
    }


def _gams(model: pyo.ConcreteModel) -> str:
    numbers = count(1)

    def label(part: ComponentData) -> str:
        """The prefix keeps names distinct when they are cut, and clear of GAMS's reserved words."""
        name = re.sub(r"\W+", "_", part.name, flags=re.ASCII).strip("_")
        return f"{'x' if part.ctype is pyo.Var else 'e'}{next(numbers)}_{name}"[:_LONGEST_NAME]

    text = io.StringIO()
    ProblemWriter_gams()(model, text, lambda capability: True, {"labeler": label})
    # The rest serves Pyomo's own runs of GAMS, and would hide the solution from a user.
    statement, solve, rest = text.getvalue().rpartition("\nSOLVE ")
    return re.sub(r"\noption .*", "", statement) + solve + rest.partition("\n")[0] + "\n"


class _WithoutInfiniteDivisors(ExpressionReplacementVisitor):
    def exitNode(self, node: ExpressionBase, data: list[object]) -> object:
        if isinstance(node, DivisionExpression):
            divisor = node.args[1]
            if pyo.is_fixed(divisor) and math.isinf(pyo.value(divisor)):
                return 0.0
        return super().exitNode(node, data)


def _drop_vanishing_terms(model: pyo.ConcreteModel) -> None:
    """An infinite limit can leave x/inf in a row, which GAMS refuses in an equation."""
    visitor = _WithoutInfiniteDivisors(remove_named_expressions=True)
    for part in model.component_data_objects((pyo.Constraint, pyo.Objective), active=True):
        expression = visitor.walk_expression(part.expr)
        if expression is True:
            part.deactivate()
        else:
            part.set_value(expression)
