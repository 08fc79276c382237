"""Showing that rounding cannot be the cause of a counterexample."""

from typing import Any

from perishopt.formulations.core.claim import Claim
from perishopt.formulations.core.parameters import Parameters

from .relations import is_certain, is_impossible, is_interval, listed


def confirmed_in_intervals(claim: Claim, params: Parameters) -> bool | None:
    """Whether interval arithmetic refutes the claim here; None if the claim cannot take it."""
    from mpmath import iv

    # From the decimal text, so that the enclosure is of the numbers that a reader would type.
    exact = params.generic({s: iv.mpf(repr(float(v))) for s, v in params.as_dict().items()})
    if claim.certificate is not None:
        relations = listed(claim.certificate(exact, params))
        return any(map(_has_interval, relations)) and all(map(is_certain, relations))
    assert claim.holds is not None
    try:
        relations = list(filter(_has_interval, listed(claim.holds(exact))))
        # A function such as math.sqrt quietly turns a point interval into a rounded float, which
        # only intervals of some width expose.
        nudge = iv.mpf([1 - 2**-50, 1 + 2**-50])
        claim.holds(params.generic({s: v * nudge for s, v in exact.as_dict().items()}))
        return any(map(is_impossible, relations)) if relations else None
    except Exception:  # Code written for floats fails on intervals in many ways.
        return None


def _has_interval(relation: Any) -> bool:
    return is_interval(relation[0]) or is_interval(relation[2])
