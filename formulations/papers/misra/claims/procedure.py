"""Claims on the procedure for a Weibull rate: k from (12), T2 from (17) and the lot from (18)."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from mpmath import iv

from perishopt.formulations.core.claim import Claim, Relation

from .. import equations, method, oracles
from ..costs import lot_cost
from ..equations import (
    MOST_EXPOSURE,
    decay_rate,
    exposure,
    growth,
    growth_integral,
    rising_stock,
    yearly_cost,
)
from ..parameters import MisraParameters
from .hypotheses import has_moderate_optimum
from .straight_line import optimal_without_decay, stationary_cost

_WITH_DEMAND = "(17) has the factor λ in its first term."
_ALLOWANCE = 1.01


class EnclosedCycle(NamedTuple):
    """T1 and T2 as intervals, with the change of sign which shows that T2 closes the cycle."""

    producing: iv.mpf
    resting: iv.mpf
    evidence: list[Relation]


def enclosed(
    exact: MisraParameters, params: MisraParameters, lots: iv.mpf, formulation: str, margin: float
) -> EnclosedCycle:
    """Enclose the cycles of an interval of lots, within the share `margin` of the middle one."""
    producing = lots / exact.production_rate
    guess = float(lot_cost(params, float(lots.mid), formulation).resting)
    resting = iv.mpf([guess * (1 - margin), guess * (1 + margin)])
    if formulation == "running_clock":
        start, supply = producing, exact.production_rate * growth_integral(exact, producing)
    else:
        start, supply = 0, rising_stock(exact, producing)
    short, long = (
        exact.demand * growth_integral(exact, start + end) for end in (resting.a, resting.b)
    )
    return EnclosedCycle(producing, resting, [(short, "<", supply), (supply, "<", long)])


def enclosed_cost(exact: MisraParameters, cycle: EnclosedCycle, formulation: str) -> iv.mpf:
    """Return the cost (16) for `linear`, and otherwise (13) less λ·c on the formulation's clock."""
    producing, resting, _ = cycle
    if formulation == "linear":
        return method.linear_cost(exact, producing, resting, rising_stock(exact, producing))
    decay, length = equations.expanded(exact), producing + resting
    if formulation == "running_clock":
        area = equations.running_area(exact, decay, producing, length)
    else:
        area = equations.stock_area(exact, decay, producing, resting)
    return yearly_cost(exact, producing, length, area / length)


def _applies(formulation: str, corrected: bool, params: MisraParameters) -> bool:
    """Whether the procedure gives a lot, and there is an optimum to hold it against."""
    if formulation != "linear" and params.decay_shape == 1:
        return False
    lot = method.linear_lot(params, corrected=corrected)
    within = exposure(params, lot / params.demand) <= MOST_EXPOSURE
    return bool(within) and has_moderate_optimum(formulation, params)


def _optimal(
    formulation: str, corrected: bool, allowance: float, params: MisraParameters
) -> Relation:
    cost = lot_cost(params, method.linear_lot(params, corrected=corrected), formulation).cost
    return cost, "<=", allowance * getattr(oracles, formulation)(params).objective


def _beaten(
    formulation: str,
    corrected: bool,
    allowance: float,
    exact: MisraParameters,
    params: MisraParameters,
) -> list[Relation]:
    """Bracket the procedure's lot by a change of sign in (17), and show a cheaper cycle."""
    lot = float(method.linear_lot(params, corrected=corrected))
    lots = iv.mpf([lot * (1 - 1e-8), lot * (1 + 1e-8)])
    ends = [enclosed(exact, params, end, "linear", 1e-10) for end in (lots.a, lots.b)]
    below, above = (
        method.linear_condition(exact, t2, t1 / t2, corrected=corrected) for t1, t2, _ in ends
    )
    best = iv.mpf(getattr(oracles, formulation)(params).variables["Q"])
    followed, rival = (enclosed(exact, params, each, formulation, 1e-7) for each in (lots, best))
    cost, rival_cost = (enclosed_cost(exact, cycle, formulation) for cycle in (followed, rival))
    return [
        *(relation for cycle in (*ends, followed, rival) for relation in cycle.evidence),
        (below, "<", 0),
        (above, ">", 0),
        (allowance * rival_cost, "<", cost),
    ]


def _optimality(formulation: str, corrected: bool, allowance: float, **texts: Any) -> Claim:
    return Claim(
        source="eq. (17), (18)",
        formulation=f"misra.{formulation}",
        given=partial(_applies, formulation, corrected),
        holds=partial(_optimal, formulation, corrected, allowance),
        failure="its lot costs {left}, against {right}"
        + (" at the optimum" if allowance == 1 else " for the optimum with that allowance"),
        certificate=partial(_beaten, formulation, corrected, allowance),
        optima=[f"misra.{formulation}"],
        policy=lambda params: {"Q": float(method.linear_lot(params, corrected=corrected))},
        **texts,
    )


def _resting_slope(params: MisraParameters, best: dict[str, float]) -> float:
    """Return dT2/dT1 along (12)."""
    climb = params.production_rate - params.demand - decay_rate(params, best["T1"]) * best["I0"]
    return climb / (params.demand * growth(params, best["T2"]))


def _restarting_marginal(params: MisraParameters, best: dict[str, float]) -> float:
    ratio = _resting_slope(params, best)
    late = params.demand * growth(params, best["T2"]) * growth_integral(params, best["T2"], -1)
    holding = params.holding_cost * (best["I0"] + ratio * late)
    return (holding + params.unit_cost * params.production_rate) / (1 + ratio)


def _running_marginal(params: MisraParameters, best: dict[str, float]) -> float:
    held = growth_integral(params, best["T"], -1) - growth_integral(params, best["T1"], -1)
    per_unit = params.holding_cost * held + params.unit_cost / growth(params, best["T1"])
    return params.demand * growth(params, best["T"]) * per_unit


def _condition(
    formulation: str, marginal: Callable[[MisraParameters, dict[str, float]], float], **texts: Any
) -> Claim:
    """The optimum is where the yearly cost, with λ·c, equals the cost of a longer cycle."""

    def holds(params: MisraParameters) -> Relation:
        best = getattr(oracles, formulation)(params)
        gross = best.objective + params.demand * params.unit_cost
        return gross, "==", marginal(params, best.variables)

    return Claim(
        source="eq. (12), (17)",
        formulation=f"misra.{formulation}",
        given=partial(has_moderate_optimum, formulation),
        holds=holds,
        sampled="the condition is tried at the oracle's minimum",
        trials=46,
        **texts,
    )


CLAIMS = [
    _optimality(
        "linear",
        False,
        1.0,
        id="misra.linear_procedure_transcribed",
        kind="consequence",
        follows="misra.linear_derivative",
        statement="The lot from (12), (17) and (18) minimises the straight-line cost (16).",
        reading="(17) as transcribed, with no factor λ in its first term. This rests on one glyph.",
    ),
    Claim(
        id="misra.linear_procedure_without_decay",
        repairs="misra.linear_procedure_transcribed",
        source="eq. (17), (18)",
        statement="With the factor λ in (17), the procedure minimises (16) if α = 0, as k is then "
        "the same for every lot.",
        formulation="misra.linear",
        theorem=optimal_without_decay,
    ),
    _optimality(
        "linear",
        True,
        1.0,
        id="misra.linear_procedure",
        kind="minor",
        statement="The lot from (12), (17) and (18), which treat k = T1/T2 as a constant, "
        "minimises the straight-line cost (16).",
        reading=_WITH_DEMAND,
    ),
    Claim(
        id="misra.linear_optimum",
        repairs="misra.linear_procedure",
        source="eq. (12), (17)",
        statement="Let q = dT2/dT1 > −1 along (12), and h = c1·(1 − λ/ψ). The cost K of (16) is "
        "stationary exactly where K + λ·c = h·I0 + (h·T·dI0/dT1 + c·ψ)/(1 + q). Unlike (17), this "
        "involves c.",
        formulation="misra.linear",
        theorem=stationary_cost,
    ),
    _optimality(
        "exact",
        True,
        _ALLOWANCE,
        id="misra.weibull_procedure",
        kind="beyond",
        statement="For β ≠ 1, the lot from (12), (17) and (18) approximates the optimum of (13). "
        "The paper gives no accuracy; this asks for 1% of the cost net of λ·c.",
        reading=f"The decay clock restarts at T1, and {_WITH_DEMAND}",
    ),
    _condition(
        "exact",
        _restarting_marginal,
        id="misra.weibull_optimum",
        repairs="misra.weibull_procedure",
        statement="Let q = dT2/dT1 along (12), and E be the integral of e^(α·(T2^β − t^β)) from 0 "
        "to T2. The minimum of (13) equals (c1·(I0 + q·λ·E) + c·ψ)/(1 + q).",
    ),
    _optimality(
        "running_clock",
        True,
        _ALLOWANCE,
        id="misra.weibull_procedure_one_clock",
        kind="beyond",
        statement="For β ≠ 1, the lot from (12), (17) and (18) approximates the optimum of (13). "
        "The paper gives no accuracy; this asks for 1% of the cost net of λ·c.",
        reading=f"One decay clock runs through the cycle, and {_WITH_DEMAND}",
    ),
    _condition(
        "running_clock",
        _running_marginal,
        id="misra.weibull_optimum_one_clock",
        repairs="misra.weibull_procedure_one_clock",
        statement="With one clock, let E be the integral of e^(α·(T^β − t^β)) from T1 to T. The "
        "minimum of (13) equals λ·(c1·E + c·e^(α·(T^β − T1^β))).",
    ),
]
