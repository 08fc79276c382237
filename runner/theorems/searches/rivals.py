"""A second optimal policy of one instance, beside the one that its solve gave."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import sympy

from perishopt.formulations.calculus.formulas import is_closed
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.cycles.formulation import is_stated
from perishopt.formulations.transforms.instance import instance
from perishopt.formulations.transforms.plain import written_out

from ...model.diagnosis import decisions
from ...model.solve import bare_solve
from .optima import KnownOptima, Optimum

TIE = 1e-12
APART = 0.02
"""The share by which two policies must differ to count as two."""
_CONTRAST, _MOST_COUNTED, _MOST_TRIED = 1e-6, 1000, 8
UNSETTLED = "in which a second optimum could be neither found nor ruled out"
Policy = dict[str, float]


class TiedPolicies(NamedTuple):
    policies: list[Policy]
    objective: float | None
    """None for two equilibria, which need not have one value."""
    transfer: str = ""
    """The one that cancels in the total, if the two differ in nothing else."""


class RivalOptima:
    def __init__(self, optima: KnownOptima, with_transfers: bool = True) -> None:
        self.optima, self._formulation = optima, optima.formulation
        self._with_transfers = with_transfers
        self._statement = s = self._formulation.statement
        self._play = s.play if s else None

    def policy(self, best: Optimum) -> Policy:
        return {name: x for name, x in best.row.variables.items() if self._is_decision(name)}

    def _is_decision(self, name: str) -> bool:
        s = self._statement
        if name in self._idle and not self._with_transfers:
            return False
        if s and s.horizon:
            return any(name.rstrip("0123456789_") == x.symbol.name for x in s.decisions)
        return name in self._decisions

    @cached_property
    def _decisions(self) -> list[str]:
        example = self._formulation.example
        if self._statement is None or not is_stated(self._formulation):
            return list(decisions(self._formulation.build(example)))
        own = instance(self._statement, example.as_dict()).decisions
        return [*(x.symbol.name for x in own if x.low != x.high), *self._transfers(example)]

    @cached_property
    def _idle(self) -> dict[str, str]:
        """For each of a planner's transfers, the name under which it was declared."""
        if not (self._statement and self._play and self._play.undetermined):
            return {}
        s = instance(self._statement, self._formulation.example.as_dict())
        names = [x.symbol.name for x in s.play.undetermined] if s.play else []
        return {x: s.members[x].name if x in s.members else x for x in names}

    def _transfers(self, params: Parameters) -> dict[str, tuple[float, float]]:
        """Return the limits of those that rest at one value, as a planner is indifferent."""
        if not (self._statement and self._idle and self._with_transfers):
            return {}
        s = instance(self._statement, params.as_dict())
        assert s.play is not None
        resting = {x.symbol.name for x in s.decisions if x.low == x.high}
        values = params.as_dict()

        def number(end: sympy.Expr) -> float:
            return float(end.xreplace({x: values[x.name] for x in end.free_symbols}) + 0)

        own = (x for x in s.play.undetermined if x.symbol.name in resting and x.low != x.high)
        return {x.symbol.name: (number(x.low), number(x.high)) for x in own}

    def of(self, params: Parameters, scales: Mapping[str, float]) -> TiedPolicies | str | None:
        """Return a tie, None if there is none, or else why that is not known.

        Args:
            scales: the usual size of each decision, by which one near 0 is moved.
        """
        best = self.optima.at(params)
        own, objective = self.policy(best), best.values["objective"]
        for name, (low, high) in self._transfers(params).items():
            other = own[name] + 1 if own[name] + 1 <= high else (max(low, high - 1) + high) / 2
            if other != own[name]:
                return TiedPolicies([own, own | {name: other}], objective, self._idle[name])
        if self._play and self._play.kind == "simultaneous":
            found = bare_solve(self._formulation.build(params), "auto", self.optima.seconds())
            each = [{name: x[name] for name in own} for x in found.equilibria]
            if found.status != "optimal":
                return UNSETTLED
            if len(each) > 1:
                return TiedPolicies(each[:2], None)
        is_settled = True
        for name, rival in self._others(params, own, scales):
            if not (excess := best.excess(rival)) > TIE:
                if abs(excess) <= TIE and self._is_tie(params, name, best, rival):
                    second = self.policy(rival)
                    rest = (x for x in own if x not in self._idle)
                    is_same = all(math.isclose(own[x], second[x], rel_tol=APART / 2) for x in rest)
                    return TiedPolicies(
                        [own, second], objective, self._idle.get(name, "") * is_same
                    )
                is_settled &= not self.optima.is_plain and excess != 0
        return None if is_settled else UNSETTLED

    def _others(
        self, params: Parameters, own: Policy, scales: Mapping[str, float]
    ) -> Iterator[tuple[str, Optimum]]:
        """Yield the best policy on either side of each decision; in a game, at one value there."""
        s, resting = self._statement, self._transfers(params)
        names = ["n"] if s and s.horizon else [name for name in own if name not in resting]
        for name in names[:: math.ceil(len(names) / _MOST_TRIED) or 1]:
            value = own[name]
            step = APART * max(abs(value), (scales.get(name) or 1.0) * (0.01 if value else 1))
            for side in (1, -1):
                edge = value + side * (1 if isinstance(value, int) else step)
                if self.optima.is_plain:
                    yield name, self.optima.beyond(params, sympy.Symbol(name), side, edge)
                else:
                    yield name, self.optima.holding(params, {name: edge})

    def is_leading(self, name: str) -> bool:
        """Whether the one who takes the decision optimises the objective."""
        if self._statement is None or self._play is None or self._play.kind == "joint":
            return True
        first = self._play.stages[0] if self._play.stages else ()
        is_own = self._statement.owners.get(name) in first and len(first) == 1
        return self._play.kind == "offer" or (self._play.kind == "sequence" and is_own)

    def _is_tie(self, params: Parameters, name: str, best: Optimum, rival: Optimum) -> bool:
        """Tell a tie from an objective that is only too flat for floating point."""
        first, second = self.policy(best), self.policy(rival)
        if not self.is_leading(name):
            parties = self._statement.parties if self._statement else ()
            return all(best.values.get(x, 0) == rival.values.get(x, 1) for x in parties)
        if isinstance(first[name], int):
            return abs(first[name]) <= _MOST_COUNTED
        if self._is_level(params, best, rival):
            return True
        # Two valleys have a ridge between them, and a level valley has walls.
        middle = {x: (first[x] + second[x]) / 2 for x in first if isinstance(first[x], float)}
        ridge = best.excess(self.optima.holding(params, middle))
        mixed = (a | {name: b[name]} for a, b in ((first, second), (second, first)))
        walls = (best.excess(self.optima.holding(params, policy)) for policy in mixed)
        return ridge > _CONTRAST or any(_CONTRAST < wall < math.inf for wall in walls)

    def _is_level(self, params: Parameters, best: Optimum, rival: Optimum) -> bool:
        """Whether the two values are equal in the statement's formulas, to 40 digits."""
        if not (self._statement and self.optima.is_plain and is_stated(self._formulation)):
            return best.excess(rival) == 0
        with suppress(InputError, KeyError):
            s = written_out(instance(self._statement, params.as_dict())).statement
            assert s.objective is not None
            symbols = s.objective.free_symbols
            first, second = (
                s.objective.xreplace({x: sympy.Float(repr(y.values[x.name]), 60) for x in symbols})
                for y in (best, rival)
            )
            if first == second or is_closed(first - second):
                return bool(
                    abs((first - second).evalf(50)) <= 1e-40 * abs(best.values["objective"])
                )
        return False
