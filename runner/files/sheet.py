"""The cells of one sheet, with their formats, merges and formulas, in one pass.

openpyxl's readers give values or formulas but not both, give merges only with the whole workbook in
memory, and fail on some filters. So this walks the sheet's rows (ECMA-376, part 1, 18.3.1.4).
"""

import datetime
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

import numpy as np
from openpyxl.cell.text import Text
from openpyxl.styles.numbers import is_date_format, is_timedelta_format
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.utils.datetime import from_excel, from_ISO8601
from openpyxl.utils.escape import unescape
from openpyxl.xml.constants import MAX_ROW, SHEET_MAIN_NS

from . import formats
from .cells import (
    MAX_CELLS,
    MAX_COLUMNS,
    UNSAVED,
    Cell,
    Grid,
    Mark,
    Marks,
    RowBlock,
    block_of,
    check_size,
    is_numeric,
)
from .headers import Vocabulary

_ROW, _VALUE, _INLINE, _FORMULA, _MERGE = (
    f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("row", "v", "is", "f", "mergeCell")
)


class Book(NamedTuple):
    """What the sheets of a workbook share.

    Attributes:
        codes: the number format of each style.
        stale: whether a formula's saved 0 may only stand in for its value.
    """

    archive: ZipFile
    strings: Sequence[str]
    codes: Sequence[str]
    epoch: datetime.datetime
    stale: bool


class _Range(NamedTuple):
    """Columns by position, and rows by number."""

    columns: range
    rows: range

    @classmethod
    def of(cls, reference: str) -> "_Range":
        left, top, right, bottom = range_boundaries(reference)
        return cls(range(left - 1, right), range(top, bottom + 1))


class SheetReader:
    """Reads on only as far as it is asked to, since most sheets are not the one with the data."""

    def __init__(self, origin: str, book: Book, part: str) -> None:
        self.origin, self._book = origin, book
        self._dates = {style for style, code in enumerate(book.codes) if is_date_format(code)}
        self._styles = {
            style: Mark(code)
            for style, code in enumerate(book.codes)
            if formats.parsed(code) != formats.Format()
        }
        self._columns: list[list[Cell]] = []
        self._marks: Marks = {}
        self._height = 0
        self._filled: set[int] = set()
        self._merged: list[str] = []
        self._arrays: list[_Range] = []
        self._rows = self._read(part)

    def top(self, count: int) -> list[list[str]] | None:
        """Return the first rows as text, or None if the sheet is empty."""
        for _ in self._rows:
            if self._height >= count:
                break
        return self._block(min(count, self._height)).lists() if self._height else None

    def grid(self, vocabulary: Vocabulary) -> Grid:
        for _ in self._rows:
            pass
        for array in self._arrays:
            for column, row in self._within(array):
                if self._is_unsaved(self._get(column, row)):
                    self._put(column, row, UNSAVED)
        for reference in self._merged:
            self._spread(reference, vocabulary)
        return Grid(self.origin, [self._block(self._height)], marks=self._marks)

    def _read(self, part: str) -> Iterator[None]:
        row = 0
        with self._book.archive.open(part) as source:
            for _, element in iterparse(source):
                if element.tag == _ROW:
                    row = int(float(element.get("r", row + 1)))
                    self._add_row(element, row)
                    element.clear()
                    yield
                elif element.tag == _MERGE:
                    self._merged.append(element.attrib["ref"])

    def _add_row(self, cells: Element, row: int) -> None:
        column = 0
        for cell in cells:
            # A cell without an address follows the one before.
            address, style = cell.get("r"), int(cell.get("s") or 0)
            row, column = coordinate_to_tuple(address) if address else (row, column + 1)
            value = self._value(cell, style)
            if (formula := cell.find(_FORMULA)) is not None:
                value = self._calculated(value, cell, formula, row)
            if isinstance(value, float) and (mark := self._styles.get(style)):
                self._marks.setdefault(column - 1, {})[row] = mark
            if value not in (None, ""):
                self._put(column - 1, row, value)
                self._filled.add(row)

    def _value(self, cell: Element, style: int) -> Cell:
        kind, text = cell.get("t", "n"), cell.findtext(_VALUE)
        if (inline := cell.find(_INLINE)) is not None:
            return unescape(Text.from_tree(inline).content)
        if not text:
            return "" if kind == "str" else None
        match kind:
            case "n" if style in self._dates:
                is_duration = is_timedelta_format(self._book.codes[style])
                try:
                    return _date(from_excel(float(text), self._book.epoch, is_duration))
                except (OverflowError, ValueError):
                    return "#VALUE!"
            case "n":
                return float(text)
            case "s":
                return unescape(self._book.strings[int(text)])
            case "b":
                return "true" if int(text) else "false"
            case "d":
                return _date(from_ISO8601(text))
        return unescape(text)

    def _calculated(self, value: Cell, cell: Element, formula: Element, row: int) -> Cell:
        """Return a formula's value, and note its other cells if they may lack theirs."""
        unsaved = self._is_unsaved(value)
        if formula.get("t") in ("array", "dataTable") and (self._book.stale or unsaved):
            array = _Range.of(reference := formula.attrib["ref"])
            # How far a dynamic array spills is known only once it is calculated.
            spills = unsaved and cell.get("cm") and ":" not in reference
            self._arrays.append(array._replace(rows=range(row, MAX_ROW)) if spills else array)
        return UNSAVED if unsaved else value

    def _is_unsaved(self, value: Cell) -> bool:
        return value is None or (self._book.stale and value == 0)

    def _spread(self, reference: str, vocabulary: Vocabulary) -> None:
        """Give all the cells of a merged range the value that it shows."""
        merged = _Range.of(reference)
        left, top = merged.columns[0], merged.rows[0]
        value = self._get(left, top)
        # A name heads one column, and a remark across the sheet is no value of each.
        if value is None or (isinstance(value, str) and vocabulary.match(value)):
            return
        if isinstance(value, str) and not is_numeric(value.strip()):
            merged = merged._replace(columns=merged.columns[:1])
        mark = self._marks.get(left, {}).get(top, Mark())._replace(merged=reference)
        for column, row in self._within(merged):
            if (column, row) != (left, top):
                self._put(column, row, value)
                self._marks.setdefault(column, {})[row] = mark

    def _within(self, cells: _Range) -> Iterator[tuple[int, int]]:
        """Yield a range's cells, but for those that would add a row or a column to the sheet."""
        columns = range(cells.columns.start, min(cells.columns.stop, len(self._columns)))
        for row in range(cells.rows.start, min(cells.rows.stop, self._height + 1)):
            if row in self._filled:
                yield from ((column, row) for column in columns)

    def _get(self, column: int, row: int) -> Cell:
        cells = self._columns[column] if column < len(self._columns) else []
        return cells[row - 1] if row <= len(cells) else None

    def _put(self, column: int, row: int, value: Cell) -> None:
        if column >= len(self._columns) or row > self._height:
            width, self._height = max(column + 1, len(self._columns)), max(row, self._height)
            check_size(self.origin, width, MAX_COLUMNS, "columns")
            extent = "cells from A1 to its last row and column"
            check_size(self.origin, width * self._height, MAX_CELLS, extent)
            self._columns += [[] for _ in range(width - len(self._columns))]
        cells = self._columns[column]
        if row == len(cells) + 1:
            cells.append(value)
        else:
            cells += [None] * (row - len(cells))
            cells[row - 1] = value

    def _block(self, height: int) -> RowBlock:
        columns = [cells[:height] + [None] * (height - len(cells)) for cells in self._columns]
        return block_of(columns, np.arange(1, height + 1))


def _date(value: object) -> str:
    return str(value).removesuffix(" 00:00:00")
