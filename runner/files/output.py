"""Writing rows as a table, CSV, JSON, a workbook, LaTeX or Markdown."""

import codecs
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO

import polars as pl

from perishopt.formulations.core.errors import InputError

from . import json_output, markup
from .atomic import is_stream, replacing
from .columns import flattened, flattened_rows, unused
from .destination import MARKUPS, NEEDS_FILE, known_format
from .results import VERSION, VERSION_FIELD, neutralised

Rows = Sequence[Mapping[str, object]] | pl.DataFrame | Iterator[pl.DataFrame]

_ROWS_AT_ONCE = 50_000


def write(rows: Rows, format: str, output: Path | None) -> None:
    """Write rows to `output`, all or nothing, or to stdout. Frames are written as they come."""
    if known_format(format) in MARKUPS:
        write_text(markup.of_frames(_flat_frames(rows), format), output)
        return
    if output is None or str(output) == "-":
        if format == "xlsx":
            raise InputError(NEEDS_FILE)
        _print(_encoded(rows, format, on_stdout=True))
        return
    if isinstance(rows, Iterator):
        # The first frame may be hours of work, in which a kill should find no file half written.
        rows = chain(list(islice(rows, 1)), rows)
    with _opened(output) as file:
        if format == "xlsx":
            from .xlsx_output import save

            save(map(_versioned, _flat_frames(rows)), Path(file.name))
        elif format == "csv":
            _write_csv(rows, file, marked=not is_stream(Path(output)))
        else:
            file.writelines(_encoded(rows, format, on_stdout=False))


def write_text(text: str, output: Path | None) -> None:
    """Write a finished text in UTF-8, as `write` does rows."""
    if output is None or str(output) == "-":
        _print([text.encode()])
    else:
        with _opened(output) as file:
            file.write(text.encode())


@contextmanager
def _opened(output: Path) -> Iterator[BinaryIO]:
    with suppress(BrokenPipeError), replacing(output) as temporary, temporary.open("w+b") as file:
        yield file


def _print(parts: Iterable[bytes]) -> None:
    # Bytes keep CSV and JSON in UTF-8 whatever the locale. A notebook's stdout takes only text.
    binary = getattr(sys.stdout, "buffer", None)
    for part in parts:
        try:
            sys.stdout.flush()
            if binary is None:
                sys.stdout.write(part.decode())
            else:
                binary.write(part)
                binary.flush()
        except BrokenPipeError:
            # The reader has had enough, as `head` does. Python would fail again flushing at exit.
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), sys.stdout.fileno())
            return
        except OSError as error:
            raise InputError(f"cannot write to stdout: {error.strerror}") from None


def _encoded(rows: Rows, format: str, on_stdout: bool) -> Iterator[bytes]:
    if format == "table":
        from .table_output import rendered

        has_bytes = on_stdout and hasattr(sys.stdout, "buffer")
        encoding = sys.stdout.encoding if has_bytes else "utf-8"
        yield rendered(_flat_frames(rows), on_stdout).encode(encoding, "replace")
    elif format == "csv":
        for number, frame in enumerate(_flat_frames(rows)):
            yield _for_csv(frame).write_csv(include_header=number == 0).encode()
    elif isinstance(rows, Sequence):
        yield from json_output.of_rows({**row, VERSION_FIELD: VERSION} for row in rows)
    else:
        yield from json_output.of_frames(map(_versioned, _frames(rows)))


def _frames(rows: pl.DataFrame | Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    for frame in [rows] if isinstance(rows, pl.DataFrame) else rows:
        yield from frame.iter_slices(_ROWS_AT_ONCE) if frame.height else [frame]


def _flat_frames(rows: Rows) -> Iterator[pl.DataFrame]:
    if isinstance(rows, Sequence):
        return iter([flattened_rows(rows)])
    return map(flattened, _frames(rows))


def _versioned(frame: pl.DataFrame) -> pl.DataFrame:
    version = pl.repeat(VERSION, frame.height, dtype=pl.Int8, eager=True).alias(VERSION_FIELD)
    return pl.DataFrame([*frame.drop(VERSION_FIELD, strict=False), version])


def _write_csv(rows: Rows, file: BinaryIO, marked: bool) -> None:
    """Excel reads UTF-8 only after a byte-order mark: a `marked` file gets one if it must."""
    for number, frame in enumerate(map(_for_csv, _flat_frames(rows))):
        if marked and not _is_ascii(frame):
            _prepend(codecs.BOM_UTF8, file)
            marked = False
        # Polars is much faster writing to the file itself than to a buffer.
        frame.write_csv(file, include_header=number == 0)


def _is_ascii(frame: pl.DataFrame) -> bool:
    texts = [pl.Series(frame.columns), *(column for column in frame if column.dtype == pl.String)]
    return all(text.str.len_bytes().sum() == text.str.len_chars().sum() for text in texts)


def _prepend(start: bytes, file: BinaryIO) -> None:
    with tempfile.TemporaryFile() as written:
        file.seek(0)
        shutil.copyfileobj(file, written)
        written.seek(0)
        file.seek(0)
        file.write(start)
        shutil.copyfileobj(written, file)
    file.flush()


def _for_csv(frame: pl.DataFrame) -> pl.DataFrame:
    frame = _versioned(frame)
    columns: dict[str, pl.Series] = {}
    for name, column in zip(neutralised(pl.Series(frame.columns)), frame, strict=True):
        if column.dtype in (pl.String, pl.Categorical, pl.Enum):
            column = neutralised(column.cast(pl.String))
        elif column.dtype.is_float() and column.is_nan().any():
            column = column.fill_nan(None)
        columns[unused(name, columns)] = column
    return pl.DataFrame(columns)
