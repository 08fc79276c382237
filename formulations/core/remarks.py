"""What a formulation says of one policy: its `parts`, and the wording of its `remarks`."""

from collections.abc import Mapping
from typing import NamedTuple

Remarks = Mapping[str, float | str]


class Part(NamedTuple):
    label: str
    value: float
    meaning: str = ""
    depth: int = 0
    """How many other parts it lies within."""


def saving(before: float, after: float) -> str:
    """Say what a party saves, or loses, when its yearly cost goes from `before` to `after`."""
    saved = before - after
    if abs(saved) <= 1e-6 * abs(before):
        return f"no change from {before:.7g} a year"
    share = f"{abs(saved) / before:.2%}, " if before > 0 else ""
    kind = "saving" if saved > 0 else "loss"
    return f"a {kind} of {abs(saved):.6g} a year ({share}from {before:.7g} to {after:.7g})"
