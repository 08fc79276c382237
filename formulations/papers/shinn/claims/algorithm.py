"""Claims on the six steps of Section 4, for the approximate profit (11) and the exact one (9)."""

from collections.abc import Callable
from functools import partial

import numpy as np

from perishopt.formulations.core.claim import Claim, Move, Relation
from perishopt.formulations.maths.arithmetic import minimum
from perishopt.formulations.maths.numbers import Number

from .. import method, oracles
from ..cycle import order_size
from ..parameters import ShinnParameters
from .steps import exact_steps, limit_needed, search_range, steps_bracket, steps_optimal

_MAXIMUM = "Step 6 takes the maximum, as the algorithm says; ε = 0; and m is at most n."


def _peak_on(
    end: Callable[[ShinnParameters, int], Number],
    params: ShinnParameters,
    generator: np.random.Generator,
) -> dict[str, float]:
    """Put some T_j on an end of its interval."""
    j = int(generator.integers(1, min(params.bundles, 12) + 1))
    net = params.demand * method.carrying_cost(params) * float(end(params, j)) ** 2 / 2
    return {"A": net + params.order_cost - method.net_order_cost(params, j)}


def _whole_limit(params: ShinnParameters, generator: np.random.Generator) -> dict[str, float]:
    """Make 1 + A/(C·α·U) a whole number."""
    rebate = params.unit_cost * params.free_share * params.bundle_size
    return {"A": rebate * int(generator.integers(1, 8))}


def _unlimited_candidate(params: ShinnParameters) -> Relation:
    """Follow Steps 1 to 4 with a limit too high to matter, and count the bundles ordered."""
    steps = method.six_steps(params.replace(bundles=method.six_steps(params).k + 1))
    order = order_size(params, steps.candidates["T"][0])
    return order / params.bundle_size, "<=", params.bundles


def _overshoot(exact: ShinnParameters, j: int) -> Number:
    """Return a value with the sign of T_j − I_j^L, which is negative too if there is no T_j."""
    carried = exact.demand * method.carrying_cost(exact) * method.lower_end(exact, j) ** 2
    return 2 * method.net_order_cost(exact, j) - carried


def _past_limit(exact: ShinnParameters, params: ShinnParameters) -> Relation:
    """T_(n+1) is beyond the start of interval n + 1, so Step 4 orders more than n bundles."""
    return _overshoot(exact, int(params.bundles) + 1), ">", 0


def _candidates(
    exact: ShinnParameters, m: int, count: int
) -> tuple[dict[int, Number], list[Relation]]:
    """Enclose the cycles of Steps 4 and 5, with the inequalities that make m the index."""
    # The overshoot falls as j rises, so two signs settle m.
    evidence: list[Relation] = [(_overshoot(exact, m), ">", 0)]
    if m < count:
        evidence.append((_overshoot(exact, m + 1), "<", 0))
    shorter = minimum(method.stationary_cycle(exact, m), method.upper_end(exact, m))
    later = {j: method.lower_end(exact, j) for j in range(m + 1, count + 2)}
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
    steps, best = method.six_steps(params), oracles.exact(params).variables
    cycles, evidence = _candidates(exact, steps.m, int(params.bundles))
    profits = {j: method.taylor_profit(exact, j, cycle) for j, cycle in cycles.items()}
    # The rival lies at a share from 0 to 1 of its interval, so it is feasible by construction.
    j = best["j"]
    low, high = method.lower_end(exact, j), method.upper_end(exact, j)
    share = (best["T"] - float(low.mid)) / float((high - low).mid)
    share = min(max(share, 0.0), 1.0) if j <= params.bundles else 0.0
    rival = method.exact_profit(exact, j, low + (high - low) * share)
    return [
        *evidence,
        *((profit, "<", profits[steps.j]) for i, profit in profits.items() if i != steps.j),
        (j, "<=", exact.bundles + 1),
        (method.exact_profit(exact, steps.j, cycles[steps.j]), "<", rival),
    ]


def _policy(params: ShinnParameters, j: Number, cycle: Number) -> dict[str, float]:
    return {"j": int(j), "Q": float(order_size(params, cycle))}


def _chosen(params: ShinnParameters) -> dict[str, float]:
    steps = method.six_steps(params)
    return _policy(params, steps.j, steps.cycle)


_EDGES: list[Move] = [
    partial(_peak_on, method.lower_end),
    partial(_peak_on, method.upper_end),
    _whole_limit,
]
_claim = partial(Claim, formulation="shinn.taylor")
_searched = partial(_claim, given=lambda p: p.decay_rate > 0, boundaries=_EDGES, trials=200)
_exact_repair = partial(
    Claim, formulation="shinn.exact", source="Section 4", repairs="shinn.steps_optimal_exact"
)

CLAIMS = [
    _claim(
        id="shinn.search_range",
        source="Steps 1–3",
        statement="No j beyond min{k, l} has T_j ≥ I_j^L, so Step 3 need look no further.",
        theorem=search_range,
    ),
    _searched(
        id="shinn.steps_feasible",
        kind="minor",
        source="Steps 3, 4",
        statement="The candidate of Step 4 is an order of at most the n bundles on offer.",
        reading="Step 3 looks at every j ≤ min{k, l}, as written, whatever n is.",
        failure="Step 4 orders {left} bundles, against the {right} on offer",
        holds=_unlimited_candidate,
        certificate=_past_limit,
    ),
    _claim(
        id="shinn.steps_optimal",
        repairs="shinn.steps_feasible",
        source="Section 4",
        statement="With Step 3 kept to j ≤ min{k, l, n}, the six steps find the maximum of the "
        "approximate profit (11): each candidate is feasible, and no order beats them all.",
        reading=_MAXIMUM,
        theorem=steps_optimal,
    ),
    _searched(
        id="shinn.step_6_minimum",
        kind="glyph",
        source="Step 6 of the example",
        statement="The candidate that Step 6 selects maximises the approximate profit (11).",
        reading="Step 6 takes the minimum, as the transcribed example writes. This rests on one "
        "word: the algorithm itself says maximum, and the example's result is the maximum.",
        failure="the least of the candidates earns {left} by (11), against the optimum {right}",
        holds=lambda p: (_least(p)["profit"], "==", oracles.taylor(p).objective),
        certificate=_least_is_beaten,
        optima=["shinn.taylor"],
        policy=lambda params: _policy(params, _least(params)["j"], _least(params)["T"]),
    ),
    _claim(
        id="shinn.step_6_maximum",
        repairs="shinn.step_6_minimum",
        source="Step 6",
        statement="The candidate with the greatest profit is a feasible order, and no feasible "
        "order earns more by (11).",
        reading=_MAXIMUM,
        theorem=steps_optimal,
    ),
    _claim(
        id="shinn.limit_needed",
        kind="beyond",
        source="Step 5",
        statement="Step 5 needs the limit n: if α and λ are positive, (11) at I_j^L grows without "
        "bound as j does.",
        theorem=limit_needed,
    ),
    _searched(
        id="shinn.steps_optimal_exact",
        kind="beyond",
        formulation="shinn.exact",
        source="Section 4",
        statement="The cycle from the six steps also maximises the exact profit (9). The authors "
        "do not say so: they offer the steps for the approximate model.",
        reading=_MAXIMUM,
        failure="the cycle from the steps earns {left} by (9), against the optimum {right}",
        given=lambda p: p.bundles <= method.MOST_BUNDLES and p.decay_rate > 0,
        holds=lambda p: (method.exact(p).objective, "==", oracles.exact(p).objective),
        certificate=_choice_is_beaten,
        optima=["shinn.exact"],
        policy=_chosen,
    ),
    _exact_repair(
        id="shinn.exact_steps",
        statement="The steps maximise (9) if they compare candidates by (9), and take T_j from "
        "(H + C·λ)·D·((λT − 1)·e^(λT) + 1)/λ² = A − C·α·(j − 1)·U.",
        reading="Step 3 takes the last j ≤ n whose root is at least I_j^L, and ε = 0.",
        theorem=exact_steps,
    ),
    _exact_repair(
        id="shinn.steps_bracket",
        statement="The cycle from the six steps is feasible, and no feasible order earns more by "
        "(9) than that cycle does by (11). So the gap between (11) and (9) there bounds what "
        "following the steps loses.",
        reading=_MAXIMUM,
        theorem=steps_bracket,
    ),
]
