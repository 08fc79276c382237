"""Keeping two runs from working on the same files."""

import sys
from typing import BinaryIO

from perishopt.formulations.core.errors import InputError


def lock(file: BinaryIO, refusal: str) -> None:
    """Take `file` for this run. The system lifts the lock when it is closed or its process dies."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(0)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError(refusal) from None
    except OSError:
        pass  # Some network file systems have no locks, and results must still go there.
