"""One built-in route on one model: translate it, solve, and leave the point in the model."""

import math
import time
from functools import partial
from typing import Any, cast

from ..checking.points import real_value, violations
from ..expressions.components import active_objective
from ..expressions.draft import Draft
from ..expressions.graph import Graph
from ..expressions.problem import Answer, Vector
from ..expressions.translation import Translation
from ..result import Result, Status
from .attempt import Route
from .cases import by_cases
from .rescaling import rescaling


def solve(model: Any, route: Route) -> Result:
    translation, answer = _answer(model, route, lenient=False)
    in_time = time.monotonic() < route.deadline
    if in_time and answer.point is None and translation.has_given_values and not translation.missed:
        # Fixed values may be rounded, and the check of a point would allow for that.
        translation, answer = _answer(model, route, lenient=True)
    objective = None
    if answer.point is not None:
        translation.load(answer.point)
        objective = real_value(active_objective(model))
    bound = translation.sign * answer.bound if math.isfinite(answer.bound) else None
    warnings = [answer.note] if answer.note else []
    if answer.status == "infeasible":
        bound, warnings = None, translation.missed[:3]
    return Result(route.name, cast(Status, answer.status), objective, bound, warnings=warnings)


def _answer(model: Any, route: Route, lenient: bool) -> tuple[Translation, Answer]:
    graph = Graph()
    graph.deadline = route.last_moment
    translation = Translation(model, lenient=lenient, draft=Draft(graph))
    problem = translation.problem

    def is_true(point: Vector) -> bool:
        translation.load(point)
        own = translation.sign * real_value(active_objective(model))
        return abs(own - problem.value(point)) <= problem.allowance(point) / 10 and not violations(
            model
        )

    return translation, by_cases(problem, partial(rescaling, route), is_true, route.deadline)
