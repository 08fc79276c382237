"""Who gains when the buyers give up their own deliveries for the integrated ones."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from sympy import Expr, Symbol, symbols
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.claim import Claim, Relation, Relations
from perishopt.formulations.core.theorem import Theorem

from ..parameters import ShahParameters
from .hypotheses import PRINTED, by_theorem, dearer_at_buyers, to_assumptions
from .policies import MOST, EnclosedPolicies, Policy, choice, fixing, optimum, pair, precise, table
from .symbols import KB, KV, K, TheoremSetting

_ALONE = (
    f"Acting alone, a side picks the deliveries, up to {MOST} a buyer, that cost it least, and T2 "
    "minimises the joint cost, as in Table 1. The integrated deliveries must be within that limit."
)
_CHOSEN = (
    "All that is used of the two policies is that the integrated one (*) has no higher joint cost, "
    "and the buyers' own (#) no higher cost to the buyers."
)


def _policies(p: ShahParameters) -> tuple[Policy, Policy, Policy]:
    """Return the integrated policy, the buyers' and the vendor's."""
    policies = table(p)
    return optimum(p), choice(policies, "KB"), choice(policies, "KV")


def _within_table(p: ShahParameters) -> bool:
    return dearer_at_buyers(p) and max(pair(optimum(p))) <= MOST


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
        trials=46,
        reading=reading,
        **fields,
    )


@precise
def _buyers_lose(exact: ShahParameters, p: ShahParameters) -> list[Relation]:
    joint, buyers, _ = _policies(p)
    shown = EnclosedPolicies(exact, p)
    together, alone = shown.accepted(pair(joint)), shown.accepted(pair(buyers), "KB")
    return [*shown.relations, (together["KB"], ">", alone["KB"])]


# The costs of the integrated policy, and of the buyers' own, marked as in Tables 2–8.
_KB, _KV, _OWN_KB, _OWN_KV = symbols(r"K_B^* K_V^* K_B^\# K_V^\#", real=True)


def _of_both_policies(holds: list[Boolean], where: Mapping[Expr, Expr] = {}) -> Theorem:
    chosen = [_KB + _KV <= _OWN_KB + _OWN_KV, _OWN_KB <= _KB]
    return Theorem(holds, chosen, where=where, ties=[TheoremSetting({K: KB + KV}).tie()])


def vendor_gains() -> Theorem:
    return _of_both_policies([_KV <= _OWN_KV])


def discount_exists() -> Theorem:
    paid = Symbol("d", real=True)
    return _of_both_policies([paid >= 0, _KV + paid <= _OWN_KV], {paid: _KB - _OWN_KB})


CLAIMS = [
    _claim(
        lambda joint, *alone: [(joint["K"], "<=", policy["K"]) for policy in alone],
        id="shah.integration_pays",
        statement="The integrated policy has a joint cost no higher than the buyers' own policy "
        "has, or the vendor's.",
        source="Abstract",
    ),
    by_theorem(
        vendor_gains,
        statement="The vendor's cost does not rise when the buyers move from their own deliveries "
        "to the integrated ones.",
        source="Section 5",
        kind="beyond",
        reading=f"The paper says so of its example only. {_CHOSEN}",
    ),
    _claim(
        lambda joint, buyers, _: (joint["KB"], "<=", buyers["KB"]),
        id="shah.buyers_gain",
        statement="Integration lowers the cost for both players, so for the buyers too.",
        source="Section 6",
        reading="The conclusion is read as a claim on each side's own cost. Section 5 agrees that "
        f"the buyers' rises; read as a claim on the sum, it is shah.integration_pays. {_ALONE}",
        kind="beyond",
        failure="the buyers pay {left} when integrated, against {right} on their own",
        certificate=_buyers_lose,
        optima=[PRINTED],
        policy=lambda p: fixing(pair(_policies(p)[1])),
    ),
    by_theorem(
        discount_exists,
        statement="The vendor saves at least what the buyers lose by integration. So a payment of "
        "that loss by the vendor leaves neither side worse off.",
        source="Section 5",
        reading=_CHOSEN,
        repairs="shah.buyers_gain",
    ),
]
