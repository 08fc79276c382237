"""The deliveries that Section 5 declares best for its example, from three points of view."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from perishopt.formulations.core.claim import Claim, Relation

from ..parameters import ShahParameters
from .hypotheses import PRINTED, near_example, to_near_example
from .policies import MOST, EnclosedPolicies, Pair, choice, fixing, optimum, pair, precise, table

_ROWS = [(2, 2), (2, 3), (1, 2), (2, 1), (3, 2), (4, 6), (5, 6)]
_TIME = "As in Table 1, T2 minimises the joint cost whichever side picks the deliveries."


def about_example(share: float = 0.01, **fields: Any) -> Claim:
    """Return a claim that is tried on the example, and on instances within `share` of it."""
    return Claim(
        formulation=PRINTED,
        given=partial(near_example, share),
        boundaries=[partial(to_near_example, share)],
        trials=180,  # of which some 45 land near the example
        **fields,
    )


def _best_among(candidates: Sequence[Pair], cost: str, **fields: Any) -> Claim:
    def holds(p: ShahParameters) -> Relation:
        costs = table(p)[cost]
        return min(costs[n1 - 1, n2 - 1] for n1, n2 in candidates), "<=", costs.min()

    @precise
    def certificate(exact: ShahParameters, p: ShahParameters) -> list[Relation]:
        shown = EnclosedPolicies(exact, p)
        rival, *declared = shown.at(pair(choice(table(p), cost)), *candidates)
        return [*shown.relations, *((rival[cost], "<", each[cost]) for each in declared)]

    return about_example(
        holds=holds,
        certificate=certificate,
        policy=lambda p: fixing(pair(choice(table(p), cost))),
        source="Table 1",
        **fields,
    )


def _is_two_and_three(p: ShahParameters) -> Relation:
    return pair(optimum(p)), "==", (2, 3)


CLAIMS = [
    about_example(
        id="shah.example_joint",
        statement="In the example, the integrated optimum has n1 = 2 and n2 = 3.",
        source="Table 1",
        reading="By the equations, not by the printed costs, of which that of (1, 2) is lower. "
        "Instances within 1% of the example are tried too.",
        holds=_is_two_and_three,
    ),
    _best_among(
        [(4, 6)],
        "KB",
        id="shah.example_buyers",
        statement="In the example, the buyers' own best deliveries are n1 = 4 and n2 = 6.",
        kind="error",
        failure="4 and 6 deliveries cost the buyers {left}, against {right} at their best",
        reading=_TIME,
    ),
    _best_among(
        [(5, 8)],
        "KB",
        id="shah.example_buyers_corrected",
        statement=f"Within 1% of the example, the buyers' best deliveries of up to {MOST} each are "
        "n1 = 5 and n2 = 8.",
        reading=_TIME,
        repairs="shah.example_buyers",
    ),
    _best_among(
        _ROWS,
        "KV",
        id="shah.example_vendor",
        statement="In the example, one of the rows of Table 1 has the vendor's best deliveries.",
        kind="minor",
        failure="the best of those rows costs the vendor {left}, against {right} at its best",
        reading="The transcription does not show which row is marked as the vendor's point of "
        f"view, so all seven are tried. {_TIME}",
    ),
    _best_among(
        [(1, 1)],
        "KV",
        id="shah.example_vendor_corrected",
        statement=f"Within 1% of the example, the vendor's best deliveries of up to {MOST} each "
        "are n1 = n2 = 1.",
        reading=_TIME,
        repairs="shah.example_vendor",
    ),
]
