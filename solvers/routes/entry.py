"""One built-in route on one model: translate it, solve, and leave the point in the model."""

import math
import time
from functools import cached_property
from typing import cast

from pyomo.core.base.block import BlockData

from ..arithmetic import Array
from ..checking.doubts import GAP_LEFT
from ..checking.points import real_value, violations
from ..expressions.components import active_objective
from ..expressions.draft import ProblemDraft
from ..expressions.graph import Graph
from ..expressions.problem import GAP, Answer, Minimisation, UnsupportedError
from ..expressions.translation import Translation
from ..result import Result, Status
from . import interval
from .attempt import Route, best_attempt
from .cases import by_cases
from .interval.extended import ExactDraft, has_formulas
from .interval.separable.structure import separation
from .interval.standard import StandardForm


class Prepared:
    """A model as the `interval` route reads it. `auto` looks at it before it chooses a route."""

    def __init__(self, model: BlockData, deadline: float, lenient: bool = False) -> None:
        draft = ExactDraft()
        draft.graph.deadline = deadline
        self.translation = Translation(model, lenient=lenient, draft=draft)

    @cached_property
    def standard(self) -> StandardForm:
        return StandardForm(self.translation.problem)


def is_separable(model: BlockData, deadline: float) -> bool:
    """Whether the `interval` route finds blocks in it, and so does not mind many variables."""
    try:
        return separation(Prepared(model, deadline).translation.problem) is not None
    except (TimeoutError, ArithmeticError, UnsupportedError):
        return False


def solve(model: BlockData, route: Route, prepared: Prepared | None = None) -> Result:
    translation, answer = _answer(model, route, False, prepared)
    in_time = time.monotonic() < route.deadline
    if in_time and answer.point is None and translation.has_given_values and not translation.missed:
        # Fixed values may be rounded, and the check of a point would allow for that.
        translation, answer = _answer(model, route, True, None)
    objective, warnings = None, [answer.note] if answer.note else []
    if answer.point is not None:
        translation.load(answer.point)
        objective = real_value(active_objective(model))
        # A formula's own value is the true one, where the route may know only an upper bound.
        is_sure = answer.value is not None and not has_formulas(translation.graph)
        sure = translation.sign * answer.value if answer.value is not None and is_sure else None
        if sure is not None and not math.isclose(objective, sure, rel_tol=GAP / 10, abs_tol=1e-9):
            warnings.append(f"Pyomo's own value here is {objective:.10g}, as its terms cancel")
            objective = sure
    bound = translation.sign * answer.bound if math.isfinite(answer.bound) else None
    if answer.status == "optimal" and answer.point is not None and has_formulas(translation.graph):
        assert objective is not None and bound is not None
        allowed = max(GAP * abs(objective), translation.problem.allowance(answer.point))
        if not abs(objective - bound) <= 2 * allowed:
            return Result(route.name, "limit", objective, bound, warnings=[GAP_LEFT])
    if answer.status == "infeasible":
        bound, warnings = None, translation.missed[:3]
    return Result(route.name, cast(Status, answer.status), objective, bound, warnings=warnings)


def _answer(
    model: BlockData, route: Route, lenient: bool, prepared: Prepared | None
) -> tuple[Translation, Answer]:
    if route.name == "interval":
        exact = prepared or Prepared(model, route.last_moment, lenient)
        translation = exact.translation
        translation.graph.deadline = route.last_moment
    else:
        graph = Graph()
        graph.deadline = route.last_moment
        translation = Translation(model, lenient=lenient, draft=ProblemDraft(graph))
    problem = translation.problem

    def solve_part(part: Minimisation) -> Answer:
        if route.name != "interval":
            return best_attempt(route, part)
        made = vars(exact).get("standard") if part is problem else None
        return interval.solve(part, route.deadline, bool(route.polish), made, persists=True)

    def is_feasible(point: Array) -> bool:
        translation.load(point)
        return not violations(model)

    def is_true(point: Array) -> bool:
        feasible, own = is_feasible(point), translation.sign * real_value(active_objective(model))
        return feasible and abs(own - problem.value(point)) <= problem.allowance(point) / 10

    return translation, by_cases(problem, solve_part, is_feasible, is_true, route.deadline)
