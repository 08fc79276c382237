"""K. Sivakumar and P. Muniappan, "Optimum Production Coordination Inventory Model without
Shortages"."""

from collections.abc import Mapping
from dataclasses import replace

from perishopt import data
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.paper import Paper

from ..coordination import formulation, sample
from .parameters import SivakumarParameters

_DESCRIPTIONS = {
    "uncoordinated": "(1): the vendor's multiple m",
    "coordinated": "(4): n, K and the discount d",
    "reduced": "(11): n, with K tied to K*(n)",
    "centralized": "one decision maker: n, Q",
}


def example() -> SivakumarParameters:
    return SivakumarParameters(**data.example("sivakumar"))


def formulations(values: Mapping[str, float]) -> list[Formulation]:
    *stated, centralized = (
        formulation(__name__, name, description, SivakumarParameters(**values), sample)
        for name, description in _DESCRIPTIONS.items()
    )
    return [*stated, replace(centralized, method=None)]


PAPER = Paper(
    package=__name__,
    authors="K. Sivakumar and P. Muniappan",
    title="Optimum Production Coordination Inventory Model without Shortages",
    assemble=formulations,
    latex={
        "objective": r"\mathit{TC}_s",
        "centralized.objective": r"\mathit{TC}",
        "lot_size": "Q_s",
    },
    tables=["table1"],
    illustrations={"shelf_life.png": "cost_by_multiple"},
)
