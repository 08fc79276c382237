"""Shah and Trivedi's Tables 1–8, and the numbers in the text of their Section 5."""

import math
from collections.abc import Iterator, Mapping
from functools import cache

from perishopt import data
from perishopt.formulations.core.printed import Cause, PrintedNumber, TriedCause, decimals
from perishopt.formulations.core.solution import Solution

from . import PAPER, method, oracles
from .costs import best_cycle
from .parameters import ShahParameters
from .slips import with_both_slips, with_wrong_cycle

Row = Mapping[str, str]
Values = Mapping[str, float]

_NOISE = 0.11
"""The most by which a printed K in Table 1 misses the sum of its own printed KB and KV."""
_SLIPS = (
    "buyer 2's stock in (10) integrated over T/n1 in place of T/n2, and with T2 the size of the "
    "negative root of dK/dT2 = 0"
)
NEGATIVE_ROOT = Cause(
    "negative root for T2", "T2 is the size of the negative root of dK/dT2 = 0, not the positive."
)
BOTH = Cause("T/n1 in (10), negative root", f"The value is obtained with {_SLIPS}.")
NOISY = Cause(
    "both slips, rounding noise",
    f"The cost is obtained with {_SLIPS}, to the {_NOISE} by which the printed costs add up.",
    absolute=_NOISE,
)
CUT_OFF = Cause(
    "both slips, decimals cut off", f"The value is obtained with {_SLIPS}, and then rounded down."
)
NOISY_CUT_OFF = Cause(
    "both slips, noise, cut off",
    f"The cost is obtained with {_SLIPS}, moved by at most {_NOISE}, and then rounded down.",
)
OTHER_TIME = Cause(
    "T2 of the integrated policy",
    "The buyers' policy is costed, with both slips, at the T2 of the integrated policy, moved by "
    f"at most {_NOISE}, and then rounded down.",
)
MISTYPED = Cause(
    "both slips, one digit mistyped",
    f"The value is obtained with {_SLIPS}, and one named digit is then replaced.",
)
MISTYPED_COST = MISTYPED._replace(name="both slips, cost mistyped", absolute=_NOISE)
KEPT_DELIVERIES = Cause(
    "example's deliveries kept",
    "The deliveries are the integrated ones that the text gives for the example.",
    copies=True,
)
KEPT_OWN_DELIVERIES = Cause(
    "buyers' deliveries kept",
    "The deliveries are the buyers' own that the text gives for the example, which are themselves "
    "unexplained.",
    copies=True,
)
KEPT_PEAK = Cause(
    "example's peak stock kept",
    "The buyer's peak stock is that of the example's integrated policy, with both slips, rounded "
    "down, whatever the row's inputs and deliveries.",
    copies=True,
)
PRINTED_COSTS = Cause(
    "follows from the printed costs", "The value is computed from the costs as they are printed."
)
PRINTED_COSTS_CUT = Cause(
    "printed costs, cut off", "The percentage follows from the printed costs, rounded down."
)
JOINT_SAVING = Cause(
    "joint saving, not the buyers'",
    "The value is the difference of the printed joint costs K, not of the buyers' costs KB.",
)

# In Table 1: the digits as computed, and as typed.
_TYPED = {
    (2, 3, "T2"): ("0.383", "0.381"),
    (1, 2, "KV"): ("696", "692"),
    (3, 2, "KB"): ("161", "141"),
}
_VIEWS: tuple[method.View, ...] = ("joint", "buyers")


def entries() -> list[PrintedNumber]:
    [text] = data.table("shah_text")
    tables = [entry for number in range(2, 9) for entry in _sensitivity(number, text)]
    return [*_table_one(), *_text(text), *tables]


class _Instance:
    """The example with some changes: the paper's method on it, and its true optimum."""

    def __init__(self, changes: Values) -> None:
        self.params = ShahParameters(**data.example("shah") | dict(changes))
        self.stated = {view: _values(method.search(self.params, view)) for view in _VIEWS}
        self.optimum = _values(oracles.printed(self.params))
        self.slipped = cache(lambda *deliveries: with_both_slips(self.params, deliveries))

    def percentage(self, joint: Values) -> float:
        return _percentage(joint["K"], self.stated["buyers"]["K"])


def _instance(changes: Values) -> _Instance:
    return _solved(tuple((data.example("shah") | dict(changes)).items()))


@cache
def _solved(values: tuple[tuple[str, float], ...]) -> _Instance:
    return _Instance(dict(values))


def _table_one() -> Iterator[PrintedNumber]:
    example = _instance({})
    for row in data.table("shah_table1"):
        setting = {symbol: row[symbol] for symbol in ("n1", "n2")}
        n1, n2 = _deliveries(row)
        stated = _values(best_cycle(example.params, [n1, n2], exact=False))
        for symbol in (symbol for symbol in row if symbol not in setting):
            value, is_cost = float(example.slipped(n1, n2)[symbol]), symbol.startswith("K")
            attempts = [TriedCause(NEGATIVE_ROOT if n1 == n2 else BOTH, value)]
            if is_cost:
                attempts.append(TriedCause(NOISY, value))
            if edit := _TYPED.get((n1, n2, symbol)):
                typed = float(f"{value:.6f}".replace(*edit, 1))
                attempts.append(TriedCause(MISTYPED_COST if is_cost else MISTYPED, typed))
            best = stated[symbol]  # For given deliveries the stated method is exact.
            yield PrintedNumber("Table 1", setting, symbol, row[symbol], best, attempts, best)


def _text(text: Row) -> Iterator[PrintedNumber]:
    example = _instance({})
    joint, buyers, best = example.stated["joint"], example.stated["buyers"], example.optimum
    rows = {_deliveries(row): row for row in data.table("shah_table1")}
    printed = [rows.get(_deliveries(text, f"_{view}")) for view in _VIEWS]

    def entry(symbol: str, stated: float, optimum: float, *attempts: TriedCause) -> PrintedNumber:
        return PrintedNumber("Example", {}, symbol, text[symbol], stated, attempts, optimum)

    def in_table(symbol: str) -> list[float]:
        return [float(row[symbol]) if row else math.nan for row in printed]

    for symbol in ("n1", "n2"):
        yield entry(f"{symbol}_joint", joint[symbol], best[symbol])
        yield entry(f"{symbol}_buyers", buyers[symbol], math.nan)
    (joint_cost, buyers_cost), (vendor_after, vendor_before) = in_table("K"), in_table("KV")
    yield entry(
        "buyers_increase",
        joint["KB"] - buyers["KB"],
        best["KB"] - buyers["KB"],
        TriedCause(JOINT_SAVING, buyers_cost - joint_cost),
    )
    yield entry(
        "vendor_saving",
        buyers["KV"] - joint["KV"],
        buyers["KV"] - best["KV"],
        TriedCause(PRINTED_COSTS, vendor_before - vendor_after),
    )
    yield entry(
        "PICR",
        example.percentage(joint),
        example.percentage(best),
        TriedCause(PRINTED_COSTS, _percentage(joint_cost, buyers_cost)),
    )


def _sensitivity(number: int, text: Row) -> Iterator[PrintedNumber]:
    table = f"Table {number}"
    for changes, row in PAPER.table_rows(f"table{number}"):
        instance, setting = _instance(changes), {symbol: row[symbol] for symbol in changes}
        for column in (column for column in row if column not in setting):
            symbol, _, view = column.partition("_")
            if view:
                stated = instance.stated["joint" if view == "joint" else "buyers"][symbol]
                optimum = instance.optimum[symbol] if view == "joint" else math.nan
                attempts = list(_policy_attempts(instance, row, text, symbol, view))
            else:
                stated, optimum = map(
                    instance.percentage, (instance.stated["joint"], instance.optimum)
                )
                attempts = _percentage_attempts(row)
            yield PrintedNumber(table, setting, column, row[column], stated, attempts, optimum)


def _policy_attempts(
    instance: _Instance, row: Row, text: Row, symbol: str, view: str
) -> Iterator[TriedCause]:
    if symbol in ("n1", "n2"):
        cause = KEPT_DELIVERIES if view == "joint" else KEPT_OWN_DELIVERIES
        yield TriedCause(cause, float(text[f"{symbol}_{view}"]))
        return
    deliveries = _deliveries(row, f"_{view}")
    value = float(instance.slipped(*deliveries)[symbol])
    example = _instance({})
    # A buyer's peak stock is computed for one policy only; elsewhere a match would be chance.
    if not symbol.startswith("ImB") or (instance is example and view == "joint"):
        yield TriedCause(CUT_OFF, math.floor(value))
    else:
        yield TriedCause(
            KEPT_PEAK, math.floor(example.slipped(*_deliveries(text, "_joint"))[symbol])
        )
    if symbol == "K":
        # Where the noise changes nothing, it is no second hypothesis.
        yield from (a for a in _noisy_floors(NOISY_CUT_OFF, value) if a.value != math.floor(value))
    if symbol == "K" and view == "buyers":
        idle = instance.slipped(*_deliveries(row, "_joint"))["T2"]
        cost = with_wrong_cycle(instance.params, deliveries, idle)["K"]
        yield from _noisy_floors(OTHER_TIME, cost)


def _noisy_floors(cause: Cause, cost: float) -> list[TriedCause]:
    floors = {math.floor(cost + noise) for noise in (-_NOISE, _NOISE)}
    return [TriedCause(cause, floor) for floor in sorted(floors)]


def _percentage_attempts(row: Row) -> list[TriedCause]:
    value = _percentage(float(row["K_joint"]), float(row["K_buyers"]))
    scale = 10 ** decimals(row["PICR"])
    cut = math.floor(value * scale) / scale
    differs = round(value * scale) != math.floor(value * scale)
    return [TriedCause(PRINTED_COSTS, value), *[TriedCause(PRINTED_COSTS_CUT, cut)] * differs]


def _percentage(joint: float, buyers: float) -> float:
    return 100 * (buyers - joint) / joint


def _deliveries(row: Row, suffix: str = "") -> tuple[int, int]:
    return int(row[f"n1{suffix}"]), int(row[f"n2{suffix}"])


def _values(solution: Solution) -> dict[str, float]:
    return solution.variables | {"K": solution.objective}
