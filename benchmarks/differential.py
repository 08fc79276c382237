"""The long run of the differential tests: random models in odd units, and changed packaged ones.

Usage: python benchmarks/differential.py [SOLVES [FIRST_SEED [SOLVER...]]]
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from references import changed_models, random_models

KINDS = {"random": random_models.trial, "changed": changed_models.trial}
SOLVERS = ["auto", "interval", "scip", "highs"]
TIME_LIMIT = 3


def run(task):
    kind, seed, solver = task
    return KINDS[kind](seed, solver, TIME_LIMIT)


def main(solves=10_000, first=1000, *solvers):
    solvers = solvers or SOLVERS
    seeds = range(int(first), int(first) + -(-int(solves) // len(solvers)))
    tasks = [
        ("changed" if seed % 10 == 0 else "random", seed, s) for seed in seeds for s in solvers
    ]
    counts = {(kind, solver): Counter() for kind in KINDS for solver in solvers}
    with ProcessPoolExecutor() as pool:
        for task, (status, objection) in zip(tasks, pool.map(run, tasks, chunksize=6), strict=True):
            counts[task[0], task[2]]["FALSE" if objection else status] += 1
            if objection:
                print(*task, objection, flush=True)
    for key, count in counts.items():
        print(*key, dict(count.most_common()))
    total = sum(counts.values(), Counter())
    proved = (total["optimal"] + total["infeasible"]) / len(tasks)
    print(f"{len(tasks)} solves: {total['FALSE']} false or failed, {proved:.1%} proved")
    sys.exit(bool(total["FALSE"]) or proved < 0.9)


if __name__ == "__main__":
    main(*sys.argv[1:])
