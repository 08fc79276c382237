"""The claim that a paper's model extends the one with no production rate and no shortages."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from perishopt.formulations.core.claim import Claim, Relation, symbolic

from ..parameters import CoordinationParameters
from .paper import Paper


def classical_limit(
    paper: Paper, parameters: type[CoordinationParameters], infinite: Sequence[str], source: str
) -> Claim:
    """Return the claim that a and b tend to h1 and h2 as the parameters `infinite` grow."""

    def rates(params: CoordinationParameters) -> list[Relation]:
        chain = paper.chain(params)
        return [
            (chain.vendor_rate, "==", params.vendor_holding_cost),
            (chain.buyer_rate, "==", params.buyer_holding_cost),
        ]

    def proof() -> Iterator[Any]:
        import sympy

        params = symbolic(parameters)
        for rate, _, plain in rates(params):
            for symbol in infinite:
                rate = sympy.limit(rate, params.as_dict()[symbol], sympy.oo)
            yield rate - plain

    claim = Claim(
        id="classical_limit",
        statement=f"With {' and '.join(infinite)} infinite, a = h1 and b = h2: the model is that "
        "of a vendor and a buyer with instant supply and no shortages. {rates}",
        source=source,
        reading="The model of Duan, Luo and Huo, which the paper extends, is taken to be this one; "
        "their paper was not consulted.",
        formulation="coordinated",
        holds=lambda params: rates(params.replace(**dict.fromkeys(infinite, math.inf))),
        proof=proof,
    )
    return paper.own(claim)
