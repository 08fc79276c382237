"""Proposition 2, on the roots n2(1) ≥ n2(2) of g. The functions take chains."""

from collections.abc import Callable

import numpy as np

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.papers.coordination import method
from perishopt.formulations.papers.coordination.chain import Chain
from perishopt.formulations.papers.coordination.claims import edges
from perishopt.formulations.papers.coordination.claims.formulas import MULTIPLES, proof


def has_root_from_one(chain: Chain) -> bool:
    return edges.finite_life(chain) and bool(method.margin_roots(chain)[0] >= 1)


def root_just_below(exact: Chain, multiple: int) -> list[Relation]:
    """Certify that n2(1) ≥ 1 and that its ceiling is `multiple`, where g < 0."""
    return [
        (multiple, ">=", 2),
        (method.shelf_life_margin(exact, multiple - 1), ">", 0),
        (method.shelf_life_margin(exact, multiple), "<", 0),
    ]


def _are_roots(chain: Chain) -> Relation:
    """Compare g with its factored form. Both get one positive term, which keeps them from zero."""
    larger, smaller = method.margin_roots(chain)
    n = MULTIPLES + 1
    lift = chain.setup_cost * n + chain.order_cost * n**2
    factored = -chain.order_cost * (n - larger) * (n - smaller)
    return method.shelf_life_margin(chain, n) + lift, "==", factored + lift


def _fit(chain: Chain, bracket: Callable[[float], float]) -> Relation:
    """Say that g ≥ 0 up to the bracket of n2(1), in the form n·K*(n)·t0 ≤ L."""
    larger, smaller = method.margin_roots(chain)
    multiples = np.arange(max(np.ceil(smaller), 1), bracket(larger) + 1)
    return edges.lot_life(chain, multiples), "<=", chain.shelf_life


MARGIN_ROOTS = Claim(
    id="margin_roots",
    statement="Where the discriminant of Proposition 2 is not negative, the stated n2(1) and n2(2) "
    "are the roots of g.",
    formulation="reduced",
    holds=_are_roots,
    given=lambda chain: edges.finite_life(chain) and method.margin_discriminant(chain) >= 0,
    proof=proof("margin_roots"),
)
NO_MULTIPLE = Claim(
    id="no_multiple",
    statement="If g has no real root, or its larger root is below 1, then g(n) < 0 for all n ≥ 1.",
    formulation="reduced",
    holds=lambda chain: (edges.lot_life(chain, np.arange(1.0, 1001)), ">=", chain.shelf_life),
    given=lambda chain: edges.finite_life(chain) and not has_root_from_one(chain),
    boundaries=[lambda chain, _: {"L": edges.lot_life(chain, 1.0)}],
)
PROPOSITION2_CEILING = Claim(
    id="proposition2_ceiling",
    statement="If the larger root n2(1) of g is at least 1, then g(n) ≥ 0 for every whole n ≥ 1 "
    "from ⌈n2(2)⌉ to ⌈n2(1)⌉.",
    reading="The bracket on n2(1) is a ceiling, as transcribed. This rests on one glyph: the "
    "original may have a floor.",
    formulation="reduced",
    holds=lambda chain: _fit(chain, np.ceil),
    given=has_root_from_one,
    boundaries=[edges.root_of_margin],
    certificate=lambda exact, c: root_just_below(exact, int(np.ceil(method.margin_roots(c)[0]))),
    policy=lambda chain: {"n": np.ceil(method.margin_roots(chain)[0])},
)
PROPOSITION2_FLOOR = Claim(
    id="proposition2_floor",
    statement="If the larger root n2(1) of g is at least 1, then g(n) ≥ 0 for every whole n ≥ 1 "
    "from ⌈n2(2)⌉ to ⌊n2(1)⌋.",
    reading="The bracket on n2(1) is a floor.",
    formulation="reduced",
    holds=lambda chain: _fit(chain, np.floor),
    given=has_root_from_one,
    boundaries=[edges.root_of_margin],
    repairs="proposition2_ceiling",
)
THEOREM3_EMPTY = Claim(
    id="theorem3_empty",
    statement="The smaller root n2(2) of g is never positive, so no instance meets the condition "
    "n2(2) ≥ 1 of Theorem 3.",
    reading="This is a finding on the theorem as transcribed, and rests on one subscript. The "
    "other claims on Theorem 3 read the condition as n2(1) ≥ 1.",
    formulation="reduced",
    holds=lambda chain: (method.margin_roots(chain)[1], "<=", 0),
    given=edges.finite_life,
    proof=proof("smaller_root"),
)
