"""The choice between the search of a whole problem and that of its blocks."""

import math
import time
from dataclasses import replace

from perishopt.solvers.expressions.problem import Answer, Minimisation

from . import cases
from .descents import Descents
from .extended import has_formulas
from .scopes import is_estimated
from .separable.search import SeparableSearch
from .separable.structure import separation
from .standard import StandardForm

# With no more variables than this, the plain search may prove what the other cannot.
_FEW_VARIABLES, _FIRST_SHARE = 8, 0.4


def solve(
    problem: Minimisation,
    deadline: float,
    polish: bool,
    whole: StandardForm | None = None,
    rival: float = math.inf,
) -> Answer:
    """`whole` is the problem's standard form, if that has been made.

    Only points below `rival` count: without any, the problem is `infeasible`.
    """
    if has_formulas(problem.graph) and is_estimated(problem.roots):
        return Descents(problem, deadline).run()
    found = None if whole and whole.blocks else separation(problem)
    if found is None or found.has_only_private_integers:
        return cases.solve(problem, deadline, polish, whole, rival)
    if len(found.shared) + sum(len(block.variables) for block in found.blocks) > _FEW_VARIABLES:
        return SeparableSearch(found, deadline, rival).run()
    now = time.monotonic()
    first = SeparableSearch(found, now + (deadline - now) * _FIRST_SHARE, rival).run()
    if first.status in ("optimal", "infeasible"):
        return first
    second = cases.solve(problem, deadline, polish, whole, rival)
    if second.status != "limit" or first.value is None:
        return second
    is_better = second.value is not None and second.value < first.value and first.status == "limit"
    return replace(second if is_better else first, bound=max(first.bound, second.bound))
