"""One printed number, and the rule that gives it a status."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple


class Cause(NamedTuple):
    """A named hypothesis on how a number came about, and how closely it must then match.

    The printed value may differ from the hypothesis's by half a unit in its last place, plus
    `absolute`, plus the share `relative` of its size. With `copies`, the hypothesis is that it was
    carried over from elsewhere in the paper, which explains nothing of the original.
    """

    name: str
    description: str
    absolute: float = 0.0
    relative: float = 0.0
    copies: bool = False


class TriedCause(NamedTuple):
    """The value that a hypothesis gives for one number."""

    cause: Cause
    value: float


@dataclass(frozen=True)
class PrintedNumber:
    """A printed number with its recomputations.

    Attributes:
        table: where it is printed, such as `Table 1` or `Example`.
        setting: the inputs that tell its row from the others, as printed.
        quantity: its column, by symbol.
        printed: its text.
        recomputed: what the paper's stated method gives; NaN if it gives nothing.
        attempts: the hypotheses to try, in order, if that does not match.
        optimum: the same quantity at the true optimum of the stated problem, where it has one.
    """

    table: str
    setting: Mapping[str, str]
    quantity: str
    printed: str
    recomputed: float
    attempts: Sequence[TriedCause] = ()
    optimum: float = math.nan

    @property
    def is_reproduced(self) -> bool:
        return abs(float(self.printed) - self.recomputed) <= precision(self.printed)

    @property
    def explanations(self) -> list[TriedCause]:
        """The hypotheses that give the number, if the stated method does not."""
        printed = float(self.printed)
        matching = [a for a in self.attempts if abs(printed - a.value) <= self.tolerance(a.cause)]
        return [] if self.is_reproduced else matching

    @property
    def explanation(self) -> TriedCause | None:
        return next(iter(self.explanations), None)

    @property
    def is_copied(self) -> bool:
        return self.explanation is not None and self.explanation.cause.copies

    @property
    def status(self) -> str:
        if self.is_reproduced:
            return "reproduced"
        return "explained" if self.explanation else "unexplained"

    def tolerance(self, cause: Cause) -> float:
        return precision(self.printed) + cause.absolute + cause.relative * abs(float(self.printed))


def decimals(printed: str) -> int:
    return -int(Decimal(printed).as_tuple().exponent)


def precision(printed: str) -> float:
    """Return half a unit in the last printed place, with room for a tie's own rounding."""
    return 0.5 * 10.0 ** -decimals(printed) * (1 + 1e-6)
