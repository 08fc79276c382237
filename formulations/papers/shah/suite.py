"""The paper's cases in the benchmark suite. They use neither a solver nor an oracle."""

from collections.abc import Iterator

from perishopt.formulations.core.suite import (
    SuiteCase,
    beside_ties,
    digits,
    drawn,
    examples,
    in_other_units,
    slow_decay,
)

from . import PAPER

QUICK = {
    "shah_exact_buyers002_conditioned",
}
_BUYER = {"R": (1e4, 1e5), "hB": (0.12, 0.4), "thetaB": (0.06, 0.2)}


def _printed() -> Iterator[SuiteCase]:
    """The example, and the last row of each table."""
    yield from examples(PAPER.formulations)
    for table in PAPER.tables:
        *_, (changes, _) = PAPER.table_rows(table)
        yield SuiteCase("shah.printed", table, changes, turn=1)


def _ties() -> Iterator[SuiteCase]:
    yield from beside_ties("shah.exact", "AB", (103.4, 131.4))
    yield from beside_ties("shah.printed", "AB", (139.6,))


def _tiny_decay() -> Iterator[SuiteCase]:
    for id in ("shah.exact", "shah.printed"):
        yield from slow_decay(id, ["thetaV", "thetaB1", "thetaB2"], 4)


def _multiples() -> Iterator[SuiteCase]:
    for n, order_cost in ((30, 2.0), (300, 0.02)):
        for id in ("shah.exact", "shah.printed"):
            yield SuiteCase(id, f"multiple{n}", {"AB": order_cost}, turn=10_000)


def _sizes() -> Iterator[SuiteCase]:
    for count in (2, 3, 5, 10, 20, 50, 100, 200):
        for name in ("exact", "printed") if count in (3, 10, 50) else ("exact",):
            yield SuiteCase(f"shah.{name}", f"buyers{count:03}", _buyers(count), size=count)


def _buyers(count: int) -> dict[str, float]:
    """A longer list starts with the shorter one. The set-up cost grows, to keep the cycle."""
    values = {
        f"{symbol}{number}": value
        for number in range(1, count + 1)
        for symbol, value in drawn(f"buyer {number}", _BUYER).items()
    }
    demand = sum(values[f"R{number}"] for number in range(1, count + 1))
    return values | {"P": digits(5 * demand, 3), "AV": 2500 * count}


FAMILIES = {
    "papers": _printed,
    "ties": _ties,
    "scaling": lambda: in_other_units(PAPER.get("exact")),
    "tiny_decay": _tiny_decay,
    "multiples": _multiples,
    "sizes": _sizes,
}
