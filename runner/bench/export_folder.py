"""A folder in which an export may replace its own files, and no others."""

import hashlib
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from perishopt.formulations.core.errors import InputError

from ..files.atomic import replacing

_RECORD = "perishopt.sha256"
_LINE = re.compile(r"([0-9a-f]{64})  (\w+\.\w+)")


class ExportFolder:
    """Knows its own files by their checksums, which it keeps in the format of `sha256sum`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.recorded: set[tuple[str, str]] = set()
        record = path / _RECORD
        if record.is_symlink() or record.exists():
            try:
                lines = [_LINE.fullmatch(line) for line in record.read_text("ascii").splitlines()]
            except (OSError, ValueError):
                lines = []
            if record.is_symlink() or not lines or not all(lines):
                raise self._refusal([_RECORD])
            self.recorded = {(line[2], line[1]) for line in lines if line}

    def check(self, names: Iterable[str]) -> None:
        """Refuse, before any work, to write over what is not an export's own unchanged file."""
        there = (n for n in names if (self.path / n).is_symlink() or (self.path / n).exists())
        if foreign := [name for name in there if not self._is_own(name)]:
            raise self._refusal(foreign)

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """Yield a folder for the new files, so that a failure leaves the old ones whole."""
        try:
            with tempfile.TemporaryDirectory(prefix=".export-", dir=self.path) as stage:
                yield Path(stage)
        except OSError as error:
            raise InputError(f"cannot write to {self.path}: {error.strerror or error}") from None

    def adopt(self, stage: Path) -> int:
        """Move the staged files in. Remove the rest of the earlier export, and count it."""
        new = {file.name: _checksum(file) for file in stage.iterdir()}
        self.check(new)
        # Both sets are on record while the files move, in case this is cut short.
        self._record(self.recorded | set(new.items()))
        for name in new:
            (stage / name).replace(self.path / name)
        stale = {name for name, _ in self.recorded if name not in new and self._is_own(name)}
        for name in stale:
            (self.path / name).unlink()
        self._record(set(new.items()))
        return len(stale)

    def _is_own(self, name: str) -> bool:
        file = self.path / name
        try:
            plain = file.is_file() and not file.is_symlink()
            return plain and (name, _checksum(file)) in self.recorded
        except OSError:
            return False

    def _record(self, files: set[tuple[str, str]]) -> None:
        lines = (f"{checksum}  {name}\n" for name, checksum in sorted(files))
        with replacing(self.path / _RECORD) as temporary:
            temporary.write_bytes("".join(lines).encode())

    def _refusal(self, names: list[str]) -> InputError:
        more = f" and {len(names) - 1} more" if len(names) > 1 else ""
        return InputError(
            f"export would overwrite {self.path / names[0]}{more}, which it did not write or which "
            "has changed since; move that away, or choose another --output"
        )


def _checksum(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()
