"""The claims on which multiple is best in (1), (11) and (12), judged by enumeration."""

import math

import numpy as np

from perishopt.formulations.core.claim import Claim, Relation

from .. import method
from ..chain import SHELF_LIFE_SLACK, Chain
from . import edges, enumeration


def solves_reduced(chain: Chain, multiple: float) -> list[Relation]:
    """Say that a multiple is feasible and optimal in (11)."""
    return [
        (edges.lot_life(chain, multiple), "<=", chain.shelf_life),
        (method.reduced_cost(chain, multiple), "==", enumeration.reduced(chain).cost),
    ]


def minimises_square(chain: Chain, multiple: float) -> Relation:
    """Say that a multiple is the best one if the shelf life is set aside."""
    best = enumeration.reduced(chain._replace(shelf_life=math.inf))
    return method.reduced_cost(chain, multiple), "==", best.cost


def overdue_from(exact: Chain, multiple: int) -> list[Relation]:
    """Certify that (13) gives at least `multiple`, and that g < 0 from there on (g is concave)."""
    margin = method.shelf_life_margin(exact, multiple)
    relations: list[Relation] = [
        (margin, "<", 0),
        (method.shelf_life_margin(exact, multiple + 1), "<", margin),
    ]
    if multiple > 1:
        relations.append(((multiple - 1) * multiple, "<", method.coordinated_ratio(exact)))
    return relations


def _solves_uncoordinated(chain: Chain, ceiling: bool) -> list[Relation]:
    multiple = method.theorem1(chain, ceiling=ceiling)
    return [
        (multiple * method.buyer_cycle(chain), "<=", chain.shelf_life),
        (method.uncoordinated_cost(chain, multiple), "==", enumeration.uncoordinated(chain).cost),
    ]


def _ceiling_is_overdue(exact: Chain, chain: Chain) -> list[Relation]:
    """Both terms of (2) are at least m, and m cycles outlast the shelf life."""
    multiple, cycle = int(method.theorem1(chain, ceiling=True)), method.buyer_cycle(exact)
    return [
        (cycle, "<=", exact.shelf_life),
        ((multiple - 1) * multiple, "<", method.uncoordinated_ratio(exact)),
        ((multiple - 1) * cycle, "<", exact.shelf_life),
        (multiple * cycle, ">", exact.shelf_life),
    ]


def _between_roots(chain: Chain) -> list[Relation]:
    lenient = chain._replace(shelf_life=chain.shelf_life * SHELF_LIFE_SLACK)
    larger, smaller = method.margin_roots(lenient)
    nearest = np.clip(method.unconstrained_multiple(chain), np.ceil(smaller), np.floor(larger))
    return solves_reduced(chain, nearest)


_THEOREM1 = "If L ≥ t0, the best multiple in (1) is the lesser of ⌈√(k1·b/(k2·a) + 1/4) − 1/2⌉ and "

THEOREM1_CEILING = Claim(
    id="theorem1_ceiling",
    statement=_THEOREM1 + "⌈L/t0⌉. {rates}",
    reading="Both brackets are ceilings, as the text defines them. This rests on one glyph of a "
    "transcription: the original may have a floor on L/t0, and the proof has no bracket there.",
    formulation="uncoordinated",
    holds=lambda chain: _solves_uncoordinated(chain, ceiling=True),
    given=edges.uncoordinated_feasible,
    boundaries=edges.UNCOORDINATED,
    certificate=_ceiling_is_overdue,
    optima=["uncoordinated"],
    policy=lambda chain: {"m": method.theorem1(chain, ceiling=True)},
)
THEOREM1_FLOOR = Claim(
    id="theorem1_floor",
    statement=_THEOREM1 + "⌊L/t0⌋. {rates}",
    reading="The bracket on L/t0 is a floor.",
    formulation="uncoordinated",
    holds=lambda chain: _solves_uncoordinated(chain, ceiling=False),
    given=edges.uncoordinated_feasible,
    boundaries=edges.UNCOORDINATED,
    repairs="theorem1_ceiling",
)
UNCONSTRAINED_MULTIPLE = Claim(
    id="unconstrained_multiple",
    statement="With the shelf life set aside, the best multiple is n1* = ⌈√(r + 1/4) − 1/2⌉ if "
    "r = k1·(b − a)/(k2·a) is at least 2, and 1 otherwise. {rates}",
    formulation="reduced",
    holds=lambda chain: minimises_square(chain, method.unconstrained_multiple(chain)),
    boundaries=[edges.coordinated_tie],
)
BETWEEN_ROOTS = Claim(
    id="between_roots",
    statement="If (11) is feasible and L is finite, its best multiple is the whole number between "
    "the roots of g that is nearest to n1*. If b < a, the smaller root can force n above 1. "
    "{rates}",
    formulation="reduced",
    holds=_between_roots,
    given=lambda chain: edges.finite_life(chain) and edges.reduced_feasible(chain),
    boundaries=edges.COORDINATED,
)
