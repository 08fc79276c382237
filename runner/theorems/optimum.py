"""Statements about a model's optimum, each in one line and with no oracle of the user's own."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias, TypeVar

import sympy
from sympy import Expr, Symbol

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation, Stated
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.transforms.items import numbered

from .. import catalog
from ..model.replays import undetermined
from ..rows.row import Task, relative_excess, run
from .by_name import column, values_of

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
            One in an item's symbols is claimed of every item.
        parameter: its symbol or its name: `D2` for one item's, and `D` for all items' at once.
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

    def held(params: Parameters) -> Iterator[tuple[str, float]]:
        best = optima.at(params).values
        for name, formula in ((str(name), x) for name, x in (policy or {}).items()):
            values = values_of(formula, params.as_dict())
            if name not in best and numbered(name, 1) in best:
                items = range(len(column(name, best)))
                yield from ((numbered(name, i + 1), values[i % len(values)]) for i in items)
            elif len(values) > 1:
                raise InputError(f"the policy's {name} has a value for each item, but is only one")
            else:
                yield name, values[0]

    @_remembered
    def excess(params: Parameters) -> float:
        best = optima.at(params)
        if formulation.method and policy is None:
            own = formulation.method(params).objective
        else:
            own = optima.solved(params, dict(held(params))).values.get("objective")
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
    slot = optima.formulation.example.slot(str(parameter))
    symbol = slot.symbol
    optima.formulation.example.entries(symbol)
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
        new = {name: old + by * abs(old) for name, old in params.entries(symbol).items()}
        return params.replace(
            **{n: math.ceil(x) if slot.field.integer else x for n, x in new.items()}
        )

    def given(params: Parameters) -> bool:
        try:
            other = raised(params)
        except InputError:  # The raised value is out of range.
            return False
        return other != params and optima.exists(params) and optima.exists(other)

    def holds(params: Parameters) -> Relation:
        both = (values_of(quantity, optima.at(p).values) for p in (params, raised(params)))
        # Of the items, the one that is nearest to failing.
        before, after = min(
            zip(*both, strict=True), key=lambda x: way * (x[1] - x[0]) / (abs(x[0]) or 1.0)
        )
        return before, "<=" if way > 0 else ">=", after

    def nearness(params: Parameters) -> float:
        """The move is set against the objective's, else a parameter without effect would win."""
        before, _, after = holds(params)
        costs = [optima.at(p).values["objective"] for p in (params, raised(params))]
        effect = abs(relative_excess(costs[1], costs[0], 1))
        return -way * (after - before) / (abs(before) or 1.0) / (effect + _TOLERANCE)

    verb = "rises" if way > 0 else "falls"
    name = "".join(filter(str.isalnum, str(quantity).replace("Σ", "sum")))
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
