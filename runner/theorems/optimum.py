"""Statements about a model's optimum, each in one line and with no oracle of the user's own."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias, TypeVar

import sympy
from sympy import Expr, Symbol

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation, Stated
from perishopt.formulations.core.parameters import Parameters

from .. import catalog
from ..model.replays import undetermined
from ..rows.row import Task, relative_excess, run

_T = TypeVar("_T")
_Model: TypeAlias = Stated | Formulation | str
_TRIALS, _SECONDS = 60, 10.0
# A decision is known to fewer digits than the objective, which is flat around it.
_TOLERANCE = 1e-6


def rises(
    model: _Model, quantity: str | Expr, parameter: str | Symbol, *, by: float = 0.1, **more: Any
) -> Claim:
    """Claim that a quantity at the optimum does not fall when a parameter rises by a share.

    Args:
        model: a `Cycle`, a `Scenario`, a `Formulation`, or an id.
        quantity: `"objective"`, the name of a decision, report or party, or an expression in these.
        parameter: its symbol or its name.
        more: further arguments of `Claim`, such as `id`, `given` and `trials`.
    """
    return _monotone(model, quantity, parameter, by, 1, more)


def falls(
    model: _Model, quantity: str | Expr, parameter: str | Symbol, *, by: float = 0.1, **more: Any
) -> Claim:
    """Claim that a quantity at the optimum does not rise with a parameter. See `rises`."""
    return _monotone(model, quantity, parameter, by, -1, more)


def within(
    model: _Model,
    share: float,
    policy: Mapping[str | Symbol, Expr | float] | None = None,
    **more: Any,
) -> Claim:
    """Claim that a closed form is worse than the optimum by at most a share of it.

    Args:
        policy: decisions in terms of the parameters, as `{T: sqrt(...)}`; by default the model's
            own `method`. The decisions that it leaves out are optimised.
        more: further arguments of `Claim`.
    """
    optima = _Optima(catalog.resolved(model))
    formulation = optima.formulation
    if not isinstance(share, int | float) or not 0 <= share < math.inf:
        raise InputError(f"the share must be a number such as 0.01; got {share!r}")
    if policy is None and formulation.method is None:
        raise InputError(f"{formulation.id} has no method: give a policy, or call c.method")
    formulas = {str(name): _formula(value) for name, value in (policy or {}).items()}

    @_remembered
    def excess(params: Parameters) -> float:
        best = optima.at(params)
        if formulation.method and policy is None:
            own = formulation.method(params).objective
        else:
            fixed = {name: value(params.as_dict()) for name, value in formulas.items()}
            own = optima.solved(params, fixed).values.get("objective")
        return (
            math.inf if own is None else relative_excess(own, best.values["objective"], best.sign)
        )

    return _claim(
        optima,
        more,
        id=f"{formulation.id}_within",
        statement=f"The closed form is within {100 * share:g}% of the optimum.",
        given=optima.exists,
        holds=lambda params: (100 * excess(params), "<=", 100 * (share + _TOLERANCE)),
        nearness=excess,
        failure="it is {left}% worse than the optimum",
    )


def _monotone(
    model: _Model,
    quantity: str | Expr,
    parameter: str | Symbol,
    by: float,
    way: int,
    more: dict[str, Any],
) -> Claim:
    optima = _Optima(catalog.resolved(model))
    symbol, value = optima.formulation.example.slot(str(parameter)).symbol, _formula(quantity)
    used = (
        {quantity} if isinstance(quantity, str) else map(str, sympy.sympify(quantity).free_symbols)
    )
    for name in sorted(undetermined(optima.formulation.statement).intersection(used)):
        raise InputError(
            f"{name} is undetermined in {optima.formulation.id}, as a transfer cancels in the "
            "total: set the transfer with .given"
        )
    if not isinstance(by, int | float) or not 0 < by < math.inf:
        raise InputError(f"`by` must be a positive share, such as 0.1; got {by!r}")

    def raised(params: Parameters) -> Parameters:
        old = params.as_dict()[symbol]
        new = old + by * abs(old)
        return params.replace(
            **{symbol: math.ceil(new) if params.slot(symbol).field.integer else new}
        )

    def given(params: Parameters) -> bool:
        try:
            other = raised(params)
        except InputError:  # The raised value is out of range.
            return False
        return other != params and optima.exists(params) and optima.exists(other)

    def holds(params: Parameters) -> Relation:
        before, after = (value(optima.at(p).values) for p in (params, raised(params)))
        return before, "<=" if way > 0 else ">=", after

    def nearness(params: Parameters) -> float:
        """The move is set against the objective's, else a parameter without effect would win."""
        before, _, after = holds(params)
        costs = [optima.at(p).values["objective"] for p in (params, raised(params))]
        effect = abs(relative_excess(costs[1], costs[0], 1))
        return -way * (after - before) / (abs(before) or 1.0) / (effect + _TOLERANCE)

    verb = "rises" if way > 0 else "falls"
    name = "".join(filter(str.isalnum, str(quantity)))
    return _claim(
        optima,
        more,
        id=f"{optima.formulation.id}_{name}_{verb}_with_{symbol}",
        statement=f"At the optimum, {quantity} {verb} or stays as {symbol} rises by {100 * by:g}%.",
        given=given,
        holds=holds,
        nearness=nearness,
        failure=f"{quantity} goes from {{left}} to {{right}} as {symbol} rises by {100 * by:g}%",
    )


def _claim(
    optima: "_Optima", more: dict[str, Any], given: Callable[[Parameters], bool], **own: Any
) -> Claim:
    formulation, extra = optima.formulation, more.get("given")
    claim = Claim(
        formulation=formulation,
        trials=_TRIALS,
        tolerance=_TOLERANCE,
        optima=[formulation.id] if formulation.exact else [],
        sampled="each instance's optimum is proved, but the instances are drawn",
        **own,
    )
    return replace(replace(claim, **more), given=lambda p: (not extra or extra(p)) and given(p))


def _formula(expression: str | Expr | float) -> Callable[[Mapping[str, float]], float]:
    """Return a function from values by name to the expression's value."""
    expression = (
        sympy.Symbol(expression) if isinstance(expression, str) else sympy.sympify(expression)
    )

    def value(values: Mapping[str, float]) -> float:
        if missing := sorted({s.name for s in expression.free_symbols} - values.keys()):
            raise InputError(f"{missing[0]} is not among {', '.join(values)}")
        number = expression.xreplace(
            {s: sympy.Float(values[s.name]) for s in expression.free_symbols}
        )
        return float(number) if number.is_extended_real else math.nan

    return value


def _remembered(function: Callable[[Parameters], _T]) -> Callable[[Parameters], _T]:
    known: dict[tuple[float, ...], _T] = {}

    def remembering(params: Parameters) -> _T:
        if (key := tuple(params.as_dict().values())) not in known:
            known[key] = function(params)
        return known[key]

    return remembering


class _Optimum(NamedTuple):
    """Without a proved optimum there are no values."""

    values: dict[str, float]
    sign: int


class _Optima:
    def __init__(self, formulation: Formulation) -> None:
        self.formulation = formulation
        self.at = _remembered(lambda params: self.solved(params, {}))

    def exists(self, params: Parameters) -> bool:
        return bool(self.at(params).values)

    def solved(self, params: Parameters, fixed: dict[str, float]) -> _Optimum:
        row, sign, _ = run(Task(self.formulation, params, "auto", fixed, _SECONDS))
        if fixed and row.status == "error" and "quantities are" in row.warnings[0]:
            raise InputError(row.warnings[0])
        if row.status != "optimal" or row.objective is None:
            return _Optimum({}, sign)
        return _Optimum({**params.as_dict(), **row.variables, "objective": row.objective}, sign)
