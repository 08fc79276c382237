"""Recomputing the one table of each coordination paper."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Generic, NamedTuple

import numpy as np

from perishopt.formulations.core.paper import Paper
from perishopt.formulations.core.printed import Cause, PrintedNumber, TriedCause

from . import method
from .chain import Chain, ChainOf, Params
from .parameters import CoordinationParameters

NEAREST = Cause(
    "rounded to nearest",
    "The multiples m and n are rounded to the nearest whole number, where Theorem 1 and (13) take "
    "the ceiling.",
)
POINT_AS_ZERO = Cause(
    "decimal point typed as 0",
    "The value at the nearest whole m and n has a 0 in place of its decimal point.",
)
DIGIT_DOUBLED = Cause(
    "digit typed twice", "The value at the nearest whole m and n has one decimal typed twice."
)
DIGIT_TOO_EARLY = Cause(
    "next digit typed too early",
    "In the whole part of the value at the nearest whole m and n, one digit is replaced by the one "
    "after it.",
)
DECIMALS_AS_ZEROS = Cause(
    "decimals typed as zeros",
    "The value at the nearest whole m and n has zeros in place of all its decimals.",
)


class PrintedPolicy(NamedTuple):
    """The multiple without coordination, and the multiple and order factor with it."""

    m: float
    n: float
    factor: float


class PrintedColumn(NamedTuple, Generic[Params]):
    """How many decimals a column prints, and its value from parameters, chain and policy."""

    decimals: int
    value: Callable[[Params, Chain, PrintedPolicy], float]


def table_entries(
    paper: Paper,
    example: Params,
    chain_of: ChainOf[Params],
    multiple_of: Callable[[Params], float],
    columns: Mapping[str, PrintedColumn[Params]],
) -> list[PrintedNumber]:
    """Return the entries of a paper's Table 1, whose n is meant to be `multiple_of(params)`."""
    entries = []
    for number, (changes, row) in enumerate(paper.table_rows("table1"), start=1):
        params = example.replace(**changes)
        chain = chain_of(params)
        stated = _policy(chain, method.theorem1(chain), multiple_of(params))
        nearest = _policy(
            chain,
            method.theorem1(chain, rounding=np.rint),
            method.unconstrained_multiple(chain, rounding=np.rint),
        )
        policies = stated, nearest, _optimal(paper, params, chain, stated)
        # The inputs alone would not do: Ravithammal prints one row twice.
        setting = {"row": str(number)} | {symbol: row[symbol] for symbol in changes}
        for name, column in columns.items():
            recomputed, rounded, optimum = (float(column.value(params, chain, p)) for p in policies)
            typed = _slips(f"{rounded:.{column.decimals}f}")
            # An edit that changes nothing is no rival to the rounding itself.
            edits = ((cause, float(text)) for cause, text in typed if text == row[name])
            slips = (TriedCause(c, x) for c, x in edits if x != round(rounded, column.decimals))
            attempts = [TriedCause(NEAREST, rounded), *slips]
            entries.append(
                PrintedNumber("Table 1", setting, name, row[name], recomputed, attempts, optimum)
            )
    return entries


def _policy(chain: Chain, m: float, n: float) -> PrintedPolicy:
    return PrintedPolicy(m, n, method.order_factor(chain, n))


def _optimal(
    paper: Paper, params: CoordinationParameters, chain: Chain, stated: PrintedPolicy
) -> PrintedPolicy:
    """Return the oracles' policy, but keep a stated multiple that ties with it."""
    alone = paper.get("uncoordinated").oracle(params)
    together = paper.get("coordinated").oracle(params)
    m_ties = math.isclose(method.uncoordinated_cost(chain, stated.m), alone.objective)
    m = stated.m if m_ties else alone.variables["m"]
    if math.isclose(method.reduced_cost(chain, stated.n), together.objective):
        return stated._replace(m=m)
    return PrintedPolicy(m, together.variables["n"], together.variables["K"])


def _slips(text: str) -> Iterator[tuple[Cause, str]]:
    """Yield the few mistypings of a number; one must be the printed text exactly."""
    whole, _, fraction = text.partition(".")
    # A short number would match some edit by chance.
    if len((whole + fraction).lstrip("-0")) < 5:
        return
    yield POINT_AS_ZERO, f"{whole}0{fraction}"
    for place in range(len(fraction)):
        yield DIGIT_DOUBLED, f"{whole}.{fraction[: place + 1]}{fraction[place:]}"
    for place in range(whole.startswith("-"), len(whole) - 1):
        early = whole[:place] + whole[place + 1] + whole[place + 1 :]
        yield DIGIT_TOO_EARLY, f"{early}.{fraction}"
    if len(whole) > 1:
        yield DECIMALS_AS_ZEROS, f"{whole}.{'0' * len(fraction)}"
