"""What a researcher would write for the tutorial's cycle: its closed form, searched by SciPy.

As a script, it searches each row of a CSV file, and proves nothing. It uses nothing of perishopt.
"""

import csv
import math
import sys
from collections.abc import Mapping, Sequence

from scipy.optimize import differential_evolution


def cost(times: Sequence[float], v: Mapping[str, float]) -> float:
    (t1, t2), theta, delta = times, v["theta"], v["delta"]
    area = v["D"] * (math.expm1(theta * t1) - theta * t1) / theta**2
    lost = v["D"] * (t2 - math.log1p(delta * t2) / delta)
    held, short = (v["h"] + v["u"] * theta) * area, (v["w"] / delta + v["l"]) * lost
    return (v["A"] + held + short) / (t1 + t2)


if __name__ == "__main__":
    with open(sys.argv[1], newline="") as rows:
        for row in csv.DictReader(rows):
            values = {name: float(text) for name, text in row.items()}
            print(differential_evolution(cost, [(0.01, 5), (0, 5)], (values,), rng=0).fun)
