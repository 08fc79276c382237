"""The cells of one sheet, with their formats, merges and formulas, in one pass.

openpyxl's public readers give values or formulas but not both, and merges only with the whole
workbook in memory. So this feeds its parser of cells, which pyproject.toml pins.
"""

import datetime
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse

import numpy as np
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, ROW_TAG, WorkSheetParser
from openpyxl.xml.constants import MAX_ROW, SHEET_MAIN_NS

from . import formats
from .cells import (
    MAX_CELLS,
    MAX_COLUMNS,
    UNSAVED,
    Block,
    Grid,
    Mark,
    Marks,
    block_of,
    check_size,
    is_numeric,
)
from .documents import cell as python_cell
from .headers import Vocabulary

_MERGE_TAG = f"{{{SHEET_MAIN_NS}}}mergeCell"
_Cell = float | str | None


class _Range(NamedTuple):
    """Columns by position, and rows by number."""

    columns: range
    rows: range

    @classmethod
    def of(cls, reference: str) -> "_Range":
        left, top, right, bottom = range_boundaries(reference)
        return cls(range(left - 1, right), range(top, bottom + 1))


class Sheet:
    """Reads on only as far as it is asked to, since most sheets are not the one with the data."""

    def __init__(self, origin: str, reader: ExcelReader, part: str, stale: bool) -> None:
        self.origin, self.stale = origin, stale
        book = reader.wb
        self._parser = WorkSheetParser(
            *(None, reader.shared_strings, True, book.epoch),
            *(book._date_formats, book._timedelta_formats),
        )
        custom = dict(enumerate(book._number_formats, start=BUILTIN_FORMATS_MAX_SIZE))
        codes = [(BUILTIN_FORMATS | custom).get(style.numFmtId, "") for style in book._cell_styles]
        self._styles = {
            style: Mark(code)
            for style, code in enumerate(codes)
            if formats.parsed(code) != formats.Format()
        }
        self._columns: list[list[_Cell]] = []
        self._marks: Marks = {}
        self._height = 0
        self._filled: set[int] = set()
        self._merged: list[str] = []
        self._arrays: list[_Range] = []
        self._rows = self._read(reader, part)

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
                if (value := self._get(column, row)) is None or (self.stale and value == 0):
                    self._put(column, row, UNSAVED)
        for reference in self._merged:
            self._spread(reference, vocabulary)
        return Grid(self.origin, [self._block(self._height)], marks=self._marks)

    def _read(self, reader: ExcelReader, part: str) -> Iterator[None]:
        with reader.archive.open(part) as source:
            for _, element in iterparse(source):
                if element.tag == ROW_TAG:
                    self._add_row(element)
                    element.clear()
                    yield
                elif element.tag == _MERGE_TAG:
                    self._merged.append(element.attrib["ref"])

    def _add_row(self, element: Element) -> None:
        _, cells = self._parser.parse_row(element)
        self._parser.row_dimensions.clear()
        for source, cell in zip(element, cells, strict=True):
            value, column, row = cell["value"], cell["column"] - 1, cell["row"]
            if (formula := source.find(FORMULA_TAG)) is not None:
                if (value is None and cell["data_type"] != "str") or (self.stale and value == 0):
                    value = UNSAVED
                if formula.get("t") in ("array", "dataTable") and (self.stale or value is UNSAVED):
                    array = _Range.of(formula.attrib["ref"])
                    # How far a dynamic array spills is known only once it is calculated.
                    spills = (
                        value is UNSAVED and source.get("cm") and ":" not in formula.attrib["ref"]
                    )
                    self._arrays.append(
                        array._replace(rows=range(row, MAX_ROW)) if spills else array
                    )
            if value is None:
                continue
            if type(value) in (int, float):
                value = float(value)
                if mark := self._styles.get(cell["style_id"]):
                    self._marks.setdefault(column, {})[row] = mark
            else:
                value = _text(value)
            if value != "":
                self._put(column, row, value)
                self._filled.add(row)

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

    def _get(self, column: int, row: int) -> _Cell:
        cells = self._columns[column] if column < len(self._columns) else []
        return cells[row - 1] if row <= len(cells) else None

    def _put(self, column: int, row: int, value: _Cell) -> None:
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

    def _block(self, height: int) -> Block:
        columns = [cells[:height] + [None] * (height - len(cells)) for cells in self._columns]
        return block_of(columns, np.arange(1, height + 1))


def _text(value: object) -> _Cell:
    if isinstance(value, str):
        value = unescape(value) if "_x" in value else value
    elif isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return python_cell(value, as_number=False)
