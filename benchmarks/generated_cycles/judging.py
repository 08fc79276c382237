"""The verdict on a solver's answer, given the best policy of the search."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Literal, NamedTuple, Protocol

from .model import Model
from .search import Best
from .valuation import Valuation, size, value_one

Verdict = Literal["PROVED", "UNPROVED", "FALSE", "CRASH", "OVERRUN"]

INVALID = 1e-6
WRONG_OBJECTIVE = 2e-6
WRONG_REPORT = 1e-5
ON_AN_EDGE = 1e-9
AS_GOOD = 1e-6


class Answer(Protocol):
    """What the judge reads of a result, in the units of the cycle as stated."""

    @property
    def status(self) -> str: ...
    @property
    def objective(self) -> float | None: ...
    @property
    def bound(self) -> float | None: ...
    @property
    def variables(self) -> Mapping[str, float]: ...


class Judgement(NamedTuple):
    verdict: Verdict
    reason: str = ""
    as_good: bool = False  # the answer's point is at least as good as the search's
    better: bool = False  # it is better, which shows a weak search
    unchecked: bool = False  # it lies where the judge's integrals do not settle


def judge(model: Model, answer: Answer, best: Best) -> Judgement:
    if answer.status in ("error", "unsupported"):
        return Judgement("CRASH")
    objections = list(_objections_to_the_claim(model, answer, best))
    as_good = better = unchecked = False
    if answer.status in ("optimal", "local", "limit") and answer.objective is not None:
        cost = _as_cost(model, answer.objective)
        if missing := [name for name in model.limits if name not in answer.variables]:
            return Judgement("FALSE", f"there is no value of {missing[0]}")
        point = {name: answer.variables[name] / model.unit_of(name) for name in model.limits}
        if abs((count := point.get("n", 0)) - round(count)) > INVALID:
            return Judgement("FALSE", f"n = {count} is not whole")
        if "n" in point:
            point["n"] = round(count)
        valuation, settled = value_one(model, point)
        objections += _objections_to_the_point(model, answer, cost, point, valuation, settled)
        as_good = cost <= best.cost + AS_GOOD * size(model, cost)
        better = not best.ran_off and cost < best.cost - WRONG_OBJECTIVE * size(model, cost)
        unchecked = not settled
    if objections:
        return Judgement("FALSE", "; ".join(objections))
    proved = answer.status in ("optimal", "infeasible", "unbounded")
    return Judgement("PROVED" if proved else "UNPROVED", "", as_good, better, unchecked)


def _as_cost(model: Model, objective: float) -> float:
    return model.sign * objective / model.objective_unit


def _objections_to_the_claim(model: Model, answer: Answer, best: Best) -> Iterator[str]:
    if answer.status == "optimal" and answer.objective is None:
        yield "optimal without a point"
    if best.cost == math.inf:
        if answer.status == "unbounded" and not best.ran_off:
            yield "unbounded, but the search finds no valid policy"
        return
    witness = ", ".join(
        f"{name} = {x * model.unit_of(name):.9g}" for name, x in best.policy.items()
    )
    beaten_above = best.cost + WRONG_OBJECTIVE * size(model, best.cost)
    claimed = answer.objective if answer.status == "optimal" else None
    if claimed is not None and _as_cost(model, claimed) > beaten_above:
        yield f"{witness} is better"
    elif answer.bound is not None and _as_cost(model, answer.bound) > beaten_above:
        yield f"{witness} beats the bound {answer.bound:.9g}"
    if answer.status == "infeasible":
        yield f"{witness} is valid"
    if answer.status == "unbounded" and not best.ran_off:
        yield f"{witness} is a finite optimum"


def _objections_to_the_point(
    model: Model,
    answer: Answer,
    cost: float,
    point: Mapping[str, float],
    valuation: Valuation,
    settled: bool,
) -> Iterator[str]:
    for name, margin in valuation.margins.items():
        needs_integrals = name in ("stock", "room")
        if margin.item() < -INVALID and (settled or not needs_integrals):
            yield f"the point is invalid by {-margin.item():.2g} in: {name}"
    if not settled:
        return
    if valuation.mismatch.item() > INVALID:
        yield f"the phases miss each other by {valuation.mismatch.item():.2g}"
    costs = [valuation.cost.item(), *_costs_across_edges(model, point, valuation)]
    if not any(abs(cost - own) <= WRONG_OBJECTIVE * size(model, own) for own in costs):
        yield f"the point is worth {model.sign * costs[0] * model.objective_unit:.9g}"
    # Waste is a difference of the other quantities, and no more accurate than they are.
    noise = 1e-9 * abs(valuation.reports["ordered"].item()) + 1e-12 * model.demand.base
    for name, own in valuation.reports.items():
        reported = answer.variables.get(name, math.nan)
        if not abs(reported - own.item()) <= WRONG_REPORT * abs(own.item()) + noise:
            yield f"{name} is {own.item():.9g}, not {reported:.9g}"


def _costs_across_edges(
    model: Model, point: Mapping[str, float], valuation: Valuation
) -> Iterator[float]:
    # A whole number has no rounding to excuse it.
    near = [
        name
        for name, past in valuation.edges.items()
        if abs(past.item()) <= ON_AN_EDGE and name != "many orders"
    ]
    for sides in product((False, True), repeat=len(near)) if near else ():
        yield value_one(model, point, dict(zip(near, sides, strict=True)))[0].cost.item()
