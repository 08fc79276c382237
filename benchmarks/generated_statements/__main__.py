"""The long run of the prover's differential test.

Usage: python -m benchmarks.generated_statements [STATEMENTS [FIRST_SEED]]
"""

import sys
from collections import Counter

from .trial import trial

SECONDS = 0.15


def main(statements=10_000, first=0):
    counts = Counter()
    for done, seed in enumerate(range(int(first), int(first) + int(statements)), 1):
        verdict, objection = trial(seed, SECONDS)
        counts["FALSE" if objection else verdict] += 1
        if objection:
            print(seed, verdict, objection, flush=True)
        if done % 500 == 0 or done == int(statements):
            print(f"{done} statements:", dict(counts.most_common()), flush=True)
    # A prover that declines everything gives no false verdict either.
    sys.exit(
        bool(counts["FALSE"]) or min(counts["proved"], counts["refuted"]) < counts.total() / 20
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
