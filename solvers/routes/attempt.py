"""One run of a route on a scaled problem: solve, polish, and judge the answer."""

import math
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any, Literal

import numpy as np

from ..checking import doubts
from ..expressions.depth import shallow
from ..expressions.problem import Answer, Problem, Row, Vector
from ..expressions.tolerance import TOLERANCE
from ..local import newton
from ..local.descent import LocalSolver, load_local_solver
from ..local.neighbours import best_neighbour

Polish = Literal["local", "quick"] | None
"""`quick` tries Newton's method before the local solver."""

# Polishing and doubts take milliseconds, and are worth them after a solver has used up its time.
OVERTIME_SECONDS = 0.4
_ROUNDING = 1e-15
_NOISE = 1e-5


@dataclass(frozen=True)
class Route:
    name: str
    deadline: float
    options: Mapping[str, Any]
    polish: Polish

    @property
    def last_moment(self) -> float:
        return self.deadline + OVERTIME_SECONDS

    def run(self, problem: Problem) -> Answer:
        solve = import_module(f".{self.name}", __package__).solve
        answer = solve(
            problem if self.name == "ipopt" else shallow(problem), self.deadline, self.options
        )
        return (
            answer
            if answer.point is None
            else replace(answer, point=answer.point[: len(problem.start)])
        )


def attempt(route: Route, narrow: Problem, loose: Problem) -> Answer:
    """`loose` is the same problem without implied bounds. The answer's `leak` is set here."""
    answer = route.run(loose if route.name == "ipopt" else narrow)
    if answer.status == "no_optimum":
        # With nothing to minimise, the solver must say which of the two it is.
        answer = route.run(replace(narrow, objective=narrow.graph.number(0)))
        if answer.status != "infeasible":
            found = answer.point is not None
            note = "" if found else "the model is infeasible or unbounded"
            answer = Answer("unbounded" if found else "limit", note=note)
    if answer.status == "unbounded":
        doubt = doubts.about_unbounded(narrow)
        if not doubt and narrow.is_linear and not _has_ray(route, narrow):
            doubt = "the solver calls the model unbounded, but no direction improves it for ever"
        return Answer("limit", note=doubt) if doubt else Answer("unbounded")
    if answer.status == "infeasible":
        if (point := doubts.feasible_point(loose, route.last_moment)) is None:
            doubt = doubts.about_infeasible(narrow)
            return Answer("limit", note=doubt) if doubt else Answer("infeasible")
        return Answer("limit", point, note=doubts.NOT_INFEASIBLE)
    if answer.point is None:
        return answer
    narrow.graph.deadline = math.inf  # A point in hand is worth checking, however late.
    point = narrow.rounded(answer.point)
    fractions = np.where(narrow.integer, abs(answer.point - point), 0.0)
    # An integer that is nearly whole can carry a great deal under a large coefficient.
    leak = int(np.argmax(fractions)) if fractions.any() else None
    needs_repair = narrow.violation(point, floor=0.0) > TOLERANCE
    if (route.polish and route.name == "scip" and not narrow.is_linear) or needs_repair:
        point = np.clip(_polished(loose, point, route), narrow.lower, narrow.upper)
    if route.polish and route.name != "ipopt" and not narrow.is_linear:
        point = best_neighbour(loose, point, min(time.monotonic() + 0.5, route.last_moment))
    judged = _judged(narrow, answer, _without_noise(narrow, point), route)
    return replace(judged, leak=None if leak is None else (leak, round(answer.point[leak])))


def _has_ray(route: Route, problem: Problem) -> bool:
    """Whether a linear objective falls along a direction that no limit stops, however large."""
    graph = problem.graph

    def direction(end: float) -> float:
        return 0.0 if math.isfinite(end) else end

    rows = [
        Row(row.name, graph.sum(row.body.terms), direction(row.lower), direction(row.upper))
        for row in problem.rows
    ]
    lower, upper = (np.where(np.isinf(x), np.sign(x), 0.0) for x in (problem.lower, problem.upper))
    real, slope = np.zeros(len(lower), bool), graph.sum(problem.objective.terms)
    cone = Problem(graph, slope, rows, lower, upper, real, 0 * lower)
    ray = replace(route, deadline=route.last_moment).run(cone).point
    return (
        ray is not None
        and cone.value(ray) < -TOLERANCE * cone.size(ray)
        and cone.violation(ray, floor=0.0) <= TOLERANCE
    )


def _polished(problem: Problem, point: Vector, route: Route) -> Vector:
    """Return the local optimum next to `point`, unless `point` is better without cheating."""
    cutoff = problem.value(point) + 10 * problem.allowance(point)
    polished = newton.refined(problem, point) if route.polish == "quick" else None
    if polished is None or problem.value(polished) > cutoff:
        load_local_solver()
        problem.graph.deadline = max(route.last_moment, time.monotonic() + 0.1)
        found = None
        with suppress(TimeoutError):
            found = LocalSolver(problem, problem.graph.deadline).polish(point)
        problem.graph.deadline = math.inf
        polished = polished if found is None else found
    if polished is None:
        return point
    # Where a row's terms dwarf the objective, missing it within tolerance can gain a great deal.
    cheats = problem.violation(point) > max(problem.violation(polished), _ROUNDING)
    return polished if cheats or problem.value(polished) <= cutoff else point


def _without_noise(problem: Problem, point: Vector) -> Vector:
    """Put zero where a solver only came near it, unless the point is the worse for that."""
    for noise in (_NOISE, 1e-7, 1e-10, 1e-14):
        cleaned = np.where(
            (abs(point) < noise) & (problem.lower <= 0) & (problem.upper >= 0), 0.0, point
        )
        if np.array_equal(cleaned, point):
            break
        missed = problem.violation(cleaned, floor=0.0)
        as_good = problem.value(cleaned) <= problem.value(point) + problem.allowance(point) / 10
        if as_good and missed <= max(problem.violation(point, floor=0.0), 1e-10):
            return cleaned
    return point


def _judged(problem: Problem, answer: Answer, point: Vector, route: Route) -> Answer:
    """Call a point optimal only if the answer's bound and its objective meet."""
    value, allowance = problem.value(point), problem.allowance(point)
    if answer.bound > value + allowance:
        return Answer("local", point, note=doubts.INVALID_BOUND)
    if (better := doubts.point_below(problem, answer.bound - allowance)) is not None:
        return Answer("limit", better, note=doubts.INVALID_BOUND)
    if doubt := doubts.about_optimum(problem, point, route.last_moment):
        return Answer("limit", point, note=doubt)
    if value - answer.bound <= allowance:
        return Answer("optimal", point, min(answer.bound, value))
    if answer.status == "limit":
        return replace(answer, point=point)
    note = doubts.GAP_LEFT if math.isfinite(answer.bound) else ""
    return Answer("local", point, answer.bound, note)
