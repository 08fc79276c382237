"""The series (8) against the continuity equation that it stands for."""

from dataclasses import replace
from typing import Any

import numpy as np
from sympy import Eq, Equivalent, Implies, Limit, Symbol, log, symbols

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.core.theorem import Theorem

from .. import oracles
from ..costs import policy_costs
from ..equations import peak_stock, quantities
from ..parameters import ShahParameters
from .hypotheses import (
    EXACT,
    PRINTED,
    by_theorem,
    dearer_at_buyers,
    decaying,
    ordinary,
    to_example_with,
    to_slow_production,
)
from .policies import EnclosedPolicies, Policy, optimum, pair, precise
from .symbols import AV, CV, SERIES, T1, T2, P, R, TheoremSetting, held, hV, spare, thetaV

_CLOSE = 0.01
_READING = "Close is read as within 1%, at the optimum of (18); the paper gives no measure."


def _both(p: ShahParameters) -> tuple[Policy, Policy]:
    """Return the optimum under (8), and the same deliveries and T2 under continuity."""
    policy = optimum(p)
    return policy, policy_costs(p, pair(policy), policy["T2"], exact=True)


def _accuracy(symbol: str, **fields: Any) -> Claim:
    def holds(p: ShahParameters) -> Relation:
        series, exact = _both(p)
        return abs(exact[symbol] - series[symbol]), "<=", _CLOSE * exact[symbol]

    @precise
    def certificate(exact: ShahParameters, p: ShahParameters) -> list[Relation]:
        deliveries, shown = pair(optimum(p)), EnclosedPolicies(exact, p)
        policy = shown.accepted(deliveries)
        true = quantities(exact, deliveries, policy["T2"], exact=True)[symbol]
        return [*shown.relations, (policy[symbol], "<", true * 99 / 100)]

    return Claim(
        source="eq. (8)",
        formulation=EXACT,
        given=lambda p: ordinary(p) and np.isfinite(_both(p)[1]["T1"]),
        holds=holds,
        certificate=certificate,
        boundaries=[to_example_with(P=150000.0)],
        trials=24,
        optima=[PRINTED],
        policy=lambda p: {s: _both(p)[0][s] for s in ("n1", "n2", "T2")},
        **fields,
    )


def _longest_idle(p: ShahParameters) -> float:
    """Return the T2 that the stock of an endless run would last."""
    return np.log(p.production_rate / p.total_demand) / p.vendor_decay


def _run_error(p: ShahParameters) -> list[Relation]:
    idle = _longest_idle(p) * np.geomspace(1e-3, 0.999, 40)
    series, exact = (policy_costs(p, (1, 1), idle, exact=each)["T1"] for each in (False, True))
    bound = p.vendor_decay * exact / 2 + (p.vendor_decay * idle) ** 2 / 6
    return [(series, "<", exact), (1 - series / exact, "<=", bound)]


def _regret(p: ShahParameters) -> Relation:
    return _both(p)[1]["K"], "<=", 1.005 * oracles.exact(p).objective


def _fast_and_fresh(p: ShahParameters) -> bool:
    if not (dearer_at_buyers(p) and p.production_rate >= 10 * p.total_demand):
        return False
    return p.vendor_decay * optimum(p)["T"] <= 0.1


def loss_understated() -> Theorem:
    series = Symbol("T_8", real=True)
    s = TheoremSetting({series: SERIES}, exact=True, free=[R, spare])
    ratio = (spare * series - R * T2) / (spare * T1 - R * T2)
    theorem = s.theorem([Eq(Limit(ratio, thetaV, 0), 1 - R / (R + spare))])
    return replace(theorem, ties=[*theorem.ties, TheoremSetting().tie()])


def stopping_pays() -> Theorem:
    carrying, least, most, threshold = symbols("H T_min T_max A_max", real=True)
    more = {
        carrying: hV + CV * thetaV,
        least: AV * thetaV / (carrying * P),
        most: log(P / R) / thetaV,
        threshold: carrying * P * log(P / R) / thetaV**2,
    }
    s = TheoremSetting(more, exact=True, free=[R])
    cost, nonstop = (
        (AV + hV * held + CV * (spare * T1 - R * T2)) / (T1 + T2),
        carrying * spare / thetaV,
    )
    supplied = peak_stock(R, thetaV, T2) < spare / thetaV
    holds = [
        Equivalent(supplied, most > T2),
        Implies(supplied, Equivalent(cost < nonstop, least < T2)),
        Equivalent(least < most, threshold > AV),
    ]
    return s.theorem(holds, [P > R])


CLAIMS = [
    _accuracy(
        "T1",
        id="shah.run_accuracy",
        statement="For decay rates between 0 and 1, the series (8) is close to the production time "
        "that the continuity equation gives.",
        kind="minor",
        reading=_READING,
        failure="(8) misses the exact T1 by {left} years, and 1% of that T1 is {right}",
    ),
    Claim(
        id="shah.run_error_bound",
        statement="For any T2 that a run can supply, (8) falls short of the exact T1, by a share "
        "of at most θV·T1/2 + (θV·T2)²/6. So it is close if the two phases are short against 1/θV.",
        source="eq. (8)",
        formulation=EXACT,
        given=decaying,
        holds=_run_error,
        boundaries=[to_slow_production],
        repairs="shah.run_accuracy",
        trials=64,
    ),
    _accuracy(
        "K",
        id="shah.cost_accuracy",
        statement="For decay rates between 0 and 1, the joint cost with T1 from (8) is close to "
        "the same policy's cost with T1 from the continuity equation.",
        kind="beyond",
        reading=f"The paper says that (8) approximates T1, and nothing of the cost. {_READING}",
        failure="K under (8) misses the exact K by {left}, and 1% of the latter is {right}",
    ),
    by_theorem(
        loss_understated,
        statement="As θV tends to 0, (8) counts only the share 1 − R/P of the units that decay in "
        "(1) and (2). This relative error does not vanish with the decay.",
        source="eq. (8), (12)",
        formulation=EXACT,
        reading="The losses are P·T1 − R·T at the same T2, and Δ is P − R.",
        repairs="shah.cost_accuracy",
    ),
    Claim(
        id="shah.policy_nearly_optimal",
        statement="If P ≥ 10·R, θV·T ≤ 0.1 and each hB − hV + (CB − CV)·θB is positive, the "
        "policy that is optimal under (8) costs at most 0.5% more than the best under continuity.",
        source="eq. (8)",
        formulation=EXACT,
        given=_fast_and_fresh,
        holds=_regret,
        boundaries=[lambda p, _: {"P": 10.2 * p.total_demand}],
        repairs="shah.cost_accuracy",
        trials=64,
    ),
    by_theorem(
        stopping_pays,
        statement="Under exact continuity, with θV > 0 and P finite, a run can supply any T2 below "
        "ln(P/R)/θV. With H = hV + CV·θV, such a cycle costs less in set-ups and in the stock of "
        "(1) and (2) than never stopping production if and only if T2 > AV·θV/(H·P). So some cycle "
        "does if and only if AV < H·P·ln(P/R)/θV².",
        source="eq. (1), (2)",
        kind="beyond",
        reading="The paper takes a finite cycle for granted; (8) hides this condition for one.",
        formulation=EXACT,
    ),
]
