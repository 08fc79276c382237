"""The `auto` solver: the global route that suits the model's structure, then the others."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from pyomo.common.collections import ComponentSet
from pyomo.core.base.block import BlockData

from ..backends import is_installed
from ..checking.doubts import INVALID_BOUND
from ..checking.points import Snapshot, restore, snapshot
from ..expressions.draft import ProblemDraft
from ..expressions.graph import Graph, ordered
from ..expressions.problem import GAP, LEAST_GAP, Minimisation
from ..expressions.translation import Translation
from ..result import Result
from .attempt import OVERTIME_SECONDS
from .entry import Prepared
from .interval.cases import binaries as enumerated
from .interval.entry import has_private_integers
from .interval.search import HOPELESS
from .interval.separable.structure import separation

_TRIAL_SECONDS = 2.0
_TRIALS_FROM = 20.0
_PROOFS = ("optimal", "infeasible", "unbounded")
_PREFERENCE = ("local", "limit", "error", "unsupported")
# The variables that `interval` must branch on, with a binary as a half.
_FEW, _MANY = 5.5, 10
# With more rows it is as often slow as quick, and so begins with a glance.
_FEW_ROWS, _GLANCE_SECONDS = 6, 0.4
# With fewer blocks, the routes that branch on them all at once are about as quick.
_MANY_BLOCKS = 6


class Turn(NamedTuple):
    """A route, with its weight in the sharing of time."""

    route: str
    weight: float = 1.0
    most_seconds: float = math.inf


def solve(
    model: BlockData, variables: ComponentSet, deadline: float, attempt: Callable[..., Result]
) -> Result:
    """Return the first proof, or else the best answer. `attempt` runs a route to a deadline."""
    waiting, prepared, sign = plan(model, len(variables), deadline + OVERTIME_SECONDS)
    start = snapshot(variables)
    answers: list[tuple[Result, Snapshot]] = []
    # Any route can be far quicker than the others, so each first gets a short trial.
    trials = len(waiting) if deadline - time.monotonic() > _TRIALS_FROM else 0
    spare: list[Turn] = []
    trials_only = False
    while waiting and (not answers or time.monotonic() < deadline):
        turn, now = waiting.pop(0), time.monotonic()
        seconds = (deadline - now) * turn.weight / sum(each.weight for each in (turn, *waiting))
        seconds = min(seconds, turn.most_seconds)
        if trials_only or (len(answers) < trials and waiting):
            seconds = min(seconds, _TRIAL_SECONDS * max(turn.weight, 1.0))
        restore(start)
        result = attempt(turn.route, now + seconds, prepared)
        if result.status in _PROOFS and not _is_refuted(result, answers, sign):
            return result
        if set(HOPELESS.values()) & set(result.warnings):
            return result
        if result.status in ("limit", "local") and time.monotonic() >= now + 0.9 * seconds:
            # It comes back: after its trial, or if the others leave time unused.
            if (
                not trials_only
                and turn.most_seconds == math.inf
                and (len(answers) < trials or waiting)
            ):
                (waiting if len(answers) < trials else spare).append(turn)
        elif turn.route == "interval" and result.objective is not None:
            # It ran to its end, at a pole or a tail that the others will hardly settle.
            trials_only = True
        if not waiting:
            waiting, spare = spare[:1], []
        if result.status in _PROOFS:
            result = Result(turn.route, "limit", result.objective, warnings=[INVALID_BOUND])
        answers.append((result, snapshot(variables)))
    best, values = _best(answers, sign)
    restore(values)
    return best


def plan(model: BlockData, count: int, deadline: float) -> tuple[list[Turn], Prepared | None, int]:
    """Return the routes to try, the model as `interval` reads it, and the sign of its objective."""
    prepared = Prepared(model, deadline) if count <= _MANY else None
    draft = ProblemDraft(Graph())
    draft.graph.deadline = deadline
    translation = prepared.translation if prepared else Translation(model, draft=draft)
    problem = translation.problem
    turns = list(map(Turn, filter(is_installed, _lifting_routes(problem)), (1.0, 0.25)))
    if problem.is_linear and turns:
        return turns, None, translation.sign
    equations = sum(row.lower == row.upper for row in problem.rows)
    binaries = np.sum(problem.integer & (problem.lower == 0) & (problem.upper == 1))
    if prepared is None and np.sum(~problem.integer) - equations + binaries / 2 <= _MANY + 2:
        prepared = Prepared(model, deadline)
    is_private = prepared and not enumerated(problem) and has_private_integers(prepared.standard)
    if (blocks := 0 if is_private else _blocks(problem)) >= _MANY_BLOCKS:
        return [Turn("interval", 3.0), *turns], prepared, translation.sign
    if prepared is None and blocks:
        turns.insert(1, Turn("interval", 0.5))
    if prepared is not None:
        if switches := len(enumerated(problem)):
            # Its cases are stated one by one, each without the binaries and about one row a side.
            width, rows = (
                len(problem.lower) - equations - 0.75 * switches,
                len(problem.rows) - 2 * switches,
            )
        else:
            s = prepared.standard
            binary = (s.integer & (s.upper - s.lower <= 1))[: len(s.shared)]
            width, rows = len(s.shared) - binary.sum() / 2, len(s.rows)
        if width <= _FEW and rows <= _FEW_ROWS:
            turns.insert(0, Turn("interval", 3.0))
        elif width <= _FEW:
            turns = [
                Turn("interval", 1.0, _GLANCE_SECONDS),
                *turns[:1],
                Turn("interval"),
                *turns[1:],
            ]
        elif width <= _MANY:
            turns.insert(1, Turn("interval", 0.5))
    return turns or [Turn("interval")], prepared, translation.sign


def _blocks(problem: Minimisation) -> int:
    """Return the number of blocks that `interval` would search one by one."""
    found = separation(problem)
    return len(found.blocks) - 1 if found else 0


def _lifting_routes(problem: Minimisation) -> list[str]:
    """HiGHS holds a sum of exponentials in a few cuts, where SCIP branches on each variable.

    On polynomials and quotients, or with one variable to branch on, SCIP is done sooner.
    """
    exponentials = (node for node in ordered(problem.roots) if node.kind == "exp")
    in_exponentials = {index for node in exponentials for index in node.variables}
    return ["highs", "scip"] if problem.is_linear or len(in_exponentials) > 1 else ["scip", "highs"]


def _best(answers: list[tuple[Result, Snapshot]], sign: int) -> tuple[Result, Snapshot]:
    """Of the points within the gap of the best, take the one of which most is known."""
    costs = [sign * result.objective for result, _ in answers if result.objective is not None]
    enough = min(costs, default=0.0) + GAP * abs(min(costs, default=0.0))

    def rank(answer: tuple[Result, Snapshot]) -> tuple[bool, int, float]:
        result = answer[0]
        worse = result.objective is None or sign * result.objective > enough
        bound = -np.inf if result.bound is None else sign * result.bound
        return worse, _PREFERENCE.index(result.status), -bound

    return min(answers, key=rank)


def _is_refuted(proof: Result, answers: list[tuple[Result, Snapshot]], sign: int) -> bool:
    """Whether a point from an earlier route contradicts this verdict."""
    points = [sign * result.objective for result, _ in answers if result.objective is not None]
    if proof.bound is None:
        return proof.status == "infeasible" and bool(points)
    return any(point < sign * proof.bound - 2 * GAP * abs(point) - LEAST_GAP for point in points)
