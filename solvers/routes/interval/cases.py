"""Solving a problem case by case: each setting of a few binaries, and each side of its edges.

With numbers in their place, the terms of a case collect and its condition often becomes a bound.
That is what lets a tail be proved, or an optimum on a cusp be met exactly. Where edges are many, a
short search across them first shows which sides can hold the optimum, so cases do not multiply.
"""

import itertools
import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from perishopt.solvers.arithmetic import Array
from perishopt.solvers.expressions.graph import Node
from perishopt.solvers.expressions.problem import (
    GAP,
    OPEN_EDGE,
    UNDEFINED,
    Answer,
    Minimisation,
    failure,
    open_note,
)

from .edges import Part, Side, are_few
from .extended import has_formulas
from .search import CaseSearch, descended, glance
from .standard import StandardForm
from .values import PreciseValues

_MOST_BINARIES = 5
_FIRST_SHARE, _GLANCE_SHARE = 0.15, 0.5
_MOST_JUMPS, _MOST_DESCENTS = 4, 12
_ON_EDGE, _FAR_LARGER = 1e-7, 16
_Sides = dict[Node, bool]


def binaries(problem: Minimisation) -> list[int]:
    """Return the binaries to enumerate; none if there are too many."""
    found = np.flatnonzero(problem.integer & (problem.lower == 0) & (problem.upper == 1)).tolist()
    return found if len(found) <= _MOST_BINARIES and len(found) < len(problem.lower) else []


class _Case(NamedTuple):
    """`rival` is what it had to beat. It has no `search` if it stands for a glance."""

    answer: Answer
    rival: float = math.inf
    search: CaseSearch | None = None
    part: Part | None = None


def solve(
    problem: Minimisation,
    deadline: float,
    polish: bool,
    whole: StandardForm | None = None,
    rival: float = math.inf,
    persists: bool = False,
) -> Answer:
    """`whole` is the problem's standard form, if that has been made.

    Only points below `rival` count: without any, the problem is `infeasible`.
    """
    if not binaries(problem) and not has_formulas(problem.graph):
        search = CaseSearch(whole or StandardForm(problem), polish, persists)
        answer = search(deadline, rival)
        return search(deadline, rival) if answer.timed_out and answer.within else answer
    return _Cases(deadline, polish, rival, persists).run(problem)


def _settings(problem: Minimisation) -> Iterator[Minimisation]:
    own = binaries(problem)
    # The case of the starting point is likely a good one, whose best point then prunes the others.
    for values in sorted(
        itertools.product((1, 0), repeat=len(own)),
        key=lambda values: np.abs(values - problem.start[own]).sum(),
    ):
        try:
            yield problem.fixing(own, values) if own else problem
        except UNDEFINED:  # The setting is a pole.
            continue


class _Cases:
    def __init__(self, deadline: float, polish: bool, rival: float, persists: bool) -> None:
        self._deadline, self._polish, self._outside = deadline, polish, rival
        self._persists = persists
        self._done: list[_Case] = []

    def run(self, problem: Minimisation) -> Answer:
        self._start = problem.start
        parts: Iterator[Part] = map(Part, _settings(problem))
        if has_formulas(problem.graph):
            parts = filter(None, (part.on([]) for part in parts))
        waiting = [(part, -math.inf) for part in parts][::-1]
        while waiting and (not self._done or time.monotonic() < self._deadline):
            part, bound = waiting.pop()
            try:
                waiting += self._examined(part, bound, bool(waiting))
            except TimeoutError:
                waiting.append((part, bound))
                break
            except ArithmeticError as error:
                self._done.append(_Case(Answer("limit", None, bound, failure(error)[1])))
        for _, bound in waiting:
            self._done.append(_Case(Answer("limit", None, bound, "the time limit was reached")))
        self._go_on()
        return _joined([case.answer for case in self._done])

    def _go_on(self) -> None:
        """A case may be open only because time was short, or no good point was known yet."""
        while (left := self._deadline - time.monotonic()) > 0:
            rival = self._rival()
            unfinished = [
                (k, case)
                for k, case in enumerate(self._done)
                if case.search
                and not _is_settled(case.answer)
                and (case.answer.timed_out or rival < min(case.rival, _worth(case.answer)))
            ]
            if not unfinished:
                return
            for k, (answer, _, search, part) in unfinished:
                if search and part and (now := time.monotonic()) < self._deadline:
                    until = min(now + max(left / len(unfinished), 0.05), self._deadline)
                    # Its own point is no rival, and so stays its answer until another beats it.
                    self._done[k] = _Case(Answer("limit"))
                    self._done[k] = self._searched(search, part, until, answer.bound)

    def _rival(self) -> float:
        return min([self._outside, *(_worth(case.answer) for case in self._done)])

    def _examined(self, part: Part, bound: float, shares: bool) -> list[tuple[Part, float]]:
        """Solve a part, or return smaller ones with their bounds, the most promising last."""
        formulas = has_formulas(part.problem.graph)
        jumps = part.edges() if formulas else {}
        edges = list(jumps)
        sides = np.zeros((len(edges), 1))
        if not edges or not are_few(edges):
            try:
                standard = StandardForm(self._sized(part.stated()) if formulas else part.problem)
            except UNDEFINED:
                return []
            if standard.is_empty:
                return []
            now = time.monotonic()
            left = self._deadline - now
            if not edges:
                until = now + left * (_FIRST_SHARE if shares and formulas else 1)
                search = CaseSearch(standard, self._polish, self._persists)
                self._done.append(self._searched(search, part, until, bound))
                return []
            is_first = not self._done
            answer, least, sides = glance(
                standard, edges, now + left * _GLANCE_SHARE, self._rival()
            )
            self._keep(answer)
            # If the glance has had all its time, the optimum's own case may never get a turn.
            if (is_first or answer.point is not None) and time.monotonic() > now + left / 3:
                for answer in _descents(part, self._start, (time.monotonic() + self._deadline) / 2):
                    self._keep(answer)
            bound = max(bound, least)
        children = (
            part.on([Side(edges[k], side > 0, side < 0 and jumps[edges[k]]) for k, side in own])
            for own in self._divided(edges, sides)
        )
        return [(child, bound) for child in children if child]

    def _sized(self, problem: Minimisation) -> Minimisation:
        """The start sets the scale of the splits, and the best point may show it far too small."""
        best = min((case.answer for case in self._done), key=_worth, default=None)
        if best is None or best.point is None or (best.status == "limit" and not best.timed_out):
            return problem
        is_small = _FAR_LARGER * np.abs(problem.start) < np.abs(best.point)
        return replace(problem, start=np.where(is_small, best.point, problem.start))

    def _keep(self, answer: Answer) -> None:
        if answer.point is not None and _worth(answer) < self._rival():
            self._start = answer.point
        self._done.append(_Case(answer))

    def _divided(self, edges: list[Node], sides: Array) -> Iterator[list[tuple[int, float]]]:
        """Split the open boxes at one edge. Yield the sides that all of each half share."""
        lopsided = np.maximum((sides > 0).sum(axis=1), (sides < 0).sum(axis=1))
        # An edge that many boxes straddle, or that divides them evenly, is worth the split.
        best = np.flatnonzero(lopsided == lopsided.min())
        split = int(best[len(best) // 2])
        first = -1 if PreciseValues(self._start)(edges[split]) < 0 else 1
        for side in (-first, first):
            if (own := sides[:, sides[split] != -side]).size:
                own[split] = side
                shared = np.flatnonzero((own == own[:, :1]).all(axis=1) & (own[:, 0] != 0))
                yield [(k, float(own[k, 0])) for k in shared.tolist()]

    def _searched(self, search: CaseSearch, part: Part, until: float, bound: float) -> _Case:
        answer = search(until, rival := self._rival())
        if not _is_settled(answer):
            answer = replace(answer, bound=max(bound, answer.bound))
        return _Case(_marked(answer, part), rival, search, part)


def _is_settled(answer: Answer) -> bool:
    return answer.status in ("optimal", "infeasible")


def _worth(answer: Answer) -> float:
    """A point beside an edge yields to one that is about as good, and may lie on that edge."""
    if answer.value is None:
        return math.inf
    return answer.value + answer.is_beside_edge * GAP / 2 * abs(answer.value)


def _joined(answers: list[Answer]) -> Answer:
    """A case that is `infeasible` holds nothing better than its bound, if it has one."""
    bound = min(
        [a.bound for a in answers if a.status != "infeasible" or a.bound > -math.inf],
        default=math.inf,
    )
    open_cases = [each for each in answers if not _is_settled(each)]
    worst = min(open_cases, key=lambda each: each.status != "limit", default=None)
    best = min(answers, key=_worth, default=None)
    if best is None or best.value is None:
        return Answer("infeasible") if worst is None else replace(worst, bound=bound)
    if worst is None or best.status == "limit":
        note = OPEN_EDGE if worst is None and best.is_beside_edge else best.note
        return replace(best, bound=min(bound, best.value), note=note)
    note = open_note(open_cases, best) if worst.within else worst.note
    within = tuple(limit for each in open_cases for limit in each.within if worst.within)
    return replace(best, status=worst.status, bound=bound, note=note, within=within)


def _descents(whole: Part, start: Array, deadline: float) -> Iterator[Answer]:
    """Yield ever better points: through the edges that stop a descent, and beyond some jumps.

    It goes case by case: across kinks a descent zigzags, and it never finds a jump.
    """
    best = math.inf
    for first in _starts(whole, start, deadline):
        waiting = [first]
        for _ in range(_MOST_DESCENTS):
            if not waiting or time.monotonic() > deadline:
                break
            point, turned = waiting.pop()
            part, sides = _case_of(whole, point, turned)
            answer = _descent(part, point, deadline)
            if answer.point is not None and answer.value is not None and answer.value < best:
                yield answer
                best, values = answer.value - GAP * abs(answer.value), PreciseValues(answer.point)
                near = [edge for edge in sides if values.is_near_zero(edge, _ON_EDGE)]
                waiting = [(answer.point, {edge: not sides[edge]}) for edge in near]


def _starts(whole: Part, start: Array, deadline: float) -> Iterator[tuple[Array, _Sides]]:
    yield start, {}
    jumps = [edge for edge, jumps in whole.edges().items() if jumps]
    for edge in jumps[:_MOST_JUMPS]:
        if time.monotonic() < deadline:
            above = not PreciseValues(start).is_above(edge)
            beyond = whole.on([Side(edge, above, not above)])
            if (point := _descent(beyond, start, deadline).point) is not None:
                yield point, {edge: above}


def _case_of(whole: Part, point: Array, turned: _Sides) -> tuple[Part | None, _Sides]:
    """Return the case of a point, but for the edges that are `turned`, and its sides."""
    part: Part | None = whole
    values, sides = PreciseValues(point), _Sides()
    while part and not (jumps := part.edges()).keys() <= sides.keys():
        sides |= (own := {edge: turned.get(edge, values.is_above(edge)) for edge in jumps})
        part = part.on([Side(edge, above, jumps[edge] > above) for edge, above in own.items()])
    return part, sides


def _descent(part: Part | None, start: Array, deadline: float) -> Answer:
    with suppress(ArithmeticError, ValueError):
        if part and not (standard := StandardForm(replace(part.stated(), start=start))).is_empty:
            return _marked(descended(standard, deadline), part)
    return Answer("infeasible")


def _marked(answer: Answer, part: Part) -> Answer:
    """Note whether its point lies beside an edge that the part excludes."""
    is_beside = answer.point is not None and part.is_beside_edge(answer.point)
    return replace(answer, is_beside_edge=True) if is_beside else answer
