"""Splitting CSV and its relatives into cells, a block of lines at a time."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
import polars as pl

from ..formulations.errors import InputError
from .cells import MAX_CELLS, MAX_COLUMNS, Block, Grid, check_size
from .headers import Vocabulary
from .layout import HEAD_ROWS, best_layout

_SEPARATORS = ",;\t|=: "
_BLOCK_BYTES = 1 << 22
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
    return Grid(origin, _blocks(origin, stream, separator, line), point=separator in ",=:")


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


def _blocks(origin: str, stream: io.BytesIO, separator: str, line: int) -> Iterator[Block]:
    with stream:
        # The top, where titles and blank lines are, is small so that the bulk can be regular.
        chunk = b"".join(islice(stream, HEAD_ROWS))
        while chunk:
            lines = chunk.count(b"\n") + (not chunk.endswith(b"\n"))
            block = _regular(chunk, separator, line, lines) if line > HEAD_ROWS else None
            if block is None:
                block, lines = _irregular(origin, chunk, stream, separator, line, lines)
            yield block
            line += lines
            chunk = stream.read(_BLOCK_BYTES) + stream.readline()


def _regular(chunk: bytes, separator: str, line: int, lines: int) -> Block | None:
    """Let Polars split the chunk, if every line is one row with the same number of cells."""
    mark = separator.encode()
    if separator == " " or mark + b" " in chunk or chunk.startswith((b" ", b"\n", b"\xef")):
        return None
    if b"\n " in chunk or chunk.count(mark, 0, chunk.find(b"\n")) > MAX_COLUMNS:
        return None
    try:
        frame = pl.read_csv(chunk, has_header=False, separator=separator, infer_schema=False)
    except pl.exceptions.PolarsError:
        return None
    columns, separators = frame.get_columns(), lines * (frame.width - 1)
    if b'"' in chunk:
        separators += sum(int(c.str.count_matches(separator, literal=True).sum()) for c in columns)
        columns = [column.replace("", None) for column in columns]
    if frame.height != lines or chunk.count(mark) != separators:
        return None
    return Block(columns, np.arange(line, line + lines))


def _irregular(
    origin: str, chunk: bytes, rest: io.BytesIO, separator: str, line: int, lines: int
) -> tuple[Block, int]:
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
    check_size(origin, width, MAX_COLUMNS, "columns")
    check_size(origin, width * len(rows), MAX_CELLS, "cells in rows of uneven length")
    padded = zip(*(cells + [""] * (width - len(cells)) for cells in rows), strict=True)
    text = [pl.Series(cells, dtype=pl.String).replace("", None) for cells in padded]
    return Block(text, np.array(numbers), counts=counts), reader.line_num
