"""Timing calls and processes, and printing a line of the results."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

# The slow, plain solutions that the tests check the oracles against serve as baselines too.
sys.path.append(str(Path(__file__).parents[1] / "tests"))


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def best_of(repeats: int, call: Callable[[], Any]) -> float:
    """Return the least wall time of a call."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return min(times)


def process(*arguments: object, repeats: int = 1) -> Usage:
    """Run Python; return the least wall time, and the peak memory of its largest process."""
    runs = []
    for _ in range(repeats):
        started = time.perf_counter()
        command = [sys.executable, *map(str, arguments)]
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            raise SystemExit(f"failed: {' '.join(command)}")
        per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
        runs.append(Usage(time.perf_counter() - started, usage.ru_maxrss / per_megabyte))
    return min(runs)


def line(work: str, measured: str, target: str = "", met: bool | None = None) -> None:
    outcome = {True: "met", False: "**missed**", None: ""}[met]
    print(f"| {work} | {measured} | {target} | {outcome} |", flush=True)
