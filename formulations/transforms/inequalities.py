"""Whether inequalities plainly contradict each other, with all that is not linear as unknowns."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import sympy
from sympy import Expr, S

_MOST_ROWS = 300


class LinearFact(NamedTuple):
    """The sum of the terms times their weights is not negative, or if `strict` is positive."""

    weights: frozenset[tuple[Expr, Fraction]]
    strict: bool = False

    @property
    def terms(self) -> set[Expr]:
        return {term for term, _ in self.weights} - {S.One}

    @property
    def denied(self) -> "LinearFact":
        return LinearFact(frozenset((term, -x) for term, x in self.weights), not self.strict)


def rows_of(relation: sympy.Rel) -> list[LinearFact]:
    """An equation gives two. What has an infinite side gives none."""
    if relation.rel_op == "!=" or relation.has(S.Infinity, S.NegativeInfinity, S.NaN):
        return []
    if relation.rel_op == "==":
        return [_row(relation.lhs - relation.rhs), _row(relation.rhs - relation.lhs)]
    return [_row(relation.gts - relation.lts, "=" not in relation.rel_op)]


def _row(excess: Expr, strict: bool = False) -> LinearFact:
    terms = sympy.expand_mul(excess).as_coefficients_dict().items()
    return LinearFact(frozenset((term, Fraction(str(x))) for term, x in terms if x != 0), strict)


def contradict(
    rows: Iterable[LinearFact], known: Iterable[LinearFact], signed: Callable[[Expr], bool]
) -> bool:
    """By Fourier and Motzkin's elimination. `signed` tells the terms that are never negative."""
    own, rest = set(rows), set(known)
    while True:
        terms = set().union(*(row.terms for row in own))
        if not (more := {row for row in rest - own if row.terms & terms}):
            break
        own |= more
    own |= {_row(term) for term in terms if signed(term)}
    for term in sorted(terms, key=lambda x: (sum(x in row.terms for row in own), str(x))):
        if len(own := set(_without(term, own))) > _MOST_ROWS:
            return False
    constants = ((sum(x for _, x in row.weights), row.strict) for row in own)
    return any(x < 0 or (x == 0 and strict) for x, strict in constants)


def _without(term: Expr, rows: set[LinearFact]) -> Iterator[LinearFact]:
    pairs = [(dict(row.weights), row) for row in rows]
    yield from (row for weights, row in pairs if term not in weights)
    for a, one in (pair for pair in pairs if pair[0].get(term, 0) > 0):
        for b, other in (pair for pair in pairs if pair[0].get(term, 0) < 0):
            sums = ((x, a.get(x, 0) / a[term] - b.get(x, 0) / b[term]) for x in a.keys() | b.keys())
            yield LinearFact(
                frozenset(pair for pair in sums if pair[1]), one.strict or other.strict
            )
