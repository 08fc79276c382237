"""The main findings on Shinn and Lee's paper, each with its size."""

import math

from perishopt.formulations.core.paper import Highlight

from . import example, method, oracles
from .cycle import order_size
from .parameters import ShinnParameters
from .printed import entries


def highlights() -> list[Highlight]:
    return [finding(example()) for finding in (_steps, _profit, _limit, _sign)]


def _steps(params: ShinnParameters) -> Highlight:
    order = method.taylor(params).variables["Q"]
    best = oracles.exact(params).variables["Q"]
    return Highlight(
        "Properties 1 to 3 are right, and so are the six steps, kept to the bundles on offer.",
        "They are proved for all parameters of the approximate profit (11), for which the authors "
        f"offer them. The example orders {order:.0f} units; the exact profit (9) is greatest at "
        f"{best:.0f}.",
        [
            "shinn.property_1",
            "shinn.property_2",
            "shinn.property_3_end",
            "shinn.property_3_inside",
            "shinn.steps_optimal",
        ],
    )


def _profit(params: ShinnParameters) -> Highlight:
    [printed] = (entry.printed for entry in entries() if entry.quantity == "profit")
    series, earned = method.taylor(params).objective, method.exact(params).objective
    return Highlight(
        f"The example's profit is {float(printed) / earned - 1:.1%} above what its order earns.",
        f"The paper prints {printed}, which is (11) at a rounded cycle; unrounded it is "
        f"{series:.3f}. By (9) the order earns {earned:.2f}. Our own bound shows that the series "
        "never understates the profit.",
        ["shinn.taylor_error"],
    )


def _limit(params: ShinnParameters) -> Highlight:
    steps = method.six_steps(params)
    fewer = steps.m - 1
    order = order_size(params, steps.candidates["T"][0])
    return Highlight(
        "Step 3, as written, can order more than is on offer.",
        f"It ignores the number $n$ of bundles. With $n = {fewer}$ in the example, Step 4 proposes "
        f"{order:.0f} units, and {fewer * params.bundle_size:.0f} are on offer. Keeping "
        r"$j \le n$ mends it; the printed example is unaffected.",
        ["shinn.steps_feasible", "shinn.steps_optimal"],
    )


def _sign(params: ShinnParameters) -> Highlight:
    steps = method.six_steps(params)
    exponential = math.exp(-params.decay_rate * steps.cycle)
    stated = method.transcribed_profit(params, steps.j, steps.cycle, exponential)
    return Highlight(
        r"(9) and (10) have $e^{-\lambda T}$ where the derivation gives $e^{\lambda T}$.",
        f"The sign may be the transcription's. With it, the example would earn {stated:.0f} on a "
        f"revenue of {params.demand * params.selling_price:.0f}. (11) and the printed numbers "
        "follow the right sign.",
        ["shinn.profit_transcribed", "shinn.taylor_profit_transcribed"],
    )
