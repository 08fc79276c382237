"""A function with a formula for each case, and what must hold where two cases meet."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import combinations, permutations
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol

from ..language.terms import OutOfReachError
from .calculus import put, slope, solved, vanishes, without_zero_powers
from .inequalities import continuous, derivative, equation, shown, simply, tidied, way_of
from .premises import Fact, Premises
from .proof import Step
from .quotients import factored
from .terms import Partial


class Clause(NamedTuple):
    conditions: tuple[Fact, ...]
    value: Expr


class Joint(NamedTuple):
    """Where the `switches`, which are positive in the `first` of two pieces, are all 0.

    `values` writes some symbols in the others there, and `region` is what is left to those.
    """

    first: int
    second: int
    switches: tuple[Expr, ...]
    values: tuple[tuple[Symbol, Expr], ...]
    region: Premises

    def on(self, expr: Expr) -> Expr:
        for symbol, value in self.values:
            expr = put(expr, {symbol: value})
        return without_zero_powers(expr)


class Clauses:
    """A function on the region `closed`, in which `inside` is dense."""

    def __init__(
        self, name: Expr, pieces: Sequence[Clause], closed: Premises, inside: Premises
    ) -> None:
        self.name, self.pieces, self.closed, self.inside = name, tuple(pieces), closed, inside
        self._slopes: dict[Symbol, Clauses] = {}
        self._moves: dict[tuple[Symbol, int, bool], list[Step] | None] = {}

    def holds(self, x: Symbol) -> bool:
        parts = (part for c, value in self.pieces for part in (value, *(f.value for f in c)))
        return any(x in part.free_symbols for part in parts)

    def mapped(self, name: Expr, change: Callable[[Expr], Expr]) -> "Clauses":
        pieces = [Clause(conditions, factored(change(value))) for conditions, value in self.pieces]
        return Clauses(name, pieces, self.closed, self.inside)

    def times(self, name: Expr, weight: Expr) -> "Clauses":
        return self.mapped(name, lambda value: value * weight)

    def without_edges(self) -> "Clauses":
        """A case such as T = M goes, if the formula of the case beside it holds there too."""
        for i, j in permutations(range(len(self.pieces)), 2):
            *shared, last = self.pieces[i].conditions
            if Fact(-last.value) in shared and self.pieces[j].conditions == (*shared, last.denied):
                with suppress(OutOfReachError):
                    if all({x.first, x.second} != {i, j} for x in self.jumps):
                        pieces = [*self.pieces]
                        pieces[j] = Clause(tuple(shared), pieces[j].value)
                        del pieces[i]
                        return Clauses(self.name, pieces, self.closed, self.inside).without_edges()
        return self

    def apart(self) -> "Clauses":
        """Its cases alone, for a caller who sees to where they meet."""
        found = Clauses(self.name, self.pieces, self.closed, self.closed)
        found.joints = found.jumps = []
        return found

    def definition(self) -> list[Step]:
        own = ((Step("{}.", (equation(self.name, value),)), where) for where, value in self.pieces)
        return [step.within([fact.relation for fact in where]) for step, where in own]

    def narrowed(self, *facts: Fact) -> "Clauses":
        """On a part of its region, which need not be the closure of its own inside."""
        return Clauses(self.name, self.pieces, *[self.closed.where(*facts)] * 2)

    @cached_property
    def joints(self) -> list[Joint]:
        """It is refused unless each formula is continuous up to the edges of its case."""
        edges = [tuple(Fact(fact.value) for fact in piece.conditions) for piece in self.pieces]
        for piece, edge in zip(self.pieces, edges, strict=True):
            if not continuous(piece.value, self.closed.where(*edge)):
                raise OutOfReachError(f"{self.name} is not known to have a value everywhere")
        pairs = combinations(range(len(edges)), 2)
        return [joint for i, j in pairs if (joint := self._joint(i, j, edges[i] + edges[j]))]

    def _joint(self, i: int, j: int, edges: tuple[Fact, ...]) -> Joint | None:
        first, second = self.pieces[i].conditions, self.pieces[j].conditions
        region = self.closed.where(*edges)
        if region.is_empty:
            return None
        switches = tuple(fact.value for fact in first if -fact.value in (x.value for x in second))
        tight = [x.value for x in edges if region.implies(Fact(-x.value), ())]
        values: list[tuple[Symbol, Expr]] = []
        for value in (*switches, *tight):
            value = Joint(i, j, switches, tuple(values), region).on(value)
            for x in reversed([*region.points]):
                if (line := solved(value, x)) and way_of(line[0], region):
                    values.append((x, line[1]))
                    region = region.at(x, line[1])
                    break
        return Joint(i, j, switches, tuple(values), region)

    def jump(self, joint: Joint) -> Expr:
        """The first piece less the second."""
        return joint.on(self.pieces[joint.first].value) - joint.on(self.pieces[joint.second].value)

    @cached_property
    def jumps(self) -> list[Joint]:
        return [joint for joint in self.joints if not vanishes(self.jump(joint))]

    @property
    def dense(self) -> Premises:
        """Where a weak inequality of derivatives must be proved, to hold everywhere."""
        return self.closed if self.jumps else self.inside

    def cases(self, region: Premises) -> Iterator[tuple[Clause, Premises]]:
        own = ((piece, region.where(*piece.conditions)) for piece in self.pieces)
        return (each for each in own if not each[1].is_empty)

    def slope(self, x: Symbol) -> "Clauses":
        """The derivative, of which this is the integral."""
        if x not in self._slopes:
            if any(_crosses(joint, x) for joint in self.jumps):
                raise OutOfReachError(f"{self.name} may jump as {x} changes")
            pieces = []
            for conditions, value in self.pieces:
                conditions = tuple(self._opened(fact, x) for fact in conditions)
                if not (region := self.dense.where(*conditions)).is_empty:
                    if (found := derivative(value, x, region)) is None:
                        raise OutOfReachError(f"{self.name} may have no derivative by {x}")
                    pieces.append(Clause(conditions, found))
            own = self.name.args if isinstance(self.name, Partial) else (self.name,)
            self._slopes[x] = Clauses(Partial(*own, x), pieces, self.dense, self.dense)
        return self._slopes[x]

    def _opened(self, edge: Fact, x: Symbol) -> Fact:
        """An edge that x passes at one point does not count in an integral over x."""
        rate = slope(edge.value, x)
        is_passed = rate != 0 and continuous(rate, self.dense) and way_of(rate, self.dense)
        return Fact(edge.value, True) if is_passed else edge

    def signed(self, way: int, strict: bool = False) -> list[Step] | None:
        """Prove that it has that sign."""
        cases = list(self.cases(self.closed))
        if any(-way in region.seen(piece.value) for piece, region in cases):
            return None
        steps = []
        for (conditions, value), region in cases:
            if not (step := shown(Fact(factored(way * value), strict), region)):
                return None
            claim = sympy.Rel(
                self.name, 0, (">" if way > 0 else "<") + "=" * (not strict), evaluate=False
            )
            own = equation(self.name, tidied(value, region))
            if vanishes(value):
                step = Step("{}.", (equation(self.name, S.Zero),))
            elif step.is_evident:
                text = "{}, so {} by the signs of its parts."
                step = Step(text, (own, claim), tool=step.tool)
            elif step.is_factored:
                text = "{}, so {} by the signs of its factors."
                step = Step(text, (own, claim), step.steps, step.tool)
            else:
                step = Step("{}, so {}.", (own, claim), (step,))
            steps.append(step.within([fact.relation for fact in conditions]))
        return steps

    def moves(self, x: Symbol, way: int, strict: bool = False) -> list[Step] | None:
        """Prove that it rises with x, or with a `way` of −1 that it falls."""
        if (x, way, strict) not in self._moves:
            try:
                self._moves[x, way, strict] = self._moved(x, way, strict)
            except OutOfReachError:
                self._moves[x, way, strict] = None
        return self._moves[x, way, strict]

    def _moved(self, x: Symbol, way: int, strict: bool) -> list[Step] | None:
        if not self.holds(x):
            return None if strict else []
        crossed = [joint for joint in self.jumps if _crosses(joint, x)]
        steps = (self.apart() if crossed else self).slope(x).signed(way, strict)
        if steps is None:
            return None
        for joint in crossed:
            ways = {way_of(slope(switch, x), self.closed) for switch in joint.switches}
            if 0 in ways:
                return None
            if len(ways) == 1:
                rise = factored(way * ways.pop() * self.jump(joint))
                if not (step := shown(Fact(rise), joint.region)):
                    return None
                text = f"Where {{}}, {{}} jumps {'up' if way > 0 else 'down'} as {{}} rises."
                steps.append(Step(text, (_edge(joint), self.name, x), (step,)))
        if any(_crosses(joint, x) for joint in self.joints if joint not in crossed):
            steps.append(self.agreement("Elsewhere" if crossed else ""))
        return steps

    def agreement(self, start: str = "") -> Step:
        text = f"{start}, the" if start else "The"
        return Step(text + " formulas of {} agree where two cases meet.", (self.name,))

    def bends_up(self, decisions: Sequence[Symbol]) -> list[Step] | None:
        """Prove that it is continuous in the decisions, and that each of its kinks is convex."""
        steps = []
        for joint in self.joints:
            switch = joint.switches[0]
            if not (held := [x for x in decisions if _crosses(joint, x)]):
                continue
            if joint in self.jumps:
                return None
            pair = self.pieces[joint.first].value, self.pieces[joint.second].value
            # As the values agree on the edge, the gradients differ by a multiple of its normal.
            rates = (slope(switch, x) * slope(pair[0] - pair[1], x) for x in held)
            bend = sum(rates, S.Zero)
            edges = (Fact(f.value) for k in joint[:2] for f in self.pieces[k].conditions)
            if not continuous(bend, self.closed.where(*edges)):
                return None
            if vanishes(bend := joint.on(bend)):
                step = Step("{} is smooth where {}.", (self.name, _edge(joint)))
            elif len(joint.switches) == 1 and (own := shown(Fact(bend), joint.region)):
                text = "Where {}, {} is continuous, and its slope jumps up."
                step = Step(text, (_edge(joint), self.name), (own,))
            elif len(joint.switches) > 1 and len(joint.values) > 1:
                continue  # Two edges meet here, and what holds along each holds in the limit.
            else:
                return None
            steps += [step] * (step not in steps)
        return steps


def _crosses(joint: Joint, x: Symbol) -> bool:
    return all(x in switch.free_symbols for switch in joint.switches)


def _edge(joint: Joint) -> Expr:
    return equation(*Fact(joint.switches[0]).relation.args)


def is_settled(fact: Fact, region: Premises) -> bool:
    return fact in region.facts or bool(continuous(fact.value, region) and simply(fact, region))
