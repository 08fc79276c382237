"""Strictly valid JSON: a list with one object a line. NaN is null, and infinity is "inf"."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping

import polars as pl

from .columns import fields_of, plain


def of_rows(rows: Iterable[Mapping[str, object]]) -> Iterator[bytes]:
    """Yield the JSON text of mappings, in parts."""
    return _listed(map(_object, rows))


def of_frames(frames: Iterable[pl.DataFrame]) -> Iterator[bytes]:
    """Yield the JSON text of the frames' rows, in parts."""
    return _listed(_objects(frame) for frame in frames if frame.height)


def _listed(parts: Iterable[str]) -> Iterator[bytes]:
    started = False
    for part in parts:
        yield ((",\n" if started else "[\n") + part).encode(errors="replace")
        started = True
    yield b"\n]\n" if started else b"[]\n"


def _object(row: Mapping[str, object]) -> str:
    return json.dumps(_valid(row), ensure_ascii=False, allow_nan=False, default=str)


def _valid(value: object) -> object:
    value = plain(value)
    if isinstance(value, Mapping):
        return {str(key): _valid(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_valid(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def _objects(frame: pl.DataFrame) -> str:
    return _encoded(frame.to_struct()).str.join(",\n").item()


def _encoded(column: pl.Series) -> pl.Series:
    """Return each value as JSON text. Polars writes infinity as null, so such parts are redone."""
    if not _has_infinity(column):
        wrapped = column.alias("v").to_frame().to_struct().struct.json_encode()
        return wrapped.str.strip_prefix('{"v":').str.strip_suffix("}")
    if column.dtype == pl.Struct:
        members = [
            pl.lit(json.dumps(name, ensure_ascii=False) + ":") + _encoded(field)
            for name, field in fields_of(column).items()
        ]
        text = "{" + pl.concat_str(members, separator=",") + "}"
        return pl.select(pl.when(column.is_null()).then(pl.lit("null")).otherwise(text)).to_series()
    if column.dtype.is_float():
        digits = column.fill_nan(None).cast(pl.String)
        return digits.replace({"inf": '"inf"', "-inf": '"-inf"'}).fill_null("null")
    return pl.Series([json.dumps(_valid(value), default=str) for value in column.to_list()])


def _has_infinity(column: pl.Series) -> bool:
    if column.dtype == pl.Struct:
        return any(map(_has_infinity, fields_of(column).values()))
    if column.dtype == pl.List:
        return _has_infinity(column.filter(column.list.len() > 0).explode())
    return column.dtype.is_float() and bool(column.is_infinite().any())
