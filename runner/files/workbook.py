"""Reading the cells of an xlsx workbook."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree

import fastexcel
import numpy as np
import polars as pl

from perishopt.formulations.core.errors import InputError

from .cells import MAX_CELLS, MAX_COLUMNS, Block, Grid, blank, check_size, split
from .headers import Vocabulary
from .layout import HEAD_ROWS, best_layout

MAX_UNPACKED = 1_000_000_000

_UNSAVED = "#formula with no saved value: open and save the workbook"
_CELL = r"<(?:\w+:)?c\s"
_FILLED = _CELL + r'[^>]*?\br="[A-Z]+[0-9]+"(?:[^>]*[^/>])?>'
_ERROR = re.compile(_CELL + r'([^>]*\bt="e"[^>]*)>.{0,9000}?<(?:\w+:)?v>([^<]*)', re.DOTALL)
_FORMULA = re.compile(
    _CELL + r"([^>]*)>\s*<(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*<[^>]*>)\s*(?:<(?:\w+:)?v>([^<]*))?"
)
_MERGED = re.compile(r'mergeCell ref="([A-Z]+)([0-9]+):[A-Z]+([0-9]+)"')
_ADDRESS = re.compile(r'\br="([A-Z]+)([0-9]+)"')
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, ElementTree.ParseError, fastexcel.FastExcelError),
    *(KeyError, EOFError, RuntimeError, OSError, UnicodeError),
)


class _Sheet(NamedTuple):
    name: str
    part: str
    visible: bool


def grid(origin: str, data: bytes, sheet: str | None, vocabulary: Vocabulary) -> Grid:
    """Return the cells of the named sheet, or else of the one sheet that has the parameters."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
            check_size(origin, size, MAX_UNPACKED, "bytes when unpacked")
            sheets = _wanted(origin, list(_sheets(archive)), sheet)
            # Libraries that write formulas store 0 as their value, and ask for recalculation.
            stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
            reader, blocks = fastexcel.read_excel(data), {}
            for name, part, _ in sheets:
                xml = archive.read(part).decode()
                if _has_cells(f"{origin}, sheet {name!r}", xml):
                    blocks[name] = _completed(_cells(reader, name), xml, stale)
    except _DAMAGE as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"{origin} is damaged, or is not an xlsx workbook ({reason})") from None
    name = _with_parameters(origin, blocks, vocabulary)
    return Grid(f"{origin}, sheet {name!r}", [blocks[name]])


def _sheets(archive: zipfile.ZipFile) -> Iterator[_Sheet]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.get("Id"): link.attrib["Target"] for link in links}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        part = posixpath.normpath(posixpath.join("/xl", parts[link])).lstrip("/")
        yield _Sheet(sheet.attrib["name"], part, sheet.get("state", "visible") == "visible")


def _wanted(origin: str, sheets: list[_Sheet], name: str | None) -> list[_Sheet]:
    if name is None:
        return [sheet for sheet in sheets if sheet.visible]
    if named := [s for s in sheets if s.name.strip().casefold() == name.strip().casefold()]:
        return named[:1]
    names = ", ".join(repr(sheet.name) for sheet in sheets)
    raise InputError(f"{origin} has no --sheet {name!r}. Its sheets are {names}.")


def _with_parameters(origin: str, blocks: dict[str, Block], vocabulary: Vocabulary) -> str:
    if not blocks:
        raise InputError(f"{origin} is empty")
    merits = {}
    for name, block in blocks.items():
        layout = best_layout(block.take(slice(HEAD_ROWS)).lists(), vocabulary)
        merits[name] = layout.merit if layout else (False, 0)
    complete = [name for name, merit in merits.items() if merit[0]]
    if len(complete) > 1:
        names = ", ".join(map(repr, complete))
        raise InputError(f"{origin} has parameters on the sheets {names}: choose one with --sheet")
    return max(merits, key=merits.__getitem__)


def _has_cells(origin: str, xml: str) -> bool:
    """Check the sheet's extent first, as the reader allocates the whole rectangle."""
    tags = pl.Series([xml]).str.extract_all(_FILLED).item()
    if not len(tags):
        return bool(re.search(r"<(?:\w+:)?(?:v|is)>", xml))
    rows = tags.str.extract(_ADDRESS.pattern, 2).cast(pl.Float64).max()
    columns = max(map(_column_index, tags.str.extract(_ADDRESS.pattern, 1).unique())) + 1
    check_size(origin, columns, MAX_COLUMNS, "columns")
    check_size(origin, rows * columns, MAX_CELLS, "cells from A1 to its last row and column")
    return True


def _column_index(letters: str) -> int:
    return sum((ord(c) - 64) * 26**power for power, c in enumerate(reversed(letters))) - 1


def _cells(reader: fastexcel.ExcelReader, name: str) -> Block:
    """Read a sheet three ways: as text it rounds numbers, and as numbers it converts text.

    As booleans, exactly the cells that hold a number or a truth value are not null.
    """
    sheets = [
        reader.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtype)
        for dtype in ("string", "float", "boolean")
    ]
    strings, floats, booleans = (sheet.to_polars() for sheet in sheets)
    margin = min((column.absolute_index for column in sheets[0].available_columns()), default=0)
    text, typed = [blank(strings.height) for _ in range(margin)], {}
    if width := strings.width:
        string, number, boolean = (pl.concat(f.get_columns()) for f in (strings, floats, booleans))
        stored = boolean.is_not_null() & ~string.is_in(["true", "false"])
        numbers = pl.select(pl.when(stored).then(number)).to_series()
        typed = dict(enumerate(split(numbers, width), start=margin))
        words = string.str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "${1}")
        text += split(pl.select(pl.when(~stored.fill_null(False)).then(words)).to_series(), width)
    return Block(text, np.arange(1, strings.height + 1), typed)


def _completed(block: Block, xml: str, stale: bool) -> Block:
    """Fill in what the reader leaves blank, where a default would be taken for it in silence."""
    marks: dict[int, dict[int, str]] = {}
    for tag, mark in _unread(xml, stale):
        if address := _ADDRESS.search(tag):
            marks.setdefault(_column_index(address[1]), {})[int(address[2]) - 1] = mark
    height = max([len(block), *(max(rows) + 1 for rows in marks.values())])
    width = max(len(block.text), max(marks, default=0) + 1)

    def extended(column: pl.Series) -> pl.Series:
        return column.extend_constant(None, height - len(block)) if height > len(block) else column

    text = [extended(block.column(index)) for index in range(width)]
    typed = {index: extended(column) for index, column in block.typed.items()}
    for index, cells in marks.items():
        rows = sorted(cells)
        text[index].scatter(rows, [cells[row] for row in rows])
        if index in typed:
            typed[index].scatter(rows, None)
    for letters, top, bottom in _MERGED.findall(xml):
        index, below = _column_index(letters), list(range(int(top), min(int(bottom), height)))
        # Only numbers: a merged title or header must not become a row of its own.
        if below and index in typed:
            typed[index].scatter(below, typed[index][int(top) - 1])
    return Block(text, np.arange(1, height + 1), typed)


def _unread(xml: str, stale: bool) -> Iterator[tuple[str, str]]:
    if 't="e"' in xml:
        yield from _ERROR.findall(xml)
    if re.search(r"[<:]f[\s>/]", xml):
        for tag, value in _FORMULA.findall(xml):
            if (not value and 't="str"' not in tag) or (stale and value == "0"):
                yield tag, _UNSAVED
