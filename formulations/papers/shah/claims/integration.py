"""Who gains when the buyers give up their own deliveries for the integrated ones."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from perishopt.formulations.core.claim import Claim, Relation, Relations
from perishopt.formulations.maths.numbers import Number

from .. import oracles
from ..parameters import ShahParameters
from .hypotheses import PRINTED, dearer_at_buyers, to_assumptions
from .policies import MOST, Enclosures, choice, fixing, pair, table, values

Policy = dict[str, Number]

_ALONE = (
    f"Acting alone, a side picks the deliveries, up to {MOST} a buyer, that cost it least, and T2 "
    "minimises the joint cost, as in Table 1. The integrated deliveries must be within that limit."
)


def _policies(p: ShahParameters) -> tuple[Policy, Policy, Policy]:
    """Return the integrated policy, the buyers' and the vendor's."""
    return _solved(tuple(p.as_dict().items()))


@lru_cache(maxsize=64)
def _solved(items: tuple[tuple[str, float], ...]) -> tuple[Policy, Policy, Policy]:
    p = ShahParameters(**dict(items))
    policies = table(p)
    return values(oracles.printed(p)), choice(policies, "KB"), choice(policies, "KV")


def _within_table(p: ShahParameters) -> bool:
    return dearer_at_buyers(p) and max(pair(_policies(p)[0])) <= MOST


def _to_few_deliveries(p: ShahParameters, generator: np.random.Generator) -> dict[str, float]:
    order_cost = p.vendor_setup_cost / generator.uniform(1, 8)
    return to_assumptions(p, generator) | {"AB": order_cost, "CB": 1.2 * p.vendor_unit_cost}


def _claim(
    compare: Callable[[Policy, Policy, Policy], Relations], reading: str = _ALONE, **fields: Any
) -> Claim:
    return Claim(
        formulation=PRINTED,
        given=_within_table,
        holds=lambda p: compare(*_policies(p)),
        boundaries=[_to_few_deliveries],
        trials=56,
        reading=reading,
        **fields,
    )


def _buyers_lose(exact: ShahParameters, p: ShahParameters) -> list[Relation]:
    joint, buyers, _ = _policies(p)
    shown = Enclosures(exact, p)
    together, alone = shown.accepted(pair(joint)), shown.accepted(pair(buyers), "KB")
    return [*shown.relations, (together["KB"], ">", alone["KB"])]


CLAIMS = [
    _claim(
        lambda joint, *alone: [(joint["K"], "<=", policy["K"]) for policy in alone],
        id="shah.integration_pays",
        statement="The integrated policy has a joint cost no higher than the buyers' own policy "
        "has, or the vendor's.",
        source="Abstract",
    ),
    _claim(
        lambda joint, buyers, _: (joint["KV"], "<=", buyers["KV"]),
        id="shah.vendor_gains",
        statement="The vendor's cost does not rise when the buyers move from their own deliveries "
        "to the integrated ones.",
        source="Section 5",
    ),
    _claim(
        lambda joint, buyers, _: (joint["KB"], "<=", buyers["KB"]),
        id="shah.buyers_gain",
        statement="Integration lowers the cost for both players, so for the buyers too.",
        source="Section 6",
        reading="The conclusion is read as a claim on each side's own cost. Section 5 agrees that "
        f"the buyers' rises; read as a claim on the sum, it is shah.integration_pays. {_ALONE}",
        certificate=_buyers_lose,
        optima=[PRINTED],
        policy=lambda p: fixing(pair(_policies(p)[1])),
    ),
    _claim(
        lambda joint, buyers, _: [
            (buyers["KB"], "<=", joint["KB"]),
            (joint["KB"] - buyers["KB"], "<=", buyers["KV"] - joint["KV"] + 1e-9 * joint["K"]),
        ],
        id="shah.discount_exists",
        statement="The buyers never gain from integration by itself, but the vendor saves at least "
        "what they lose. So a payment from the vendor leaves neither side worse off.",
        source="Section 5",
        repairs="shah.buyers_gain",
    ),
]
