"""The schedule of a Pyomo model in, one checked result out."""

import math

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet

from ..expressions.components import active_objective, refuse_other_components
from ..expressions.problem import UnsupportedError, failure
from ..games.reading import ExactReading
from ..result import Result, Status
from .rules import ScheduleData
from .search import ScheduleSearch
from .stretch import ScheduleProblem, Stretch

_ROUTE = "interval"


def solve(
    model: pyo.Block, schedule: ScheduleData, deadline: float
) -> tuple[Result, list[ComponentMap]]:
    """Return the verdict, and the values of the model's variables in each stretch."""
    schedule.deactivate()
    try:
        refuse_other_components(model, algebraic=True)
        stated, variables = _read(model, schedule)
        search = ScheduleSearch(stretch := Stretch(stated), deadline)
        search.run()
    except Exception as error:  # As for every route, a failure is a result.
        status, message = failure(error)
        return Result(_ROUTE, status, warnings=[message]), []
    finally:
        schedule.activate()
    sign, incumbent, doubts = int(active_objective(model).sense), search.incumbent, [search.doubt]
    bound = sign * float(search.bound) if math.isfinite(search.bound) else None
    if not incumbent.points:
        if not search.doubt:
            return Result(_ROUTE, "infeasible", warnings=["no schedule keeps all the limits"]), []
        return Result(_ROUTE, "limit", bound=bound, warnings=doubts), []
    is_coupled = stretch.summed > 1 or len(stretch.variables) > stretch.counter + 1
    is_local = is_coupled and "no optimum" not in search.doubt
    verdict: Status = "optimal" if not search.doubt else "local" if is_local else "limit"
    points = [
        ComponentMap((variable, stated.space.value(x, point)) for variable, x in variables.items())
        for point in incumbent.points
    ]
    return Result(
        _ROUTE, verdict, sign * incumbent.cost, bound, warnings=[*filter(None, doubts)]
    ), points


def _read(model: pyo.Block, schedule: ScheduleData) -> tuple[ScheduleProblem, ComponentMap]:
    sums = [variable for variable, _ in schedule.sums]
    for variable in (*schedule.own[:2], *sums):
        if variable.fixed:
            raise UnsupportedError(
                f"{variable.name} follows from the schedule, and cannot be fixed"
            )
    objective = active_objective(model)
    stated = [int(objective.sense) * objective.expr, *(term for _, term in schedule.sums)]
    reading = ExactReading(model, [schedule.count, *schedule.own, *sums], stated)
    space, variables = reading.space, reading.variables
    if schedule.count not in variables:
        number = float(schedule.count.value)
        variables[schedule.count] = space.variable(number, number, True, number, "")
    rows = [row for own in reading.rows.values() for row in own]
    known = ComponentSet([schedule.count, *schedule.own, *sums])
    found = ScheduleProblem(
        space,
        reading.nodes[0],
        [row.body for row in rows] + [-row.body for row in rows if row.lower == 0],
        schedule.length,
        variables[schedule.count],
        [variables[x] for x in schedule.own if x in variables],
        [x for variable, x in variables.items() if variable not in known],
        {variables[x]: term for x, term in zip(sums, reading.nodes[1:], strict=True)},
        schedule.equal,
    )
    return found, variables
