"""Solve generated games, and judge the answers.

Usage, from the project's root: python -m benchmarks.generated_games [FIRST [LAST]] [OPTIONS]
"""

import argparse
import signal
import sys
from collections import Counter
from pathlib import Path
from statistics import median
from types import FrameType

from .cache import TruthCache
from .drawing import draw
from .trial import FAILURES, VERDICTS, Abandoned, answer_to, trial

PATIENCE = 20.0


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.generated_games")
    add = parser.add_argument
    add("first", nargs="?", type=int, help="the first seed (default: 0 to 499)")
    add("last", nargs="?", type=int, help="the last seed (default: the first)")
    add("--kind", default="", help="only games whose kind holds this word, such as ties/band")
    add("--time-limit", type=float, default=4.0, help="seconds for each solve (default: 4)")
    add("--cache", type=Path, help="a file that keeps the judge's solutions")
    add("--show", type=int, metavar="SEED", help="print this game and the judge's solutions")
    return parser.parse_args()


def abandon(number: int, frame: FrameType | None) -> None:
    raise Abandoned


def main() -> int:
    given = options()
    cache = TruthCache(given.cache)
    if given.show is not None:
        print(draw(given.show), *cache.truth_of(draw(given.show)), sep="\n")
        return 0
    first, last = (0, 499) if given.first is None else (given.first, given.last or given.first)
    games = {seed: g for seed in range(first, last + 1) if given.kind in (g := draw(seed)).kind}
    if not games:
        sys.exit("no game has such a seed and kind")
    answer_to(draw(9), given.time_limit)  # Loads the solvers, which no game's time should include.
    signal.signal(signal.SIGALRM, abandon)
    trials = []
    for seed, game in games.items():
        truth = cache.truth_of(game)
        signal.setitimer(signal.ITIMER_REAL, given.time_limit + PATIENCE)
        trials.append(outcome := trial(game, truth, given.time_limit))
        signal.setitimer(signal.ITIMER_REAL, 0)
        if outcome.verdict != "proved":
            print(f"{seed} {game.kind}{' pessimistic' * game.pessimistic}: {outcome}", flush=True)
    counts = Counter(each.verdict for each in trials)
    print(f"{len(trials)} games:", ", ".join(f"{counts[word]} {word}" for word in VERDICTS))
    print(f"median {median(each.seconds for each in trials):.2f} s")
    return any(counts[word] for word in FAILURES)


if __name__ == "__main__":
    sys.exit(main())
