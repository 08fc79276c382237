"""Telling instances from the other rows under a header: blanks, units, totals and remarks."""

import re
from itertools import islice, pairwise

import numpy as np
import polars as pl

from perishopt.formulations.core.errors import InputError

from .cells import Block, quoted
from .headers import Vocabulary, chosen
from .results import VERSION_FIELD

NUMERIC = (
    r"(?i)^[\s(+\-−–'$€£¥₹₩]*(?:(?:[a-z]{1,2}\$|[a-z]{3} |rs\.? ?)?[.,]?\d[\d\s.,'’_]*"
    r"(?:e[+\-−]?\d+)?|inf(?:inity)?|∞)[\s)%$€£¥₹₩]*$"
)
"""Cells that are meant as numbers, whether or not they can be read. Polars and `re` both use it."""

_TOTAL = (
    r"(?i)^\s*(?:(?:grand|sub)[ -]?)?"
    r"(?:totals?|totale|totaal|sum|summe|gesamt|average|mean|итого|合计|合計|합계)\s*:?\s*$"
)
_COMMENT = r"^\s*(?:#\s|//)"
_SILENT = re.compile(r"#(?![A-Z/0]+[!?]?$)|//|```|:?[-=_]{3,}")
_REMARK = re.compile(r"^[*(]|:|\S+(\s+\S+){3}|^(?i:end|notes?)\b")
_UNIT = re.compile(
    r"(?i)(?<!\bn)/|[%$€£¥₹(\[]|\b(per|units?|pcs|kg|t|usd|eur|inr|y|yrs?|years?|days?|weeks?)\b"
)
_MOST_WARNINGS = 10
# A row with no number in this many parameters' columns gets the closer look at once.
_MOST_SCANNED = 50


class RowFilter:
    """Keeps the rows that are instances, and records why it leaves others out."""

    def __init__(self, origin: str, names: list[str], vocabulary: Vocabulary) -> None:
        self.origin, self.names, self.vocabulary = origin, names, vocabulary
        self.slots = {i: slot for slot, (i, _) in chosen(origin, names, vocabulary).items()}
        self.errors: dict[int, str] = {}
        self.warnings: list[str] = []
        self.units: dict[int, str] = {}

    def check_preamble(self, rows: list[list[str]], numbers: np.ndarray) -> None:
        """Warn of values above the header, which might be thought to apply to every row."""
        for number, row in zip(numbers, rows, strict=False):
            cells = [part.strip() for cell in row for part in re.split("[=:]", cell) if part]
            for name, value in pairwise(cells):
                if (match := self.vocabulary.match(name)) and re.search(NUMERIC, value):
                    advice = f"give it a column or use --set {match.slot.symbol}={value}"
                    self._warn(number, f"{match.slot} above the header is not read; {advice}")

    def without_units(self, block: Block) -> Block:
        """Return the rows under the header, less a first one that gives units."""
        for index, row in enumerate(block.take(slice(3)).lists()):
            cells = {i: row[i] for i in self.slots if row[i]}
            if not any(row):
                continue
            if any(re.search(NUMERIC, cell) and cell != "1" for cell in cells.values()):
                break
            units = [cell for cell in cells.values() if _UNIT.search(cell) and cell[0] != "#"]
            # A dash says "no unit", unless the row has a label: then it is an item without data.
            if sum(map(bool, row)) == len(cells) or units:
                units += [cell for cell in cells.values() if cell in ("-", "–", "—")]
            if (
                units
                and 2 * len(units) >= len(cells)
                and not self._is_header(block.rows[index], row)
            ):
                self.units |= {i: cell.strip("()[]") for i, cell in cells.items()}
                self._warn(block.rows[index], "skipped as a row of units")
                return block.take(slice(index + 1, None))
            break
        return block

    def instances(self, block: Block) -> Block:
        """Return the rows of a block that are instances, good or bad."""
        keep = np.ones(len(block), dtype=bool)
        suspects = np.flatnonzero(self._suspect(block))
        for index, row in zip(suspects, block.take(suspects).lists(), strict=True):
            short = block.counts is not None and block.counts[index] < len(self.names)
            keep[index] = any(row) and self._is_instance(block.rows[index], row, short)
        block = block if keep.all() else block.take(np.flatnonzero(keep))
        self._check_lengths(block)
        return block

    def _suspect(self, block: Block) -> np.ndarray:
        """Mark, by column, the few rows that need a closer look."""
        suspect = np.ones(len(block), dtype=bool)
        for index in islice(self.slots, _MOST_SCANNED):
            if suspect.any():
                suspect &= ~_found(block.column(index), NUMERIC)
                if index in block.typed:
                    suspect &= block.typed[index].is_null().to_numpy()
        # A label stands before the numbers, or in place of the first.
        return suspect | _found_in(block, range(min(self.slots) + 1), f"{_COMMENT}|{_TOTAL}")

    def _is_instance(self, number: int, row: list[str], short: bool) -> bool:
        row = row + [""] * (len(self.names) - len(row))
        filled = [cell for cell in row if cell]
        label = quoted(filled[0])
        if re.search(_TOTAL, filled[0]):
            self._warn(number, f"skipped as a summary, since it is labelled {label}")
            return False
        if any(re.search(NUMERIC, row[index]) for index in self.slots):
            if commented := re.search(_COMMENT, filled[0]):
                self._warn(number, f"skipped as a comment, since it begins with {label}")
            return not commented
        if VERSION_FIELD in self.names and row[self.names.index(VERSION_FIELD)].isdigit():
            return True  # A bad row of our own results, however its label looks.
        if _SILENT.match(filled[0]) and not re.match(r"#\d", filled[0]):
            return False
        if self._is_header(number, row):
            return False
        in_parameter = len(self.slots) > 1 and any(row[index] for index in self.slots)
        if short or (len(filled) == 1 and (in_parameter or _REMARK.search(filled[0]))):
            self._warn(number, f"skipped as a remark, since it has no numbers: {label}")
            return False
        return True

    def _is_header(self, number: int, row: list[str]) -> bool:
        """Whether the row repeats the header. Another order of columns cannot be read on."""
        named = {i: match.slot for i in self.slots if (match := self.vocabulary.match(row[i]))}
        if 2 * len(named) <= len(self.slots):
            return False
        if any(slot != self.slots[index] for index, slot in named.items()):
            raise InputError(
                f"{self.origin}, row {number}: a second header has other columns than the first; "
                "keep one table in a file or sheet"
            )
        return True

    def _check_lengths(self, block: Block) -> None:
        """A cell too many or too few moves the values after it into the wrong columns."""
        width = len(self.names)
        counts = np.full(len(block), len(block.text)) if block.counts is None else block.counts
        if not len(block) or (counts == width).all():
            return
        named = max(index for index, name in enumerate(self.names) if name) + 1
        beyond = _found_in(block, range(named, len(block.text)), r"\S")
        # Empty cells at the end are harmless if all rows have them, as from a closing separator.
        long = (counts > width) & (beyond | (counts > max(np.median(counts), width)))
        for number, count in zip(block.rows[long].tolist(), counts[long], strict=True):
            self.errors[number] = (
                f"row {number}: it has {count} cells, but the header has {width}; "
                "a number or text with the separator in it needs quotes"
            )
        for index in np.flatnonzero(counts < named)[: _MOST_WARNINGS + 1]:
            self._warn(
                block.rows[index],
                f"it has {counts[index]} cells, but the header has {named}; the rest are blank",
            )

    def _warn(self, number: int, message: str) -> None:
        if len(self.warnings) < _MOST_WARNINGS:
            self.warnings.append(f"{self.origin}, row {number}: {message}")
        elif len(self.warnings) == _MOST_WARNINGS:
            self.warnings.append(f"{self.origin} has more such rows, from row {number}")


def _found_in(block: Block, columns: range, pattern: str) -> np.ndarray:
    """Mark the rows whose text has the pattern in any of the columns."""
    if not columns:
        return np.zeros(len(block), dtype=bool)
    found = _found(block.stacked(columns)[0], pattern)
    return np.asarray(found.reshape(len(columns), len(block)).any(axis=0))


def _found(column: pl.Series, pattern: str) -> np.ndarray:
    if column.null_count() == len(column):
        return np.zeros(len(column), dtype=bool)
    return column.str.contains(pattern).fill_null(False).to_numpy()
