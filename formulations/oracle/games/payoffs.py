"""Each party's cost and conditions under many policies, within a budget of work."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr

from ...statement import Statement, expressions
from .. import validity
from ..dynamics import Policies
from ..expressions import magnitude
from ..holdings import Holdings
from ..landscape import ROWS_AT_ONCE, Landscape, table
from ..scope import INSIDE, TIE, Array
from .trials import DecisionLimits, Trials, joined

BUDGET = 1e8
"""In valuations of a payoff without phases."""
_CALL, _PHASE = 2500, 25
"""The work of a call however few its rows, and of a phase in a row."""
_MISS, _GAP = 1e-13, 1e-11
"""By what share of its size a valid policy may miss a limit, and an equation."""


class UnsettledError(Exception):
    """The search has no answer that it can stand by. The message says why."""


class Duties(NamedTuple):
    """What binds a party: expressions that are 0, above 0 and not below it, and whole phases."""

    equal: list[Expr]
    strict: list[Expr]
    signs: list[Expr]
    phases: list[int]


class Payoffs:
    """A point has a column for each decision, and a party's cost is its payoff times its sign."""

    def __init__(self, instance: Statement, stages: tuple[tuple[str, ...], ...]) -> None:
        whole = Landscape(instance, {d.symbol: d.low for d in instance.decisions})
        self.instance, self._holdings = whole.instance, Holdings(whole.instance)
        self.symbols = [d.symbol for d in instance.decisions]
        integer = np.array([d.integer for d in instance.decisions], bool)
        low, high = (np.array([float(d[k]) for d in instance.decisions]) for k in (1, 2))
        low = np.where(integer, np.ceil(low - 1e-9), low)
        high = np.where(integer, np.floor(high + 1e-9), high)
        self.box = DecisionLimits(low, high, integer, whole.smallest, whole.largest)
        self.fineness, self.work = 1, 0.0
        self._most_rows = 8 * ROWS_AT_ONCE if whole.rugged else 1024
        self._most_rows = self._most_rows if instance.phases else 16384
        self._movers = [name for stage in stages for name in stage]
        self._switches: dict[str, list[Hashable]] = {}
        self.owners = self._owners()
        self.duties = {name: Duties([], [], [], []) for name in self._movers}
        self._share_duties()

    def held(self, parts: Iterable[sympy.Basic]) -> list[int]:
        """Return the open decisions on which expressions depend, through their quantities too."""
        s, seen, pending = self.instance, set[sympy.Symbol](), list(parts)
        while pending:
            for symbol in pending.pop().free_symbols - seen:
                seen.add(symbol)
                pending += s.bound.get(symbol, ())
                if quantity := s.quantities.get(symbol):
                    pending += expressions(quantity).values()
                    pending += expressions(s.phases[quantity.phase]).values()
        return [k for k, x in enumerate(self.symbols) if x in seen and self.box.width[k] > 0]

    def _owners(self) -> dict[int, str]:
        """What an instant moves has no owner. It goes to the last mover that is tied to it."""
        named, opened = self.instance.owners, self.held(self.symbols)
        owners = {k: named[name] for k in opened if (name := self.symbols[k].name) in named}
        ties = [self.held([relation]) for relation in self.instance.constraints.values()]
        for k in set(opened) - owners.keys():
            kin = [owners[j] for tie in ties if k in tie for j in tie if j in owners]
            owners[k] = max(kin or self._movers, key=self._movers.index)
        return owners

    def _share_duties(self) -> None:
        def bound(parts: Iterable[sympy.Basic], owner: str | None = None) -> list[Duties]:
            names = [owner] if owner else dict.fromkeys(self.owners[k] for k in self.held(parts))
            own = [self.duties[name] for name in names if name in self.duties]
            return own or [self.duties[self._movers[0]]]

        for name, relation in self.instance.constraints.items():
            for duties in bound([relation], self.instance.owners.get(name)):
                if isinstance(relation, sympy.Eq):
                    duties.equal.append(relation.lhs - relation.rhs)
                elif isinstance(relation, sympy.Rel):
                    kind = duties.signs if "=" in relation.rel_op else duties.strict
                    kind.append(relation.gts - relation.lts)
                elif not relation:
                    duties.signs.append(sympy.S.NegativeOne)
        for index, phase in enumerate(self.instance.phases):
            for sign in [] if self._holdings.of_all(phase) else validity.signs(phase):
                if not (sign.is_number and sign.is_extended_nonnegative):
                    for duties in bound([sign]):
                        duties.signs.append(sign)
            for duties in bound(expressions(phase).values()):
                duties.phases.append(index)

    def __call__(
        self, party: str, points: Array, leads: bool = False, frozen: Array | None = None
    ) -> Trials:
        """One who `leads` has the others' walls among its own, as the replies jump there.

        Under `frozen` states the cost is smooth, and each wall is a limit.
        """
        if len(points) > self._most_rows:
            parts = np.array_split(np.arange(len(points)), -(-len(points) // self._most_rows))
            return joined(
                [
                    self(party, points[p], leads, frozen if frozen is None else frozen[p])
                    for p in parts
                ]
            )
        s, rows, duties = self.instance, len(points), self.duties[party]
        self.work += (_CALL * (1 + len(s.phases))) + rows * (1 + _PHASE * len(s.phases))
        if self.work > BUDGET:
            raise UnsettledError("it ran out of its budget of work")
        states = {}
        if frozen is not None:
            states = {key: frozen[:, k, None] for k, key in enumerate(self._switches[party])}
        policies = self.policies(points, states)
        payoff, sign = s.parties[party]
        cost, size = np.empty((2, rows, 1))
        cost[:], size[:] = sign * policies.of(payoff), magnitude(payoff)(policies) + 1e-300
        pairs = [policies.sized(each) for each in (*duties.equal, *duties.strict, *duties.signs)]
        for index in duties.phases:
            pairs += validity.conditions(policies, index)
        for other in s.parties.values() if leads else ():
            policies.of(other.payoff)
        walls, count, equal = list(policies.walls.values()), len(pairs), len(duties.equal)
        if not leads:
            self._switches[party] = [wall.switch for wall in walls]
            pairs += [
                (w.slack - INSIDE * w.size * (0 if w.excluded is None else w.excluded), w.size)
                for w in walls
            ]
        slack, scale = table(pairs, rows)
        strict = slice(equal, equal + len(duties.strict))
        slack[:, strict] -= 2 * TIE * scale[:, strict]
        missed = -slack[:, :count] / scale[:, :count] - _MISS
        missed[:, :equal] = abs(missed[:, :equal]) - _GAP
        miss = missed.max(1, initial=0.0)
        miss[np.isnan(miss) | ~np.isfinite(cost[:, 0]) | policies.beyond] = np.inf
        # A wall within a case that is not taken need not be a number.
        scale[np.isnan(slack)] = slack[np.isnan(slack)] = 1.0
        state = np.empty((rows, len(walls)))
        for k, wall in enumerate(walls):
            state[:, k : k + 1] = np.nan_to_num(wall.state)
        state = np.hstack([state, points[:, self.box.whole]])
        return Trials(points, cost[:, 0], size[:, 0], miss, slack, scale, state)

    def policies(self, points: Array, frozen: dict[Hashable, Array] | None = None) -> Policies:
        columns = dict(zip(self.symbols, points.T.copy()[:, :, None], strict=True))
        return Policies(self.instance, self._holdings, columns, len(points), self.fineness, frozen)
