"""Phrases that claims, proofs and tables have in common."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from perishopt.formulations.statement import Statement


def in_a_row(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def too_few(count: int, did: str) -> str:
    return f"only {count} instance{'s' * (count > 1)} {did}" if count else f"no instance {did}"


def leaving_out(s: "Statement") -> str:
    """The clause that sets a planner's transfers aside, with `{}` for each."""
    count = len(s.play.undetermined) if s.play else 0
    does = "it only shares" if count == 1 else "they only share"
    total = "cost" if s.sign > 0 else "profit"
    return f"with {in_a_row(['{}'] * count)} left out, as {does} the {total}"
