"""How many digits a table gives its numbers."""

import math
from collections.abc import Sequence
from decimal import Decimal
from statistics import median_high

from .. import markup
from .phrases import Phrase

_SIGNIFICANT, _MOST_SIGNIFICANT, _MOST_DECIMALS, _MOST_ADDED = 4, 7, 7, 2
_NOISE = 2e-6
"""Numbers that differ by a smaller share are one, as far as a solve can tell."""
_ROUNDING, _LEAST_PLAIN, _HUGE = 1e-12, 1e-6, 1e12


def alike(values: Sequence[float | None], base: float | None = None) -> list[Phrase]:
    """Give values of one quantity the same decimals, enough to tell them from the `base`."""
    sizes = [abs(x) for x in values if x is not None and math.isfinite(x)]
    largest = max(sizes, default=0.0)
    sizes = [x for x in sizes if x > max(_ROUNDING, 1e-7 * largest)]
    if largest < _HUGE and all(abs(x - round(x)) <= min(1e-7 * x, 1e-3) for x in sizes):
        return [fixed(x, 0) for x in values]
    typical = median_high(sizes)
    decimals = max(_SIGNIFICANT - _places(typical), 2 if typical < 1e6 else 0)
    if decimals > _MOST_DECIMALS or largest >= _HUGE:
        return [_styled(x, f".{_SIGNIFICANT - 1}e" if x else ".0f") for x in values]
    most = min(_MOST_SIGNIFICANT - _places(typical), decimals + _MOST_ADDED)
    others = [x for x in values if x is not None and math.isfinite(x)]
    if base is None or not math.isfinite(base):
        base = 0.0
    moved = [x for x in others if not math.isclose(x, base, rel_tol=_NOISE, abs_tol=1e-7 * largest)]
    while decimals < most and any(
        round(x, decimals) in (0, round(base, decimals)) for x in moved if x
    ):
        decimals += 1
    return [fixed(x, decimals) for x in values]


def fixed(value: float | None, decimals: int, signed: bool = False) -> Phrase:
    is_signed = signed and value is not None and round(value, decimals) != 0
    return _styled(value, f"{'+' * is_signed}z.{decimals}f")


def significant(value: float, count: int) -> Phrase:
    """Return a number that may be of any size, such as a gap or a p-value."""
    if value and not 1e-3 <= abs(value) < 1e6:
        return _styled(value, f".{count - 1}e")
    return fixed(value, max(count - _places(abs(value)), 0) if value else 0)


def as_given(value: float | None, signed: bool = False) -> Phrase:
    """Return a datum with the digits that it was typed with."""
    style = "z.10g"
    if value and _LEAST_PLAIN <= abs(value) < 1e-4:  # Python would write a power of ten.
        style = f".{-int(Decimal(f'{value:.10g}').as_tuple().exponent)}f"
    return _styled(value, "+" * (signed and bool(value)) + style)


def _places(size: float) -> int:
    """Count the digits before the point: 0 for 0.5, and −1 for 0.05."""
    return math.floor(math.log10(size)) + 1


def _styled(value: float | None, style: str) -> Phrase:
    if value is None or math.isnan(value):
        return Phrase()
    text = format(value, style)
    latex = markup.typeset(text, "latex")
    is_plain = latex.replace(".", "").isdigit()
    return Phrase(latex if is_plain else f"${latex}$", markup.typeset(text, "markdown"), text)
