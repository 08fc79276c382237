"""Deciding relations: in floating point with a tolerance, and in intervals with certainty."""

from typing import Any

import numpy as np

from perishopt.formulations.core.claim import Relation, Relations
from perishopt.formulations.core.errors import InputError

_MIRRORED = {">": "<", ">=": "<="}


def listed(relations: Relations) -> list[Relation]:
    """Return the relations as a list."""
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
    for position, (left, sign, right) in enumerate(listed(relations)):
        a, b = np.broadcast_arrays(np.array(left, float), np.array(right, float))
        with np.errstate(invalid="ignore"):
            slack = tolerance * np.nan_to_num(np.maximum(abs(a), abs(b)), posinf=0.0)
            close = (a == b) | (abs(a - b) <= slack)
        met = ("<" in sign) & (a < b) | (">" in sign) & (a > b) | ("=" in sign) & close
        if not met.all():
            index = np.argmin(met)
            return position, (float(a.flat[index]), sign, float(b.flat[index]))
    return None


def is_certain(relation: Relation) -> bool:
    """Whether the relation holds for all values in the intervals on its sides."""
    left, sign, right = _ascending(relation)
    a, b = _interval(left), _interval(right)
    if sign == "==":
        return bool(a.a == a.b == b.a == b.b)
    return bool(a.b < b.a if sign == "<" else a.b <= b.a)


def is_impossible(relation: Relation) -> bool:
    left, sign, right = _ascending(relation)
    above = is_certain((right, "<=" if sign == "<" else "<", left))
    return above or (sign == "==" and is_certain((left, "<", right)))


def is_interval(value: Any) -> bool:
    return hasattr(value, "_mpi_")


def _ascending(relation: Relation) -> Relation:
    left, sign, right = relation
    return (right, _MIRRORED[sign], left) if sign in _MIRRORED else relation


def _interval(value: Any) -> Any:
    from mpmath import iv

    return value if is_interval(value) else iv.mpf(float(value))
