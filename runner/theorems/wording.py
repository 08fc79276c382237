"""A counterexample's figures, in words."""

from perishopt.formulations.core.claim import Relation

_FAILURES = {
    "==": "it gives {left}, against {right}",
    "!=": "both sides are {left}",
    "<=": "{left} is above {right}",
    "<": "{left} is not below {right}",
    ">=": "{left} is below {right}",
    ">": "{left} is not above {right}",
}


def failure(relation: Relation, text: str = "") -> str:
    """Write the sides with six digits, or as many as tell them apart."""
    left, sign, right = relation
    digits = next((d for d in range(6, 17) if f"{left:.{d}g}" != f"{right:.{d}g}"), 6)
    first, second = (f"{x:.{digits}g}" if abs(x) < float("inf") else "none" for x in (left, right))
    return (text or _FAILURES[sign]).format(left=first, right=second)
