"""The choice between the search of a whole problem and that of its blocks."""

import math
import time
from dataclasses import replace

import numpy as np

from perishopt.solvers.expressions.problem import Answer, Minimisation

from . import cases
from .descents import Descents
from .extended import has_formulas
from .relaxation import completed, idle_variables, relaxed
from .scopes import is_estimated
from .separable.search import SeparableSearch
from .separable.structure import MOST_SHARED, separation
from .standard import StandardForm

# With no more variables than this, the plain search may prove what the other cannot.
_FEW_VARIABLES, _FIRST_SHARE = 8, 0.4
_RELAXED_SHARES = 0.15, 0.7


def has_private_integers(standard: StandardForm) -> bool:
    """Whether each block is one integer, and all is bounded. The plain search is then quicker."""
    is_bounded = bool(np.isfinite(standard.upper - standard.lower).all())
    return bool(standard.blocks) and len(standard.shared) <= MOST_SHARED and is_bounded


def _may_have_private_integers(problem: Minimisation) -> bool:
    whole, equations = problem.integer, sum(row.lower == row.upper for row in problem.rows)
    ranges = (problem.upper - problem.lower)[whole]
    has_few_reals = np.sum(~whole) - equations <= MOST_SHARED
    bounded = np.sum(np.isfinite(ranges) & (ranges > 1))
    return bool(has_few_reals and bounded > 2) and not has_formulas(problem.graph)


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
    If it `persists`, tails that are slow to close get all the time that is left.
    """
    if has_formulas(problem.graph) and is_estimated(problem.roots):
        return Descents(problem, deadline).run()
    if not (idle := idle_variables(problem)):
        return _searched(problem, deadline, polish, whole, rival, persists)
    relaxation = relaxed(problem, idle)
    # It gets more than a short try only if its best point is one of the whole problem's.
    for share in _RELAXED_SHARES:
        until = (now := time.monotonic()) + (deadline - now) * share
        first = _searched(relaxation, until, polish, None, rival, persists)
        if first.status == "infeasible":
            return first
        is_late, found = time.monotonic() > until, completed(problem, idle, first, deadline)
        if found and found.status == "optimal":
            return found
        if not is_late or (first.point is not None and not found):
            break
    second = _searched(problem, deadline, polish, whole, rival, persists)
    if second.status != "limit":
        return second
    if found and found.value is not None and (second.value is None or found.value <= second.value):
        return replace(found, bound=max(first.bound, second.bound))
    return replace(second, bound=max(first.bound, second.bound))


def _searched(
    problem: Minimisation,
    deadline: float,
    polish: bool,
    whole: StandardForm | None,
    rival: float,
    persists: bool,
) -> Answer:
    if whole is None and _may_have_private_integers(problem):
        whole = StandardForm(problem)
    found = None if whole and has_private_integers(whole) else separation(problem)
    if found is None:
        return cases.solve(problem, deadline, polish, whole, rival, persists)
    if len(found.shared) + sum(len(block.variables) for block in found.blocks) > _FEW_VARIABLES:
        return SeparableSearch(found, deadline, rival).run()
    now = time.monotonic()
    first = SeparableSearch(found, now + (deadline - now) * _FIRST_SHARE, rival).run()
    if first.status in ("optimal", "infeasible"):
        return first
    second = cases.solve(problem, deadline, polish, whole, rival, persists)
    if second.status != "limit" or first.value is None:
        return second
    is_better = second.value is not None and second.value < first.value and first.status == "limit"
    return replace(second if is_better else first, bound=max(first.bound, second.bound))
