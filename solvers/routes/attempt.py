"""Runs of a route on scaled problems, until its answer comes from a scaling that can be believed.

The first scaling knows only the bounds. Each point found shows the true sizes, and its objective
rules out much of the box, so the next scaling is better.
"""

import math
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Literal

import numpy as np

from ..arithmetic import Array
from ..backends import Options
from ..checking import doubts
from ..checking.conditioning import BADLY_SCALED, hidden_cost, is_out_of_focus
from ..expressions.depth import shallow
from ..expressions.problem import Answer, ConstraintRow, Minimisation, failure
from ..expressions.propagation import least_value, tightened
from ..expressions.scaling import Scaled
from ..expressions.tolerance import TOLERANCE
from ..local import polish
from ..local.descent import LocalSolver, load_local_solver
from ..local.polish import best_neighbour

Polish = Literal["local", "quick"] | None
"""`quick` tries Newton's method before the local solver."""

# Polishing and doubts take milliseconds, and are worth them after a solver has used up its time.
OVERTIME_SECONDS = 0.4
_ROUNDING = 1e-15
_NOISE = 1e-5
_MOST_SCALINGS = 6
# In allowances. A box that is cut too close to the best point has no inside.
_CUTOFF_MARGIN = 1e4
# Now and then SCIP cuts off the optimum. These settings take it along another path.
_CAUTIOUS_SCIP = {"presolving/maxrounds": 0, "misc/allowweakdualreds": False}


@dataclass(frozen=True)
class Route:
    name: str
    deadline: float
    options: Options
    polish: Polish

    @property
    def last_moment(self) -> float:
        return self.deadline + OVERTIME_SECONDS

    def run(self, problem: Minimisation) -> Answer:
        solve = import_module(f".{self.name}", __package__).solve
        answer = solve(
            problem if self.name == "ipopt" else shallow(problem), self.deadline, self.options
        )
        return (
            answer
            if answer.point is None
            else replace(answer, point=answer.point[: len(problem.start)])
        )


def attempt(route: Route, narrow: Minimisation, loose: Minimisation) -> Answer:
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


def _has_ray(route: Route, problem: Minimisation) -> bool:
    """Whether a linear objective falls along a direction that no limit stops, however large."""
    graph = problem.graph

    def direction(end: float) -> float:
        return 0.0 if math.isfinite(end) else end

    rows = [
        ConstraintRow(
            row.name, graph.sum(row.body.terms), direction(row.lower), direction(row.upper)
        )
        for row in problem.rows
    ]
    lower, upper = (np.where(np.isinf(x), np.sign(x), 0.0) for x in (problem.lower, problem.upper))
    real, slope = np.zeros(len(lower), bool), graph.sum(problem.objective.terms)
    cone = Minimisation(graph, slope, rows, lower, upper, real, 0 * lower)
    ray = replace(route, deadline=route.last_moment).run(cone).point
    return (
        ray is not None
        and cone.value(ray) < -TOLERANCE * cone.size(ray)
        and cone.violation(ray, floor=0.0) <= TOLERANCE
    )


def _polished(problem: Minimisation, point: Array, route: Route) -> Array:
    """Return the local optimum next to `point`, unless `point` is better without cheating."""
    cutoff = problem.value(point) + 10 * problem.allowance(point)
    polished = polish.refined(problem, point) if route.polish == "quick" else None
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


def _without_noise(problem: Minimisation, point: Array) -> Array:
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


def _judged(problem: Minimisation, answer: Answer, point: Array, route: Route) -> Answer:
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


def best_attempt(route: Route, raw: Minimisation) -> Answer:
    """Return the route's answer, in the model's own units. Its point meets every row."""
    box = tightened(raw)
    if box is None:
        return Answer("infeasible")
    if not len(raw.lower):
        return Answer("optimal", raw.lower, raw.value(raw.lower))
    best: Array | None = None
    focus: Array | None = None
    least_gap = 0.0
    tried: list[Array] = []
    answer = Answer("limit")
    for _ in range(_MOST_SCALINGS):
        try:
            scaled = Scaled(raw, box, focus, least_gap)
        except TimeoutError:
            if not tried:
                raise
            break
        problem, least_gap = scaled.problem, scaled.least_gap
        sizes = np.log2([*scaled.scales, scaled.objective_scale, *_row_sizes(problem)])
        if any(np.abs(sizes - earlier).max() < 2 for earlier in tried):
            break
        tried.append(sizes)
        loose = scaled.loose()
        if route.name == "ipopt" and focus is None:
            given = np.clip(raw.start / scaled.scales, loose.lower, loose.upper)
            loose = replace(loose, start=np.where(np.isnan(given), loose.start, given))
        try:
            found = attempt(route, problem, loose)
        except (TimeoutError, ArithmeticError) as error:
            found = Answer("limit", note=failure(error)[1])
        point = None if found.point is None else found.point * scaled.scales
        proves = route.name != "ipopt"
        hidden = hidden_cost(problem) if proves else 0.0
        believable = not hidden
        if hidden and found.status == "optimal" and found.point is not None:
            # The proof stands if the gap has room for all that the solver may have overlooked.
            gap = problem.value(found.point) - found.bound + hidden
            believable = gap <= problem.allowance(found.point)
            found = replace(found, bound=found.bound - hidden)
        if found.point is not None:
            believable = believable and not is_out_of_focus(problem, found.point)
        answer = replace(found, point=point, bound=found.bound * scaled.objective_scale)
        if found.note == doubts.ESCAPES:
            return answer  # Scaled at such a point, it would no longer look far out.
        if proves and not believable:
            late = found.status == "limit" and time.monotonic() > route.deadline
            note = found.note if late else BADLY_SCALED
            answer = Answer("limit", point, note=note, leak=found.leak)
        if point is not None and raw.violation(point, floor=0.0) > TOLERANCE / 2:
            answer = replace(answer, status="limit", point=None, note=doubts.MISSES)
        answer = _beside(replace(raw, least_gap=least_gap), answer, best)
        best = answer.point
        if best is not None and proves and answer.status != "optimal":
            answer = _proved_by_box(replace(box, least_gap=least_gap), best) or answer
        refuted = answer.note in (doubts.INVALID_BOUND, doubts.NOT_INFEASIBLE, doubts.MISSES)
        if answer.status in ("optimal", "infeasible", "unbounded") or (believable and not refuted):
            break
        if answer.note == doubts.INVALID_BOUND and route.name == "scip" and not route.options:
            route, tried = replace(route, options=_CAUTIOUS_SCIP), []
        if point is None and best is None and not believable:
            point = doubts.feasible_point(loose, route.deadline)
            point = None if point is None else point * scaled.scales
        if (focus := point if best is None else best) is None or time.monotonic() > route.deadline:
            break
        if best is not None:
            box = tightened(box, raw.value(best) + _CUTOFF_MARGIN * raw.allowance(best)) or box
    return answer


def _proved_by_box(box: Minimisation, point: Array) -> Answer | None:
    """A sum of squares that reaches zero needs no solver's bound, and so no scaling."""
    value, bound = box.value(point), least_value(box)
    is_bounded = np.isfinite(box.upper - box.lower).all()
    if (
        is_bounded
        and value - bound <= box.allowance(point)
        and not doubts.about_optimum(box, point)
    ):
        return Answer("optimal", point, min(bound, value))
    return None


def _beside(raw: Minimisation, answer: Answer, earlier: Array | None) -> Answer:
    """Keep an earlier point if it is better, and drop any verdict that it refutes."""
    if earlier is None or answer.status == "unbounded":
        return answer
    value = raw.value(earlier)
    if answer.status == "infeasible":
        return Answer("limit", earlier, note=doubts.NOT_INFEASIBLE)
    if answer.bound > value + raw.allowance(earlier):
        return Answer("limit", earlier, note=doubts.INVALID_BOUND)
    if answer.point is None or (
        answer.status != "optimal" and value < raw.value(answer.point) - raw.allowance(earlier)
    ):
        return replace(answer, point=earlier)
    return answer


def _row_sizes(problem: Minimisation) -> list[float]:
    """One number for each row that changes with its scale."""
    return [max([abs(weight) for _, weight in row.body.terms], default=1.0) for row in problem.rows]
