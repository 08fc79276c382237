"""A printed table as cells of text, from a file or from Python, with the digits as typed."""

import csv
import io
import json
import os
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import NamedTuple

import polars as pl

from perishopt.formulations.core.errors import InputError

from ..files import formats, frames
from ..files.cells import UNSAVED, check_size
from ..files.sources import Source, as_utf8, contents

_MOST_BYTES = 20_000_000
_HEAD_LINES = 30
_RULE = re.compile(r"[\s|:+=\-–—_,;]*")
_REMARK = re.compile(r"\s*(#(?!\s*[,;\t|&])|(notes?|source)\s*:|\*\s*[^\W\d])", re.IGNORECASE)
_TEX_LAYOUT = re.compile(
    r"\\(?:begin|end)\{[^&]*$|\\(?:caption|label)\b.*|\\(?:top|mid|bottom)rule|\\hline|\\centering"
    r"|\\c(?:midrule|line)(?:\(\w*\))?\{[^}]*\}|\\addlinespace|(?<!\\)%.*"
)
_TEX_DRESS = re.compile(
    r"\\multi(?:row|column)\{[^}]*\}\{[^}]*\}|\\(?:text|math)(?:bf|rm|it)?\b|\\(?:bm|num|emph)\b"
    r"|\\[,;! ]|(?<!\\)\$|[{}]"
)
_WORD = re.compile(
    r"(?i)(?:%\s*change|change\s*(?:in\s*)?%|(?:total|optimal)\s+(?:cost|profit)|[$€£]\s\S+|\S+)"
    r"(?:\s+(?:[*∗⁎]|%(?!\s*change)|\([^\d()]*\))(?=\s|$))*"
)
Knows = Callable[[str], bool]


class Stored(str):
    """The digits that a number shows, where its source holds the number itself."""

    value: float

    @classmethod
    def of(cls, value: float, shown: str) -> "Stored":
        cell = cls(shown)
        cell.value = value
        return cell


Cell = str | tuple[str, ...]
Line = tuple[int, list[Cell]]


class PrintedGrid(NamedTuple):
    """`rows` have the numbers that their source shows. Those split at `spaces` have no blanks."""

    origin: str
    header: list[str]
    rows: list[Line]
    separator: str = ","


def grid(source: Source, knows: Knows, encoding: str | None, sheet: str | None) -> PrintedGrid:
    """`knows` tells a heading, by which the header and the separator are found."""
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        return _of_records("the table", source.lazy().collect().to_dicts())
    if isinstance(source, frames.PandasFrame):
        return _of_records("the table", {x.name: x.to_list() for x in frames.from_pandas(source)})
    if isinstance(source, str) and "\n" in source:
        return _of_text("the table", source, knows)
    if not isinstance(source, str | os.PathLike):
        return _of_records("the table", source)
    path = os.fspath(source)
    data = contents(origin := "stdin" if path == "-" else path, path)
    check_size(origin, len(data), _MOST_BYTES, "bytes")
    if data.startswith(b"PK\x03\x04"):
        return _of_workbook(origin, data, knows, sheet)
    if data.startswith((b"%PDF", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{origin} is a PDF or an old workbook: paste the table into a text file")
    if sheet is not None:
        raise InputError(f"--sheet is for xlsx workbooks, and {origin} is not one")
    text = as_utf8(origin, data.removesuffix(b"\x1a"), encoding, []).decode() if data else ""
    if re.match(r'\s*(\[\s*)?\{\s*"', text):
        try:
            return _of_records(origin, json.loads(text, parse_float=Decimal))
        except json.JSONDecodeError as error:
            raise InputError(f"{origin} is not valid JSON: {error}") from None
    return _of_text(origin, text, knows)


def _of_records(origin: str, source: object) -> PrintedGrid:
    if isinstance(source, Mapping):
        sizes = {len(x) if isinstance(x, list | tuple) else 0 for x in source.values()}
        are_columns = len(sizes) == 1 and 0 not in sizes
        rows = zip(*source.values(), strict=True) if are_columns else [source.values()]
        source = [dict(zip(source, row, strict=True)) for row in rows]
    given = list(source) if isinstance(source, Iterable) else [source]
    records = [each for each in given if isinstance(each, Mapping)]
    if len(records) < len(given):
        raise InputError("give the printed table as a path, a DataFrame, or a dict for each row")
    keys = list(dict.fromkeys(key for each in records for key in each))
    lines = [(k, [_cell(each.get(key)) for key in keys]) for k, each in enumerate(records, 1)]
    return PrintedGrid(origin, list(map(str, keys)), lines)


def _cell(value: object) -> Cell:
    return tuple(map(_single, value)) if isinstance(value, list | tuple) else _single(value)


def _single(value: object) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        return str(value).strip()
    is_typed = isinstance(value, Integral | Decimal)
    return Stored.of(float(value), str(value) if is_typed else repr(float(value)))


def _of_text(origin: str, text: str, knows: Knows) -> PrintedGrid:
    lines = list(enumerate(text.removeprefix("\ufeff").splitlines(), 1))
    splits: dict[str, Callable[[str], list[str]]] = {
        **{mark: lambda line, mark=mark: _delimited(line, mark) for mark in ",;\t"},
        "|": lambda line: line.strip().removeprefix("|").removesuffix("|").split("|"),
        "&": lambda line: re.split(r"(?<!\\)&", line),
        "  ": lambda line: re.split(r"\s{2,}", line.strip()),
        " ": _WORD.findall,
    }
    found = []
    for separator, split in splits.items():
        own = _tex_rows(lines) if separator == "&" else lines
        kept = [(k, x) for k, x in own if not _RULE.fullmatch(x) and not _REMARK.match(x)]
        rows = [(k, [cell.strip() for cell in split(x)]) for k, x in kept]
        merit, at = _header(rows, knows)
        is_even = all(len(cells) == len(rows[at][1]) for _, cells in rows[at:])
        found.append(((merit, is_even), separator, rows[at:]))
    _, separator, rows = max(found, key=lambda each: each[0])
    if not rows:
        raise InputError(f"{origin} is empty")
    return PrintedGrid(origin, rows[0][1], [(k, [*cells]) for k, cells in rows[1:]], separator)


def _delimited(line: str, mark: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=mark, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _tex_rows(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """A row ends at its `\\\\`, on whichever line that is."""
    rows, pending, has_ends = [], "", any("\\\\" in line for _, line in lines)
    for number, line in lines:
        pending += " " + _TEX_LAYOUT.sub("", line) + "\\\\" * (not has_ends)
        *whole, pending = re.split(r"\\\\(?:\[[^\]]*\])?", pending)
        rows += [(number, row) for row in whole]
    rows += [(number, pending) for number, _ in lines[-1:]]
    plain = ((k, _TEX_DRESS.sub("", row)) for k, row in rows if "&" in row)
    return [(k, re.sub(r"\\([%$_])", r"\1", row)) for k, row in plain]


def _header(rows: Sequence[tuple[int, Sequence[str]]], knows: Knows) -> tuple[int, int]:
    """Return how well the best line names the columns, and its place. A title has other words."""
    merits = [
        sum(2 if knows(cell) else -1 for cell in cells if cell) if any(map(knows, cells)) else -999
        for _, cells in rows[:_HEAD_LINES]
    ]
    return (max(merits), merits.index(max(merits))) if merits else (-1000, 0)


def _of_workbook(origin: str, data: bytes, knows: Knows, wanted: str | None) -> PrintedGrid:
    sheets = _sheets(origin, data)
    if wanted is not None:
        if not (names := [x for x in sheets if x.casefold() == wanted.strip().casefold()]):
            raise InputError(f"{origin} has no --sheet {wanted!r}; it has {', '.join(sheets)}")
    else:
        names = [x for x, rows in sheets.items() if _header(rows, knows)[0] > 2]
        if len(names) > 1:
            raise InputError(f"{origin} has tables on {', '.join(names)}: choose one with --sheet")
    name = max(names or sheets, key=lambda x: _header(sheets[x], knows)[0])
    if not (rows := sheets[name][_header(sheets[name], knows)[1] :]):
        raise InputError(f"{origin} is empty")
    kept = [(k, cells) for k, cells in rows[1:] if not _REMARK.match(next(filter(None, cells)))]
    return PrintedGrid(origin, rows[0][1], [(k, [*cells]) for k, cells in kept], "\t")


def _sheets(origin: str, data: bytes) -> dict[str, list[tuple[int, list[str]]]]:
    from openpyxl import load_workbook

    from ..files.workbook import DAMAGE

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            size = sum(entry.file_size for entry in archive.infolist())
            check_size(origin, size, _MOST_BYTES, "bytes when unpacked")
            warnings.filterwarnings("ignore", module="openpyxl")
            values, formulas = (load_workbook(io.BytesIO(data), data_only=x) for x in (True, False))
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(f"{origin} is damaged, or is not an xlsx workbook ({error})") from None
    sheets = {}
    for sheet in values.worksheets:
        check_size(origin, sheet.max_row * sheet.max_column, _MOST_BYTES, "cells")
        rows = [
            [
                UNSAVED
                if x.value is None and y.data_type == "f"
                else _shown(x.value, x.number_format)
                for x, y in zip(own, written, strict=False)
            ]
            for own, written in zip(sheet.rows, formulas[sheet.title].rows, strict=False)
        ]
        sheets[sheet.title] = [(k, row) for k, row in enumerate(rows, 1) if any(row)]
    return sheets


def _shown(value: object, code: str) -> str:
    """A number has the places of its cell's format."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return _single(value)
    plain = re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].', "", code).split(";")[0]
    digits = re.search(r"[0#?](?:\.([0#?]*))?(E[+-]0+)?(?![0#?,.])", plain, re.IGNORECASE)
    if not digits or formats.parsed(code).thousands:
        return Stored.of(value, f"{value:.15g}")
    percent, style = formats.parsed(code).percent, "e" if digits[2] else "f"
    shown = f"{value * (100 if percent else 1):.{len(digits[1] or '')}{style}}"
    return Stored.of(value, shown + "%" * percent)
