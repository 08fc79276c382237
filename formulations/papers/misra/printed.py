"""The numbers of Misra's worked example: the lot of (30), and the conventional lot beside it."""

import math

from perishopt import data
from perishopt.formulations.core.printed import Cause, PrintedNumber, TriedCause

from . import method, oracles
from .parameters import MisraParameters

_DAYS = 365

_TENFOLD_DECAY = Cause(
    "α = 0.2 in place of 0.02",
    "The formula gives the number with α = 0.2, where the example states 1/50: (30) for the lot, "
    "and (26) on the printed lot for the demand.",
)
_STRAIGHT_LINE = Cause(
    "(17) in place of (30)",
    "The procedure for a varying rate, (17) and (18), gives the number at the stated α, if the "
    "first term of (17) has the factor λ.",
)
_DAILY_DECAY = Cause(
    "α applied per day",
    "Equation (24) gives the number from the printed T1 in days, with the yearly rate α unchanged.",
)
_CARRIED = Cause(
    "follows from printed numbers",
    "The number is the right arithmetic on earlier printed numbers, which are not reproduced.",
)
_ROUNDED_CYCLE = Cause(
    "cycle rounded to 0.01 year",
    "The number is the demand over the printed cycle, taken to two decimals of a year.",
)


def entries() -> list[PrintedNumber]:
    params = MisraParameters(**data.example("misra"))
    rows = data.table("misra_example")
    lots = {"optimal": method.best_lot(params), "conventional": method.conventional_lot(params)}
    best = oracles.exact(params).variables
    optima = {"optimal": _cycle(params, best["Q"], best["T2"]), "conventional": {}}
    found = []
    for name, lot in lots.items():
        printed = {row["quantity"]: row["printed"] for row in rows if row["lot"] == name}
        stated = _cycle(params, lot, method.resting_time(params, lot / params.production_rate))
        attempts = _attempts(params, name, {key: float(text) for key, text in printed.items()})
        found += [
            PrintedNumber(
                "Example",
                {"lot": name},
                quantity,
                text,
                stated[quantity],
                attempts.get(quantity, ()),
                optima[name].get(quantity, math.nan),
            )
            for quantity, text in printed.items()
        ]
    return found


def _cycle(params: MisraParameters, lot: float, resting: float) -> dict[str, float]:
    producing = lot / params.production_rate
    demand = params.demand * (producing + resting)
    return {
        "Q": lot,
        "T1 (days)": producing * _DAYS,
        "T2 (days)": resting * _DAYS,
        "T (days)": (producing + resting) * _DAYS,
        "demand": demand,
        # The example prints the demand, and then subtracts another figure for it from the lot.
        "demand subtracted": demand,
        "decayed": lot - demand,
    }


def _attempts(
    params: MisraParameters, name: str, printed: dict[str, float]
) -> dict[str, list[TriedCause]]:
    producing, cycle = printed["Q"] / params.production_rate, printed["T (days)"] / _DAYS
    subtracted = printed.get("demand subtracted", printed["demand"])
    attempts = {
        "T1 (days)": [TriedCause(_CARRIED, producing * _DAYS)],
        "T2 (days)": [TriedCause(_DAILY_DECAY, method.resting_time(params, printed["T1 (days)"]))],
        "T (days)": [TriedCause(_CARRIED, printed["T1 (days)"] + printed["T2 (days)"])],
        "demand": [TriedCause(_CARRIED, params.demand * cycle)],
        "demand subtracted": [TriedCause(_ROUNDED_CYCLE, params.demand * round(cycle, 2))],
        "decayed": [TriedCause(_CARRIED, printed["Q"] - subtracted)],
    }
    if name == "optimal":
        tenfold = params.replace(alpha=10 * params.decay_scale)
        demand = params.demand * method.cycle_time(tenfold, producing)
        attempts["Q"] = [
            TriedCause(_TENFOLD_DECAY, method.best_lot(tenfold)),
            TriedCause(_STRAIGHT_LINE, float(method.linear_lot(params, corrected=True))),
        ]
        attempts["demand"].append(TriedCause(_TENFOLD_DECAY, demand))
    return attempts
