"""The whole search: all of the space if its tails can be proved, and else a box around the best."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from perishopt.solvers.expressions.problem import Answer, Vector

from .branching import Branching, Incumbent, Outcome
from .enclosures import Enclosures
from .statement import Statement

_TAIL_BOXES = 60_000
_REACH = 100.0
_LARGE_INTEGER = 20
HOPELESS = {
    "bottomless": "the objective has passed 1e50, and still improves: there may be no optimum",
    "blurred": "rounding hides which of many points is best: there may be no optimum",
}
"""The endings after which a route in plain floating point would only follow noise."""
_STUCK = "boxes as small as numbers allow are left open, as at a pole: there may be no optimum"


def bad_option(options: Mapping[str, Any]) -> str | None:
    return f"interval takes no options, and so not {next(iter(options))}"


def search(statement: Statement, deadline: float, polish: bool, rival: float = math.inf) -> Answer:
    """Look only for points below `rival`: with none, the answer is `infeasible` with a bound."""
    if statement.is_empty:
        return Answer("infeasible")
    with np.errstate(all="ignore"):
        incumbent = Incumbent(Enclosures(statement), rival)
        statement.graph.deadline = math.inf
        branching = Branching(incumbent, deadline)
        outcome = branching.run(statement.lower, statement.upper, _TAIL_BOXES)
        if outcome.ending in ("far", "budget") and incumbent.value < math.inf:
            return _without_tails(branching, outcome)
        if polish and outcome.ending == "closed":
            _settle_large_integers(incumbent)
        return _answer(statement, incumbent, outcome)


def _answer(statement: Statement, incumbent: Incumbent, outcome: Outcome) -> Answer:
    point = None if incumbent.point is None else statement.whole_point(incumbent.point)
    value = None if point is None else incumbent.value
    if outcome.ending == "closed":
        return (
            Answer("infeasible", bound=outcome.bound if incumbent.value < math.inf else -math.inf)
            if point is None
            else Answer("optimal", point, min(outcome.bound, incumbent.value), value=value)
        )
    name = statement.name(outcome.culprit)
    notes = {"time": "the time limit was reached", "stuck": _STUCK, **HOPELESS}
    note = notes.get(
        outcome.ending, f"nothing is settled where {name} grows without bound: give it bounds"
    )
    return Answer("limit", point, outcome.bound, note, value=value)


def _without_tails(branching: Branching, whole: Outcome) -> Answer:
    """Prove the point best within a finite box. A better one found there may settle the tails."""
    s, incumbent = branching.statement, branching.incumbent
    before = incumbent.value
    centre = np.ones(len(s.lower)) if incumbent.point is None else incumbent.point
    reach = _REACH * np.maximum(np.where(_runs_off(incumbent, centre), 1.0, np.abs(centre)), 1.0)
    reach = 10 ** np.ceil(np.log10(reach))
    lower = np.where(s.lower == -np.inf, np.minimum(-reach, s.upper - reach), s.lower)
    upper = np.where(s.upper == np.inf, np.maximum(reach, s.lower * _REACH), s.upper)
    inner = branching.run(lower, upper)
    if inner.ending in HOPELESS:
        return _answer(s, incumbent, whole._replace(ending=inner.ending))
    if incumbent.value < before - incumbent.allowance:
        whole = branching.run(s.lower, s.upper, _TAIL_BOXES)
    answer = _answer(s, incumbent, whole)
    if whole.ending == "closed" or inner.ending != "closed":
        return answer
    found = centre if incumbent.point is None else incumbent.point
    beyond = ((found >= upper) & (s.upper > upper)) | ((found <= lower) & (s.lower < lower))
    if outside := np.flatnonzero(beyond).tolist():
        note = f"the objective improves as {s.name(outside[0])} runs off: there may be no optimum"
        return Answer("limit", answer.point, answer.bound, note, value=answer.value)
    limits = ", ".join(
        f"{lower[k]:g} ≤ {s.name(k)} ≤ {upper[k]:g}"
        for k in np.flatnonzero(s.upper - s.lower == np.inf).tolist()
    )
    note = f"the point is proved best within {limits}, but not beyond"
    return Answer("local", answer.point, answer.bound, note, value=answer.value)


def _runs_off(incumbent: Incumbent, point: Vector) -> Any:
    """Return the coordinates that are far out, unless going further is plainly worse."""
    enclosures = incumbent.enclosures
    further = enclosures.costs(enclosures.at(point[:, None] * (1 + np.eye(len(point)))))
    worse = (further < np.inf) & (further > incumbent.value + 100 * incumbent.allowance)
    return (np.abs(point) >= 1e6) & ~worse


def _settle_large_integers(incumbent: Incumbent) -> None:
    """Step each large integer while that gains: its neighbours can differ by less than the gap."""
    s = incumbent.enclosures.statement
    if incumbent.point is None:
        return
    large = (s.integer & (np.abs(incumbent.point) >= _LARGE_INTEGER))[: len(s.shared)]
    for index in np.flatnonzero(large):
        for step in (-1, 1):
            for _ in range(25):
                trial: Vector = incumbent.point.copy()
                trial[index] += step
                if not s.lower[index] <= trial[index] <= s.upper[index]:
                    break
                incumbent.polish(trial, np.where(trial == 0, 0.01, 0.0))
                if incumbent.point[index] != trial[index]:
                    break
