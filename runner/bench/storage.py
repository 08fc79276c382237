"""results.jsonl: a line for each solve and for each polish, added as they come."""

import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from perishopt.formulations.core.errors import InputError

FILE_NAME = "results.jsonl"
FORMAT_VERSION = 1
_OPENING = b'{"format_version": %d, "record": "' % FORMAT_VERSION


class Store:
    """The stored solves by key, each with its `polish` once that is done."""

    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._file, self._path = file, path
        self.solves: dict[str, dict[str, Any]] = {}
        file.seek(0)
        *lines, tail = file.read().split(b"\n")
        for number, line in enumerate(lines, start=1):
            if line.strip():
                self._take(self._checked(_parsed(line), number))
        # Only now that the file is known to be ours may it be changed.
        if (last := _parsed(tail)) is not None:
            self._take(self._checked(last, len(lines) + 1))
            self._write(b"\n")
        elif tail:
            if not self.solves and not _OPENING.startswith(tail[: len(_OPENING)]):
                self._checked(None, len(lines) + 1)
            file.truncate(file.tell() - len(tail))

    def add(self, kind: str, key: str, fields: Mapping[str, Any]) -> None:
        record = {"format_version": FORMAT_VERSION, "record": kind, "key": key, **fields}
        self._write(json.dumps(record, allow_nan=False).encode() + b"\n")
        self._take(record)

    def _write(self, text: bytes) -> None:
        try:
            while text:
                text = text[self._file.write(text) :]
            os.fsync(self._file.fileno())
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}") from None

    def _take(self, record: dict[str, Any]) -> None:
        if record["record"] == "solve":
            self.solves[record["key"]] = record
        elif record["key"] in self.solves:
            self.solves[record["key"]]["polish"] = record

    def _checked(self, record: Any, number: int) -> dict[str, Any]:
        fields = record if isinstance(record, dict) else {}
        version = fields.get("format_version")
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(
                f"{self._path} has format_version {version}, but this perishopt reads up to "
                f"{FORMAT_VERSION}: upgrade it, or choose another folder"
            )
        known = version == FORMAT_VERSION and fields.get("record") in ("solve", "polish")
        if not known or not isinstance(fields.get("key"), str):
            raise InputError(
                f"{self._path}, line {number}, is not a result of perishopt bench: "
                "remove that line, or choose another folder"
            )
        return fields


@contextmanager
def opened(folder: Path) -> Iterator[Store]:
    """Open a folder's results for this run alone, and cut off a line that a kill left torn."""
    path = folder / FILE_NAME
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = path.open("a+b", buffering=0)
    except OSError as error:
        raise InputError(f"cannot open {path}: {error.strerror}") from None
    with file:
        try:
            _lock(file)
        except (BlockingIOError, PermissionError):
            raise InputError(f"another benchmark is running in {folder}") from None
        except OSError as error:
            raise InputError(f"cannot lock {path}: {error.strerror}") from None
        yield Store(file, path)


def _lock(file: BinaryIO) -> None:
    """The system lifts this lock when the file is closed or its process dies."""
    if sys.platform == "win32":
        import msvcrt

        file.seek(0)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _parsed(line: bytes) -> Any:
    try:
        return json.loads(line)
    except ValueError:
        return None
