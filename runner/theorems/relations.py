"""A claim's relations: in floating point with a tolerance, and in intervals with certainty."""

import numpy as np
from mpmath import iv
from mpmath.ctx_iv import ivmpf

from perishopt.formulations.core.claim import Claim, Relation, Relations
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import Parameters

from .language.terms import SIGNS
from .prover.enclosures import possible_signs


def triples(relations: Relations) -> list[Relation]:
    """Return what a claim's code gave as a list of relations."""
    if isinstance(relations, bool | np.bool_):
        return [(int(relations), "==", 1)]
    single = isinstance(relations, tuple) and len(relations) == 3 and isinstance(relations[1], str)
    found = []
    for relation in [relations] if single or not np.iterable(relations) else relations:
        match relation:
            case (left, "<" | "<=" | "==" | ">=" | ">" as sign, right):
                found.append((left, sign, right))
            case _:
                raise InputError(f'a claim gives relations like (a, "<=", b); got {relation!r}')
    return found


def breach(relations: Relations, tolerance: float) -> tuple[int, Relation] | None:
    """Return the first relation that fails, after its position. A missing side fails."""
    for position, (left, sign, right) in enumerate(triples(relations)):
        a, b = np.broadcast_arrays(np.array(left, float), np.array(right, float))
        with np.errstate(invalid="ignore"):
            slack = tolerance * np.nan_to_num(np.maximum(abs(a), abs(b)), posinf=0.0)
            close = (a == b) | (abs(a - b) <= slack)
        met = ("<" in sign) & (a < b) | (">" in sign) & (a > b) | ("=" in sign) & close
        if not met.all():
            index = np.argmin(met)
            return position, (float(a.flat[index]), sign, float(b.flat[index]))
    return None


def confirmed_in_intervals(claim: Claim, params: Parameters) -> bool | None:
    """Whether interval arithmetic refutes the claim here; None if the claim cannot take it."""
    # From the decimal text, so that the enclosure is of the numbers that a reader would type.
    exact = params.generic({s: iv.mpf(repr(float(v))) for s, v in params.as_dict().items()})
    if claim.certificate is not None:
        relations = triples(claim.certificate(exact, params))
        return any(map(_has_interval, relations)) and all(map(is_certain, relations))
    assert claim.holds is not None
    try:
        relations = list(filter(_has_interval, triples(claim.holds(exact))))
        # A function such as math.sqrt quietly turns a point interval into a rounded float, which
        # only intervals of some width expose.
        nudge = iv.mpf([1 - 2**-50, 1 + 2**-50])
        claim.holds(params.generic({s: v * nudge for s, v in exact.as_dict().items()}))
        return any(map(_is_impossible, relations)) if relations else None
    except Exception:  # Code written for floats fails on intervals in many ways.
        return None


def is_certain(relation: Relation) -> bool:
    """Whether the relation holds for all values in the intervals on its sides."""
    return _signs(relation) <= SIGNS[relation[1]]


def _is_impossible(relation: Relation) -> bool:
    return _signs(relation).isdisjoint(SIGNS[relation[1]])


def _signs(relation: Relation) -> set[int]:
    left, right = (x if isinstance(x, ivmpf) else iv.mpf(float(x)) for x in relation[::2])
    return possible_signs(left, right)


def _has_interval(relation: Relation) -> bool:
    return any(isinstance(side, ivmpf) for side in relation[::2])
