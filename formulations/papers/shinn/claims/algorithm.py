"""Claims on the six steps of Section 4, for the approximate profit (11) and the exact one (9)."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.maths.bisection import first_true
from perishopt.formulations.maths.exponentials import excess_ratio
from perishopt.formulations.maths.numbers import Number

from .. import method, oracles
from ..cycle import order_size
from ..parameters import ShinnParameters
from .model import symbols
from .properties import EDGES, reaching

_MAXIMUM = "Step 6 takes the maximum, as the algorithm says; ε = 0; and m is at most n."


def _search_range_holds(params: ShinnParameters) -> Relation:
    steps = method.six_steps(params)
    # The sides of a tie between T_1 and the start of an interval may round either way.
    last = reaching(params.replace(A=params.order_cost * (1 - 1e-12)), 4 * steps.k + 10)[-1]
    return last, "<=", min(steps.k, steps.l)


def _unlimited_candidate(params: ShinnParameters) -> Relation:
    """Follow Steps 1 to 4 with a limit too high to matter, and count the bundles ordered."""
    steps = method.six_steps(params.replace(bundles=method.six_steps(params).k + 1))
    order = order_size(params, steps.candidates["T"][0])
    return order / params.bundle_size, "<=", params.bundles


def _overshoot(exact: ShinnParameters, j: int) -> Any:
    """Return a value with the sign of T_j − I_j^L, which is negative too if there is no T_j."""
    from mpmath import iv

    carried = exact.demand * method.carrying_cost(exact) * method.lower_end(exact, j, iv) ** 2
    return 2 * method.net_order_cost(exact, j) - carried


def _past_limit(exact: ShinnParameters, params: ShinnParameters) -> Relation:
    """T_(n+1) is beyond the start of interval n + 1, so Step 4 orders more than n bundles."""
    return _overshoot(exact, int(params.bundles) + 1), ">", 0


def _candidates(
    exact: ShinnParameters, m: int, count: int
) -> tuple[dict[int, Any], list[Relation]]:
    """Enclose the cycles of Steps 4 and 5, with the inequalities that make m the index."""
    from mpmath import iv

    # The overshoot falls as j rises, so two signs settle m.
    evidence: list[Relation] = [(_overshoot(exact, m), ">", 0)]
    if m < count:
        evidence.append((_overshoot(exact, m + 1), "<", 0))
    peak, end = method.stationary_cycle(exact, m), method.upper_end(exact, m, iv)
    shorter = iv.mpf([min(peak.a, end.a), min(peak.b, end.b)])
    later = {j: method.lower_end(exact, j, iv) for j in range(m + 1, count + 2)}
    return {m: shorter} | later, evidence


def _least(params: ShinnParameters) -> dict[str, Number]:
    candidates = method.six_steps(params).candidates
    return {key: column[np.argmin(candidates["profit"])] for key, column in candidates.items()}


def _least_is_beaten(exact: ShinnParameters, params: ShinnParameters) -> list[Relation]:
    """One candidate earns less than another, so the least of them is not the maximum."""
    steps = method.six_steps(params)
    cycles, evidence = _candidates(exact, steps.m, int(params.bundles))
    least, most = (
        method.taylor_profit(exact, j, cycles[j]) for j in (int(_least(params)["j"]), steps.j)
    )
    return [*evidence, (least, "<", most)]


def _choice_is_beaten(exact: ShinnParameters, params: ShinnParameters) -> list[Relation]:
    """Step 6 picks this candidate, and a feasible order earns more by (9)."""
    from mpmath import iv

    steps, best = method.six_steps(params), oracles.exact(params).variables
    cycles, evidence = _candidates(exact, steps.m, int(params.bundles))
    profits = {j: method.taylor_profit(exact, j, cycle) for j, cycle in cycles.items()}
    # The rival lies at a share from 0 to 1 of its interval, so it is feasible by construction.
    j = best["j"]
    low, high = method.lower_end(exact, j, iv), method.upper_end(exact, j, iv)
    share = (best["T"] - float(low.mid)) / float((high - low).mid)
    share = min(max(share, 0.0), 1.0) if j <= params.bundles else 0.0
    rival = method.exact_profit(exact, j, low + (high - low) * share, iv)
    return [
        *evidence,
        *((profit, "<", profits[steps.j]) for i, profit in profits.items() if i != steps.j),
        (j, "<=", exact.bundles + 1),
        (method.exact_profit(exact, steps.j, cycles[steps.j], iv), "<", rival),
    ]


def _policy(params: ShinnParameters, j: Number, cycle: Number) -> dict[str, float]:
    return {"j": int(j), "Q": float(order_size(params, cycle))}


def _chosen(params: ShinnParameters) -> dict[str, float]:
    steps = method.six_steps(params)
    return _policy(params, steps.j, steps.cycle)


def _limited(params: ShinnParameters) -> bool:
    return params.bundles <= method.MOST_BUNDLES


def _exact_steps_hold(params: ShinnParameters) -> Relation:
    """Follow the steps on (9). Π_j rises at T exactly where `rising` says so."""

    def rising(j: Number, cycle: Number) -> Number:
        decay = params.decay_rate * cycle
        gained = params.demand * cycle**2 * np.exp(decay) * excess_ratio(-decay)
        return method.carrying_cost(params) * gained < method.net_order_cost(params, j)

    j = np.arange(1, int(params.bundles) + 1)
    m = j[rising(j, method.lower_end(params, j))][-1]
    peak = first_true(lambda cycle: not rising(m, cycle), float(method.upper_end(params, m)))
    later = np.arange(m + 1, params.bundles + 2)
    profits = method.exact_profit(params, later, method.lower_end(params, later))
    best = max(method.exact_profit(params, m, peak), profits.max())
    return best, "==", oracles.exact(params).objective


def _bracket_holds(params: ShinnParameters) -> list[Relation]:
    best = oracles.exact(params).objective
    return [
        (method.exact(params).objective, "<=", best),
        (best, "<=", method.six_steps(params).profit),
    ]


def _unbounded_holds(params: ShinnParameters) -> Relation:
    j = 1e15
    profit = method.taylor_profit(params, j, method.lower_end(params, j))
    return profit, ">", params.demand * params.selling_price


def _unbounded_proof() -> Iterator[Any]:
    import sympy

    params, j, _ = symbols()
    profit = method.taylor_profit(params, j + 1, method.lower_end(params, j + 1, sympy))
    yield sympy.Eq(sympy.limit(profit, j, sympy.oo), sympy.oo)


_claim = partial(Claim, formulation="shinn.taylor", boundaries=EDGES, trials=200)
_exact_claim = partial(_claim, formulation="shinn.exact", source="Section 4", given=_limited)

CLAIMS = [
    _claim(
        id="shinn.search_range",
        source="Steps 1–3",
        statement="No j beyond min{k, l} has T_j ≥ I_j^L, so Step 3 need look no further.",
        holds=_search_range_holds,
    ),
    _claim(
        id="shinn.steps_feasible",
        source="Steps 3, 4",
        statement="The candidate of Step 4 is an order of at most the n bundles on offer.",
        reading="Step 3 looks at every j ≤ min{k, l}, as written, whatever n is.",
        given=lambda params: params.decay_rate > 0,
        holds=_unlimited_candidate,
        certificate=_past_limit,
    ),
    _claim(
        id="shinn.steps_optimal",
        repairs="shinn.steps_feasible",
        source="Section 4",
        statement="With Step 3 kept to j ≤ min{k, l, n}, the six steps find the maximum of the "
        "approximate profit (11).",
        reading=_MAXIMUM,
        holds=lambda p: (method.six_steps(p).profit, "==", oracles.taylor(p).objective),
        trials=400,
    ),
    _claim(
        id="shinn.step_6_minimum",
        source="Step 6 of the example",
        statement="The candidate that Step 6 selects maximises the approximate profit (11).",
        reading="Step 6 takes the minimum, as the transcribed example writes. This rests on one "
        "word: the algorithm itself says maximum.",
        given=lambda params: params.decay_rate > 0,
        holds=lambda p: (_least(p)["profit"], "==", oracles.taylor(p).objective),
        certificate=_least_is_beaten,
        optima=["shinn.taylor"],
        policy=lambda params: _policy(params, _least(params)["j"], _least(params)["T"]),
    ),
    _claim(
        id="shinn.step_6_maximum",
        repairs="shinn.step_6_minimum",
        source="Step 6",
        statement="The candidate with the greatest profit is a feasible order, and the costs of "
        "that order in (11) leave the greatest approximate profit of all.",
        reading=_MAXIMUM,
        holds=lambda p: [
            (_chosen(p)["Q"], "<=", p.bundles * p.bundle_size),
            (method.taylor(p).objective, "==", oracles.taylor(p).objective),
        ],
    ),
    _claim(
        id="shinn.limit_needed",
        source="Step 5",
        statement="Step 5 needs the limit n: if α and λ are positive, (11) at I_j^L grows without "
        "bound as j does, past the whole revenue.",
        given=lambda params: min(params.free_share, params.decay_rate) > 1e-6,
        holds=_unbounded_holds,
        proof=_unbounded_proof,
        trials=80,
    ),
    _exact_claim(
        id="shinn.steps_optimal_exact",
        source="Sections 3, 5",
        statement="The cycle from the six steps, which the paper derives for the approximate "
        "profit, also maximises the exact profit (9).",
        reading=_MAXIMUM,
        given=lambda params: _limited(params) and params.decay_rate > 0,
        holds=lambda p: (method.exact(p).objective, "==", oracles.exact(p).objective),
        certificate=_choice_is_beaten,
        optima=["shinn.exact"],
        policy=_chosen,
    ),
    _exact_claim(
        id="shinn.exact_steps",
        repairs="shinn.steps_optimal_exact",
        statement="The steps maximise (9) if they compare candidates by (9), and take T_j from "
        "(H + C·λ)·D·((λT − 1)·e^(λT) + 1)/λ² = A − C·α·(j − 1)·U.",
        holds=_exact_steps_hold,
    ),
    _exact_claim(
        id="shinn.steps_bracket",
        repairs="shinn.steps_optimal_exact",
        statement="The maximum of (9) lies between the values of (9) and (11) at the cycle from "
        "the six steps, so their difference bounds what following the steps loses.",
        holds=_bracket_holds,
    ),
]
