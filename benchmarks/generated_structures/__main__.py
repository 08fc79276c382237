"""Solve the generated models of one part, and judge the answers.

Usage, from the project's root: python -m benchmarks.generated_structures PART [FIRST [LAST]]
"""

import argparse
import sys
from collections import Counter
from importlib import import_module
from pathlib import Path
from statistics import median

from .trial import FAILURES, VERDICTS, trial

PARTS = sorted(x.stem for x in Path(__file__).parent.glob("*.py") if "\ndef draw(" in x.read_text())


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.generated_structures")
    add = parser.add_argument
    add("part", choices=PARTS)
    add("first", nargs="?", type=int, help="the first seed (default: 0 to 99)")
    add("last", nargs="?", type=int, help="the last seed (default: the first)")
    add("--kind", default="", help="only cases whose kind holds this word")
    add("--time-limit", type=float, default=10.0, help="seconds for each solve (default: 10)")
    add("--oracle", action="store_true", help="judge the oracle in place of the solver")
    given = parser.parse_args()
    first, last = (0, 99) if given.first is None else (given.first, given.last or given.first)
    draw = import_module(f".{given.part}", __package__).draw
    cases = {seed: x for seed in range(first, last + 1) if given.kind in (x := draw(seed)).kind}
    if not cases:
        sys.exit("no case has such a seed and kind")
    trials = []
    for seed, case in cases.items():
        trials.append(outcome := trial(case, given.time_limit, given.oracle))
        if outcome.verdict != "proved" or "beaten" in outcome.note:
            print(f"{seed} {case.kind}: {outcome}", flush=True)
    counts = Counter(each.verdict for each in trials)
    print(f"{len(trials)} cases:", ", ".join(f"{counts[word]} {word}" for word in VERDICTS))
    seconds = [each.seconds for each in trials]
    print(f"median {median(seconds):.2f} s, longest {max(seconds):.1f} s of CPU")
    return any(counts[word] for word in FAILURES)


if __name__ == "__main__":
    sys.exit(main())
