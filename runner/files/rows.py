"""Telling instances from the other rows under a header: blanks, units, totals and remarks."""

import re
from itertools import islice

import numpy as np

from perishopt.formulations.core.errors import InputError

from .cells import NUMERIC, Mask, RowBlock, found_in, is_numeric, quoted
from .headers import Vocabulary, chosen
from .results import VERSION_FIELD
from .strays import refusal
from .units import bears_on_numbers, is_unit

_TOTAL = (
    r"(?i)^\s*(?:(?:grand|sub)[ -]?)?"
    r"(?:totals?|totale|totaal|sum|summe|gesamt|average|mean|итого|合计|合計|합계)\s*:?\s*$"
)
_COMMENT = r"^\s*(?:#\s|//)"
_SILENT = re.compile(r"#(?![A-Z/0]+[!?]?$)|//|```|:?[-=_]{3,}")
_REMARK = re.compile(r"^[*(]|:|\S+(\s+\S+){3}|^(?i:end|notes?)\b")
_LIKE_UNIT = re.compile(r"(?i)(?<!\bn)/|[%$€£¥₹(\[]|\b(per|units?)\b")
_BARE_SCALE = re.compile(r"1|'?000|1([,. ]?000)+")
_MOST_WARNINGS = 10
# A row with no number in this many parameters' columns gets the closer look at once.
_MOST_SCANNED = 50


class RowFilter:
    """Keeps the rows that are instances, and records why it leaves others out."""

    def __init__(self, origin: str, names: list[str], vocabulary: Vocabulary) -> None:
        self.origin, self.names, self.vocabulary = origin, names, vocabulary
        self.slots = {i: slot for slot, (i, _) in chosen(origin, names, vocabulary).items()}
        self.warnings: list[str] = []
        self.units: dict[int, str] = {}

    def without_units(self, block: RowBlock) -> RowBlock:
        """Return the rows under the header, less a first one that gives units."""
        for index, row in enumerate(block.take(slice(3)).lists()):
            if not any(row):
                continue
            if (units := self._units_in(row)) and not self._is_header(block.rows[index], row):
                self.units |= units
                self._warn(block.rows[index], "skipped as a row of units")
                return block.take(slice(index + 1, None))
            break
        return block

    def _units_in(self, row: list[str]) -> dict[int, str]:
        """Return the parameters' cells, if the row is one of units."""
        cells = {i: row[i] for i in self.slots if row[i]}
        words = [cell for cell in cells.values() if not _BARE_SCALE.fullmatch(cell)]
        if not words or any(map(is_numeric, words)) or _SILENT.match(next(filter(None, row))):
            return {}
        units = [cell for cell in words if _LIKE_UNIT.search(cell) or is_unit(cell)]
        # A dash says "no unit", unless the row has a label: then it is an item without data.
        if sum(map(bool, row)) == len(cells) or units:
            units += [cell for cell in words if cell in ("-", "–", "—")]
        return cells if 2 * len(units) >= len(cells) else {}

    def instances(self, block: RowBlock) -> RowBlock:
        """Return the rows of a block that are instances, good or bad."""
        keep = np.ones(len(block), dtype=bool)
        suspects = np.flatnonzero(self._suspect(block))
        for index, row in zip(suspects, block.take(suspects).lists(), strict=True):
            short = block.counts is not None and block.counts[index] < len(self.names)
            keep[index] = any(row) and self._is_instance(block.rows[index], row, short)
        return block if keep.all() else block.take(np.flatnonzero(keep))

    def _suspect(self, block: RowBlock) -> Mask:
        """Mark, by column, the few rows that need a closer look."""
        suspect = np.ones(len(block), dtype=bool)
        for index in islice(self.slots, _MOST_SCANNED):
            if suspect.any():
                suspect &= ~found_in(block, [index], NUMERIC)[0]
                if index in block.typed:
                    suspect &= block.typed[index].is_null().to_numpy()
        # A label stands before the numbers, or in place of the first.
        labelled = found_in(block, range(min(self.slots) + 1), f"{_COMMENT}|{_TOTAL}")
        return np.asarray(suspect | labelled.any(axis=0))

    def _is_instance(self, number: int, row: list[str], short: bool) -> bool:
        row = row + [""] * (len(self.names) - len(row))
        filled = [cell for cell in row if cell]
        label = quoted(filled[0])
        if re.search(_TOTAL, filled[0]):
            self._warn(number, f"skipped as a summary, since it is labelled {label}")
            return False
        if any(is_numeric(row[index]) for index in self.slots):
            if commented := re.search(_COMMENT, filled[0]):
                self._warn(number, f"skipped as a comment, since it begins with {label}")
            return not commented
        if VERSION_FIELD in self.names and row[self.names.index(VERSION_FIELD)].isdigit():
            return True  # A bad row of our own results, however its label looks.
        if _SILENT.match(filled[0]) and not re.match(r"#\d", filled[0]):
            return False
        if self._is_header(number, row):
            return False
        units = self._units_in(row)
        if units != self.units and any(map(bears_on_numbers, units.values())):
            cause = f"row {number} gives units, but is not right under the first header"
            raise refusal(self.origin, cause, self.vocabulary)
        in_parameter = len(self.slots) > 1 and any(row[index] for index in self.slots)
        if short or (len(filled) == 1 and (in_parameter or _REMARK.search(filled[0]))):
            self._warn(number, f"skipped as a remark, since it has no numbers: {label}")
            return False
        return True

    def _is_header(self, number: int, row: list[str]) -> bool:
        """Whether the row repeats the header. Another order of columns cannot be read on."""
        named = {i: match for i in self.slots if (match := self.vocabulary.match(row[i]))}
        if 2 * len(named) <= len(self.slots):
            return False
        if any(match.slot != self.slots[index] for index, match in named.items()):
            raise InputError(
                f"{self.origin}, row {number}: a second header has other columns than the first; "
                "keep one table in a file or sheet"
            )
        for index, match in named.items():
            first = self.vocabulary.match(self.names[index])
            if first and match.unit != first.unit and bears_on_numbers(match.unit):
                raise InputError(
                    f"{self.origin}, row {number}: a second header has {quoted(row[index])} where "
                    f"the first has {quoted(self.names[index])}; keep one table in a file or sheet"
                )
        return True

    def _warn(self, number: int, message: str) -> None:
        if len(self.warnings) < _MOST_WARNINGS:
            self.warnings.append(f"{self.origin}, row {number}: {message}")
        elif len(self.warnings) == _MOST_WARNINGS:
            self.warnings.append(f"{self.origin} has more such rows, from row {number}")
