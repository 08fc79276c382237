"""Propositions 1 and 2 and Theorems 3 and 4: the roots n2(1) ≥ n2(2) of g, the best n, and its K.

The functions take chains.
"""

import numpy as np
from sympy import Eq, Equivalent, Implies, Min, ceiling, floor, sqrt

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.core.theorem import Theorem

from ...coordination import method
from ...coordination.chain import Chain
from ...coordination.claims import edges, enumeration, multiples, reduction
from ...coordination.claims.lemmas import BETWEEN_ROOTS_OF_G
from ...coordination.claims.problems import (
    DISCRIMINANT,
    Q0,
    REDUCED,
    a,
    b,
    fits,
    free_order,
    k1,
    k2,
    larger,
    margin,
    n,
    n_free,
    reduced,
    smaller,
    theorem,
    x,
)
from ...coordination.claims.variant import proved


def _has_root_from_one(chain: Chain) -> bool:
    return edges.finite_life(chain) and bool(method.margin_roots(chain)[0] >= 1)


def _root_just_below(exact: Chain, multiple: int) -> list[Relation]:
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
    failure=multiples.OVERDUE,
    holds=_fit_to_ceiling,
    given=_has_root_from_one,
    boundaries=[edges.root_of_margin],
    certificate=lambda exact, c: _root_just_below(exact, int(np.ceil(method.margin_roots(c)[0]))),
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


def _rounded_down(chain: Chain) -> int:
    return int(method.unconstrained_multiple(chain, rounding=np.floor))


def _next_is_cheaper(exact: Chain, chain: Chain) -> list[Relation]:
    """The floor is n, since n·(n + 1) ≤ r < (n + 1)·(n + 2), and n + 1 costs less."""
    n, ratio = _rounded_down(chain), method.coordinated_ratio(exact)
    return [
        (n * (n + 1), "<=", ratio),
        (ratio, "<", (n + 1) * (n + 2)),
        (method.reduced_square(exact, n + 1), "<", method.reduced_square(exact, n)),
    ]


def _with_ceiling(chain: Chain) -> int:
    return int(min(method.unconstrained_multiple(chain), np.ceil(method.margin_roots(chain)[0])))


def _ceiling_is_overdue(exact: Chain, chain: Chain) -> list[Relation]:
    multiple = _with_ceiling(chain)
    return [*_root_just_below(exact, multiple), *multiples.overdue_from(exact, multiple)]


def _procedure_optimal(chain: Chain) -> Relation:
    cost = method.reduced_cost(chain, method.theorem3(chain))
    return cost, "==", enumeration.coordinated(chain)


def _procedure_is_beaten(exact: Chain, _: Chain) -> list[Relation]:
    """The floor keeps the procedure within (11), and (4) has a policy below all of (11)."""
    return [
        (method.shelf_life_margin(exact, 1), ">", 0),
        (enumeration.coordinated(exact), "<", enumeration.reduced(exact)),
    ]


def _theorem4() -> Theorem:
    """A feasible n with K*(n) ≤ 1 is beaten by n − 1."""
    return theorem(
        [n >= 2, fits(n - 1), reduced(n - 1) < reduced(n)],
        [b >= a, fits(n), free_order(n) / Q0 <= 1],
        ties=[REDUCED],
    )


PROPOSITION1_FLOOR = Claim(
    id="proposition1_floor",
    statement="With the shelf life set aside, the best multiple is ⌊√(r + 1/4) − 1/2⌋ if "
    "r = k1·(b − a)/(k2·a) is at least 2, and 1 otherwise. {rates}",
    reading="The bracket is a floor, as transcribed in the proofs of Proposition 1 and Theorem 4. "
    "This rests on one glyph: the original may have a ceiling.",
    formulation="reduced",
    kind="glyph",
    failure=multiples.DEARER,
    holds=lambda chain: multiples.minimises_square(chain, _rounded_down(chain)),
    boundaries=[edges.coordinated_tie],
    certificate=_next_is_cheaper,
    optima=["reduced"],
    policy=lambda chain: {"n": _rounded_down(chain)},
)
THEOREM3_CEILING = Claim(
    id="theorem3_ceiling",
    statement="If n2(1) ≥ 1, the best multiple in (11) is the lesser of n1* and ⌈n2(1)⌉.",
    reading="The bracket on n2(1) is a ceiling, as Theorem 1 defines it. This rests on one glyph "
    "of a transcription: the original may have a floor.",
    formulation="reduced",
    kind="glyph",
    failure=(multiples.OVERDUE, multiples.DEARER),
    holds=lambda chain: multiples.solves_reduced(chain, _with_ceiling(chain)),
    given=_has_root_from_one,
    boundaries=edges.COORDINATED,
    certificate=_ceiling_is_overdue,
    optima=["reduced"],
    policy=lambda chain: {"n": _with_ceiling(chain)},
)
THEOREM3_FLOOR = proved(
    "theorem3_floor",
    "If b ≥ a, as under assumption (6), and n2(1) ≥ 1, the best multiple in (11) is the lesser of "
    "n1* and ⌊n2(1)⌋.",
    lambda: multiples.best_in_reduced(
        Min(n_free, floor(larger), evaluate=False), [b >= a], [theorem(smaller <= 0, [b >= a])]
    ),
    reading="The bracket on n2(1) is a floor.",
    repairs="theorem3_ceiling",
)
PROCEDURE_OPTIMAL = Claim(
    id="procedure_optimal",
    statement="If n2(1) ≥ 1, the multiple of Theorem 3, with K*(n) and the discount (6), "
    "solves (4).",
    reading="The brackets are read so that Theorem 3 holds for (11).",
    formulation="coordinated",
    kind="consequence",
    follows="reduction_equivalent",
    failure=multiples.DEARER,
    holds=_procedure_optimal,
    given=_has_root_from_one,
    boundaries=edges.COORDINATED,
    certificate=_procedure_is_beaten,
    optima=["coordinated"],
    policy=lambda chain: reduction.policy_of(chain, method.theorem3(chain)),
)
THEOREM4 = proved(
    "theorem4",
    "If b ≥ a, as under assumption (6), then at the best multiple n* of (11), K*(n*) > 1.",
    _theorem4,
    kind="theorem",
)
FALLING_FACTOR = proved(
    "falling_factor",
    "K*(n) falls as n rises, from K*(1) = √((k1 + k2)/k2).",
    lambda: theorem(
        [free_order(n + 1) < free_order(n), Eq(free_order(1) / Q0, sqrt((k1 + k2) / k2))],
        ties=[REDUCED],
    ),
)
