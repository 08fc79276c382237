"""Writing rows as a table, CSV or JSON."""

import sys
from pathlib import Path

import polars as pl

from .atomic import replacing


def destination(output, format, protect=()):
    return format or (Path(output).suffix[1:] if output else "table")


def flattened(frame):
    columns = {}
    for column in frame:
        for part in column.struct.unnest() if column.dtype == pl.Struct else [column]:
            name = f"{column.name}.{part.name}" if part.name in columns else part.name
            columns[name] = part.cast(pl.List(pl.String)).list.join("; ") if part.dtype == pl.List else part
    return pl.DataFrame(columns)


def write(rows, format, output):
    if isinstance(rows, list | tuple):
        rows = pl.DataFrame(rows, infer_schema_length=None)
    frame = rows if isinstance(rows, pl.DataFrame) else pl.concat(rows)
    frame = frame.with_columns(format_version=1)
    if format == "json":
        text = frame.write_json()
    else:
        text = flattened(frame).write_csv() if format == "csv" else str(flattened(frame))
    if output is None:
        sys.stdout.write(text)
    else:
        with replacing(output) as temporary:
            temporary.write_text(text, encoding="utf-8")
