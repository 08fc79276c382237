"""Statements about a model's optimum, each in one line and with no oracle of the user's own."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TypeAlias, TypedDict, Unpack

import sympy
from sympy import Expr, Symbol

from perishopt.formulations.core.claim import USUAL_STEP, Claim, Subject
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.formulation import Formulation, Stated
from perishopt.formulations.core.parameters import Parameters, spelled_out
from perishopt.formulations.transforms.items import numbered

from .. import catalog
from ..model.replays import undetermined
from ..rows.row import relative_excess
from .by_name import column, values_of
from .hypotheses import Given, Hypotheses
from .searches.optima import KnownOptima
from .wording import leaving_out

Model: TypeAlias = Stated | Formulation | str
_TRIALS, _SECONDS = 60, 10.0
# A decision is known to fewer digits than the objective, which is flat around it.
_TOLERANCE = 1e-6


class ClaimOptions(TypedDict, total=False):
    """The arguments of `Claim` that a user may set for a standard theorem."""

    id: str
    statement: str
    source: str
    kind: str
    follows: str
    repairs: str
    reading: str
    trials: int
    tolerance: float


def convex(model: Model, *, given: Given = None, **more: Unpack[ClaimOptions]) -> Claim:
    """Claim that the objective is convex, or concave if it is maximised.

    That is in the continuous decisions, for each value of the integers, on every segment that lies
    in the feasible region. Where parties reply to each other, it is claimed of each one's payoff
    in its own decisions. The arguments are those of `rises`.
    """
    formulation = catalog.resolved(model)
    s = formulation.statement
    shape = "convex, or concave if it is maximised," if s is None else _shape(s.sign)
    words = f"the objective is {shape} in the continuous decisions"
    if s and s.play and s.play.has_levels:
        words = (
            "each party's cost is convex, or its profit concave, in its own continuous decisions"
        )
    return claim_of(formulation, "convex", words, Subject("convex"), given, more)


def unique(model: Model, *, given: Given = None, **more: Unpack[ClaimOptions]) -> Claim:
    """Claim that there is exactly one optimal policy. The arguments are those of `rises`."""
    words = "there is exactly one optimal policy"
    return claim_of(catalog.resolved(model), "unique", words, Subject("unique"), given, more)


def unique_but_for_transfers(
    model: Model, *, given: Given = None, **more: Unpack[ClaimOptions]
) -> Claim:
    """As `unique`, without a planner's transfers, of which any value is as good as another."""
    formulation = catalog.resolved(model)
    if (s := formulation.statement) is None or s.play is None or not s.play.undetermined:
        return unique(formulation, given=given, **more)
    names = tuple(x.symbol.name for x in s.play.undetermined)
    words = f"{leaving_out(s).format(*names)}, there is exactly one optimal policy"
    return claim_of(formulation, "unique", words, Subject("unique", left_out=names), given, more)


def rises(
    model: Model,
    quantity: str | Expr,
    parameter: str | Symbol,
    *,
    by: float = USUAL_STEP,
    given: Given = None,
    **more: Unpack[ClaimOptions],
) -> Claim:
    """Claim that a quantity at the optimum never falls as a parameter rises.

    Args:
        model: a `Cycle`, a `Scenario`, a `Formulation`, or an id.
        quantity: `"objective"`, the name of a decision, report or party, or an expression in these.
            One in an item's symbols is claimed of every item.
        parameter: its symbol or its name: `D2` for one item's, and `D` for all items' at once.
        by: the share by which the search raises the parameter. Any other than the usual one is
            the only rise that is claimed.
        given: hypotheses on the parameters, one or a list: relations in SymPy or as text, or a
            function of an instance, which no proof can use. They hold before and after the rise.
        more: further arguments of `Claim`, such as `id` and `trials`.
    """
    return _monotone(model, Subject("monotone", quantity, str(parameter), 1, by), given, more)


def falls(
    model: Model,
    quantity: str | Expr,
    parameter: str | Symbol,
    *,
    by: float = USUAL_STEP,
    given: Given = None,
    **more: Unpack[ClaimOptions],
) -> Claim:
    """Claim that a quantity at the optimum never rises with a parameter. See `rises`."""
    return _monotone(model, Subject("monotone", quantity, str(parameter), -1, by), given, more)


def within(
    model: Model,
    share: float,
    policy: Mapping[str | Symbol, Expr | float] | None = None,
    *,
    given: Given = None,
    **more: Unpack[ClaimOptions],
) -> Claim:
    """Claim that a closed form is worse than the optimum by at most a share of it.

    Args:
        policy: decisions in terms of the parameters, as `{T: sqrt(...)}`; by default the model's
            own `method`. The decisions that it leaves out are optimised.
        given, more: as in `rises`.
    """
    optima = KnownOptima(catalog.resolved(model), _SECONDS)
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

    excesses: dict[str, float] = {}

    def excess(params: Parameters) -> float:
        if (key := repr(params)) not in excesses:
            best = optima.at(params)
            if formulation.method and policy is None:
                own = formulation.method(params).objective
            else:
                row = optima.holding(params, fixed := dict(held(params))).row
                known = {*map(spelled_out, best.row.variables)}
                if row.status == "error" and not known.issuperset(map(spelled_out, fixed)):
                    raise InputError(row.warnings[0])
                # An unfinished solve says nothing against the closed form.
                own = {"optimal": row.objective, "limit": math.nan, "local": math.nan}.get(
                    row.status
                )
            objective = best.values["objective"]
            excesses[key] = math.inf if own is None else relative_excess(own, objective, best.sign)
        return excesses[key]

    def is_judged(params: Parameters) -> bool:
        return bool(optima.at(params).values) and not math.isnan(excess(params))

    hypotheses = Hypotheses.of(formulation, given)
    claim = Claim(
        id=f"{formulation.id}_within",
        statement=_if(hypotheses, f"the closed form is within {100 * share:g}% of the optimum"),
        formulation=formulation,
        given=lambda params: hypotheses(params) and is_judged(params),
        holds=lambda params: [
            (excess(params), "<", math.inf),
            (100 * excess(params), "<=", 100 * (share + _TOLERANCE)),
        ],
        nearness=excess,
        failure=["it gives no feasible policy", "it is {left}% worse than the optimum"],
        trials=_TRIALS,
        tolerance=_TOLERANCE,
        optima=[formulation.id] if formulation.exact else [],
        sampled="each instance's optimum is proved, but the instances are drawn",
    )
    return replace(claim, **more)


def _shape(sign: int) -> str:
    return "convex" if sign > 0 else "concave"


def checked_quantity(formulation: Formulation, quantity: str | Expr) -> str | Expr:
    quantity = quantity if isinstance(quantity, str) else sympy.sympify(quantity, strict=True)
    used = {quantity} if isinstance(quantity, str) else map(str, quantity.free_symbols)
    for name in sorted(undetermined(formulation.statement).intersection(used)):
        raise InputError(
            f"{name} is undetermined in {formulation.id}, as a transfer cancels in the "
            "total: set the transfer with .given"
        )
    return quantity


def _monotone(model: Model, subject: Subject, given: Given, more: ClaimOptions) -> Claim:
    formulation, (_, quantity, parameter, way, by, *_) = catalog.resolved(model), subject
    symbol = formulation.example.slot(parameter).symbol
    formulation.example.entries(symbol)
    quantity = checked_quantity(formulation, quantity)
    if not isinstance(by, int | float) or not 0 < by < math.inf:
        raise InputError(f"`by` must be a positive share, such as 0.1; got {by!r}")
    verb, opposite = ("rises", "falls")[::way]
    name = "".join(filter(str.isalnum, str(quantity).replace("Σ", "sum")))
    shown = "the objective" if quantity == "objective" else quantity
    words = f"at the optimum, {shown} never {opposite} as {symbol} rises"
    words += f" by {100 * by:g}%" * (by != USUAL_STEP)
    subject = subject._replace(quantity=quantity, parameter=symbol)
    return claim_of(formulation, f"{name}_{verb}_with_{symbol}", words, subject, given, more)


def claim_of(
    formulation: Formulation,
    name: str,
    words: str,
    subject: Subject,
    given: Given,
    more: ClaimOptions,
) -> Claim:
    hypotheses = Hypotheses.of(formulation, given)
    claim = Claim(
        id=f"{formulation.id}_{name}",
        statement=_if(hypotheses, words),
        formulation=formulation,
        given=hypotheses,
        subject=subject,
        trials=_TRIALS,
        tolerance=_TOLERANCE,
    )
    return replace(claim, **more)


def _if(hypotheses: Hypotheses, words: str) -> str:
    if not hypotheses.words:
        return f"{words[0].upper()}{words[1:]}."
    return f"If {' and '.join(hypotheses.words)}, then {words}."
