"""The vendor's own stock (10) and loss (12), which are the system's less the buyers'."""

from typing import Any

from perishopt.formulations.core.claim import Claim, Relation

from ..parameters import ShahParameters
from .hypotheses import PRINTED, by_theorem, ordinary, to_assumptions
from .policies import Enclosures, optimum, pair


def _not_negative(symbol: str, **fields: Any) -> Claim:
    def certificate(exact: ShahParameters, p: ShahParameters) -> list[Relation]:
        shown = Enclosures(exact, p)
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
        "model",
        "vendor_stock_condition",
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
        "model",
        "vendor_loss_condition",
        statement="For any policy with θB1·ImB1 + θB2·ImB2 ≤ θV·R·T2²/T, the vendor's cost of "
        "decay (12) is not negative.",
        source="eq. (12)",
        repairs="shah.vendor_loss",
    ),
]
