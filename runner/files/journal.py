"""A file of finished work, a line of JSON a record, from which a stopped run goes on."""

import hashlib
import io
import json
import os
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from perishopt.formulations.core.errors import InputError

from .atomic import lock

Record = dict[str, Any]

_OPENING = b'{"format_version": %d, "record": "'
# A kill loses nothing that was written. Only a power cut needs the wait for the disk.
_SECONDS_BETWEEN_SYNCS = 1.0


def digest(*parts: object) -> str:
    """Return a key that is the same in every process for the same content."""
    text = json.dumps(parts, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


class Keeper(NamedTuple):
    """Who keeps a journal: the kinds of its records, and the words for refusing a file.

    It writes records of its `version`, and reads the earlier ones too.
    """

    kinds: Collection[str]
    command: str
    busy: str
    version: int = 1


class Journal:
    """Records by kind and key. They stay on the disk until they are asked for."""

    def __init__(self, file: io.FileIO, path: Path, keeper: Keeper) -> None:
        self.path = path
        self._file, self._keeper = file, keeper
        self._places: dict[tuple[str, str], tuple[int, int]] = {}
        self._end = 0
        self._synced = -_SECONDS_BETWEEN_SYNCS
        file.seek(0)
        with open(file.fileno(), "rb", closefd=False) as lines:
            for number, line in enumerate(lines, start=1):
                self._scan(line, number)

    def __len__(self) -> int:
        return len(self._places)

    def __iter__(self) -> Iterator[Record]:
        """Yield the latest record under each kind and key, in the order of their writing."""
        return map(self._read, sorted(self._places.values()))

    def get(self, kind: str, key: str) -> Record | None:
        place = self._places.get((kind, key))
        return None if place is None else self._read(place)

    def add(self, kind: str, key: str, fields: Mapping[str, object]) -> Record:
        from .columns import plain  # It loads Polars, which a worker does without.

        record = {"format_version": self._keeper.version, "record": kind, "key": key, **fields}
        line = json.dumps(record, default=plain).encode() + b"\n"
        self._write(line)
        self._note(record, len(line))
        return record

    def _scan(self, line: bytes, number: int) -> None:
        record, whole = _parsed(line), line.endswith(b"\n")
        if whole and not line.strip():
            self._end += len(line)
        elif whole:
            self._note(self._checked(record, number), len(line))
        # This is the last line, and only now that the file is known to be ours may it be changed.
        elif record is not None:
            self._note(self._checked(record, number), len(line) + 1)
            self._write(b"\n")
        elif self._places or self._opens_a_record(line):
            self._file.truncate(self._end)
        else:
            self._checked(None, number)

    def _opens_a_record(self, line: bytes) -> bool:
        openings = (_OPENING % (k + 1) for k in range(self._keeper.version))
        return any(opening.startswith(line[: len(opening)]) for opening in openings)

    def _note(self, record: Record, length: int) -> None:
        self._places[record["record"], record["key"]] = self._end, length
        self._end += length

    def _read(self, place: tuple[int, int]) -> Record:
        start, length = place
        self._file.seek(start)
        return json.loads(self._file.read(length))

    def _write(self, text: bytes) -> None:
        try:
            while text:
                text = text[self._file.write(text) :]
            if time.monotonic() >= self._synced + _SECONDS_BETWEEN_SYNCS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}") from None

    def _checked(self, record: object, number: int) -> Record:
        fields = record if isinstance(record, dict) else {}
        version, kind = fields.get("format_version"), fields.get("record")
        if isinstance(version, int) and version > self._keeper.version:
            raise InputError(
                f"{self.path} has format_version {version}, but this perishopt reads up to "
                f"{self._keeper.version}: upgrade it, or choose another --output"
            )
        known = version in range(1, self._keeper.version + 1) and kind in self._keeper.kinds
        if not known or not isinstance(fields.get("key"), str):
            raise InputError(
                f"{self.path}, line {number}, is not a result of {self._keeper.command}: "
                "remove that line, or choose another --output"
            )
        return fields


@contextmanager
def opened(path: Path, keeper: Keeper) -> Iterator[Journal]:
    """Open a journal for this run alone, and cut off a line that a kill left torn."""
    try:
        file = path.open("a+b", buffering=0)
    except OSError as error:
        raise InputError(f"cannot open {path}: {error.strerror}") from None
    with file:
        lock(file, keeper.busy)
        yield Journal(file, path, keeper)


def _parsed(line: bytes) -> object:
    try:
        return json.loads(line)
    except ValueError:
        return None
