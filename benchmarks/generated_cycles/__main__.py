"""Solve generated cycles, and judge the answers.

Usage, from the project's root: python -m benchmarks.generated_cycles [SEEDS...] [OPTIONS]
"""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

# Before NumPy loads: its threads would spin against the other jobs, and distort their times.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from .cache import SearchCache
from .printing import description, summary
from .trial import watched_trial


def seeds_in(text: str) -> list[int]:
    """Read `7`, `0-59` or `3,10-12`."""
    spans = [part.partition("-") for part in text.split(",")]
    seeds = [s for first, _, last in spans for s in range(int(first), int(last or first) + 1)]
    if not seeds:
        raise ValueError(text)
    return seeds


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.generated_cycles")
    add = parser.add_argument
    add("seeds", nargs="*", type=seeds_in, help="such as 7, 0-59 or 3,10-12 (default: 0-999)")
    add("--jobs", type=int, default=os.cpu_count(), help="processes (default: one a core)")
    add("--time-limit", type=float, default=4.0, help="seconds for each solve (default: 4)")
    add("--cache", type=Path, help="a file that keeps the results of the judge's search")
    add("--show", type=int, metavar="SEED", help="print this cycle, and solve nothing")
    return parser.parse_args()


def main() -> int:
    given = options()
    if given.show is not None:
        print(*description(given.show), sep="\n")
        return 0
    seeds = [seed for group in given.seeds for seed in group] or list(range(1000))
    cache, trials = SearchCache(given.cache), []
    with ProcessPoolExecutor(given.jobs) as pool:
        for each in pool.map(watched_trial, seeds, repeat(given.time_limit), map(cache.get, seeds)):
            cache.keep(each.seed, each.best)
            trials.append(each)
            if each.judgement.verdict != "PROVED":
                print(each, flush=True)
    print(*summary(trials), sep="\n")
    return any(each.failed for each in trials)


if __name__ == "__main__":
    sys.exit(main())
