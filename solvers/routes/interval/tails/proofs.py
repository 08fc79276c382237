"""Ruling out boxes without end, where an enclosure of a whole sum would be ∞ − ∞."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from perishopt.solvers.expressions.graph import Node, ordered

from ..extended import has_formulas
from ..identities import collected, distributed, factored, term_count
from ..standard import StandardForm
from .coarse import Coarse
from .dominance import Dominance
from .planes import Planes

_MOST_TERMS = 600
_MOST_ROWS, _LONGEST_ROW = 6, 30


class Tails:
    """The tests need a finite `low`. `smooth` says where the objective and rows are continuous."""

    def __init__(self, standard: StandardForm, has_integrals: bool = False) -> None:
        self._has_integrals = has_integrals
        self.standard = s = standard
        self._endless = {s.shared[k]: k for k in range(len(s.shared)) if s.upper[k] == np.inf}
        self._made: dict[Any, Any] = {}

    def exceed(self, low: Any, high: Any, cutoff: float, smooth: Any) -> Any:
        """Return the boxes on which numerator − cutoff·denominator is surely positive."""
        found = np.zeros(len(smooth), bool)

        def test(make: Callable[[], Coarse | None], thorough: bool) -> None:
            if (left := ~found).any() and (own := self._once(make)):
                found[left] = own.exceeds(low[:, left], high[:, left], cutoff, thorough)

        if self._has_integrals:
            test(self._whole, False)
        test(self._coarse, True)
        if (left := smooth & ~found).any() and not self._has_integrals:
            found[left] = _any_positive(self._of_objective(), low[:, left], high[:, left], cutoff)
        if has_formulas(self.standard.graph):
            test(self._whole, True)
        return found

    def _whole(self) -> Coarse:
        return Coarse(self.standard, self.standard.written)

    def _coarse(self) -> Coarse | None:
        objective = self.standard.coarse_objective()
        return Coarse(self.standard, objective) if objective else None

    def are_infeasible(self, low: Any, high: Any, smooth: Any) -> Any:
        """Return the boxes on which some row is surely broken."""
        s, found = self.standard, np.zeros(len(smooth), bool)
        rows = [row for row in s.rows if not row.is_linear]
        if has_formulas(s.graph):
            # An equation between long terms seldom rules out a tail, and is dear to try.
            for row in sorted(rows, key=lambda row: len(ordered([row])))[:_MOST_ROWS]:
                if (left := ~found).any() and len(ordered([row])) <= _LONGEST_ROW:
                    test = self._once(Coarse, s, row, True)
                    found[left] = test.exceeds(low[:, left], high[:, left], 0)
            return found
        rows = rows[:_MOST_ROWS]
        tests = (test for row in rows for test in self._planes(*self._once(s.as_quotient, row)))
        if smooth.any():
            found[smooth] = _any_positive(tests, low[:, smooth], high[:, smooth], 0.0)
        return found

    def _once(self, make: Any, *args: Any) -> Any:
        """The tests are costly to make, and most are never needed."""
        if (key := (make, *args)) not in self._made:
            self._made[key] = make(*args)
        return self._made[key]

    def _of_objective(self) -> Iterator[Any]:
        s = self.standard
        yield from self._planes(s.numerator, s.denominator)
        numerator, denominator = self._once(s.as_quotient, s.written)
        for form in self._once(self._forms, numerator)[1:2]:
            for position in self._endless.values():
                if (test := self._once(Dominance, s, form, denominator, position)).applies:
                    yield test

    def _planes(self, numerator: Node, denominator: Node) -> Iterator[Any]:
        for form in dict.fromkeys(self._once(self._forms, numerator)):
            yield self._once(Planes, self.standard, form, denominator)

    def _forms(self, node: Node) -> list[Node]:
        """Multiplying out shows more factors, but can also hide a sign. Any form may do."""
        graph, endless = self.standard.graph, set(self._endless)
        if term_count(node) > _MOST_TERMS:
            return [node]
        whole = distributed(graph, node, set(self.standard.shared))
        apart = factored(graph, node, self.standard.endless)
        return [node, whole, collected(graph, distributed(graph, apart, endless), endless)]


def _any_positive(tests: Iterator[Any], low: Any, high: Any, cutoff: float) -> Any:
    left = np.ones(low.shape[1], bool)
    for test in tests:
        left[left] = ~(test.least(low[:, left], high[:, left], cutoff) > 0)
        if not left.any():
            break
    return ~left
