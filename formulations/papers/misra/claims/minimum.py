"""Claims on the minimum of the exact cost (13): whether there is one, and where."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.maths.numbers import Number

from .. import method, oracles
from ..costs import lot_cost
from ..parameters import MisraParameters
from .calculus import functions_for, symbols
from .cycles import constant_cycle, finite_rate


def setup_limit(params: MisraParameters) -> Number:
    """Return the c3 from which, with β = 1, no finite cycle is optimal."""
    rate, decay = params.production_rate, params.decay_scale
    carrying = params.holding_cost + params.unit_cost * decay
    return carrying * rate * functions_for(rate).log(rate / params.demand) / decay**2


def _saturates(params: MisraParameters) -> bool:
    return params.decay_shape == 1 and finite_rate(params) and params.decay_scale > 0


def _near_limit(share: float, params: MisraParameters, _: np.random.Generator) -> dict[str, float]:
    limited = finite_rate(params) and params.decay_scale > 0
    return {"c3": share * setup_limit(params)} if limited else {}


def _has_minimum(params: MisraParameters) -> bool:
    return bool(oracles.exact(params).solved)


def _convex_proof() -> Iterator[Any]:
    import sympy

    params, peak, odds = symbols("I0", "u")
    cycle = constant_cycle(params, peak)
    lengthening = cycle.length.diff(peak)
    marginal = sympy.cancel((cycle.cost * cycle.length).diff(peak) / lengthening)
    yield marginal - cycle.marginal_cost
    # I0 ranges over the share u/(1 + u) of the level (ψ − λ)/α at which production settles.
    level = (params.production_rate - params.demand) / params.decay_scale
    yield (
        sympy.factor((marginal.diff(peak) / lengthening).subs(peak, level * odds / (1 + odds))) > 0
    )


def _convex_holds(params: MisraParameters) -> list[Relation]:
    best = oracles.exact(params)
    cycles = lot_cost(params, best.variables["Q"] * np.geomspace(0.1, 1.5, 9))
    length = cycles.producing + cycles.resting
    chords = np.diff(cycles.cost * length) / np.diff(length)
    carrying = params.holding_cost + params.unit_cost * params.decay_scale
    return [
        (chords[:-1], "<=", chords[1:]),
        (best.objective, "==", carrying * best.variables["I0"]),
    ]


def _limit_proof() -> Iterator[Any]:
    """The sign of dK/dT is that of T·(M − K), which rises from −c3 toward the limit less c3."""
    import sympy

    params, peak, left = symbols("I0", "s")
    cycle = constant_cycle(params, peak)
    excess = cycle.length * cycle.marginal_cost - cycle.length * cycle.cost
    yield sympy.expand(excess.diff(peak) - cycle.length * cycle.marginal_cost / peak, log=False)
    yield excess.subs(peak, 0) + params.setup_cost
    level = (params.production_rate - params.demand) / params.decay_scale
    near_level = excess.subs(peak, level * (1 - left)).replace(
        sympy.log, lambda argument: sympy.log(sympy.expand(argument))
    )
    reached = sympy.limit(sympy.expand(near_level), left, 0)
    yield sympy.expand(reached - setup_limit(params) + params.setup_cost)


CLAIMS = [
    Claim(
        id="misra.convex_cycle_cost",
        source="after eq. (13)",
        statement="With β = 1 the cost of a cycle is convex in T, so a point where the derivative "
        "of (13) vanishes is the global minimum. There K = (c1 + c·α)·I0, net of λ·c.",
        formulation="misra.quadratic",
        given=lambda params: method.conventional_lot(params) * params.decay_scale < params.demand,
        holds=_convex_holds,
        proof=_convex_proof,
        trials=48,
    ),
    Claim(
        id="misra.finite_optimum",
        source="after eq. (13)",
        statement="The cost (13), with T1 and T2 tied by (12), has a minimum that setting its "
        "derivative to zero finds. This is tried with constant decay.",
        formulation="misra.exact",
        given=_saturates,
        holds=_has_minimum,
        boundaries=[partial(_near_limit, 2.0)],
        certificate=lambda exact, _: (exact.setup_cost, ">", setup_limit(exact)),
        optima=["misra.exact"],
    ),
    Claim(
        id="misra.finite_optimum_condition",
        repairs="misra.finite_optimum",
        source="after eq. (13)",
        statement="With β = 1, α > 0 and ψ finite, (13) has a minimum exactly when c3 < "
        "(c1 + c·α)·ψ·ln(ψ/λ)/α². Otherwise it falls toward the cost of never stopping production.",
        formulation="misra.quadratic",
        # On the limit itself, rounding decides.
        given=lambda p: _saturates(p) and abs(p.setup_cost / setup_limit(p) - 1) > 1e-9,
        holds=lambda p: _has_minimum(p) == (p.setup_cost < setup_limit(p)),
        boundaries=[partial(_near_limit, 1.0)],
        proof=_limit_proof,
        trials=64,
    ),
]
