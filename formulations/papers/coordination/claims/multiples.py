"""The claims on which multiple is best in (1), (11) and (12), and their repairs."""

import math
from collections.abc import Sequence
from dataclasses import replace

from sympy import Expr, Max, Min, Symbol, ceiling, floor
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.core.theorem import Theorem

from .. import method
from ..chain import Chain
from . import edges, enumeration
from .lemmas import BETWEEN_ROOTS_OF_G, FITS, NEARER_IS_BETTER
from .problems import (
    ALONE,
    Q0,
    REDUCED,
    L,
    Step,
    feasible,
    fits,
    larger,
    m,
    m_best,
    n,
    n_free,
    reduced,
    smaller,
    t0,
    theorem,
    vendor,
)
from .variant import proved

OVERDUE = "its lot lasts {left} years, against a shelf life of {right}"
DEARER = "it costs {left}, against the optimum {right}"


def solves_reduced(chain: Chain, multiple: float) -> list[Relation]:
    """Say that a multiple is feasible and optimal in (11)."""
    return [
        (edges.lot_life(chain, multiple), "<=", chain.shelf_life),
        (method.reduced_cost(chain, multiple), "==", enumeration.reduced(chain)),
    ]


def minimises_square(chain: Chain, multiple: float) -> Relation:
    """Say that a multiple is the best one if the shelf life is set aside."""
    best = enumeration.reduced(chain._replace(shelf_life=math.inf))
    return method.reduced_cost(chain, multiple), "==", best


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


def _ceiling_solves(chain: Chain) -> list[Relation]:
    multiple = method.theorem1(chain, ceiling=True)
    return [
        (multiple * method.buyer_cycle(chain), "<=", chain.shelf_life),
        (method.uncoordinated_cost(chain, multiple), "==", enumeration.uncoordinated(chain)),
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


def _theorem1() -> Theorem:
    return theorem(
        [m_best * t0 <= L, vendor(m_best, Q0) <= ALONE.objective],
        feasible(ALONE),
        ties=[ALONE],
    )


def best_in_reduced(value: Expr, given: Sequence[Boolean], lemmas: Sequence[Step] = ()) -> Theorem:
    """Say that a multiple is feasible in (11), and no worse than any that is."""
    best = Symbol("n^*", positive=True, integer=True)
    steps = [BETWEEN_ROOTS_OF_G, FITS.at({n: best}), NEARER_IS_BETTER.at({m: best}), *lemmas]
    holds = [fits(best), reduced(best) <= reduced(n)]
    general = theorem(holds, [fits(n), *given], steps, [REDUCED], uses=[value])
    return replace(general, where={**general.where, best: value})


def unconstrained() -> Theorem:
    steps = [NEARER_IS_BETTER.at({m: n_free})]
    return theorem(reduced(n_free) <= reduced(n), [], steps, [REDUCED])


def _between_roots() -> Theorem:
    return best_in_reduced(
        Min(Max(n_free, ceiling(smaller), evaluate=False), floor(larger), evaluate=False), []
    )


_THEOREM1 = "If L ≥ t0, the best multiple in (1) is the lesser of ⌈√(k1·b/(k2·a) + 1/4) − 1/2⌉ and "

THEOREM1_CEILING = Claim(
    id="theorem1_ceiling",
    statement=_THEOREM1 + "⌈L/t0⌉. {rates}",
    reading="Both brackets are ceilings, as the text defines them. This rests on one glyph of a "
    "transcription: the original may have a floor on L/t0, and the proof has no bracket there.",
    formulation="uncoordinated",
    kind="glyph",
    holds=_ceiling_solves,
    failure=(OVERDUE, DEARER),
    given=edges.uncoordinated_feasible,
    boundaries=edges.UNCOORDINATED,
    certificate=_ceiling_is_overdue,
    optima=["uncoordinated"],
    policy=lambda chain: {"m": method.theorem1(chain, ceiling=True)},
)
THEOREM1_FLOOR = proved(
    "theorem1_floor",
    _THEOREM1 + "⌊L/t0⌋. {rates}",
    _theorem1,
    reading="The bracket on L/t0 is a floor.",
    repairs="theorem1_ceiling",
)
UNCONSTRAINED_MULTIPLE = proved(
    "unconstrained_multiple",
    "With the shelf life set aside, the best multiple is n1* = ⌈√(r + 1/4) − 1/2⌉ if "
    "r = k1·(b − a)/(k2·a) is at least 2, and 1 otherwise. {rates}",
    unconstrained,
)
BETWEEN_ROOTS = proved(
    "between_roots",
    "If (11) is feasible and L is finite, its best multiple is the whole number between the roots "
    "of g that is nearest to n1*. If b < a, the smaller root can force n above 1. {rates}",
    _between_roots,
)
