"""The `auto` solver: the global route that suits the model's structure, then the other one."""

import time
from collections.abc import Callable
from typing import Any

from ..backends import is_installed
from ..checking.points import restore, snapshot
from ..expressions.graph import ordered
from ..expressions.problem import Problem
from ..expressions.translation import Translation, active_objective
from ..result import Result

_TRIAL_SECONDS = 2.0
_FIRST_SHARE = 0.5
_PROOFS = ("optimal", "infeasible", "unbounded")
_PREFERENCE = ("local", "limit", "error", "unsupported")


def solve(model: Any, deadline: float, attempt: Callable[[str, float], Result]) -> Result:
    """Return the first proof, or else the best answer. `attempt` runs a route to a deadline."""
    routes = order(Translation(model).problem)
    sign = 1 if active_objective(model).is_minimizing() else -1
    start = snapshot(model)
    answers: list[tuple[Result, Any]] = []
    # Either route can be far quicker than the other, so each first gets a short trial.
    has_time = len(routes) > 1 and deadline - time.monotonic() > 10 * _TRIAL_SECONDS
    turns = [(route, True) for route in routes if has_time] + [(route, False) for route in routes]
    finished: set[str] = set()
    for route, trial in turns:
        if route in finished:
            continue
        restore(start)
        now = time.monotonic()
        share = 1.0 if route == routes[-1] or finished else _FIRST_SHARE
        stop = now + (_TRIAL_SECONDS if trial else share * (deadline - now))
        result = attempt(route, stop)
        if result.status != "limit":
            finished.add(route)
        # A point from the first route would refute `infeasible` from the second.
        has_point = any(earlier.objective is not None for earlier, _ in answers)
        if result.status == "infeasible" and has_point:
            continue
        if result.status in _PROOFS:
            return result
        answers.append((result, snapshot(model)))

    def rank(answer: tuple[Result, Any]) -> tuple[bool, float, int]:
        result = answer[0]
        cost = sign * (result.objective or 0.0)
        return result.objective is None, cost, _PREFERENCE.index(result.status)

    best, values = min(answers, key=rank)
    restore(values)
    return best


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
