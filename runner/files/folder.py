"""A folder in which a command may replace its own files, and no others."""

import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from types import MappingProxyType

from perishopt.formulations.core.errors import InputError

from .atomic import PARTIAL, lock, replacing

_LINE = re.compile(r"([0-9a-f]{64})  (\w[\w.-]*)")


class OwnedFolder:
    """Knows a command's files by their checksums, which it keeps in the format of `sha256sum`.

    Args:
        command: its name. Each command has its own record, so that several can share a folder.
        unrecorded: for a folder with no record, as earlier releases left it, a pattern of names
            and a regular expression that the whole of such a file matches if the command wrote it.
    """

    def __init__(
        self, path: Path, command: str, unrecorded: Mapping[str, str] = MappingProxyType({})
    ) -> None:
        self.path, self._command, self._unrecorded = path, command, unrecorded
        stem = "perishopt" if command == "export" else f"perishopt-{command}"
        self._record, self._stage = path / f"{stem}.sha256", path / f"{command}{PARTIAL}"
        self._recorded = self._read_record()

    @property
    def files(self) -> list[Path]:
        """The files that the command may replace or remove."""
        return [self.path / name for name, _ in self._recorded if self._is_own(name)]

    @property
    def edited(self) -> set[str]:
        """The names of the files that the command wrote, and that have changed since."""
        there = (name for name, _ in self._recorded if os.path.lexists(self.path / name))
        return {name for name in there if not self._is_own(name)}

    def check(self, names: Iterable[str]) -> None:
        """Refuse, before any work, to write over what is not the command's own unchanged file."""
        make_folder(self.path)
        if foreign := [n for n in names if os.path.lexists(self.path / n) and not self._is_own(n)]:
            raise self._refusal(foreign)

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """Yield a folder for the new files, so that a failure leaves the old ones whole."""
        new, latch = self._stage / "new", self._stage / "lock"
        try:
            self._stage.mkdir(exist_ok=True)
            with latch.open("ab") as held:
                lock(held, f"another {self._command} is running in {self.path}")
                shutil.rmtree(new, ignore_errors=True)  # A kill may have left it.
                new.mkdir()
                try:
                    yield new
                finally:
                    shutil.rmtree(new)
                    held.close()
                    with suppress(OSError):  # The next run may have moved in.
                        latch.unlink()
                        self._stage.rmdir()
        except OSError as error:
            raise InputError(f"cannot write to {self.path}: {error.strerror or error}") from None

    def adopt(self, stage: Path, keep_others: bool = False) -> int:
        """Move the staged files in. Remove the command's other files, and count them."""
        new = {file.name: _checksum(file) for file in stage.iterdir()}
        self._recorded = self._read_record()
        self.check(new)
        others = {entry for entry in self._recorded if entry[0] not in new}
        # Both sets are on record while the files move, in case this is cut short.
        self._write_record(self._recorded | set(new.items()))
        for name in new:
            (stage / name).replace(self.path / name)
        stale = set() if keep_others else {name for name, _ in others if self._is_own(name)}
        for name in stale:
            (self.path / name).unlink()
        self._write_record(set(new.items()) | (others if keep_others else set()))
        return len(stale)

    def _is_own(self, name: str) -> bool:
        file = self.path / name
        try:
            return _is_plain(file) and (name, _checksum(file)) in self._recorded
        except OSError:
            return False

    def _read_record(self) -> set[tuple[str, str]]:
        if not os.path.lexists(self._record):
            return set(self._recognised())
        try:
            lines = [_LINE.fullmatch(each) for each in self._record.read_text("utf-8").splitlines()]
        except (OSError, ValueError):
            lines = []
        if self._record.is_symlink() or not lines or not all(lines):
            raise self._refusal([self._record.name])
        return {(line[2], line[1]) for line in lines if line}

    def _recognised(self) -> Iterator[tuple[str, str]]:
        for names, content in self._unrecorded.items():
            for file in self.path.glob(names):
                with suppress(OSError, ValueError):
                    if _is_plain(file) and re.fullmatch(content, file.read_text("utf-8-sig"), re.S):
                        yield file.name, _checksum(file)

    def _write_record(self, files: set[tuple[str, str]]) -> None:
        lines = (f"{checksum}  {name}\n" for name, checksum in sorted(files))
        with replacing(self._record) as temporary:
            temporary.write_bytes("".join(lines).encode())
        self._recorded = files

    def _refusal(self, names: list[str]) -> InputError:
        more = f" and {len(names) - 1} more" if len(names) > 1 else ""
        return InputError(
            f"{self._command} would overwrite {self.path / names[0]}{more}, which it did not write "
            "or which has changed since; move that away, or choose another folder"
        )


def make_folder(path: Path) -> None:
    """Create a folder if it is not there, and refuse one that takes no files."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot use {path} as a folder: {error.strerror}") from None
    try:
        tempfile.TemporaryFile(dir=path).close()
    except OSError as error:
        raise InputError(f"the folder {path} is not writable: {error.strerror}") from None


def _is_plain(file: Path) -> bool:
    return file.is_file() and not file.is_symlink()


def _checksum(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()
