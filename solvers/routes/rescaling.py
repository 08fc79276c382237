"""Running a route until its answer comes from a scaling that can be believed.

The first scaling knows only the bounds. Each point found shows the true sizes, and its objective
rules out much of the box, so the next scaling is better.
"""

import time
from dataclasses import replace

import numpy as np

from ..checking import doubts
from ..checking.conditioning import BADLY_SCALED, hidden_cost, is_out_of_focus
from ..expressions.problem import Answer, Problem, Vector, failure
from ..expressions.propagation import least_value, tightened
from ..expressions.scaling import Scaled
from ..expressions.tolerance import TOLERANCE
from .attempt import Route, attempt

_MOST_SCALINGS = 6
# In allowances. A box that is cut too close to the best point has no inside.
_CUTOFF_MARGIN = 1e4
# Now and then SCIP cuts off the optimum. These settings take it along another path.
_CAUTIOUS_SCIP = {"presolving/maxrounds": 0, "misc/allowweakdualreds": False}


def rescaling(route: Route, raw: Problem) -> Answer:
    """Return the route's answer, in the model's own units. Its point meets every row."""
    box = tightened(raw)
    if box is None:
        return Answer("infeasible")
    if not len(raw.lower):
        return Answer("optimal", raw.lower, raw.value(raw.lower))
    best: Vector | None = None
    focus: Vector | None = None
    least_gap = 0.0
    tried: list[Vector] = []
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


def _proved_by_box(box: Problem, point: Vector) -> Answer | None:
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


def _beside(raw: Problem, answer: Answer, earlier: Vector | None) -> Answer:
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


def _row_sizes(problem: Problem) -> list[float]:
    """One number for each row that changes with its scale."""
    return [max([abs(weight) for _, weight in row.body.terms], default=1.0) for row in problem.rows]
