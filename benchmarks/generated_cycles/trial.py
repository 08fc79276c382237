"""One seed: stated, solved against the clock, and judged."""

import signal
import time
from functools import cache
from types import FrameType
from typing import NamedTuple

from perishopt import Cycle

from .drawing import draw
from .judging import Judgement, judge
from .search import Best, search
from .stating import cycle

GRACE = 1.0
PATIENCE = 20.0


class Abandoned(BaseException):
    """Raised into a solve that shows no sign of stopping. No `except Exception` swallows it."""


class Trial(NamedTuple):
    seed: int
    best: Best
    judgement: Judgement
    status: str
    seconds: float
    objective: float | None = None
    warnings: tuple[str, ...] = ()

    @property
    def failed(self) -> bool:
        return self.judgement.verdict in ("FALSE", "CRASH", "OVERRUN")

    def __str__(self) -> str:
        model, judgement = draw(self.seed), self.judgement
        truth = model.sign * self.best.cost * model.objective_unit
        objective = "none" if self.objective is None else f"{self.objective:.9g}"
        notes = {
            judgement.reason: judgement.reason,
            "as good as the search": judgement.as_good,
            "better than the search": judgement.better,
            "the search ran off": self.best.ran_off,
            "the judge cannot value the point": judgement.unchecked,
        }
        parts = [
            f"{self.seed} {judgement.verdict} [{' '.join(model.features())}]"
            f" {self.status} {objective}, truth {truth:.9g}, {self.seconds:.1f} s",
            *(note for note, holds in notes.items() if holds),
            *(" ".join(warning.split())[:200] for warning in self.warnings),
        ]
        return " | ".join(parts)


@cache
def warm_up() -> None:
    """Load the solvers, which no cycle's time should include."""
    c = Cycle("generated.warm_up")
    T = c.decision("T", 0.1, 2)
    c.minimize((250 + 3 * c.stock(0, T, demand=1000, decay=0.1).area) / T)
    c.solve()


def trial(seed: int, time_limit: float = 4.0, best: Best | None = None) -> Trial:
    model = draw(seed)
    best = best or search(model)
    warm_up()
    started = time.perf_counter()
    try:
        c = cycle(seed)
        started = time.perf_counter()
        result = c.solve(time_limit=time_limit)
    except Abandoned:
        return Trial(seed, best, Judgement("OVERRUN"), "abandoned", time.perf_counter() - started)
    except Exception as error:
        crash = Judgement("CRASH", repr(error)[:200])
        return Trial(seed, best, crash, "raised", time.perf_counter() - started)
    seconds = time.perf_counter() - started
    judgement = judge(model, result, best)
    if seconds > time_limit + GRACE and judgement.verdict in ("PROVED", "UNPROVED"):
        judgement = judgement._replace(verdict="OVERRUN")
    warnings = tuple(result.warnings)
    return Trial(seed, best, judgement, result.status, seconds, result.objective, warnings)


def watched_trial(seed: int, time_limit: float, best: Best | None) -> Trial:
    """Run a trial in the main thread, and abandon a solve that would hold up the whole run."""

    def abandon(number: int, frame: FrameType | None) -> None:
        raise Abandoned

    best = best or search(draw(seed))
    warm_up()
    signal.signal(signal.SIGALRM, abandon)
    signal.setitimer(signal.ITIMER_REAL, time_limit + PATIENCE)
    try:
        return trial(seed, time_limit, best)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
