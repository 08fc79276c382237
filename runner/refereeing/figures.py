"""Printed numbers, each with the range of values that its digits stand for."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from ..policies.pricing import OBJECTIVE, Values

NOISE = 2e-9
"""The share of a number that no computation here can vouch for, however many digits are typed."""
NEAR = 1e-5
"""Beyond this share, a paper's own search seldom settles the decisions at a flat optimum."""


class Figure(NamedTuple):
    """`unit` is one in the last printed place, and 0 for a whole number that is exact."""

    text: str
    value: float
    unit: float

    @classmethod
    def typed(cls, text: str, value: float) -> "Figure":
        """The digits are counted in the text, so that it may have any marks, signs and exponent."""
        mantissa = re.split(r"(?<=[\d.,])[eE][-+−]?\d", text)[0]
        if whole := int(re.sub(r"\D", "", mantissa) or 0):
            return cls(text, value, 10.0 ** round(math.log10(abs(value) or 1) - math.log10(whole)))
        places = re.search(r"[.,](\d*)", mantissa)
        return cls(text, value, 10.0 ** -(len(places[1] if places else "") + 2 * ("%" in text)))

    def range(self, slack: float = 0.0, cut: bool = False) -> tuple[float, float]:
        """Return what rounds to it or, if `cut`, what is cut off to it."""
        if not self.unit:
            return self.value, self.value
        middle = self.value + cut * math.copysign(self.unit / 2, self.value)
        reach = self.unit / 2 + (NOISE + slack) * abs(self.value)
        if cut:  # The next number up is not cut off to this one.
            middle -= math.copysign(self.unit * 1e-3, self.value)
            reach -= self.unit * 1e-3
        return middle - reach, middle + reach

    def admits(self, value: float | None, slack: float = 0.0, cut: bool = False) -> bool:
        low, high = self.range(slack, cut)
        if not self.unit:
            low, high = low - 1e-6, high + 1e-6
        return value is not None and low <= value <= high

    @property
    def is_fine(self) -> bool:
        """Whether it has three significant digits."""
        return 0 < 99.5 * self.unit < abs(self.value)

    def like(self, value: float, more: int = 0) -> str:
        """Write a value with as many places, or some more."""
        places = -round(math.log10(self.unit)) + more if self.unit else 0
        return f"{value:.{max(places, 0)}f}" if places < 10 else f"{value:.10g}"


Figures = Mapping[str, Figure]


def count_in(figures: Figures) -> float | None:
    """The number of cycles that a horizon would have."""
    return figures["n"].value if "n" in figures else None


def ranges(figures: Figures) -> dict[str, tuple[float, float]]:
    return {name: figure.range() for name, figure in figures.items()}


def misses(figures: Figures, values: Values, near: bool = False, cut: bool = False) -> list[str]:
    """Name the figures that are not these values. The objective is never merely `near`."""
    return [
        name
        for name, figure in figures.items()
        if not figure.admits(values.get(name), NEAR * (near and name != OBJECTIVE), cut)
    ]


def are_cut_from(figures: Figures, values: Values) -> bool:
    """Whether all are the values cut off. A number of one or two digits would be so too easily."""
    is_telling = all(figures[x].is_fine for x in misses(figures, values))
    return is_telling and not misses(figures, values, cut=True)


def listed(values: Values, names: list[str]) -> str:
    return ", ".join(f"{name} = {values[name] + 0.0:.6g}" for name in names if name in values)
