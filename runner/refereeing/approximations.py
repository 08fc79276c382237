"""Whether a printed row is the answer of a truncated model, or of the model's own method."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from ..policies.pricing import OBJECTIVE, Values
from ..policies.problem import PolicyProblem, policies_of
from ..policies.search import PolicyBox
from .figures import NEAR, are_cut_from, count_in, misses, ranges
from .reading import RowReading
from .truncations import REFUSALS, Truncation, Truncations

_ASTRAY = 0.25
"""A series whose best policy truly loses this share has run off to where it does not hold."""


class FittingApproximation(NamedTuple):
    """`policy` has the true values of the approximation's own policy."""

    words: str
    policy: Values
    is_cut: bool


class _Answer(NamedTuple):
    """It `may_be_priced` if its policy may be printed with its true value."""

    words: str
    policy: Values
    may_be_priced: bool
    is_method: bool = False


def approximation(reading: RowReading, truncations: Truncations) -> FittingApproximation | None:
    for words, policy, may_be_priced, is_method in _answers(reading, truncations):
        point = reading.pricing.point(policy, reading.typed)
        true = reading.pricing.values(point)
        valuations = [policy, *[true] * may_be_priced]
        # A paper may take its lot from the exact formula, or from a cruder one than its cost.
        others = (
            [true, *(x for _, x in _revalued(reading, truncations, true))]
            if _has_decisions(reading, policy)
            else []
        )
        for cut in (False, True)[: len(reading.figures)]:
            if any(_fits(reading, x, others, cut) for x in valuations):
                return FittingApproximation(words, true, cut)
        for own, values in _revalued(reading, truncations, true) if is_method and others else ():
            if _fits(reading, values, others, False):
                return FittingApproximation(f"{words}, valued by {own.words}", true, False)
    return None


def _has_decisions(reading: RowReading, policy: Values) -> bool:
    """A lone number would fit one of so many formulas by chance."""
    own = reading.decisions
    fits = not misses(own, policy, near=True) or not misses(own, policy, cut=True)
    return fits and len(reading.figures) > 1


def _fits(reading: RowReading, values: Values, others: list[Values], cut: bool) -> bool:
    figures, chosen = reading.figures, dict(values)
    for name in misses(reading.policy, values, not cut, cut):
        for other in others:
            if figures[name].admits(other.get(name), NEAR * (not cut), cut):
                chosen[name] = other[name]
    if cut:
        return are_cut_from(figures, chosen)
    # A search settles the policy to some seven digits, and its true value moves with it.
    return all(
        x.admits(chosen.get(n), 1e-7 if n == OBJECTIVE else NEAR) for n, x in figures.items()
    )


def _revalued(
    reading: RowReading, truncations: Truncations, policy: Values
) -> Iterator[tuple[Truncation, Values]]:
    for each, problem in _problems(reading, truncations):
        with suppress(*REFUSALS):
            pricing = problem.pricing(count_in(reading.count))
            yield each, pricing.values(pricing.point(policy))


def _problems(
    reading: RowReading, truncations: Truncations
) -> Iterator[tuple[Truncation, PolicyProblem]]:
    for each in truncations:
        if reading.problem.is_late:
            return
        params = each.formulation.own(reading.problem.params)
        yield each, reading.problem.changed(each.formulation, params)


def _answers(reading: RowReading, truncations: Truncations) -> Iterator[_Answer]:
    """A policy of two digits, or one that ignores the rate, is too often a series' by chance."""
    problem = reading.problem
    if method := problem.formulation.method:
        whose = "the model's" if problem.statement else "the paper's own"
        with suppress(*REFUSALS):
            for policy in policies_of(method(problem.params)):
                yield _Answer(f"{whose} method", problem.filled(policy), True, is_method=True)
    is_fine = any(x.is_fine for x in reading.policy.values())
    if not is_fine and not any(x.is_fine for x in reading.figures.values()):
        return
    for each, simpler in _problems(reading, truncations):
        with suppress(*REFUSALS):
            for policy in _optima_near(reading, simpler):
                yield _Answer(each.words, policy, is_fine and each.order > 0)


def _optima_near(reading: RowReading, other: PolicyProblem) -> list[Values]:
    """Return the optima of a truncation, unless a quick look shows that they are not the row's."""
    pricing = other.pricing(count_in(reading.count))
    if other.is_game:
        values = {n: x.range(NEAR) for n, x in reading.figures.items() if n in reading.payoffs}
        box = PolicyBox(pricing, {**ranges(reading.decisions), **values})
        is_near = reading.consistent is not None or box.member([reading.typed], 1) is not None
        return other.optimum.policies if is_near else []
    local = reading.descended_in(pricing, reading.decisions)
    # A descent holds the whole numbers, so it tells nothing unless they are printed.
    if reading.figures.keys() >= set(reading.whole):
        if local is None:
            return []
        true = reading.pricing.values(reading.pricing.point(local, reading.typed))
        if not (reading.is_about(local) or reading.is_about(true)):
            return []
    found, best = other.optimum, reading.problem.optimum.policies
    if found.policies and best and not found.runs_off:
        true = reading.pricing.values(reading.pricing.point(found.policies[0], reading.typed))
        if math.isclose(true.get(OBJECTIVE, math.nan), best[0][OBJECTIVE], rel_tol=_ASTRAY):
            return found.policies
    return [*found.policies, *filter(None, [local])]
