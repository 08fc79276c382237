"""The rows of a Pyomo builder whose models differ only in their numbers, from one search."""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet

from perishopt.formulations.core.bounds.region import regions_of
from perishopt.formulations.core.review import cautions, reviews
from perishopt.solvers.checking.points import impossible_variable, variables_of
from perishopt.solvers.expressions.components import active_objective
from perishopt.solvers.expressions.problem import UnsupportedError
from perishopt.solvers.expressions.shapes import Reading, Step, read
from perishopt.solvers.result import Result
from perishopt.solvers.routes.interval.family.models import optima

from ..model.bounds.search import is_decisive
from ..model.defaults import preparation
from ..model.fingerprint import fingerprint
from ..model.games import concluded
from ..model.schedules import numbered_by_cycle
from ..model.solve import bare_solve
from ..model.symbols import quantities
from .row import Task, Unjudged, row_of

_FEWEST, _MOST_REFUSED = 8, 3
_LEAD_SECONDS, _BUILDING_SECONDS, _SEARCH_SECONDS = 1.0, 10.0, 15.0


class _Built(NamedTuple):
    position: int
    model: pyo.Block
    reading: Reading
    mark: str


def solved(tasks: Sequence[Task]) -> dict[int, Unjudged]:
    """Return the rows that are proved optimal, by position. Each has its own model and check."""
    started, task = time.monotonic(), tasks[0]
    found: list[tuple[_Built, Result]] = []
    for group in _by_shape(tasks):
        with suppress(Exception):  # Whatever is wrong with an instance, its own solve will say.
            found += _searched(group, min(task.time_limit, _LEAD_SECONDS))
    seconds = (time.monotonic() - started) / max(len(found), 1)
    return {
        built.position: Unjudged(
            row_of(task, replace(result, seconds=seconds)),
            int(active_objective(built.model).sense),
            built.mark,
        )
        for built, result in found
    }


def _by_shape(tasks: Sequence[Task]) -> list[list[_Built]]:
    groups: dict[tuple[Step, ...], list[_Built]] = defaultdict(list)
    deadline = time.monotonic() + _BUILDING_SECONDS
    for position, task in enumerate(tasks):
        with suppress(Exception):  # A user's model may raise anything.
            built = _built(position, task)
            groups[built.reading.steps].append(built)
        if time.monotonic() > deadline or (position >= _MOST_REFUSED and not groups):
            break
    return [group for group in groups.values() if len(group) >= _FEWEST]


def _built(position: int, task: Task) -> _Built:
    with preparation(task.time_limit):
        model = task.formulation.build(task.params)
    reading = read(model)
    variables = variables_of(model, ComponentSet(reading.variables))
    regions = regions_of(variables)
    is_plain = not regions or (len(regions) == 1 and is_decisive(regions[0], model))
    if not is_plain or reviews(variables) or impossible_variable(variables):
        raise UnsupportedError("its answer takes more than one search")
    return _Built(position, model, reading, fingerprint(model) if task.marked else "")


def _searched(group: list[_Built], seconds: float) -> Iterator[tuple[_Built, Result]]:
    """One model is solved alone, and gives the others their start."""
    for place, lead in enumerate(group[:_MOST_REFUSED]):
        first, rest = bare_solve(lead.model, "auto", seconds), group[place + 1 :]
        if first.status != "infeasible":
            break
    if first.status != "optimal" or first.solver != "interval":
        return
    yield lead, first
    start = [float(variable.value) for variable in lead.reading.variables]
    models, readings = [each.model for each in rest], [each.reading for each in rest]
    share = min(first.seconds / 2, _SEARCH_SECONDS / len(rest))
    for k, objective, bound in optima(models, readings, start, share):
        model = models[k]
        result = Result(
            "interval",
            "optimal",
            objective,
            bound,
            variables=quantities(model),
            warnings=cautions(model),
            indexed=numbered_by_cycle(model),
        )
        yield rest[k], concluded(model, result)
