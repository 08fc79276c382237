"""Ruling out wide boxes of a cycle, finite or not, by the balance of the terms of a few sums."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from fractions import Fraction
from functools import cache, cached_property, partial

import numpy as np

from perishopt.solvers.arithmetic import Array, Mask
from perishopt.solvers.expressions.graph import Node

from ..standard import StandardForm
from ..tape import Tape
from .balance import Balance
from .signomials import Signomial, Signomials, TooLongError, combined, times, vanishing, without

_MOST_PAIRS, _MOST_ROWS, _NEW_LEVEL, _BATCH = 1500, 8, 1e-4, 1024
_MOST_CAPS = 2
_Test = Callable[[Array, Array], Mask]


def _parted(signomials: Signomials, rows: Iterable[Node]) -> list[Node]:
    """Return the factors, such as P − D, that a row lets be negative only beside a factor 0."""
    found: list[Node] = []
    for row in rows:
        factors = (x for term, _ in row.terms if term.kind == "product" for x in term.args)
        for x in dict.fromkeys(x for x in factors if x.kind == "sum" and not signomials.sign(x)):
            with suppress(TooLongError):
                if x not in found and vanishing(Signomials(signomials.standard, [x])(row)):
                    found.append(x)
    return found


class Sieve:
    """The sums are the rows, numerator − level·denominator, and that plus multiples of rows."""

    def __init__(self, standard: StandardForm) -> None:
        self._standard = s = standard
        curved = [row for row in s.rows if not row.is_linear][:_MOST_ROWS]
        cleared = {s.as_quotient(row)[0]: row for row in curved}
        self._signomials = Signomials(s)
        if parted := _parted(self._signomials, cleared):
            self._signomials = Signomials(s, parted)
        self._balance = cache(partial(Balance, self._signomials))
        self._quotient = [self._expanded(node) for node in (s.numerator, s.denominator)]
        self._rows = {row: terms for row in cleared if (terms := self._expanded(row))}
        equal = {s.rows[k + side] for k in s.equations for side in (0, 1)}
        caps = [x for x in self._rows if cleared[x].offset < 0 and cleared[x] not in equal]
        self._caps = [(self._rows[x], Fraction(cleared[x].offset)) for x in caps[:_MOST_CAPS]]
        found = [vanishing(terms) for terms in self._rows.values()]
        self._zeros = [own for each in found for sets in each.values() for own in sets]
        self._parts = list(dict.fromkeys(part for each in found for part in each))
        self._of_rows = self._tests(self._rows.values(), strictly=True)
        self._level, self._of_objective = math.inf, list[_Test]()

    @property
    def is_complete(self) -> bool:
        """Whether the objective, if it matters yet, is short enough to be tested."""
        return bool(self._of_objective) or self._level == math.inf

    def _expanded(self, node: Node) -> Signomial | None:
        try:
            return self._signomials(node)
        except TooLongError:
            return None

    def _tests(self, sums: Iterable[Signomial], strictly: bool = False) -> list[_Test]:
        tests: list[_Test] = []
        for terms in sums:
            gains, costs = (tuple(x for x in terms if sign * terms[x] > 0) for sign in (1, -1))
            are_doubles = all(1e-100 < max(weight, -weight) < 1e100 for weight in terms.values())
            if gains and are_doubles and len(gains) * len(costs) <= _MOST_PAIRS:
                tests.append(partial(self._balance(gains, costs).holds, terms, strictly=strictly))
        return tests

    def aim_at(self, level: float, best: Array | None) -> None:
        """Test against this level, or a slightly higher one from before."""
        if level >= self._level - _NEW_LEVEL * abs(level):
            return
        (numerator, denominator), sums = self._quotient, []
        if numerator is not None and denominator is not None:
            with suppress(TooLongError):
                sums.append(excess := combined([(numerator, 1), (denominator, -Fraction(level))]))
                if (capped := self._signomials.capped(excess)) != excess:
                    sums.append(capped)
                if best is not None and self._rows and (multiples := self._multiples(level, best)):
                    sums.insert(0, combined([(excess, 1), *multiples]))
                # A cap that is slack at the best point may be all that holds a profit far out.
                for terms, limit in self._caps if level < 0 else ():
                    sums.append(combined([(excess, 1), (terms, Fraction(level) / limit / 2)]))
        self._of_objective = self._tests(without(terms, self._zeros) for terms in sums)
        for part in self._parts if self._of_objective else ():
            # Where the part is above 0, so is this product only if the sum is.
            product = times({frozenset([(part, 1)]): 1}, excess)
            self._of_objective += self._tests([without(product, self._zeros)], strictly=True)
        self._level = level

    @cached_property
    def _slopes(self) -> Tape:
        s, nodes = self._standard, list[Node]()
        for node in (s.numerator, s.denominator, *self._rows):
            nodes += [node, *(s.graph.derivative(node, index) for index in s.shared)]
        return s.tape(nodes)

    def _multiples(self, level: float, best: Array) -> list[tuple[Signomial, Fraction]]:
        """Return those that make the sum flat at the best point. Any above 0 would be valid."""
        s = self._standard
        found = self._slopes(best[:, None], best[:, None])[0].reshape(len(self._rows) + 2, -1)
        is_free = (~s.integer & (s.lower < best) & (best < s.upper))[: len(s.shared)]
        slopes = (found[:, 1:] * best[: len(s.shared)])[:, is_free]
        binding = np.flatnonzero(found[2:, 0] >= -1e-6 * np.abs(slopes[2:]).sum(axis=1))
        if not binding.size or not np.isfinite(slopes).all():
            return []
        # The two sides of an equation get opposite halves, of which the positive is kept.
        own, rows = slopes[2:][binding].T, list(self._rows.values())
        target = level * slopes[1] - slopes[0]
        positive = np.linalg.lstsq(own, target, 1e-9)[0] > 0
        weights = np.linalg.lstsq(own[:, positive], target, 1e-9)[0]
        pairs = zip(binding[positive].tolist(), weights.tolist(), strict=True)
        return [(rows[k], Fraction(weight)) for k, weight in pairs if 0 < weight < math.inf]

    def rules_out(self, low: Array, high: Array) -> Mask:
        """Return the boxes with no feasible point below the level."""
        found = np.zeros(low.shape[1], bool)
        for test in (*self._of_objective, *self._of_rows):
            left = np.flatnonzero(~found)
            for first in range(0, left.size, _BATCH):
                own = left[first : first + _BATCH]
                found[own] = test(low[:, own], high[:, own])
        return found
