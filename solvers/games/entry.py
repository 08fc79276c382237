"""The game of a Pyomo model in, one checked result out."""

import math
from collections.abc import Callable

import pyomo.environ as pyo

from ..checking.points import real_value, violations
from ..expressions.components import active_objective, refuse_other_components
from ..expressions.problem import failure
from ..result import Result, Status
from .equilibria import Census
from .players import ReadGame, read
from .replies import Setting
from .rules import GameData
from .search import LeaderSearch
from .space import Found, Point

_ROUTE = "interval"
_MOST_NAMED = 5
APPROACHED = (
    "the best value is approached but not attained: the policy lies just beside a point at which "
    "a case or a follower's reply changes"
)
_NO_OUTCOME = "no move of the leader leaves every follower a best reply within all the limits"
_NO_EQUILIBRIUM = "there is no equilibrium in pure strategies"
Values = Callable[[], dict[str, float]]


def solve(model: pyo.Block, game: GameData, deadline: float, values: Values) -> Result:
    """Leave the outcome in the model. `values` reads an equilibrium off it."""
    game.deactivate()
    try:
        refuse_other_components(model, algebraic=True)
        stated = read(model, game)
        setting = Setting(stated.space, deadline, game.pessimistic, {})
        if game.is_listed:
            return _equilibria(model, stated, Census(setting, stated.leader), values)
        found = LeaderSearch(setting, stated.leader, {}, {}).run()
        return _result(model, stated, found, _NO_OUTCOME)
    except Exception as error:  # As for every route, a failure is a result.
        status, message = failure(error)
        return Result(_ROUTE, status, warnings=[message])
    finally:
        game.activate()


def _result(model: pyo.Block, stated: ReadGame, found: Found, why_none: str) -> Result:
    bound = stated.sign * found.bound if math.isfinite(found.bound) else None
    if found.point is None:
        if found.doubt:
            return Result(_ROUTE, "limit", bound=bound, warnings=[found.doubt])
        return Result(_ROUTE, "infeasible", warnings=[why_none])
    _load(stated, found.point)
    if faults := violations(model):
        return Result(
            _ROUTE, "limit", bound=bound, warnings=[f"the point was rejected: {faults[0]}"]
        )
    status: Status = "optimal" if not found.doubt else "local" if found.is_local else "limit"
    warnings = [found.doubt] * bool(found.doubt) + [APPROACHED] * found.is_beside_edge
    return Result(_ROUTE, status, real_value(active_objective(model)), bound, warnings=warnings)


def _equilibria(model: pyo.Block, stated: ReadGame, census: Census, values: Values) -> Result:
    ended, space = census.run(), stated.space
    outcomes = sorted(census.outcomes, key=lambda each: space.at(each.point)(stated.leader.cost))
    doubt = ended.doubt and f"there may be more equilibria: {ended.doubt}"
    if not outcomes:
        return _result(model, stated, Found(None, -math.inf, ended.doubt), _NO_EQUILIBRIUM)
    equilibria = []
    for outcome in outcomes:
        _load(stated, outcome.point)
        equilibria.append(values())
    unproved = next((each.doubt for each in outcomes if each.doubt), "")
    best = outcomes[0]
    found = Found(
        best.point,
        -math.inf if doubt else space.at(best.point)(stated.leader.cost),
        doubt or unproved,
        ended.is_local or not doubt,
        is_beside_edge=any(each.is_beside_edge for each in outcomes),
    )
    result = _result(model, stated, found, _NO_EQUILIBRIUM)
    if others := [_named(stated, each.point) for each in outcomes[1 : _MOST_NAMED + 1]]:
        listed = "; ".join(others + ["…"] * (len(outcomes) > _MOST_NAMED + 1))
        result.warnings.append(
            f"this is the best in total of {len(outcomes)} equilibria; also {listed}"
        )
    result.equilibria.extend(equilibria)
    return result


def _named(stated: ReadGame, point: Point) -> str:
    space = stated.space
    return ", ".join(
        f"{space.name(x)} = {space.value(x, point) + 0.0:.6g}" for x in stated.leader.moved
    )


def _load(stated: ReadGame, point: Point) -> None:
    for variable, x in stated.variables.items():
        value = stated.space.value(x, point)
        variable.set_value(
            round(value) if variable.is_integer() else value + 0.0, skip_validation=True
        )
