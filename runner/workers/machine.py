"""This machine, as the results of a benchmark describe it."""

import os
import platform
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypedDict

_PACKAGES = ("perishopt", "pyomo", "numpy", "scipy")


class Machine(TypedDict):
    cpu: str
    cores: int
    system: str
    python: str
    packages: dict[str, str]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def machine() -> Machine:
    from importlib import metadata

    return {
        "cpu": _cpu(),
        "cores": cores(),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "packages": {name: metadata.version(name) for name in _PACKAGES},
    }


def _cpu() -> str:
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.processor() or platform.machine()
