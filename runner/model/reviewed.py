"""Solving a model whose algebra only stands in for its problem, as a cycle's does.

The interval route solves the problem itself. Any other solver gets the algebra: its point is then
valued by the problem, and its verdict stands only as far as the problem bears it out.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import pyomo.environ as pyo
from pyomo.gdp import Disjunct

from perishopt.formulations.core.review import ModelReview
from perishopt.solvers.checking.points import real_value, violations
from perishopt.solvers.expressions.fold import Fold
from perishopt.solvers.expressions.problem import LEAST_GAP
from perishopt.solvers.result import Result, Status
from perishopt.solvers.routes.entry import is_separable

from .bounds.search import BoundedSolve
from .session import Session

_MOST_ROUNDS = 25
_FEW_VARIABLES = 8
_FIRST_SHARE, _SPARE_SHARE = 0.7, 0.1
_GRACE_SECONDS = 0.5
_PROOFS = ("optimal", "infeasible", "unbounded")
_COPIED = (
    "a transformation has copied the algebra that stands in for a cycle's integrals or cases, so "
    "the answer is about that algebra alone"
)


@contextmanager
def exactly(reviews: Sequence[ModelReview]) -> Iterator[None]:
    with ExitStack() as stack:
        for review in reviews:
            stack.enter_context(review.exact())
        yield


class ReviewedSolve:
    def __init__(self, session: Session, reviews: Sequence[ModelReview]) -> None:
        self._session, self._model, self._reviews = session, session.model, reviews
        self._has_rules = any(review.has_rules for review in reviews)

    def run(self) -> Result:
        result = self._solved()
        if result.objective is None:
            return result
        for review in self._reviews:
            review.refit(finely=False)
        remarks = [remark for review in self._reviews for remark in review.remarks()]
        if result.status == "limit":
            remarks.append(gap_note(result.objective, result.bound))
        return replace(result, warnings=[*result.warnings, *remarks])

    def _solved(self) -> Result:
        session = self._session
        with exactly(self._reviews):
            is_copied, free = self._is_copied(), sum(not v.fixed for v in session.used)
            # An equation mostly defines a variable, which the search then leaves out.
            rows = self._model.component_data_objects(pyo.Constraint, active=True)
            free -= sum(row.equality for row in rows)
            is_suited = session.name == "auto" and (
                free <= _FEW_VARIABLES or is_separable(self._model, session.deadline)
            )
        if is_copied:
            result = BoundedSolve(self._model, session, session.deadline).run()
            if result.status not in _PROOFS:
                return result
            status: Status = "limit" if result.objective is None else "local"
            return replace(result, status=status, bound=None, warnings=[*result.warnings, _COPIED])
        if session.name == "interval" or is_suited:
            return self._exact()
        start = session.values()
        result = self._plain()
        own_point = session.values()
        if result.status in ("error", "unsupported") and session.name != "auto":
            return result
        checked = self._valued(result)
        # While it sought bounds for the solver, the interval route may have run off to where the
        # algebra is far from the problem. That is no answer of the solver's.
        strayed = (
            result.solver == "interval"
            and result.objective is not None
            and checked.objective is None
        )
        is_final = session.name != "auto" and result.status not in _PROOFS and not strayed
        if checked.status in _PROOFS or is_final:
            return checked
        session.restore(own_point if checked.objective is not None else start)
        proof = self._exact()
        value, bound = checked.objective, proof.bound
        if value is not None and bound is not None and self._meets(value, bound):
            session.restore(own_point)
            return replace(checked, status="optimal", bound=self._best(bound, value), warnings=[])
        if proof.status not in _PROOFS and self._is_better(checked, proof):
            session.restore(own_point)
            return replace(checked, bound=proof.bound, warnings=checked.warnings + proof.warnings)
        if session.name == "auto" or result.solver == "interval":
            return proof
        note = f"{result.solver} said {result.status} of the plain algebra, but the cycle differs"
        return replace(proof, warnings=[*proof.warnings, note])

    def _exact(self) -> Result:
        is_watched = any(review.is_watched for review in self._reviews)

        def solve() -> Result:
            # Should its point be invalid, some time must be left to find another.
            spare = max(self._session.deadline - time.monotonic(), 0) * _SPARE_SHARE * is_watched
            with exactly(self._reviews):
                own = replace(self._session, name="interval")
                own = replace(own, deadline=own.deadline - spare)
                return BoundedSolve(self._model, own, own.deadline).run()

        return self._until_valid(solve)

    def _plain(self) -> Result:
        now, session = time.monotonic(), self._session
        deadline = now + (session.deadline - now) * _FIRST_SHARE

        def solve() -> Result:
            for _ in range(_MOST_ROUNDS):
                result = BoundedSolve(
                    self._model, replace(session, deadline=deadline), deadline
                ).run()
                if result.objective is None or time.monotonic() > deadline:
                    break
                if not sum(review.refit(finely=True) for review in self._reviews):
                    break
            return result

        return self._until_valid(solve)

    def _until_valid(self, solve: Callable[[], Result]) -> Result:
        """Solve again for as long as the point is invalid at some time."""
        deadline = self._session.deadline
        for _ in range(_MOST_ROUNDS):
            result = solve()
            if result.objective is None:
                return result
            until = max(deadline, time.monotonic()) + _GRACE_SECONDS / 2
            barred, doubts = zip(*(each.bar_invalid(until) for each in self._reviews), strict=True)
            if not any(barred) and not any(doubts):
                return result
            if not any(barred) or time.monotonic() > deadline:
                break
        note = next(filter(None, doubts), "no valid policy was found in the time")
        return Result(result.solver, "limit", None, result.bound, warnings=[note])

    def _valued(self, result: Result) -> Result:
        """Return the result with its true objective, and with what is still known of it."""
        bound = None if self._has_rules else result.bound
        if result.objective is None:
            stands = result.status not in _PROOFS or (
                result.status == "infeasible" and not self._has_rules
            )
            return replace(result, status=result.status if stands else "limit", bound=bound)
        with exactly(self._reviews):
            faults, value = violations(self._model), real_value(self._session.objective)
        if faults:
            note = f"the point holds only for the plain algebra: {faults[0]}"
            return Result(result.solver, "limit", None, bound, warnings=[note])
        status = result.status
        if status == "optimal" and not self._meets(value, bound):
            status = "local"
        return replace(result, status=status, objective=value, bound=bound)

    def _best(self, first: float, second: float) -> float:
        return min(first, second, key=lambda value: self._session.objective.sense * value)

    def _meets(self, objective: float, bound: float | None) -> bool:
        allowed = max(self._session.gap * abs(objective), LEAST_GAP)
        return bound is not None and abs(objective - bound) <= allowed

    def _is_better(self, one: Result, other: Result) -> bool:
        if one.objective is None or other.objective is None:
            return one.objective is not None
        return self._best(one.objective, other.objective) == one.objective

    def _is_copied(self) -> bool:
        markers, found = {id(review.marker) for review in self._reviews}, []
        fold = Fold(lambda leaf: found.append(id(leaf)), lambda node, values: None)
        kinds, blocks = (pyo.Objective, pyo.Constraint), (pyo.Block, Disjunct)
        for part in self._model.component_data_objects(kinds, active=True, descend_into=blocks):
            fold(part.expr)
        return not markers.isdisjoint(found)


def gap_note(objective: float, bound: float | None) -> str:
    if bound is None:
        return "no finite bound is known, so the gap is open"
    return (
        f"the gap to the bound {bound:.7g} is {abs(objective - bound) / (abs(objective) or 1):.2%}"
    )
