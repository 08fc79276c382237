"""K. Sivakumar and P. Muniappan, "Optimum Production Coordination Inventory Model without
Shortages"."""

from collections.abc import Mapping
from functools import partial

from perishopt.formulations.core.formulation import Deferred, Formulation, of_paper
from perishopt.formulations.core.paper import Paper

from ..coordination.sampling import CASES, sample
from .parameters import SivakumarParameters


def formulations(values: Mapping[str, float]) -> list[Formulation]:
    example = SivakumarParameters(**values)
    paper = partial(of_paper, __name__, example=example, sampler=sample, cases=CASES)
    joint = partial(paper, remarks=Deferred(f"{__name__}.remarks", "savings"))
    return [
        paper("uncoordinated", "(1): the vendor's multiple m"),
        joint("coordinated", "(4): n, K and the discount d", other_forms=_convex("coordinated")),
        joint("reduced", "(11): n, with K tied to K*(n)", other_forms=_convex("reduced")),
        joint(
            "centralized",
            "one decision maker: n, Q",
            method=None,
            other_forms=_convex("centralized"),
        ),
    ]


def _convex(name: str) -> dict[str, Deferred]:
    return {"convex": Deferred(f"{__name__}.forms", name)}


PAPER = Paper(
    package=__name__,
    authors="K. Sivakumar and P. Muniappan",
    title="Optimum Production Coordination Inventory Model without Shortages",
    assemble=formulations,
    tables=["table1"],
    illustrations={"shelf_life.png": "cost_by_multiple"},
)
