"""A limit is slack at the optimum, or it binds. Either way a simpler problem has that optimum."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import sympy

from perishopt.formulations.statement import Statement

from ..language.terms import OutOfReachError
from .coordinates import LEAST_SHARE
from .curvature import convex_limits, one_valley
from .existence import has_a_policy
from .premises import Fact
from .programme import Programme
from .proof import Step
from .statics import every


class LimitSides(NamedTuple):
    """The problem without a `limit`, and on it. By the `step`, what holds of both holds of all."""

    limit: sympy.Rel
    free: Programme
    bound: Programme
    step: Step


@lru_cache(maxsize=32)
def sides(problem: Programme) -> list[LimitSides]:
    limits = list(_limits(problem))
    if not limits or problem.cost.jumps or (whole := _one_optimum(problem)) is None:
        return []
    text = (
        "The optimal policy moves continuously. Where {} is slack, it is the one optimum without "
        "that limit, and elsewhere the one optimum on it. What moves one way in both does so "
        "throughout."
    )
    found = []
    for limit, *statements in limits:
        with suppress(OutOfReachError):
            free, bound = map(problem.restated, statements)
            if (own := _one_optimum(free)) is not None:
                found.append(LimitSides(limit, free, bound, Step(text, (limit,), (*whole, *own))))
    return found


def _one_optimum(problem: Programme) -> list[Step] | None:
    """Prove that a local optimum is the only one, within limits that leave room."""
    for each in (problem, *problem.others):
        if each.excluded or not (valley := one_valley(each)):
            continue
        if (steps := every([convex_limits(each), has_a_policy(each)])) is not None:
            return [*each.notes, *each.cost.definition(), valley, *steps]
    return None


def _limits(problem: Programme) -> Iterator[tuple[sympy.Rel, Statement, Statement]]:
    """Each with the statement without it, and that in which it is an equation."""
    s, walls = problem.statement, {wall.value for wall in problem.walls}
    # An upper limit that is no wall follows from the walls, and would outlast one of them.
    own = [x if x.high - x.symbol in walls else x._replace(high=sympy.oo) for x in s.decisions]
    s = replace(s, decisions=tuple(own))
    for k, each in enumerate(own):
        if Fact(each.high - each.symbol) in problem.walls:
            ends = each._replace(high=sympy.oo), each._replace(low=each.high, is_open=False)
            free, bound = (replace(s, decisions=(*own[:k], x, *own[k + 1 :])) for x in ends)
            yield sympy.Le(each.symbol, each.high, evaluate=False), free, bound
    for name, limit in s.constraints.items():
        if isinstance(limit, sympy.Le | sympy.Ge) and not name.endswith(LEAST_SHARE):
            rest = {other: x for other, x in s.constraints.items() if other != name}
            free = replace(s, constraints=rest)
            met = sympy.Eq(*limit.args, evaluate=False)
            yield limit, free, free.extended(constraints={name: met})
