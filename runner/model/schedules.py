"""Solving the model of a horizon, which is that of one cycle, and reading every cycle off it."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from perishopt.formulations.core.review import ModelReview, cautions
from perishopt.solvers.checking.points import violations
from perishopt.solvers.result import Result
from perishopt.solvers.schedules.rules import Schedule, ScheduleData

from .reviewed import exactly, gap_note
from .session import Session
from .symbols import indexed, quantities

_ATTRIBUTE = "_perishopt_numbering"
_MOST_ROUNDS = 25
_GRACE_SECONDS = 0.5


def set_numbering(model: pyo.Block, stems: Mapping[str, str]) -> None:
    """For each name that differs by cycle, what its number follows; nothing, to leave it out."""
    setattr(model, _ATTRIBUTE, dict(stems))


def numbered_by_cycle(model: pyo.Block) -> dict[str, list[str]]:
    """As `symbols.indexed`, with the cycles of a horizon for the items."""
    names = [name for name, stem in getattr(model, _ATTRIBUTE, {}).items() if stem]
    return {"cycle": names} if names else indexed(model)


def schedule_of(model: pyo.Block) -> ScheduleData | None:
    return next(model.component_data_objects(Schedule, active=True, descend_into=False), None)


def scheduled(session: Session, schedule: ScheduleData, reviews: list[ModelReview]) -> Result:
    """The result has the variables of all cycles, and the model is left at the last."""
    from perishopt.solvers.schedules import entry

    if refusal := session.refusal("a horizon", "solve it with auto, or build it for a given n"):
        return refusal
    model, doubt = session.model, ""
    for _ in range(_MOST_ROUNDS):
        with exactly(reviews):
            result, points = entry.solve(model, schedule, session.deadline)
        until = max(session.deadline, time.monotonic()) + _GRACE_SECONDS
        checks = [review.bar_invalid(until) for _ in _loaded(points) for review in reviews]
        doubt = next((text for _, text in checks if text), "")
        if not any(is_invalid for is_invalid, _ in checks):
            if not doubt:
                return _with_cycles(model, result, points, reviews) if points else result
            break
        if time.monotonic() > session.deadline:
            break
    note = doubt or "no valid policy was found in the time"
    return Result(result.solver, "limit", None, result.bound, warnings=[note])


def each_cycle(
    model: pyo.Block, schedule: ScheduleData, variables: Mapping[str, float | None]
) -> Iterator[None]:
    """Put each cycle of a result in the model in turn, which has the shared variables already."""
    stems, (start, *own) = getattr(model, _ATTRIBUTE), schedule.own
    points, before = [], 0.0
    for k in range(1, round(schedule.count.value or 0) + 1):
        point = ComponentMap(
            zip(own, (variables.get(f"{x}{k}") for x in stems.values()), strict=False)
        )
        point[start], before = before, point[own[0]]
        points.append(point)
    for total, term in schedule.sums:
        total.set_value(sum(pyo.value(term) for _ in _loaded(points)), skip_validation=True)
    return _loaded(points)


def _loaded(points: Sequence[ComponentMap]) -> Iterator[None]:
    for point in points:
        for variable, x in point.items():
            variable.set_value(round(x) if variable.is_integer() else x + 0.0, skip_validation=True)
        yield


def _with_cycles(
    model: pyo.Block, result: Result, points: Sequence[ComponentMap], reviews: list[ModelReview]
) -> Result:
    assert result.objective is not None
    stems, each, notes = getattr(model, _ATTRIBUTE), [], list(result.warnings)
    with exactly(reviews):
        for _ in _loaded(points):
            if faults := violations(model):
                note = f"the point was rejected: {faults[0]}"
                return Result(result.solver, "limit", None, result.bound, warnings=[note])
            each.append(quantities(model))
            notes += cautions(model)
    variables = {name: x for name, x in each[0].items() if name not in stems}
    for name, stem in stems.items():
        variables |= {f"{stem}{k}": x[name] for k, x in enumerate(each, 1) if stem and name in x}
    notes += [gap_note(result.objective, result.bound)] * (result.status != "optimal")
    return replace(result, variables=variables, warnings=list(dict.fromkeys(notes)))
