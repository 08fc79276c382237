"""What the units in a header mean for the numbers below it."""

import re
from collections.abc import Mapping

import numpy as np

from perishopt.formulations.core.parameters import Slot

from .numbers import Parsed

_PERCENT = re.compile(r"(?i)%|\bper ?cent")
_SCALE = re.compile(r"(?i)thousand|million|lakh|crore|000|\bk ?[$€£]|[$€£] ?[km]\b")
_PERIODS = {
    "year": r"years?|yrs?|annum|annual",
    "month": r"months?",
    "week": r"weeks?|wks?",
    "day": r"days?|daily",
    "hour": r"hours?|hrs?",
}


def apply_percent(column: Parsed, unit: str) -> None:
    """Read bare numbers under a header such as `alpha (%)` as percentages, in place."""
    if not _PERCENT.search(unit):
        return
    bare = ~column.percent & np.isfinite(column.values) & (column.values != 0)
    if np.any(column.values[bare] > 1):
        column.values[bare] /= 100
        return
    # A spreadsheet stores a cell that shows 50% as 0.5, whatever its header says.
    for position in np.flatnonzero(bare).tolist():
        value = column.values[position]
        column.problems[position] = (
            f"{value:.12g} with the unit % is ambiguous: it may be {value:.12g}% or "
            f"{100 * value:.12g}%; write the % sign in the text of the cell, or drop the unit"
        )


def unit_warnings(origin: str, units: Mapping[Slot, str]) -> list[str]:
    """Warn of units that would need converting, which is left to the user."""
    periods = {
        period: f"{slot.symbol} in {unit!r}"
        for slot, unit in units.items()
        for period, pattern in _PERIODS.items()
        if re.search(rf"(?i)\b(?:{pattern})\b", unit)
    }
    doubts = [f"{slot.symbol} in {unit!r}" for slot, unit in units.items() if _SCALE.search(unit)]
    if periods.keys() - {"year"}:
        doubts += periods.values()
    if not doubts:
        return []
    return [
        f"{origin} gives {', '.join(dict.fromkeys(doubts))}. Units are not converted: all "
        "parameters must use the same units of time, quantity and money."
    ]
