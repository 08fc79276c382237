"""Splitting CSV and its relatives into cells, a block of lines at a time.

The `csv` module says what the cells are: Polars can neither tell a short row from blank cells nor
take a stray quotation mark. But it is nine times as fast, so it gets the blocks that have neither.
"""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
import polars as pl

from perishopt.formulations.core.errors import InputError

from .cells import (
    MAX_CELLS,
    MAX_COLUMNS,
    Grid,
    Integers,
    RowBlock,
    Shortcut,
    blank,
    check_size,
    split,
)
from .headers import Vocabulary
from .layout import HEAD_ROWS, best_layout

_SEPARATORS = ",;\t|=: "
_BLOCK_BYTES = 1 << 23
_DECLARATION = re.compile(rb'"?sep=([ -~\t])"?[,;\t ]*\n', re.IGNORECASE)


def grid(origin: str, data: bytes, vocabulary: Vocabulary) -> Grid:
    """Return the cells of UTF-8 text, split at the separator that brings out the parameters."""
    stream, line = io.BytesIO(data), 1
    if (declared := _DECLARATION.match(data)) and declared[1] != b'"':
        separator = declared[1].decode()
        stream.seek(declared.end())
        line = 2
    else:
        separator = _separator(data, vocabulary)
    shortcut = Shortcut()
    blocks = _blocks(origin, stream, separator, line, shortcut)
    return Grid(origin, blocks, separator in ",=:", shortcut, separator)


def _separator(data: bytes, vocabulary: Vocabulary) -> str:
    head = data[: 1 << 20].decode(errors="ignore").split("\n", HEAD_ROWS)[:HEAD_ROWS]
    best, most = ",", (False, 0)
    for separator in _SEPARATORS:
        if separator != "," and not any(separator in line for line in head):
            continue
        try:
            rows = list(csv.reader(head, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            continue
        layout = best_layout([[cell.strip() for cell in row] for row in rows], vocabulary)
        if layout and layout.merit > most:
            best, most = separator, layout.merit
        if most[0] and most[1] > 2:
            break
    return best


def _blocks(
    origin: str, stream: io.BytesIO, separator: str, line: int, shortcut: Shortcut
) -> Iterator[RowBlock]:
    with stream:
        # The top, where titles and blank lines are, is small so that the bulk can be regular.
        chunk = b"".join(islice(stream, HEAD_ROWS))
        while chunk:
            lines = _count(chunk, "\n") + (not chunk.endswith(b"\n"))
            rows = np.arange(line, line + lines)
            block = _regular(chunk, separator, rows, shortcut) if line > HEAD_ROWS else None
            if block is None:
                block, lines = _irregular(origin, chunk, stream, separator, line, lines)
            yield block
            line += lines
            chunk = stream.read(_BLOCK_BYTES) + stream.readline()


def _count(chunk: bytes, character: str) -> int:
    return int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord(character)))


def _regular(chunk: bytes, separator: str, rows: Integers, shortcut: Shortcut) -> RowBlock | None:
    """Let Polars split the chunk, if every line is one row with the same number of cells."""
    mark = separator.encode()
    # The two splitters differ on a space or a byte-order mark at the start of a cell.
    if separator == " " or chunk.startswith((b" ", b"\n", codecs.BOM_UTF8)):
        return None
    if b" " in chunk and (mark + b" " in chunk or b"\n " in chunk):
        return None
    width = chunk.count(mark, 0, chunk.find(b"\n") % (len(chunk) + 1)) + 1
    if width > MAX_COLUMNS:
        return None
    frame = _with_floats(chunk, separator, width, shortcut)
    if frame is None and (frame := _split(chunk, separator)) is None:
        return None
    typed = {i: column for i, column in enumerate(frame) if column.dtype.is_float()}
    text = [blank(frame.height) if i in typed else column for i, column in enumerate(frame)]
    separators = len(rows) * (frame.width - 1)
    if b'"' in chunk:
        separators += sum(int(c.str.count_matches(separator, literal=True).sum()) for c in text)
        text = [column.replace("", None) for column in text]
    if frame.height != len(rows) or _count(chunk, separator) != separators:
        return None
    return RowBlock(text, rows, typed)


def _with_floats(
    chunk: bytes, separator: str, width: int, shortcut: Shortcut
) -> pl.DataFrame | None:
    """Parse the parameters' columns as floats, if all their cells are plain and finite."""
    comma = shortcut.decimal == ","
    # Told of decimal commas, Polars would still read 1.000 as one.
    if not shortcut.columns or (comma and (separator == "," or b"." in chunk)):
        return None
    numeric = set(shortcut.columns)
    schema = pl.Schema({str(i): pl.Float64 if i in numeric else pl.String for i in range(width)})
    frame = _split(chunk, separator, schema, comma)
    if frame is None or not all(c.is_finite().all() for c in frame if c.dtype.is_float()):
        return None
    return frame


def _split(
    chunk: bytes, separator: str, schema: pl.Schema | None = None, comma: bool = False
) -> pl.DataFrame | None:
    try:
        return pl.read_csv(
            chunk,
            has_header=False,
            separator=separator,
            schema=schema,
            infer_schema=False,
            decimal_comma=comma,
        )
    except pl.exceptions.PolarsError:
        return None


def _irregular(
    origin: str, chunk: bytes, rest: io.BytesIO, separator: str, line: int, lines: int
) -> tuple[RowBlock, int]:
    """Split with the forgiving `csv` module, reading on where a quoted cell outruns the chunk."""
    record: list[str] = []

    def source() -> Iterator[str]:
        for raw in chain(io.BytesIO(chunk), iter(rest.readline, b"")):
            record.append(raw.decode().removesuffix("\n") + "\n")
            yield record[-1]

    reader = csv.reader(source(), delimiter=separator, skipinitialspace=True)
    rows, numbers, start = [], [], line
    try:
        for cells in reader:
            check_size(origin, len(cells), MAX_COLUMNS, "columns")
            if len(record) > 1 or (cells and cells[-1].endswith("\n")):
                # Forgiveness must not let a stray quote swallow the rows that follow.
                list(csv.reader(record, delimiter=separator, skipinitialspace=True, strict=True))
            record.clear()
            rows.append(cells)
            numbers.append(start)
            start = line + reader.line_num
            if reader.line_num >= lines:
                break
    except csv.Error:
        raise InputError(
            f"{origin}, row {start}: a quotation mark is not closed, or a cell is longer than "
            f"{csv.field_size_limit():,} characters; is the file cut short?"
        ) from None
    counts = np.array([len(cells) for cells in rows])
    width = int(counts.max())
    check_size(origin, width * len(rows), MAX_CELLS, "cells in rows of uneven length")
    padded = zip(*(cells + [""] * (width - len(cells)) for cells in rows), strict=True)
    stack = pl.Series(list(chain.from_iterable(padded)), dtype=pl.String).replace("", None)
    text = split(stack, width) if width else []
    return RowBlock(text, np.array(numbers), counts=counts), reader.line_num
