"""The whole search: all of the space if its tails can be proved, and else a box around the best."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from perishopt.solvers.arithmetic import Array, Mask
from perishopt.solvers.backends import Options
from perishopt.solvers.expressions.graph import Node
from perishopt.solvers.expressions.problem import Answer

from .branch_and_bound import BranchAndBound, Outcome
from .edges import are_few
from .encloser import Encloser
from .incumbent import Incumbent
from .standard import StandardForm

_TAIL_BOXES, _FEW_VARIABLES = 60_000, 4
_NEAR = 1e-4
_REACH = 100.0
_LARGE_INTEGER = 20
HOPELESS = {
    "bottomless": "the objective has passed 1e50, and still improves: there may be no optimum",
    "blurred": "rounding hides which of many points is best: there may be no optimum",
}
"""The endings after which a route in plain floating point would only follow noise."""
RUNS_OFF = "the objective improves as {} runs off: there may be no optimum"
_UNSETTLED = "boxes as small as numbers allow are left open"
_NOTES = HOPELESS | {
    "time": "the time limit was reached",
    "unsettled": _UNSETTLED,
    "stuck": f"{_UNSETTLED}, as at a pole: there may be no optimum",
}


def bad_option(options: Options) -> str | None:
    return f"interval takes no options, and so not {next(iter(options))}"


class _PutOff(NamedTuple):
    """All that lies outside `boxes` is at least `cutoff`. `answer` stands while they are open."""

    boxes: Array
    cutoff: float
    answer: Answer


class CaseSearch:
    """The search of one problem, which goes on from where time cut it short.

    If it `persists`, a `local` answer whose tails were only put off counts as cut short too.
    """

    def __init__(self, standard: StandardForm, polish: bool, persists: bool = False) -> None:
        self.standard, self._polish, self._persists = standard, polish, persists
        self._put_off: _PutOff | None = None
        self._branching: BranchAndBound | None = None
        self._can_go_on = self._has_looked = False

    @np.errstate(all="ignore")
    def __call__(self, deadline: float, rival: float = math.inf) -> Answer:
        """Look only for points below `rival`: with none, it is `infeasible` with a bound."""
        standard = self.standard
        if standard.is_empty:
            return Answer("infeasible")
        if self._branching is None:
            self._branching = BranchAndBound(Incumbent(Encloser(standard)))
        branching, incumbent = self._branching, self._branching.incumbent
        standard.graph.deadline = math.inf
        branching.allow(deadline, rival)
        if self._put_off:
            return self._resumed(branching, self._put_off)
        boxes = (
            branching.open if self._can_go_on else branching.root(standard.lower, standard.upper)
        )
        is_blind = self._has_looked and incumbent.value == math.inf
        outcome = branching.run(boxes, math.inf if is_blind else _patience(branching))
        if outcome.ending == "budget" and incumbent.value == math.inf and self._persists:
            outcome, self._has_looked = _without_point(branching), True
        self._can_go_on = outcome.ending == "time"
        if outcome.ending in ("far", "budget") and incumbent.value < math.inf:
            answer, put_off = _without_tails(branching, outcome)
            self._put_off = put_off if self._persists else None
            return replace(answer, timed_out=True) if self._put_off else answer
        return self._ended(incumbent, outcome)

    def _ended(self, incumbent: Incumbent, outcome: Outcome) -> Answer:
        if self._polish and outcome.ending == "closed":
            _settle_large_integers(incumbent)
        return _answer(self.standard, incumbent, outcome)

    def _resumed(self, branching: BranchAndBound, put_off: _PutOff) -> Answer:
        incumbent, answer = branching.incumbent, put_off.answer
        before = incumbent.value
        outcome = branching.run(put_off.boxes)
        outcome = outcome._replace(bound=min(outcome.bound, put_off.cutoff))
        if outcome.ending == "closed" or incumbent.value < before - incumbent.allowance:
            answer = self._ended(incumbent, outcome)
        goes_on = outcome.ending == "time"
        self._put_off = _PutOff(branching.open, put_off.cutoff, answer) if goes_on else None
        return replace(answer, timed_out=goes_on)


@np.errstate(all="ignore")
def descended(standard: StandardForm, deadline: float) -> Answer:
    """Descend from the start. The answer stands for no part of the space, and so bounds nothing."""
    branching = BranchAndBound(incumbent := Incumbent(Encloser(standard)))
    branching.allow(deadline, math.inf)
    branching.descend_from(standard.start)
    if incumbent.point is None:
        return Answer("infeasible")
    return Answer("optimal", standard.whole_point(incumbent.point), math.inf, value=incumbent.value)


class Glance(NamedTuple):
    """What a short search leaves open.

    Attributes:
        answer: for all the rest.
        bound: that of the open boxes.
        sides: for each edge and open box, 1 if that lies above it, −1 if below, and else 0.
    """

    answer: Answer
    bound: float
    sides: Array


def glance(standard: StandardForm, edges: list[Node], deadline: float, rival: float) -> Glance:
    """Search until the open boxes straddle few of the edges.

    A point near an edge counts as open, since only a case of its own can put it in its place.
    """
    own = standard.in_own_terms(edges)
    # An edge that has lost its place in the problem may hold a variable that is not searched.
    own = [e if e.variables <= set(standard.positions) else e.graph.number(0) for e in own]
    tape = standard.tape(own)

    def sides(low: Array, high: Array) -> Array:
        ends = tape(low, high) if low.size else np.empty((2, len(own), 0))
        return (ends[0] > 0) * 1.0 - (ends[1] > 0)

    def is_enough(low: Array, high: Array) -> bool:
        return are_few(edges[k] for k in np.flatnonzero((sides(low, high) == 0).any(axis=1)))

    with np.errstate(all="ignore"):
        branching = BranchAndBound(incumbent := Incumbent(Encloser(standard)))
        branching.allow(deadline, rival)
        outcome = branching.run(
            branching.root(standard.lower, standard.upper), _TAIL_BOXES, is_enough
        )
        found = sides(branching.open[branching.layout.low], branching.open[branching.layout.high])
        is_near = False
        if (point := incumbent.point) is not None:
            reach = np.where(standard.integer, 0.0, _NEAR * abs(point) + 1e-12)
            around = sides((point - reach)[:, None], (point + reach)[:, None])
            is_near = not around.all()
            found = np.hstack([found, around[:, :is_near]])
    settled = _answer(standard, incumbent, Outcome("closed", branching.cutoff))
    return Glance(replace(settled, is_beside_edge=is_near), outcome.bound, found)


def _answer(standard: StandardForm, incumbent: Incumbent, outcome: Outcome) -> Answer:
    is_closed = outcome.ending == "closed"
    best, cost = (incumbent.point, incumbent.value) if is_closed else incumbent.reportable()
    point, value = (None, None) if best is None else (standard.whole_point(best), cost)
    if is_closed:
        return (
            Answer("infeasible", bound=outcome.bound if incumbent.value < math.inf else -math.inf)
            if point is None
            else Answer("optimal", point, min(outcome.bound, incumbent.value), value=value)
        )
    name = standard.name(outcome.culprit)
    note = _NOTES.get(
        outcome.ending, f"nothing is settled where {name} grows without bound: give it bounds"
    )
    timed_out = outcome.ending == "time"
    return Answer("limit", point, outcome.bound, note, value=value, timed_out=timed_out)


def _patience(branching: BranchAndBound) -> int:
    """Return the number of boxes after which open tails are put off."""
    many = 0 if branching.encloser.has_integrals else branching.shared - _FEW_VARIABLES
    return _TAIL_BOXES << min(max(many, 0), _FEW_VARIABLES)


def _finite_box(s: StandardForm, sizes: Array) -> tuple[Array, Array]:
    reach = 10 ** np.ceil(np.log10(_REACH * np.fmax(sizes, 1.0)))
    lower = np.where(s.lower == -np.inf, np.minimum(-reach, s.upper - reach), s.lower)
    return lower, np.where(s.upper == np.inf, np.maximum(reach, s.lower * _REACH), s.upper)


def _without_point(branching: BranchAndBound) -> Outcome:
    """Look for a point within a finite box, lest the tails take all the time. Then go on."""
    s, left = branching.standard, branching.open
    branching.run(branching.root(*_finite_box(s, np.abs(s.start))))
    is_blind = branching.incumbent.value == math.inf
    return branching.run(left, math.inf if is_blind else _patience(branching))


def _without_tails(branching: BranchAndBound, whole: Outcome) -> tuple[Answer, _PutOff | None]:
    """Prove the point best within a finite box. A better one found there may settle the tails."""
    s, incumbent = branching.standard, branching.incumbent
    before, left, cutoff = incumbent.value, branching.open, branching.cutoff
    centre = np.ones(len(s.lower)) if incumbent.point is None else incumbent.point
    lower, upper = _finite_box(s, np.where(_runs_off(incumbent, centre), 1.0, np.abs(centre)))
    inner = branching.run(branching.root(lower, upper))
    if inner.ending in HOPELESS:
        return _answer(s, incumbent, whole._replace(ending=inner.ending)), None
    if incumbent.value < before - incumbent.allowance:
        whole = branching.run(branching.root(s.lower, s.upper), _patience(branching))
        left, cutoff = branching.open, branching.cutoff
    answer = _answer(s, incumbent, whole)
    if whole.ending == "closed" or inner.ending != "closed":
        return replace(answer, timed_out=whole.ending != "closed" and inner.ending == "time"), None
    found = centre if incumbent.point is None else incumbent.point
    beyond = ((found >= upper) & (s.upper > upper)) | ((found <= lower) & (s.lower < lower))
    if outside := np.flatnonzero(beyond).tolist():
        note = RUNS_OFF.format(s.name(outside[0]))
        return Answer("limit", answer.point, answer.bound, note, value=answer.value), None
    endless = np.flatnonzero(s.upper - s.lower == np.inf).tolist()
    box = ", ".join(f"{lower[k]:g} ≤ {s.name(k)} ≤ {upper[k]:g}" for k in endless)
    added = [f"{s.name(k)} ≥ {lower[k]:g}" for k in endless if s.lower[k] < lower[k]]
    added += [f"{s.name(k)} ≤ {upper[k]:g}" for k in endless if upper[k] < s.upper[k]]
    note = f"the point is proved best within {box}, but not beyond"
    answer = Answer("local", answer.point, answer.bound, note, value=answer.value, within=(*added,))
    low, high = left[branching.layout.low].T, left[branching.layout.high].T
    left = left[:, ((low < lower) | (high > upper)).any(axis=1)]
    put_off = _PutOff(left, min(cutoff, inner.bound), answer)
    return answer, None if whole.ending == "far" else put_off


def _runs_off(incumbent: Incumbent, point: Array) -> Mask:
    """Return the coordinates that are far out, unless going further is plainly worse."""
    encloser = incumbent.encloser
    further = encloser.costs(encloser.at(point[:, None] * (1 + np.eye(len(point)))))
    worse = (further < np.inf) & (further > incumbent.value + 100 * incumbent.allowance)
    return (np.abs(point) >= 1e6) & ~worse


def _settle_large_integers(incumbent: Incumbent) -> None:
    """Step each large integer while that gains: its neighbours can differ by less than the gap."""
    s = incumbent.encloser.standard
    if incumbent.point is None:
        return
    large = (s.integer & (np.abs(incumbent.point) >= _LARGE_INTEGER))[: len(s.shared)]
    for index in np.flatnonzero(large):
        for step in (-1, 1):
            for _ in range(25):
                trial: Array = incumbent.point.copy()
                trial[index] += step
                if not s.lower[index] <= trial[index] <= s.upper[index]:
                    break
                incumbent.polish(trial, np.where(trial == 0, 0.01, 0.0))
                if incumbent.point[index] != trial[index]:
                    break
