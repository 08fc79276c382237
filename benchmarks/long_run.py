"""The long checks of correctness. Prints the counts, and each instance that is not right.

`oracles`: a million instances of the closed-form oracles against brute force.
`ordinary`, `extremes`: ten thousand instances solved by `auto`, against the oracles.
"""

import math
import sys
from dataclasses import replace
from typing import Any

import measuring  # noqa: F401 (puts the tests' references on the path)
import numpy as np
from references import coordination, shinn
from references.extremes import extreme, outcome

import perishopt
from perishopt.catalog import PAPERS
from perishopt.rows.comparison import compare_all

# The papers' own methods are not under test here.
FORMULATIONS = [replace(each, method=None) for each in perishopt.available(PAPERS)]
EACH = 100_000
LARGEST_MULTIPLE = 400
TOLERANCE = 1e-9


def oracles() -> int:
    print("| Formulation | Instances | Infeasible | Settled at 50 digits | Disagreements |")
    print("|---|---|---|---|---|")
    total = 0
    for formulation in perishopt.available(["sivakumar", "ravithammal", "shinn.taylor"]):
        paper, name = formulation.id.split(".")
        reference = shinn if paper == "shinn" else coordination
        values = shinn.instances(EACH) if paper == "shinn" else coordination.instances(paper, EACH)
        solution = formulation.oracle(formulation.parameters(**values))
        ours = np.where(solution.solved, solution.objective, np.inf)
        limits = () if paper == "shinn" else (LARGEST_MULTIPLE,)
        theirs, best = reference.brute_force(name, values, *limits)
        # Floats lose digits in the plain formulas, and a multiple may lie beyond the enumeration.
        doubtful = np.flatnonzero(~np.isclose(ours, theirs, rtol=TOLERANCE, atol=0))
        wrong = 0
        for index in doubtful:
            one = {symbol: column[index] for symbol, column in values.items()}
            own = solution.variables.get("n", solution.variables.get("m", best))[index]
            most = (
                best[index] if paper == "shinn" else 2 * int(np.nan_to_num(own)) + LARGEST_MULTIPLE
            )
            if not math.isclose(
                ours[index], reference.precise(name, one, range(1, most + 1)), rel_tol=TOLERANCE
            ):
                wrong += 1
                print(f"{formulation.id} disagrees at {one}", file=sys.stderr)
        infeasible = np.isinf(ours).sum()
        print(
            f"| `{formulation.id}` | {EACH:,} | {infeasible:,} | {len(doubtful)} | {wrong} |",
            flush=True,
        )
        total += wrong
    return total


def ordinary() -> int:
    instances = [(f, params) for f in FORMULATIONS for params in f.sample(500, seed=1)]
    return _solved("ordinary", instances, time_limit=60)


def extremes() -> int:
    generator = np.random.default_rng(1)
    instances = [(f, extreme(f, generator)) for f in FORMULATIONS for _ in range(56)]
    return _solved("extreme", instances, time_limit=3)


def _solved(kind: str, instances: list[Any], time_limit: float) -> int:
    counts = dict.fromkeys(("right", "right, unproved", "unsettled", "wrong"), 0)
    for comparison in compare_all(instances, ["auto"], time_limit=time_limit, label=kind):
        [row] = comparison.rows
        counts[found := outcome(row, comparison.oracle)] += 1
        if found != "right":
            about = row.formulation, row.status, row.gap, row.warnings, comparison.params
            print(found, *about, file=sys.stderr)
    print(f"\n{len(instances):,} {kind} instances, {time_limit:g} s each: {counts}", flush=True)
    return counts["wrong"]


if __name__ == "__main__":
    parts = {part.__name__: part for part in (oracles, ordinary, extremes)}
    sys.exit(1 if sum(parts[name]() for name in sys.argv[1:] or parts) else 0)
