"""The vendor's own stock (10) and loss (12), which are the system's less the buyers'."""

from collections.abc import Callable

import numpy as np

from perishopt.formulations.core.claim import Claim, Relation
from perishopt.formulations.maths.numbers import Number

from .. import oracles
from ..costs import policy_costs
from ..parameters import ShahParameters
from .hypotheses import PRINTED, ordinary, to_assumptions
from .policies import Enclosures, pair

Condition = Callable[[ShahParameters, dict[str, Number]], Number]


def _not_negative(symbol: str, id: str, statement: str, source: str) -> Claim:
    def certificate(exact: ShahParameters, p: ShahParameters) -> list[Relation]:
        shown = Enclosures(exact, p)
        policy = shown.accepted(pair(oracles.printed(p).variables))
        return [*shown.relations, (policy[symbol], "<", 0)]

    return Claim(
        id=id,
        statement=statement,
        source=source,
        reading="The paper takes this for granted. It is tested at the optimum of (18).",
        formulation=PRINTED,
        given=ordinary,
        holds=lambda p: (oracles.printed(p).variables[symbol], ">=", 0),
        certificate=certificate,
        boundaries=[to_assumptions],
        optima=[PRINTED],
    )


def _repair(broken: Claim, symbol: str, condition: Condition, statement: str) -> Claim:
    def covered(p: ShahParameters) -> Number:
        n1, n2, idle = np.ix_(np.arange(1, 13), np.arange(1, 13), np.geomspace(0.01, 10, 8))
        policies = policy_costs(p, (n1, n2), idle, exact=False)
        return policies[symbol][condition(p, policies)]

    return Claim(
        id=f"{broken.id}_condition",
        statement=statement,
        source=broken.source,
        formulation=PRINTED,
        given=lambda p: covered(p).size > 0,
        holds=lambda p: (covered(p), ">=", 0),
        repairs=broken.id,
        trials=80,
    )


def _small_deliveries(p: ShahParameters, v: dict[str, Number]) -> Number:
    return (v["T1"] <= v["T2"]) & (v["ImB1"] + v["ImB2"] <= p.total_demand * v["T2"])


def _small_losses(p: ShahParameters, v: dict[str, Number]) -> Number:
    at_buyers = p.buyer_decay[0] * v["ImB1"] + p.buyer_decay[1] * v["ImB2"]
    return at_buyers <= p.vendor_decay * p.total_demand * v["T2"] ** 2 / v["T"]


_STOCK = _not_negative(
    "IHCV",
    "shah.vendor_stock",
    "The vendor's own stock, the system's less the buyers', is not negative on average, as it "
    "must be without shortages.",
    "eq. (10)",
)
_LOSS = _not_negative(
    "DCV",
    "shah.vendor_loss",
    "The vendor's loss by decay is not negative: no more is delivered than is produced.",
    "eq. (12)",
)
CLAIMS = [
    _STOCK,
    _repair(
        _STOCK,
        "IHCV",
        _small_deliveries,
        "For any policy with T1 ≤ T2 and ImB1 + ImB2 ≤ R·T2, the vendor's mean stock in (10) is "
        "not negative.",
    ),
    _LOSS,
    _repair(
        _LOSS,
        "DCV",
        _small_losses,
        "For any policy with θB1·ImB1 + θB2·ImB2 ≤ θV·R·T2²/T, the vendor's loss (12) is not "
        "negative.",
    ),
]
