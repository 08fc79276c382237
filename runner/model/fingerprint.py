"""A hash of a model that is the same in every process for the same content."""

import hashlib
from numbers import Real

import pyomo.environ as pyo
from pyomo.core.expr.base import ExpressionBase
from pyomo.core.expr.numeric_expr import ExternalFunctionExpression, UnaryFunctionExpression

from perishopt.solvers.expressions.fold import Fold

from ..files.journal import digest
from .games import game_of
from .schedules import schedule_of


def fingerprint(model: pyo.Block) -> str:
    """Hash all that a solver sees: structure, coefficients, domains, bounds, starts and hints."""
    variables = list(model.component_data_objects(pyo.Var))
    names = {id(variable): variable.name for variable in variables}

    def leaf(node: object) -> str:
        if id(node) in names:
            return f"[{names[id(node)]}]"
        value = pyo.value(node, exception=False)
        return repr(float(value) if isinstance(value, Real) else value)

    def join(node: ExpressionBase, arguments: list[str]) -> str:
        is_call = isinstance(node, UnaryFunctionExpression | ExternalFunctionExpression)
        text = f"{node.getname() if is_call else type(node).__name__}({','.join(arguments)})"
        return hashlib.sha256(text.encode()).hexdigest()

    fold = Fold(leaf, join)
    objectives = model.component_data_objects(pyo.Objective, active=True)
    constraints = model.component_data_objects(pyo.Constraint, active=True)
    suffixes = model.component_objects(pyo.Suffix, active=True)
    game, schedule = game_of(model), schedule_of(model)
    movers = [
        (k, x.name, fold(x.cost), [part.name for part in (*x.variables, *x.constraints)])
        for k, stage in enumerate(game.stages if game else ())
        for x in stage
    ]
    return digest(
        [(names[id(v)], v.domain.get_interval(), v.bounds, v.value, v.fixed) for v in variables],
        [(int(objective.sense), fold(objective.expr)) for objective in objectives],
        [(constraint.name, fold(constraint.expr)) for constraint in constraints],
        [
            (suffix.name, [(key.name, value) for key, value in suffix.items()])
            for suffix in suffixes
        ],
        *([movers, game.pessimistic, game.is_listed] if game else []),
        *([schedule.equal, [fold(term) for _, term in schedule.sums]] if schedule else []),
    )
