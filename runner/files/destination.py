"""Whether a file can take an output, decided before any work."""

import os
import stat
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from io import BufferedReader
from pathlib import Path
from typing import TextIO

from perishopt.formulations.core.errors import InputError

from .atomic import is_stream

MARKUPS = ("latex", "markdown")
FORMATS = ("table", "json", "csv", "xlsx", *MARKUPS)
NEEDS_FILE = "a workbook cannot go to stdout: give --output FILE.xlsx"

_LEAST_HEAD = 512
_SUFFIXES = {".json": "json", ".csv": "csv", ".xlsx": "xlsx", ".tex": "latex", ".md": "markdown"}


def destination(output: Path | None, format: str | None, protect: Iterable[Path] = ()) -> str:
    """Return the format to write, having checked that `output` can take it."""
    format = known_format(format.lower()) if format else None
    if output is None or str(output) == "-":
        if format == "xlsx":
            raise InputError(NEEDS_FILE)
        if _file_behind(sys.stdout) in _files_of(protect):
            raise InputError("stdout leads into the input; send the results to another file")
        return format or "table"
    output = Path(output)
    check_writable(output, protect)
    implied = _SUFFIXES.get(output.suffix.lower())
    if format and implied and format != implied:
        raise InputError(f"--format {format} contradicts the name of --output {output}")
    if chosen := format or implied or ("table" if is_stream(output) else None):
        return chosen
    raise InputError(
        f"cannot tell the format of {output}: "
        "end it in .csv, .json, .xlsx, .tex or .md, or give --format"
    )


def known_format(format: str) -> str:
    if format not in FORMATS:
        raise InputError(f"unknown --format {format!r}: choose from {', '.join(FORMATS)}")
    return format


def check_writable(output: Path, protect: Iterable[Path] = ()) -> None:
    """Refuse a file that cannot be written, or that is one of `protect`."""
    check_apart([output], protect)
    try:
        _try_writing(output)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot write {output}: {reason}") from None


def check_apart(outputs: Iterable[Path], protect: Iterable[Path]) -> None:
    """Refuse an output that is an input under any name. Among the inputs, `-` is stdin."""
    inputs = _files_of(protect := list(protect))
    for output in outputs:
        if _file_behind(output) in inputs or ("-" in map(str, protect) and _is_piped_in(output)):
            raise InputError(
                f"cannot write {output}: that would overwrite the input; choose another name"
            )


def _is_piped_in(output: Path) -> bool:
    """A pipe hides its source, as in `cat in.csv |`, so the first bytes are compared."""
    stream = getattr(sys.stdin, "buffer", None)
    if not isinstance(stream, BufferedReader) or stream.isatty() or not _file_behind(output):
        return False
    head = stream.peek()
    with suppress(OSError), output.open("rb") as file:
        return bool(head) and file.read(max(len(head), _LEAST_HEAD)) == head
    return False


def _try_writing(output: Path) -> None:
    target = output if is_stream(output) else Path(os.path.realpath(output))
    if target.is_dir():
        raise ValueError("it is a folder; name a file")
    if not target.parent.is_dir():
        raise ValueError(f"the folder {target.parent} does not exist")
    if target.exists() and not os.access(target, os.W_OK):
        raise ValueError("it is read-only")
    if not is_stream(output):
        try:
            # Permissions do not tell it all: root has them on a folder that takes no files.
            tempfile.TemporaryFile(dir=target.parent).close()
        except OSError:
            raise ValueError(f"the folder {target.parent} is not writable") from None


def _files_of(inputs: Iterable[Path]) -> set[tuple[int, int]]:
    sources = (sys.stdin if str(p) == "-" else Path(os.path.expanduser(p)) for p in inputs)
    return set(filter(None, map(_file_behind, sources)))


def _file_behind(source: Path | TextIO | None) -> tuple[int, int] | None:
    """Identify the regular file that a name or an open stream leads to, if there is one."""
    with suppress(OSError, ValueError):
        if source is not None:
            status = os.stat(source if isinstance(source, Path) else source.fileno())
            if stat.S_ISREG(status.st_mode):
                return status.st_dev, status.st_ino
    return None
