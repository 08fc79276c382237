"""Ruling out boxes without end, where an enclosure of a whole sum would be ∞ − ∞."""

from collections.abc import Iterator
from functools import cache, cached_property, partial

import numpy as np

from perishopt.solvers.arithmetic import Array, Mask
from perishopt.solvers.expressions.graph import Node, ordered

from ..extended import has_formulas
from ..identities import collected, distributed, factored, term_count
from ..standard import StandardForm
from .coarse import Coarse
from .dominance import Dominance
from .monomials import Monomials
from .planes import Planes

_MOST_TERMS = 600
_MOST_ROWS, _LONGEST_ROW = 6, 30


class Tails:
    """The tests need a finite `low`. `smooth` says where the objective and rows are continuous."""

    def __init__(self, standard: StandardForm, has_integrals: bool = False) -> None:
        self._has_integrals = has_integrals
        self.standard = s = standard
        self._endless = {s.shared[k]: k for k in range(len(s.shared)) if s.upper[k] == np.inf}
        # The tests are costly to make, and most are never needed.
        self._coarse, self._planes = cache(partial(Coarse, s)), cache(partial(Planes, s))
        self._dominance, self._quotient = cache(partial(Dominance, s)), cache(s.as_quotient)
        self._forms = cache(self._forms_of)

    def exceed(self, low: Array, high: Array, cutoff: float, smooth: Mask) -> Mask:
        """Return the boxes on which numerator − cutoff·denominator is surely positive."""
        found = np.zeros(len(smooth), bool)

        def test(objective: Node | None, thorough: bool) -> None:
            if objective and (left := ~found).any():
                found[left] = self._coarse(objective).exceeds(
                    low[:, left], high[:, left], cutoff, thorough
                )

        if self._has_integrals:
            test(self.standard.written, False)
        if not found.all():
            test(self._coarse_objective, True)
        if (left := smooth & ~found).any() and not self._has_integrals:
            found[left] = _any_positive(self._of_objective(), low[:, left], high[:, left], cutoff)
        if has_formulas(self.standard.graph):
            test(self.standard.written, True)
        return found

    def outgrow(self, low: Array, high: Array, cutoff: float) -> Mask:
        """As `exceed`, by a test that needs no finite `low`."""
        if not self._monomials.applies:
            return np.zeros(low.shape[1], bool)
        return self._monomials.exceeds(low, high, cutoff)

    @cached_property
    def _monomials(self) -> Monomials:
        return Monomials(self.standard, self.standard.numerator, self.standard.denominator)

    @cached_property
    def _coarse_objective(self) -> Node | None:
        return self.standard.coarse_objective()

    def are_infeasible(self, low: Array, high: Array, smooth: Mask) -> Mask:
        """Return the boxes on which some row is surely broken."""
        s, found = self.standard, np.zeros(len(smooth), bool)
        rows = [row for row in s.rows if not row.is_linear]
        if has_formulas(s.graph):
            # An equation between long terms seldom rules out a tail, and is dear to try.
            for row in sorted(rows, key=lambda row: len(ordered([row])))[:_MOST_ROWS]:
                if (left := ~found).any() and len(ordered([row])) <= _LONGEST_ROW:
                    test = self._coarse(row, True)
                    found[left] = test.exceeds(low[:, left], high[:, left], 0)
            return found
        rows = rows[:_MOST_ROWS]
        tests = (test for row in rows for test in self._every_planes(*self._quotient(row)))
        if smooth.any():
            found[smooth] = _any_positive(tests, low[:, smooth], high[:, smooth], 0.0)
        return found

    def _of_objective(self) -> Iterator[Planes | Dominance]:
        s = self.standard
        yield from self._every_planes(s.numerator, s.denominator)
        numerator, denominator = self._quotient(s.written)
        for form in self._forms(numerator)[1:2]:
            for position in self._endless.values():
                if (test := self._dominance(form, denominator, position)).applies:
                    yield test

    def _every_planes(self, numerator: Node, denominator: Node) -> Iterator[Planes | Dominance]:
        for form in dict.fromkeys(self._forms(numerator)):
            yield self._planes(form, denominator)

    def _forms_of(self, node: Node) -> list[Node]:
        """Multiplying out shows more factors, but can also hide a sign. Any form may do."""
        graph, endless = self.standard.graph, set(self._endless)
        if term_count(node) > _MOST_TERMS:
            return [node]
        whole = distributed(graph, node, set(self.standard.shared))
        apart = factored(graph, node, self.standard.endless)
        return [node, whole, collected(graph, distributed(graph, apart, endless), endless)]


def _any_positive(
    tests: Iterator[Planes | Dominance], low: Array, high: Array, cutoff: float
) -> Mask:
    left = np.ones(low.shape[1], bool)
    for test in tests:
        left[left] = ~(test.least(low[:, left], high[:, left], cutoff) > 0)
        if not left.any():
            break
    return ~left
