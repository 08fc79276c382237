"""Honouring the units that a table states: scales are applied, and units that differ refused.

Units of time are not converted. Nothing says that `h ($/unit)` is a rate, or in what a column
without a unit is, so a conversion could leave the columns at odds while it seemed to mend them.
"""

import re
from collections.abc import Iterable

import numpy as np

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import Slot

from . import formats
from .cells import Floats, InputTable, Integers, Mask, quoted
from .headers import Assignment
from .numbers import Parsed
from .units import Unit, unit

_DESCRIBED = re.compile(r"\b(?:per|an?|in) (year|month|week|day|hour)s?\b")


class Conversion:
    """Refuses units that cannot be honoured when it is made, and later applies the others."""

    def __init__(self, table: InputTable, assignment: Assignment, supplied: Iterable[Slot]) -> None:
        self.table, self.assignment, self.supplied = table, assignment, supplied
        self.notes = table.notes
        self.stated = [(slot, text) for slot, text in assignment.units.items() if text]
        for slot, text in self.stated:
            if fault := unit(text).fault:
                raise InputError(
                    f"{table.origin} gives {slot.symbol} in {quoted(text)}, but {fault}. Write the "
                    "unit out, as in 'thousand $/year', or give plain numbers without it."
                )
            if unknown := unit(text).unknown:
                self.notes.add(
                    f"{slot.symbol} is in {quoted(text)}, where {quoted(unknown[0])} is not a "
                    "known unit: check that the columns agree"
                )
        for slot, index in assignment.columns.items():
            codes = {mark.format for mark in table.marks.get(index, {}).values()}
            labels = {formats.parsed(code).label for code in codes} - {""}
            self.stated += [(slot, label) for label in sorted(labels)]
        self._check_measures()

    def apply(self, rows: Integers, columns: dict[Slot, Parsed]) -> None:
        """Turn the numbers into plain ones, in place."""
        for slot, column in columns.items():
            text = self.assignment.units[slot]
            stated = unit(text) if text else Unit()
            self._apply_marks(rows, slot, column, stated)
            if stated.scale == 1:
                continue
            bare = ~column.percent & np.isfinite(column.values) & (column.values != 0)
            if stated.is_percent and not np.any(column.values[bare] > 1):
                _refuse_fractions(column, bare)
            elif bare.any():
                column.values[bare] = _scaled(column.values[bare], stated.scale)
                note = (
                    f"{slot.symbol} is in {quoted(text)}, so it was multiplied by {stated.scale:g}"
                )
                self.notes.add(note, None if bare.all() else rows[bare].tolist())

    def _check_measures(self) -> None:
        first: dict[str, tuple[str, str]] = {}
        for slot, text in self.stated:
            for dimension, name in sorted(unit(text).measures):
                own = f"{slot.symbol} in {quoted(text)}"
                earlier, other = first.setdefault(dimension, (name, own))
                if earlier != name:
                    both = " and ".join(dict.fromkeys([other, own]))
                    raise InputError(
                        f"{self.table.origin} gives {both}: the units of {dimension} differ "
                        f"({earlier} and {name}). Give all parameters in one unit of {dimension}."
                    )
        if "time" in first:
            self._check_unstated(*first["time"])

    def _check_unstated(self, period: str, source: str) -> None:
        """A column without a unit of time may be in the one that its parameter is described in."""
        timed = {
            slot.field for slot, text in self.stated if ("time", period) in unit(text).measures
        }
        slots = [*self.assignment.columns, *self.supplied]
        described = {s: _DESCRIBED.search(s.field.description) for s in slots}
        others = [s for s, d in described.items() if d and d[1] != period and s.field not in timed]
        columns = [slot for slot in others if slot in self.assignment.columns]
        if columns and len(timed) == 1:
            slot = columns[0]
            raise InputError(
                f"{self.table.origin} gives {source}, but no unit of time for {slot.symbol}, which "
                f"is {slot.field.description!r}. Give all parameters in one unit of time; if that "
                f"is the {period}, say so in the header of {slot.symbol} too."
            )
        if others or (period != "year" and not any(described.values())):
            names = _listed(slot.field.symbol for slot in others) or "the other parameters"
            self.notes.add(f"time is in {period}s, as for {source}; so it must be for {names}")

    def _apply_marks(self, rows: Integers, slot: Slot, column: Parsed, stated: Unit) -> None:
        """A cell's own format wins over the header's scale, as a % in its text does."""
        marks = self.table.marks.get(self.assignment.columns[slot], {})
        for position, row in enumerate(rows.tolist() if marks else ()):
            if (mark := marks.get(row)) is None:
                continue
            if mark.merged:
                self.notes.add(f"{slot.symbol} is that of the merged cells {mark.merged}", [row])
            format = formats.parsed(mark.format)
            label = unit(format.label) if format.label else Unit()
            if format.percent:
                column.percent[position] = True
            elif label.is_percent and not format.thousands:
                column.values[position] = _scaled(column.values[position], label.scale)
                column.percent[position] = True
                self.notes.add(
                    f"{slot.symbol} is shown with %, so it was multiplied by 0.01", [row]
                )
            elif stated.scale != 1 if format.thousands else label.scale != 1 or label.fault:
                column.problems[position] = (
                    f"{column.values[position]:.12g} with the format {quoted(mark.format)} is "
                    "ambiguous, as its scale may be applied already; format it as a plain number"
                )


def _scaled(values: Floats, scale: float) -> Floats:
    # Dividing by 100 rounds once, and multiplying by 0.01 twice.
    return values * scale if scale > 1 else values / float(f"{1 / scale:.15g}")


def _refuse_fractions(column: Parsed, bare: Mask) -> None:
    """A spreadsheet stores a cell that shows 50% as 0.5, whatever its header says."""
    for position in np.flatnonzero(bare).tolist():
        value = column.values[position]
        column.problems[position] = (
            f"{value:.12g} with the unit % is ambiguous: it may be {value:.12g}% or "
            f"{100 * value:.12g}%; write the % sign in the cell, or drop the unit"
        )


def _listed(symbols: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(symbols))
