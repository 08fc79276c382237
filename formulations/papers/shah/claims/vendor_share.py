"""The vendor's own stock (10) and loss (12), which are the system's less the buyers'."""

from typing import Any

from sympy import S

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.core.theorem import Theorem

from ..parameters import ShahParameters
from . import lemmas
from .hypotheses import PRINTED, by_theorem, ordinary, to_assumptions
from .policies import EnclosedPolicies, optimum, pair, precise
from .symbols import (
    BUYERS,
    CV,
    DCV,
    IHCV,
    T1,
    T2,
    R,
    T,
    TheoremSetting,
    held,
    hV,
    lost,
    spare,
    thetaV,
)


def _not_negative(symbol: str, **fields: Any) -> Claim:
    @precise
    def certificate(exact: ShahParameters, p: ShahParameters) -> list[Relation]:
        shown = EnclosedPolicies(exact, p)
        policy = shown.accepted(pair(optimum(p)))
        return [*shown.relations, (policy[symbol], "<", 0)]

    return Claim(
        kind="error",
        reading="The paper does not discuss the sign. It gives the formula as a cost of the "
        "vendor, and allows no shortages. It is tested at the optimum of (18).",
        formulation=PRINTED,
        given=ordinary,
        holds=lambda p: (optimum(p)[symbol], ">=", 0),
        certificate=certificate,
        boundaries=[to_assumptions],
        optima=[PRINTED],
        **fields,
    )


def vendor_stock_condition() -> Theorem:
    s, room = TheoremSetting(free=[R, spare]), R * T2 - sum(b.peak for b in BUYERS)
    own = held - sum(b.number * b.stock for b in BUYERS)
    slower = (2 + thetaV * T1) * (2 + thetaV * T2)
    parts = s.sum_of(
        own,
        lemmas.rising_above_quotient(S.One, spare, thetaV, T1),
        lemmas.above_triangle(S.One, R, thetaV, T2),
        lemmas.product(S.One, T2 - T1, spare * thetaV * T1**2 / slower),
        lemmas.product(S.Half, room, T),
        *(lemmas.below_chord(b.number, b.demand, b.decay, T / b.number) for b in BUYERS),
    )
    return s.theorem([IHCV >= 0], [T1 <= T2, room >= 0], [*parts, lemmas.product(hV, own, 1 / T)])


def vendor_loss_condition() -> Theorem:
    # (12), as the system's loss less the buyers'.
    own = lost - sum(b.number * b.peak - b.demand * T for b in BUYERS)
    s = TheoremSetting({DCV: CV * own / T}, free=[R, spare])
    room = thetaV * R * T2**2 / T - sum(b.decay * b.peak for b in BUYERS)
    chords = (
        lemmas.below_chord(b.number * b.decay, b.demand, b.decay, T / b.number) for b in BUYERS
    )
    parts = s.sum_of(own, lemmas.product(S.Half, room, T), *chords)
    return s.theorem([DCV >= 0], [room >= 0], [*parts, lemmas.product(CV, own, 1 / T)])


CLAIMS = [
    _not_negative(
        "IHCV",
        id="shah.vendor_stock",
        statement="The vendor's own stock, the system's less the buyers', is not negative on "
        "average, as it must be without shortages.",
        source="eq. (10)",
        failure="the vendor's holding cost (10) is {left} a year at the optimum",
    ),
    by_theorem(
        vendor_stock_condition,
        statement="For any policy with T1 ≤ T2 and ImB1 + ImB2 ≤ R·T2, the vendor's holding cost "
        "(10) is not negative.",
        source="eq. (10)",
        repairs="shah.vendor_stock",
    ),
    _not_negative(
        "DCV",
        id="shah.vendor_loss",
        statement="The vendor's loss by decay is not negative: no more is delivered than is "
        "produced.",
        source="eq. (12)",
        failure="the vendor's cost of decay (12) is {left} a year at the optimum",
    ),
    by_theorem(
        vendor_loss_condition,
        statement="For any policy with θB1·ImB1 + θB2·ImB2 ≤ θV·R·T2²/T, the vendor's cost of "
        "decay (12) is not negative.",
        source="eq. (12)",
        repairs="shah.vendor_loss",
    ),
]
