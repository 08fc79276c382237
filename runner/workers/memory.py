"""Working under a cap on the address space, as `ulimit -v` and many job schedulers set."""

import ctypes
import gc
import mmap
import os
import sys
from functools import cache

_M_ARENA_MAX = -8
_MOST_HEADROOM = 400 * 2**20
_YOUNG_OBJECTS = 10_000


def spare_address_space() -> None:
    """Keep the allocators from reserving what they do not use. Call it before Polars is loaded."""
    if sys.platform == "linux":
        import resource

        # Both settings cost time, so they are not for every run.
        if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
            os.environ.setdefault("_RJEM_MALLOC_CONF", "retain:false")
            if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):  # Only glibc has it.
                mallopt(_M_ARENA_MAX, 1)


@cache
def collect_seldom() -> None:
    """By default the collector runs every 700 objects, and walks the libraries again and again."""
    modules = 0

    def keep_libraries(phase: str, _: object) -> None:
        nonlocal modules
        if phase == "stop" and len(sys.modules) > modules:
            modules = len(sys.modules)
            gc.freeze()

    gc.set_threshold(_YOUNG_OBJECTS, 2, 4)
    gc.callbacks.append(keep_libraries)


def check_headroom(size: int) -> None:
    """Raise MemoryError unless a step on `size` bytes of data has room to work.

    Polars does not raise when it runs out: it aborts the process.
    """
    try:
        mmap.mmap(-1, min(8 * size + 1, _MOST_HEADROOM)).close()
    except OSError:
        raise MemoryError from None
