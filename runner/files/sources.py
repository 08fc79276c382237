"""Reading instances from a file, a DataFrame or dicts: `--input`."""

import io
import os
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType
from typing import IO

import numpy as np

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import Parameters, Slot

from ..workers.memory import check_headroom
from . import delimited, documents, frames, itemised, layout, validation
from .cells import InputTable, as_cell, check_size
from .headers import Vocabulary, is_whole_list
from .instances import Instances
from .results import VariablesAmong

Source = (
    str | os.PathLike[str] | frames.Frame | Mapping[str, object] | Sequence[Mapping[str, object]]
)
Overrides = Mapping[str, float | Sequence[float]]

MAX_BYTES = 2_000_000_000

_ZIP = b"PK\x03\x04"
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "is an old .xls workbook or has a password: save it as .xlsx",
    b"\x1f\x8b": "is compressed: unpack it first",
}
# With every code page to choose from, the few accents of a table are more often misread.
_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp932", "cp949", "gb18030"),
)
_LANGUAGES = {".json": "JSON", ".jsonl": "JSON", ".ndjson": "JSON", ".toml": "TOML"}
_JSON_START = re.compile(rb'\s*(\[\s*)?\{\s*"')
_TOML_START = re.compile(rb"(\s*#.*\n)*\s*(\[.*\]\s*\n|(?!(?i:sep)=)[^\s,;]+ *=)")


def read(
    source: Source,
    parameters: type[Parameters],
    *,
    overrides: Overrides = MappingProxyType({}),
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    variables_among: VariablesAmong | None = None,
) -> Instances:
    """Return the instances in `source`. A bad cell spoils its row; other faults raise InputError.

    Args:
        source: the path of a CSV, TSV, xlsx, JSON or TOML file, `-` for stdin, a Polars or pandas
            DataFrame, a dict, or a list of dicts.
        parameters: the formulation's class of parameters.
        overrides: values for every instance, which win over the source's.
        decimal: the decimal mark, `.` or `,`, where the numbers do not show it.
        encoding: the encoding of a text file that is not Unicode.
        sheet: the name of a workbook's sheet, where several hold parameters.
        variables_among: tells the variables in a file of results from the user's columns.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal must be '.' or ','; got {decimal!r}")
    supplied = _supplied(parameters, overrides)
    vocabulary = Vocabulary(parameters, supplied)
    warnings: list[str] = []
    if isinstance(source, str | os.PathLike):
        table = _from_file(os.fspath(source), vocabulary, encoding, sheet, warnings)
    elif isinstance(source, frames.Frame):
        table = frames.table(source, vocabulary)
    elif isinstance(source, Mapping | list | tuple):
        table = documents.table("the input", source, vocabulary)
    else:
        raise InputError(
            f"cannot read a {type(source).__name__}: give a path, a DataFrame, or dicts"
        )

    def checked(words: Vocabulary, given: Mapping[Slot, float]) -> Instances:
        return validation.instances(table, words, given, decimal, variables_among)

    if index := itemised.index_of(table, vocabulary):
        instances = itemised.instance(table, index, parameters, supplied, checked)
    else:
        for slot in filter(is_whole_list, supplied):
            raise InputError(f"--set {slot.symbol}: number it, as in {Slot(slot.field, 1).symbol}")
        instances = checked(vocabulary, supplied)
    return replace(instances, warnings=warnings + instances.warnings)


def _supplied(parameters: type[Parameters], overrides: Overrides) -> dict[Slot, float]:
    """Check the overrides once, rather than blame every row for them."""
    supplied: dict[Slot, float] = {}
    for name, given in overrides.items():
        slot = parameters.slot(name)
        entries: dict[Slot, object] = {slot: given}
        if is_whole_list(slot) and np.ndim(given):
            if np.ndim(given) != 1:
                raise InputError(f"--set {name}: number it, as in {Slot(slot.field, 1).symbol}")
            entries = {
                Slot(slot.field, i): entry for i, entry in enumerate(np.array(given, object), 1)
            }
        for key, entry in entries.items():
            value = as_cell(entry, as_number=True)
            if key in supplied:
                raise InputError(f"--set gives {key} twice")
            if not isinstance(value, float):
                raise InputError(f"--set {name}: {key} must be a number; got {entry!r}")
            for broken, requirement in key.field.faults(value):
                if broken:
                    raise InputError(f"--set {name}: {key} {requirement}; got {value:.12g}")
            supplied[key] = value
    return supplied


def _from_file(
    path: str, vocabulary: Vocabulary, encoding: str | None, sheet: str | None, warnings: list[str]
) -> InputTable:
    origin = "stdin" if path == "-" else path
    data = contents(origin, path)
    check_headroom(len(data))
    suffix = Path(path).suffix.lower()
    if data.startswith(_ZIP):
        from . import workbook

        return layout.table(workbook.grid(origin, data, sheet, vocabulary), vocabulary)
    for signature, fault in _UNREAD.items():
        if data.startswith(signature):
            raise InputError(f"{origin} {fault}")
    if sheet is not None:
        raise InputError(f"--sheet is for xlsx workbooks, and {origin} is not one")
    # DOS ended a file with Ctrl-Z, and some exports still do.
    data = as_utf8(origin, data.removesuffix(b"\x1a"), encoding, warnings)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not data or data.isspace():
        raise InputError(f"{origin} is empty")
    if language := _LANGUAGES.get(suffix) or ("JSON" if _JSON_START.match(data) else None):
        return documents.table(origin, documents.parsed(origin, data, language), vocabulary)
    if path == "-" and _TOML_START.match(data[:4096]):
        return documents.table(origin, documents.parsed(origin, data, "TOML"), vocabulary)
    table = layout.table(delimited.grid(origin, data, vocabulary), vocabulary)
    return replace(table, neutralised=True)


def as_utf8(origin: str, data: bytes, given: str | None, warnings: list[str]) -> bytes:
    import chardet

    encoding = (
        given
        or chardet.detect(
            data, max_bytes=len(data) + 1, include_encodings=_ENCODINGS, compat_names=False
        )["encoding"]
    )
    if encoding is None:
        raise InputError(
            f"{origin} is not text: give CSV, TSV, xlsx, JSON or TOML, or name its --encoding"
        )
    if encoding == "ascii" and not given:
        return data  # A large file is spared two copies.
    try:
        text = data.decode(encoding).removeprefix("\ufeff").encode()
    except LookupError:
        raise InputError(f"unknown --encoding {encoding!r}: try utf-8 or cp1252") from None
    except ValueError as error:
        where = f" at byte {error.start}" if isinstance(error, UnicodeDecodeError) else ""
        raise InputError(
            f"{origin} is not valid {encoding}{where}: it is damaged, or needs another --encoding"
        ) from None
    if not given and not encoding.startswith("utf") and text != data:
        warnings.append(
            f"{origin} is not valid UTF-8 and was read as {encoding}, which is a guess; if its "
            "text looks wrong, give --encoding"
        )
    return text


def contents(origin: str, path: str) -> bytes:
    try:
        if path == "-":
            stream = getattr(sys.stdin, "buffer", None)
            return _bounded(origin, stream) if stream else sys.stdin.read().encode()
        file = Path(path).expanduser()
        if file.is_dir():
            raise InputError(f"{origin} is a folder; name a file")
        check_size(origin, file.stat().st_size, MAX_BYTES, "bytes")
        with file.open("rb") as stream:
            return _bounded(origin, stream)
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {origin}: {reason}") from None


def _bounded(origin: str, stream: IO[bytes]) -> bytes:
    """Read to the end, but give up on what is endless."""
    buffer = io.BytesIO()
    while chunk := stream.read(1 << 22):
        buffer.write(chunk)
        check_size(origin, buffer.tell(), MAX_BYTES, "bytes")
    return buffer.getvalue()
