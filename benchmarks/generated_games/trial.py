"""One game: stated, solved against the clock, and judged."""

import time
from typing import NamedTuple

from .game import Game
from .judging import Answer, false_bound, faults, objective_at
from .play import Point
from .stating import scenario

GRACE = 1.0
VERDICTS = ("proved", "right but unproved", "open", "false", "raised", "over time")
FAILURES = VERDICTS[3:]


class Abandoned(BaseException):
    """Raised into a solve that shows no sign of stopping. No `except Exception` swallows it."""


class Trial(NamedTuple):
    verdict: str
    seconds: float
    notes: list[str]

    def __str__(self) -> str:
        return " | ".join([f"{self.verdict}, {self.seconds:.1f} s", *self.notes])


def answer_to(game: Game, time_limit: float) -> Answer:
    r = scenario(game).solve(time_limit=time_limit)
    return Answer(
        r.status, r.objective, r.variables, r.equilibria or [], tuple(r.warnings), r.bound
    )


def trial(game: Game, truth: list[Point], time_limit: float = 4.0) -> Trial:
    started = time.perf_counter()
    try:
        answer = answer_to(game, time_limit)
    except Abandoned:
        return Trial("over time", time.perf_counter() - started, ["abandoned"])
    except Exception as error:
        return Trial("raised", time.perf_counter() - started, [repr(error)[:200]])
    seconds, wrong = time.perf_counter() - started, list(faults(game, answer, truth))
    wrong += (beaten := list(false_bound(game, answer, truth)))
    if beaten or answer.status in ("optimal", "infeasible"):
        verdict = "false" if wrong else "proved"
    else:
        verdict = "open" if wrong or answer.objective is None else "right but unproved"
    if seconds > time_limit + GRACE and verdict != "false":
        verdict = "over time"
    point = [
        f"{d.name}={x!r}" for d in game.decisions if (x := answer.variables.get(d.name)) is not None
    ]
    found = ", ".join(f"{objective_at(game, each):.9g}" for each in truth) or "none"
    shown = " ".join([answer.status, str(answer.objective), *point])
    warnings = (" ".join(warning.split())[:160] for warning in answer.warnings)
    return Trial(verdict, seconds, [shown, f"judge {found}", *wrong, *warnings])
