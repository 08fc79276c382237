"""Changing files so that neither a failure nor a second run leaves one half written."""

import glob
import os
import secrets
import shutil
import stat
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from perishopt.formulations.core.errors import InputError

PARTIAL = ".perishopt-partial"
"""Ends the name of what is still being written. It is not hidden, since a kill leaves it."""
_LONGEST_STEM = 200  # File systems allow 255 bytes.


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, which becomes `path` if the block succeeds.

    A link keeps pointing at the new contents. A device or a pipe is written to, not replaced.
    """
    path = Path(path)
    try:
        with _poured(path) if is_stream(path) else _renamed(path) as temporary:
            yield temporary
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def lock(file: BinaryIO, refusal: str) -> None:
    """Take `file` for this run. The system lifts the lock when it is closed or its process dies."""
    from filelock import lock_descriptor

    # Some network file systems have no locks, and results must still go there.
    with suppress(OSError):
        if not lock_descriptor(file.fileno(), blocking=False):
            raise InputError(refusal)


def is_stream(path: Path) -> bool:
    """Whether `path` is a device, a pipe, or a name for an open descriptor such as /dev/stdout."""
    absolute = Path(os.path.abspath(path))
    if absolute.as_posix() in ("/dev/stdout", "/dev/stderr") or absolute.parent == Path("/dev/fd"):
        return True
    return path.exists() and not path.is_file() and not path.is_dir()


def beside(path: Path, ending: str) -> Path:
    """Return the name of a file that belongs to `path`: its own name, and then `ending`."""
    name = os.fsencode(path.name)
    if len(name) <= _LONGEST_STEM:
        return path.with_name(path.name + ending)
    return path.with_name(f"{path.name[:40]}-{zlib.crc32(name):08x}{ending}")


def remove_partials(path: Path) -> None:
    """Remove what killed runs left of `path`. No other run may be writing it."""
    stem = beside(Path(os.path.realpath(path)), ".")
    for partial in stem.parent.glob(glob.escape(stem.name) + "[0-9a-f]" * 8 + PARTIAL):
        partial.unlink(missing_ok=True)


@contextmanager
def _renamed(path: Path) -> Iterator[Path]:
    target = Path(os.path.realpath(path))
    temporary = beside(target, f".{secrets.token_hex(4)}{PARTIAL}")
    # Unlike mkstemp, touch gives the permissions that the umask asks for.
    temporary.touch(exist_ok=False)
    try:
        yield temporary
        if target.exists():
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def _poured(path: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        temporary = Path(folder, "output")
        temporary.touch()
        yield temporary
        with temporary.open("rb") as source, path.open("ab") as stream:
            shutil.copyfileobj(source, stream)
