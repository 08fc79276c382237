"""Proposition 2, on the roots n2(1) ≥ n2(2) of g."""

import numpy as np
from sympy import Eq, Equivalent, Implies, ceiling, floor

from perishopt.formulations.core.claim import Claim, Relation

from ...coordination import method
from ...coordination.chain import Chain
from ...coordination.claims import edges
from ...coordination.claims.lemmas import BETWEEN_ROOTS_OF_G
from ...coordination.claims.multiples import OVERDUE
from ...coordination.claims.problems import (
    DISCRIMINANT,
    REDUCED,
    a,
    b,
    fits,
    k2,
    larger,
    margin,
    n,
    smaller,
    theorem,
    x,
)
from ...coordination.claims.variant import proved


def has_root_from_one(chain: Chain) -> bool:
    return edges.finite_life(chain) and bool(method.margin_roots(chain)[0] >= 1)


def root_just_below(exact: Chain, multiple: int) -> list[Relation]:
    """Certify that n2(1) ≥ 1 and that its ceiling is `multiple`, where g < 0."""
    return [
        (multiple, ">=", 2),
        (method.shelf_life_margin(exact, multiple - 1), ">", 0),
        (method.shelf_life_margin(exact, multiple), "<", 0),
    ]


def _fit_to_ceiling(chain: Chain) -> Relation:
    """Say that g ≥ 0 up to ⌈n2(1)⌉, in the form n·K*(n)·t0 ≤ L."""
    high, low = method.margin_roots(chain)
    whole = np.arange(max(np.ceil(low), 1), np.ceil(high) + 1)
    return edges.lot_life(chain, whole), "<=", chain.shelf_life


MARGIN_ROOTS = proved(
    "margin_roots",
    "Where the discriminant of Proposition 2 is not negative, the stated n2(1) and n2(2) are the "
    "roots of g.",
    lambda: theorem(Eq(margin(x), -k2 * (x - larger) * (x - smaller)), [DISCRIMINANT >= 0]),
)
NO_MULTIPLE = proved(
    "no_multiple",
    "If g has no real root, or its larger root is below 1, then g(n) < 0 for all n ≥ 1.",
    lambda: theorem(
        [margin(n) < 0, ~fits(n)],
        [(DISCRIMINANT < 0) | (larger < 1)],
        [
            Equivalent(fits(n), margin(n) >= 0),
            Implies(fits(n), DISCRIMINANT >= 0),
            BETWEEN_ROOTS_OF_G,
        ],
        [REDUCED],
    ),
    kind="theorem",
)
PROPOSITION2_CEILING = Claim(
    id="proposition2_ceiling",
    statement="If the larger root n2(1) of g is at least 1, then g(n) ≥ 0 for every whole n ≥ 1 "
    "from ⌈n2(2)⌉ to ⌈n2(1)⌉.",
    reading="The bracket on n2(1) is a ceiling, as transcribed. This rests on one glyph: the "
    "original may have a floor.",
    formulation="reduced",
    kind="glyph",
    failure=OVERDUE,
    holds=_fit_to_ceiling,
    given=has_root_from_one,
    boundaries=[edges.root_of_margin],
    certificate=lambda exact, c: root_just_below(exact, int(np.ceil(method.margin_roots(c)[0]))),
    policy=lambda chain: {"n": np.ceil(method.margin_roots(chain)[0])},
)
PROPOSITION2_FLOOR = proved(
    "proposition2_floor",
    "If the larger root n2(1) of g is at least 1, then g(n) ≥ 0 for every whole n ≥ 1 from "
    "⌈n2(2)⌉ to ⌊n2(1)⌋.",
    lambda: theorem(
        [margin(n) >= 0, fits(n)], [n >= ceiling(smaller), n <= floor(larger)], ties=[REDUCED]
    ),
    reading="The bracket on n2(1) is a floor.",
    repairs="proposition2_ceiling",
)
THEOREM3_EMPTY = proved(
    "theorem3_empty",
    "If b ≥ a, as under assumption (6), the smaller root n2(2) of g is never positive. So no "
    "instance meets the condition n2(2) ≥ 1 of Theorem 3.",
    lambda: theorem(smaller <= 0, [b >= a]),
    kind="beyond",
    reading="This is a finding on the theorem as transcribed, and rests on one subscript. The "
    "other claims on Theorem 3 read the condition as n2(1) ≥ 1.",
)
