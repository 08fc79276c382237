"""Which policies a printed row may stand for, given its digits, and whether any is feasible."""

from functools import cached_property
from itertools import compress

import numpy as np

from perishopt.formulations.core.errors import InputError

from ..policies.pricing import OBJECTIVE, TOLERANCE, Array, Limit, Pricing, Ranges, Values
from ..policies.problem import PolicyProblem
from ..policies.search import PolicyBox
from .figures import Figure, Figures, count_in, misses, ranges

_DRIFT = 1e-3
_ALIKE = 0.01
"""Numbers that differ by less than this share are of one policy, more or less finely rounded."""


class RowReading:
    """The `policy` is what the row prints apart from its values: the objective and the payoffs."""

    def __init__(self, problem: PolicyProblem, printed: Figures) -> None:
        self.problem = problem
        self.pricing: Pricing = (pricing := problem.pricing(count_in(printed)))
        for name in printed.keys() - {*pricing.shown, OBJECTIVE}:
            raise InputError(f"there is no {name} here, only {', '.join(pricing.shown)}")
        self.whole = [x for x, own in zip(pricing.names, pricing.integer, strict=True) if own]
        self.figures = {
            name: x._replace(unit=0) if name in self.whole else x for name, x in printed.items()
        }
        parties = problem.instance.parties if problem.statement else {}
        self.payoffs = [*parties, *["total"] * bool(problem.play), OBJECTIVE]
        self.policy = {name: x for name, x in self.figures.items() if name not in self.payoffs}
        self.decisions = {name: x for name, x in self.policy.items() if name in pricing.names}
        self.is_proved_infeasible = False

    @property
    def fractions(self) -> list[str]:
        return [
            name for name in self.whole if name in self.figures and self.figures[name].value % 1
        ]

    @cached_property
    def count(self) -> Figures:
        """The number of cycles of a horizon, with which a variant of the problem is priced."""
        n = self.pricing.values(self.typed).get("n") if "n" in self.pricing.names else None
        return {} if n is None else {"n": Figure("", n, 0)}

    @cached_property
    def optima(self) -> list[Array]:
        return [self.pricing.point(x) for x in self.problem.optimum.policies]

    @cached_property
    def typed(self) -> Array:
        """The policy as it is typed, feasible or not. What is left open starts at the optimum."""
        values = {name: x.value for name, x in self.decisions.items()}
        start = self.pricing.point(values, next(iter(self.optima), None))
        if self.decisions.keys() >= set(self.pricing.names):
            return start
        exact = {name: (x.value, x.value) for name, x in self.policy.items()}
        for own, is_limited in ((exact, True), (exact, False), (ranges(self.policy), False)):
            if (found := PolicyBox(self.pricing, own, is_limited).member([start], 1)) is not None:
                return found
        return start

    @cached_property
    def _starts(self) -> list[Array]:
        """A price break may lie within the digits of a report, so each side of it gets a start."""
        starts = [self.typed, *self.optima]
        for name in [x for x in self.policy if x not in self.decisions][:2]:
            low, high = self.policy[name].range()
            for part in ((low, low + (high - low) / 20), (high - (high - low) / 20, high)):
                box = PolicyBox(self.pricing, {**ranges(self.decisions), name: part})
                starts.append(box.nearest([self.typed], 1))
        return starts

    def _member(self, within: Ranges) -> Array | None:
        """A search that finds no feasible policy leaves the last word to the solver."""
        box = PolicyBox(self.pricing, within)
        if (found := box.member(self._starts)) is not None:
            return found
        solved = self.problem.best_within(self.pricing, within)
        self.is_proved_infeasible = solved.status == "infeasible"
        starts = [self.pricing.point(x, self.typed) for x in solved.policies]
        return box.member(starts) if starts else None

    @cached_property
    def feasible(self) -> Array | None:
        """A feasible policy with the printed decisions and reports."""
        return self._member(ranges(self.policy))

    @cached_property
    def consistent(self) -> Array | None:
        """A feasible policy with all the printed numbers."""
        return self._valued(ranges(self.figures))

    @cached_property
    def consistent_if_cut(self) -> Array | None:
        """As `consistent`, if the values were cut off after their last digit."""
        cut = {
            name: x.range(cut=True)
            for name, x in self.figures.items()
            if name in self.payoffs and x.is_fine
        }
        return self._valued({**ranges(self.figures), **cut}) if cut else None

    def _valued(self, within: Ranges) -> Array | None:
        if self.feasible is None:
            return None
        box = PolicyBox(self.pricing, within)
        if not self.left_open:
            return box.member([self.feasible, *self._starts])
        if not self._names_optimum:
            return box.member([self.completed, self.feasible, *self._starts])
        # The rest is then the optimum's too, and no free choice that could fit any value.
        near = {x: self.completed[self.pricing.names.index(x)] for x in self.left_open}
        rest = {name: (x - abs(x) * _ALIKE, x + abs(x) * _ALIKE) for name, x in near.items()}
        return PolicyBox(self.pricing, {**rest, **within}).member([self.completed, *self.optima])

    @cached_property
    def _names_optimum(self) -> bool:
        """Whether the printed part of the policy is the optimum's, to three digits or more."""
        if self.problem.play or not any(x.is_fine for x in self.policy.values()):
            return False
        return any(not misses(self.policy, x) for x in self.problem.optimum.policies)

    @cached_property
    def left_open(self) -> list[str]:
        """The decisions that are not printed, unless there are reports enough to stand for them."""
        pricing = self.pricing
        is_free = zip(pricing.names, pricing.low < pricing.high, strict=True)
        names = [x for x, own in is_free if own and x not in self.policy and x in pricing.shown]
        equalities = sum(x.is_equality for x in pricing(self.typed[None], []).limits)
        return names if len(names) > len(self.policy) - len(self.decisions) + equalities else []

    @cached_property
    def completed(self) -> Array:
        """The best feasible policy with the printed decisions and reports."""
        assert self.feasible is not None
        box = PolicyBox(self.pricing, within := ranges(self.policy))
        solved = self.problem.best_within(self.pricing, within).policies
        found = box.member(
            [self.pricing.point(x, self.feasible) for x in solved] or [self.feasible]
        )
        return box.descended(self.feasible if found is None else found)

    @cached_property
    def breaches(self) -> list[Limit]:
        """The limits that keep every policy with these digits from being feasible.

        Reports that no policy has together with the decisions are wrong, and break nothing.
        """
        if self.fractions:
            return [Limit(f"the rule that {name} is a whole number") for name in self.fractions]
        if self.feasible is not None:
            return []
        pinned = PolicyBox(self.pricing, ranges(self.policy), False).member(self._starts)
        if pinned is None and self._member(ranges(self.decisions)) is not None:
            return []
        box = PolicyBox(self.pricing, ranges(self.decisions))
        least = self.pricing.broken(closest := box.nearest(self._starts))
        # The closest policy shares its miss among limits that others with these digits keep.
        priced = self.pricing(box.spread(closest[None]), [])
        is_missed = (priced.breaches > TOLERANCE).all(0) & (np.ptp(np.sign(priced.slacks), 0) == 0)
        if always := [x for x in least if x in compress(priced.limits, is_missed)]:
            return always
        own = self.pricing.broken(self.typed if pinned is None else pinned)
        # A limit that only the rounding breaks is not named.
        return [x for x in own if x in least] or own or least

    @cached_property
    def values(self) -> Values:
        """The true values of the printed policy: as typed, unless the other figures say more."""
        typed = self.pricing.values(self.typed)
        if self.feasible is None:
            return typed
        if self.consistent is None and self.left_open:
            return self.pricing.values(self.completed)
        fitted = self.pricing.values(self.feasible if self.consistent is None else self.consistent)
        names = (name for name in (*self.figures, OBJECTIVE) if name not in self.decisions)
        is_alike = all(
            np.isclose(typed.get(x, np.nan), fitted.get(x, np.nan), _ALIKE) for x in names
        )
        is_valid = self.consistent is not None or not self.pricing.broken(self.typed)
        return typed if is_alike and is_valid and not self.left_open else fitted

    def descended_in(self, pricing: Pricing, figures: Figures) -> Values | None:
        """Return where a descent of another pricing ends, unless it leads away from the figures."""

        def around(width: float) -> Ranges:
            own = (
                (name, x, width * (x.unit + _DRIFT * abs(x.value))) for name, x in figures.items()
            )
            return {n: (x.value - d, x.value + d) if x.unit else x.range() for n, x, d in own}

        point = PolicyBox(pricing, around(2)).descended(self.typed)
        found = {} if pricing.broken(point) else pricing.values(point)
        is_near = all(a <= found.get(n, np.nan) <= b for n, (a, b) in around(1).items())
        return found if is_near and OBJECTIVE in found else None

    def is_about(self, values: Values, reach: float = 0.0) -> bool:
        """Whether the printed value, if there is one, is roughly theirs."""
        if (printed := self.figures.get(OBJECTIVE)) is None:
            return True
        gap = abs(values.get(OBJECTIVE, np.nan) - printed.value)
        return bool(gap <= reach + 2 * printed.unit + _DRIFT * abs(printed.value))

    def contradicted(self) -> list[str]:
        """Name the figures that the rest of an inconsistent row rules out."""
        basis = self.decisions if self.feasible is None else self.policy
        others = {name: x for name, x in self.figures.items() if name not in basis}
        alone = [
            name for name, x in others.items() if len(others) > 1 and self._is_out(basis, name, x)
        ]
        return alone or misses(others, self.values) or list(others)

    def _is_out(self, basis: Figures, name: str, figure: Figure) -> bool:
        return (
            PolicyBox(self.pricing, ranges({**basis, name: figure})).member(self._starts, 2) is None
        )
