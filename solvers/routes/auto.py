"""The `auto` solver: the global route that suits the model's structure, then the others."""

import time
from collections.abc import Callable
from typing import Any

from ..backends import is_installed
from ..checking.doubts import INVALID_BOUND
from ..checking.points import restore, snapshot, variables_of
from ..expressions.graph import ordered
from ..expressions.problem import GAP, LEAST_GAP, Problem
from ..expressions.translation import Translation
from ..result import Result

_TRIAL_SECONDS = 2.0
_PROOFS = ("optimal", "infeasible", "unbounded")
_PREFERENCE = ("local", "limit", "error", "unsupported")


def solve(model: Any, deadline: float, attempt: Callable[[str, float], Result]) -> Result:
    """Return the first proof, or else the best answer. `attempt` runs a route to a deadline."""
    translation = Translation(model)
    routes, sign = order(translation.problem), translation.sign
    variables = variables_of(model)
    start = snapshot(variables)
    answers: list[tuple[Result, Any]] = []
    # Any route can be far quicker than the others, so each first gets a short trial.
    trials = len(routes) if deadline - time.monotonic() > 10 * _TRIAL_SECONDS else 0
    waiting = list(routes)
    spare: list[str] = []
    while waiting and (not answers or time.monotonic() < deadline):
        route, now = waiting.pop(0), time.monotonic()
        seconds = (deadline - now) / (1 + len(waiting))
        if len(answers) < trials and waiting:
            seconds = _TRIAL_SECONDS
        restore(start)
        result = attempt(route, now + seconds)
        out_of_time = result.status == "limit" and time.monotonic() >= now + 0.9 * seconds
        # A route that ran out of time comes back: after its trial, or if the others leave it more.
        if out_of_time and len(answers) < trials:
            waiting.append(route)
        elif out_of_time and waiting:
            spare.append(route)
        if not waiting and spare:
            waiting, spare = spare[:1], []
        if result.status in _PROOFS and not _is_refuted(result, answers, sign):
            return result
        if result.status in _PROOFS:
            result = Result(route, "limit", result.objective, warnings=[INVALID_BOUND])
        answers.append((result, snapshot(variables)))

    def rank(answer: tuple[Result, Any]) -> tuple[bool, float, int]:
        result = answer[0]
        cost = sign * (result.objective or 0.0)
        return result.objective is None, cost, _PREFERENCE.index(result.status)

    best, values = min(answers, key=rank)
    restore(values)
    return best


def _is_refuted(proof: Result, answers: list[tuple[Result, Any]], sign: int) -> bool:
    """Whether a point from an earlier route contradicts this verdict."""
    points = [sign * result.objective for result, _ in answers if result.objective is not None]
    if proof.bound is None:
        return proof.status == "infeasible" and bool(points)
    return any(point < sign * proof.bound - 2 * GAP * abs(point) - LEAST_GAP for point in points)


def order(problem: Problem) -> list[str]:
    """Return the installed routes to try.

    HiGHS's masters hold a sum of exponentials in a few cuts, where SCIP branches on each variable.
    On polynomials and quotients, or with one variable to branch on, SCIP is done sooner.
    """
    exponentials = (node for node in ordered(problem.roots) if node.kind == "exp")
    in_exponentials = {index for node in exponentials for index in node.variables}
    highs_first = problem.is_linear or len(in_exponentials) > 1
    routes = ["highs", "scip"] if highs_first else ["scip", "highs"]
    return list(filter(is_installed, routes)) or ["ipopt"]
