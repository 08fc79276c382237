"""Writing a workbook in which numbers are numbers and text stays text."""

import math
from collections.abc import Iterable
from pathlib import Path

import polars as pl
import xlsxwriter
from xlsxwriter.exceptions import XlsxFileError
from xlsxwriter.worksheet import Worksheet

from perishopt.formulations.core.errors import InputError

MAX_ROWS, MAX_COLUMNS, MAX_CHARACTERS = 1_048_575, 16_384, 32_767
_INSTEAD = "write CSV or JSON instead"


class _Exact(float):
    """XlsxWriter formats 16 digits, and a float can need 17 to read back the same."""

    def __format__(self, specification: str) -> str:
        return repr(float(self))


def save(frames: Iterable[pl.DataFrame], path: Path) -> None:
    """Write flat frames with one schema as the rows of one sheet."""
    kept, rows = [], 0
    for frame in frames:
        kept.append(frame)
        rows += frame.height
        check_size(rows, frame.width)
    names = kept[0].columns if kept else []
    try:
        with xlsxwriter.Workbook(path, {"constant_memory": True, "use_zip64": True}) as book:
            sheet = book.add_worksheet("results")
            sheet.freeze_panes(1, 0)
            sheet.set_row(0, None, book.add_format({"bold": True}))
            for column, name in enumerate(names):
                sheet.set_column(column, column, min(max(len(name) + 2, 13), 40))
                _put(sheet, 0, column, name)
            for row, values in enumerate((v for f in kept for v in f.iter_rows()), start=1):
                for column, value in enumerate(values):
                    _put(sheet, row, column, value)
    except XlsxFileError as error:
        raise OSError(str(error)) from error


def check_size(rows: int, columns: int) -> None:
    for size, limit, what in ((rows, MAX_ROWS, "rows"), (columns, MAX_COLUMNS, "columns")):
        if size > limit:
            raise InputError(f"Excel holds at most {limit:,} {what}: {_INSTEAD}")


def check_cell(length: int, place: str) -> None:
    if length > MAX_CHARACTERS:
        raise InputError(
            f"Excel holds at most {MAX_CHARACTERS:,} characters in a cell, and {place} has "
            f"{length:,}: {_INSTEAD}"
        )


def _put(sheet: Worksheet, row: int, column: int, value: object) -> None:
    if value is None or value != value:
        return
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(row, column, _Exact(value) if isinstance(value, float) else value)
    else:
        text = str(value)
        check_cell(len(text), f"row {row + 1}, column {column + 1}")
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own markup, unless it comes in pieces.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        else:
            sheet.write_string(row, column, text)
