"""Time and memory at 10, 100 and 1,000 items, each in a process of its own.

Usage: python benchmarks/items.py [WORD]. It runs the families whose names hold the word.
"""

import json
import resource
import subprocess
import sys
import time
from itertools import pairwise

import numpy as np
from measuring import line
from sympy import Piecewise

import perishopt
from perishopt import Cycle

COUNTS, MOST_GROWTH = (10, 100, 1000), 15
RANGES = {
    "D": (500, 2000),
    "K": (50, 120),
    "u": (6, 30),
    "theta": (0.1, 0.4),
    "w": (0.5, 3),
    "some": (120, 400),
}


def stated(family: str, count: int) -> Cycle:
    c, draw = Cycle("benchmark.items"), np.random.default_rng(count)
    items = c.index("item")
    data = {name: draw.uniform(*ends, count).round(2).tolist() for name, ends in RANGES.items()}
    D, K, u, theta, w, some = items.parameters(**data)
    if family == "whole lots":
        lot = items.decision("q", low=1, integer=True)
        c.minimize(items.sum(K * D / lot + u * lot / 2))
        c.constraint("space", items.sum(w * lot) <= 130 * count)
        return c
    T = items.decision("T")
    demand, revenue = D, 0
    if family == "price and cycle":
        price = items.decision("p", high=4 * u)
        demand = D * (1 - price / (4 * u))
        revenue = price * demand
    s = c.stock(0, T, demand=demand, decay=theta)
    if family == "price breaks":
        u = Piecewise((0.93 * u, s.initial >= 2 * some), (0.96 * u, s.initial >= some), (u, True))
    c.minimize(items.sum((K + u * s.initial + u * s.area / 4) / T - revenue))
    room = {"price and cycle": 110, "price breaks": 380}.get(family, 190)
    c.constraint("space", items.sum(w * s.initial) <= room * count)
    return c


def megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def measure(family: str, count: int) -> None:
    stated(family, 7).solve()  # Loads the libraries, whose time would flatter the growth.
    started = time.process_time()
    model = stated(family, count).build()
    built = time.process_time()
    status = perishopt.solve(model, time_limit=120).status
    print(json.dumps([status, built - started, time.process_time() - built, megabytes()]))


def main(word: str = "") -> None:
    for family in ("one limit", "price breaks", "whole lots", "price and cycle"):
        if word not in family:
            continue
        commands = ([sys.executable, __file__, family, str(count)] for count in COUNTS)
        runs = [json.loads(subprocess.check_output(command)) for command in commands]
        statuses, builds, solves, sizes = zip(*runs, strict=True)
        totals = np.add(builds, solves)
        growth = max(b / a for each in (totals, sizes) for a, b in pairwise(each))
        times = ", ".join(f"{a:.2f} + {b:.2f}" for a, b in zip(builds, solves, strict=True))
        memory = ", ".join(f"{size:.0f}" for size in sizes)
        measured = f"{times} s; {memory} MB; {growth:.1f}× a step; {', '.join(set(statuses))}"
        met = growth <= MOST_GROWTH and set(statuses) == {"optimal"}
        line(f"{family}: build + solve", measured, f"≤ {MOST_GROWTH}× a step", met)


if __name__ == "__main__":
    if len(sys.argv) > 2:
        measure(sys.argv[1], int(sys.argv[2]))
    else:
        main(*sys.argv[1:])
