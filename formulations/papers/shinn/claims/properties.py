"""Properties 1 to 3, which narrow the search for the maximum of (11) to a list of candidates."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from perishopt.formulations.core.claim import Claim, Move, Relation
from perishopt.formulations.maths.numbers import Number

from .. import method, oracles
from ..parameters import ShinnParameters
from .model import symbols
from .shape import whole_limit

_CLOSED = "The intervals are closed, so ε = 0, and m is at most the number n of bundles."


def reaching(params: ShinnParameters, count: int) -> Number:
    """Return those j up to `count` whose T_j exists and is at least I_j^L."""
    j = np.arange(1, count + 1)
    j = j[method.net_order_cost(params, j) > 0]
    return j[method.stationary_cycle(params, j) >= method.lower_end(params, j)]


def _peak_on(end: Any, params: ShinnParameters, generator: np.random.Generator) -> dict[str, float]:
    """Put some T_j on an end of its interval."""
    j = int(generator.integers(1, min(params.bundles, 12) + 1))
    net = params.demand * method.carrying_cost(params) * float(end(params, j)) ** 2 / 2
    return {"A": net + params.order_cost - method.net_order_cost(params, j)}


EDGES: list[Move] = [
    partial(_peak_on, method.lower_end),
    partial(_peak_on, method.upper_end),
    whole_limit,
]


def _last(params: ShinnParameters) -> int:
    return int(reaching(params, int(params.bundles))[-1])


def _best_within(params: ShinnParameters, j: Number, candidate: Number) -> Relation:
    """Say that no point of a grid over interval j earns more than the candidate."""
    low, high = method.lower_end(params, j), method.upper_end(params, j)
    grid = low + (high - low) * np.linspace(1e-6, 1, 41)
    return method.taylor_profit(params, j, grid), "<=", method.taylor_profit(params, j, candidate)


def _first_proof() -> Iterator[Any]:
    import sympy

    params, _, _ = symbols()
    yield method.stationary_cycle(params, 1) > method.lower_end(params, 1, sympy)


def _later_holds(params: ShinnParameters) -> Relation:
    j = np.arange(_last(params) + 1, params.bundles + 1)[:, None]
    return _best_within(params, j, method.lower_end(params, j))


def _beyond_end(params: ShinnParameters) -> bool:
    m = _last(params)
    return bool(method.stationary_cycle(params, m) > method.upper_end(params, m))


def _own_interval_holds(candidate_of: Any, params: ShinnParameters) -> list[Relation]:
    m = _last(params)
    candidate = candidate_of(params, m)
    best = oracles.taylor(params).variables["T"]
    return [_best_within(params, m, candidate), (candidate, "<=", best)]


_claim = partial(Claim, formulation="shinn.taylor", boundaries=EDGES, reading=_CLOSED, trials=240)

CLAIMS = [
    _claim(
        id="shinn.property_1",
        source="Property 1",
        statement="At least one j has T_j ≥ I_j^L.",
        reading="",
        holds=lambda params: (len(reaching(params, int(params.bundles))), ">=", 1),
        proof=_first_proof,
        trials=80,
    ),
    _claim(
        id="shinn.property_2",
        source="Property 2",
        statement="Let m be the last j with T_j ≥ I_j^L. In each later interval, (11) is greatest "
        "at the lower end I_j^L.",
        given=lambda params: _last(params) < params.bundles,
        holds=_later_holds,
    ),
    _claim(
        id="shinn.property_3_end",
        source="Property 3 (i)",
        statement="If T_m lies beyond interval m, (11) is greatest in that interval at its upper "
        "end, and the best cycle of all is no shorter.",
        given=_beyond_end,
        holds=partial(_own_interval_holds, method.upper_end),
    ),
    _claim(
        id="shinn.property_3_inside",
        source="Property 3 (ii)",
        statement="If T_m lies in interval m, (11) is greatest in that interval at T_m, and the "
        "best cycle of all is no shorter.",
        given=lambda params: not _beyond_end(params),
        holds=partial(_own_interval_holds, method.stationary_cycle),
    ),
]
