"""The numbers of Shinn and Lee's worked example, step by step."""

import math

from perishopt import data
from perishopt.formulations.core.printed import Cause, PrintedNumber, TriedCause

from . import example, method, oracles

_CUT_OFF = Cause("cut off, not rounded", "The number is the computed one cut off at two decimals.")
_ROUNDED_CYCLE = Cause(
    "T rounded to four decimals",
    "The number is (11) at the best cycle rounded to four decimals, with the profit itself carried "
    "to four decimals before it is rounded to three.",
    absolute=5e-5,  # Half a unit in the fourth decimal.
)


def entries() -> list[PrintedNumber]:
    params = example()
    steps, best = method.six_steps(params), oracles.exact(params)
    limit = method.concavity_limit(params)
    stated = {
        **{f"T_{j}": method.stationary_cycle(params, j) for j in (1, 4, 5)},
        **{f"I_{j}^L": method.lower_end(params, j) for j in (4, 5)},
        "I_4^U": method.upper_end(params, 4),
        "1+A/(CαU)": limit,
        "k": steps.k,
        "l": steps.l,
        "min(k,l)": min(steps.k, steps.l),
        "m": steps.m,
        "j": steps.j,
        "T": steps.cycle,
        "profit": steps.profit,
    }
    rounded_profit = method.taylor_profit(params, steps.j, round(steps.cycle, 4))
    attempts = {
        "1+A/(CαU)": [TriedCause(_CUT_OFF, math.floor(100 * limit) / 100)],
        "profit": [TriedCause(_ROUNDED_CYCLE, rounded_profit)],
    }
    optimum = {"j": best.variables["j"], "T": best.variables["T"], "profit": best.objective}
    return [
        PrintedNumber(
            "Example",
            {"step": row["step"]},
            quantity := row["quantity"],
            row["printed"],
            float(stated[quantity]),
            attempts.get(quantity, ()),
            optimum.get(quantity, math.nan),
        )
        for row in data.table("shinn_example")
    ]
