"""The suite's families that grow: seeded data for the models `families.*`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache, partial

from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.suite import SuiteCase, drawn

from ..catalog import get

QUICK = {
    "families_shared_limits_items002_cycle",
    "families_seasons_cycles03_cycle",
    "families_trucks_items002_cycle",
}
_ITEM = {"D": (200, 900), "K": (20, 90), "h": (4, 14), "p": (2, 8), "theta": (0.2, 2)}
_CASE = {"s": (1, 9), "w": (1, 9), "b": (25, 70), "r": (0.03, 0.15)}
_HAULED = {"D": (400, 2000), "K": (40, 160), "h": (1, 4), "p": (1, 5), "theta": (0.1, 0.9)}
_TRUCK = {"F": (15, 80), "C": (50, 160), "b": (120, 280), "B": (320, 600), "r": (0.02, 0.08)}
_SEASON = {"a": (80, 160), "b": (1, 8), "swing": (0.85, 0.99), "peak": (0, 1), "theta": (0.1, 0.5)}
# The cycles, the years, and the first seed at which a descent from equal cycles misses by 0.5%.
_HORIZONS = (
    (2, 2, 3),
    (3, 2, 1),
    (4, 3, 10),
    (6, 3, 4),
    (8, 4, 2),
    (12, 5, 1),
    (18, 7, 8),
    (30, 11, 0),
)


def _columns(
    seed: str, count: int, ranges: Mapping[str, tuple[float, float]]
) -> dict[str, list[float]]:
    rows = [drawn(f"{seed} {count} {item}", ranges) for item in range(count)]
    return {symbol: [row[symbol] for row in rows] for symbol in ranges}


def _items() -> Iterator[SuiteCase]:
    for count, limits in ((2, 1), (3, 1), (4, 2), (6, 2), (12, 1), (25, 2), (100, 2), (200, 1)):
        data = _columns("items", count, _ITEM | _CASE)
        data |= {symbol: [round(x) for x in data[symbol]] for symbol in "swb"}
        data["r"][1::2] = [0] * (count // 2)
        # Each limit holds about two thirds of the classical lots.
        columns = zip(data["K"], data["D"], data["h"], data["p"], data["theta"], strict=True)
        lots = [int(math.sqrt(2 * K * D / (h + p * theta))) for K, D, h, p, theta in columns]
        space, load = (
            2 * sum(x * q for x, q in zip(data[use], lots, strict=True)) // 3 for use in "sw"
        )
        changes = {**data, "S": space, "W": load if limits == 2 else math.inf}
        yield SuiteCase("families.shared_limits", f"items{count:03}", changes, size=count)


def _horizons() -> Iterator[SuiteCase]:
    for count, years, seed in _HORIZONS:
        changes = {**drawn(f"horizons {count} {seed}", _SEASON), "H": years}
        yield SuiteCase("families.seasons", f"cycles{count:02}", changes, size=count)


def _trucks() -> Iterator[SuiteCase]:
    for count in (1, 2, 3, 4, 8, 16, 50, 150):
        data = _columns("trucks", count, _HAULED | _TRUCK)
        data |= {symbol: [round(x) for x in data[symbol]] for symbol in "CbB"}
        yield SuiteCase("families.trucks", f"items{count:03}", data, size=count)


GROWING = {"items": _items, "horizons": _horizons, "trucks": _trucks}


def formulation_for(case: SuiteCase) -> Formulation:
    if case.id == "families.seasons":
        return _of_cycles(case.size, case.changes["H"])
    return get(case.id)


@cache
def _of_cycles(count: int, years: int) -> Formulation:
    """Write the horizon out, as other solvers take only a model of fixed size."""
    from sympy import Integer

    from perishopt.formulations.cycles.formulation import formulation_of
    from perishopt.formulations.library.seasons import H, best_schedule
    from perishopt.formulations.transforms.horizon import with_count

    free = get("families.seasons")
    assert free.statement is not None
    stated = free.statement.mapped(lambda part: part.xreplace({H: Integer(years)}))
    # The length is now a number in the statement, so the data must not give another.
    data = tuple(
        x._replace(example=years, low=years, high=years) if x.symbol == H else x
        for x in stated.parameters
    )
    stated = with_count(replace(stated, parameters=data), count)
    inner_ends = tuple(x for x in stated.decisions if x.low != x.high)
    fixed = formulation_of(replace(stated, decisions=inner_ends), free.description)
    return replace(fixed, exact=partial(best_schedule, count), searches=False)
