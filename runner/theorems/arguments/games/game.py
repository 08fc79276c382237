"""A scenario as the arguments see it: who has yet to decide what, and what is settled."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import sympy
from sympy import Basic, Expr, S, Symbol

from perishopt.formulations.statement import Statement, expressions
from perishopt.formulations.uncertainty import spreads

from ...language.terms import OutOfReachError, UnlessError
from ..premises import Fact, Premises, is_algebraic
from ..programme import Programme, posed
from ..proof import Step
from ..quotients import expanded


def as_stated(statement: Statement, region: Premises) -> Programme:
    """It is refused if it had to be put in other decisions or limits."""
    if spreads(statement):
        raise OutOfReachError("no argument on replies takes uncertain data")
    problem = posed(statement, region)
    is_same = problem.decisions == [each.symbol for each in statement.decisions]
    if not is_same or problem.is_bent or problem.statement.quantities != statement.quantities:
        raise OutOfReachError("the parties' problem would have to be restated")
    return problem


@dataclass(frozen=True, eq=False)
class Game:
    """Every outcome of the scenario is one of this game's, and has the values of its reports.

    Attributes:
        statement: its decisions are the open ones. What has no formula in them is NaN.
        stages: the parties who have something left to decide.
        fallbacks: the parameter that stands for a party's payoff in what an offer is set against.
        assumed: the conditions on parameters without which there is no policy.
        steps: how it came from the scenario.
        is_whole: false if it leaves out the decisions of other movers.
    """

    statement: Statement
    stages: tuple[tuple[str, ...], ...]
    region: Premises
    fallbacks: Mapping[str, Symbol]
    assumed: tuple[Fact, ...] = ()
    steps: tuple[Step, ...] = ()
    is_whole: bool = True

    @property
    def decisions(self) -> list[Symbol]:
        return [each.symbol for each in self.statement.decisions]

    @property
    def movers(self) -> list[str]:
        return [name for stage in self.stages for name in stage]

    def decided(self, *parties: str) -> list[Symbol]:
        return [x for x in self.decisions if self.statement.owners.get(x.name) in parties]

    def binds(self, party: str, constraint: str) -> bool:
        return self.statement.owners.get(constraint, party) == party

    def symbols(self, *exprs: Basic) -> set[Symbol]:
        """Those that they hold, by way of quantities and bound symbols too."""
        s, found, pending = self.statement, set[Symbol](), list(exprs)
        while pending:
            for x in pending.pop().free_symbols - found:
                found.add(x)
                pending += s.bound.get(x, ())
                if quantity := s.quantities.get(x):
                    pending += expressions(quantity).values()
                    pending += expressions(s.phases[quantity.phase]).values()
        return found

    def held(self, *exprs: Basic) -> set[Symbol]:
        return self.symbols(*exprs) & {*self.decisions}

    @cached_property
    def dynamics(self) -> set[Symbol]:
        """The symbols on which the phases and their quantities depend."""
        s = self.statement
        records: tuple[NamedTuple, ...] = (*s.phases, *s.quantities.values(), *s.bound.values())
        return self.symbols(*(x for each in records for x in expressions(each).values()))

    def problem_of(self, party: str) -> Statement:
        """Its payoff, over all the decisions and under all the constraints."""
        payoff, sign = self.statement.parties[party]
        return replace(self.statement, objective=payoff, sign=sign)

    @cached_property
    def programme(self) -> Programme:
        """That of the only mover, or where nobody is left one without decisions."""
        if not self.movers:
            return self.policies
        [party] = self.movers
        return as_stated(self.problem_of(party), self.region)

    @cached_property
    def policies(self) -> Programme:
        """All that are valid, whether or not they leave the parties their fallbacks."""
        limits = self.statement.constraints.items()
        own = {name: x for name, x in limits if not x.has(*self.fallbacks.values())}
        return as_stated(replace(self.statement, objective=S.Zero, constraints=own), self.region)

    def facing(self, party: str, y: Symbol, constraints: Collection[str]) -> Programme:
        """The choice of one decision, for any values of the others that may come up."""
        s, facts = self.statement, list[Fact]()
        others = [each for each in s.decisions if each.symbol != y]
        for x, low, high, _, _, is_open in others:
            facts += [Fact(x - low, is_open)] * (not low.is_infinite)
            facts += [Fact(high - x)] * (not high.is_infinite)
        for name, relation in s.constraints.items():
            held = self.held(relation)
            is_kept = name not in s.owners or held <= {*self.decided(s.owners[name])}
            if held and y not in held and is_kept and self._is_plain(relation):
                slack = expanded(relation.gts - relation.lts)
                facts.append(Fact(slack, "=" not in relation.rel_op))
        own = replace(
            self.problem_of(party),
            decisions=tuple(each for each in s.decisions if each.symbol == y),
            constraints={name: s.constraints[name] for name in constraints},
        )
        problem = as_stated(own, self.region.with_free([x.symbol for x in others], facts))
        if problem.continuous != [y]:
            raise OutOfReachError(f"{y} is no continuous decision")
        return problem

    def _is_plain(self, relation: Basic) -> bool:
        return (
            relation.rel_op != "=="
            and self.statement.quantities.keys().isdisjoint(relation.free_symbols)
            and not relation.has(sympy.Piecewise, sympy.Min, sympy.Max)
            and is_algebraic(relation.gts - relation.lts)
        )

    def assuming(self, facts: Iterable[Fact]) -> Self:
        facts = tuple(facts)
        for fact in (x for x in facts if x.value.has(*self.decisions, *self.fallbacks.values())):
            raise UnlessError("there may be no policy", fact.relation)
        return replace(self, assumed=(*self.assumed, *facts), region=self.region.where(*facts))

    def settled(
        self,
        values: Mapping[Symbol, Expr],
        steps: Iterable[Step] = (),
        met: Collection[str] = (),
        barring: Mapping[str, Basic] = {},
    ) -> Self:
        """With formulas for decisions, which meet some constraints and may need further ones."""
        s = self.statement
        rest = {name: x for name, x in s.constraints.items() if name not in met}
        decisions = tuple(each for each in s.decisions if each.symbol not in values)
        s = replace(s, decisions=decisions, constraints={**rest, **barring})
        s = s.extended(reports={x.name: x for x in values}).mapped(lambda x: _put(x, values))
        active = {s.owners.get(each.symbol.name) for each in decisions}
        stages = (tuple(name for name in stage if name in active) for stage in self.stages)
        return replace(
            self, statement=s, stages=tuple(filter(None, stages)), steps=(*self.steps, *steps)
        )

    def barred_by(self, party: str) -> Self:
        """What is left of a follower's constraints bars the moves of those before it."""
        s = self.statement
        owners = {name: x for name, x in s.owners.items() if x != party}
        return replace(self, statement=replace(s, owners=owners))


def _put(part: Basic, values: Mapping[Symbol, Expr]) -> Basic:
    if part.is_Relational:
        return part.func(*(side.xreplace(values) for side in part.args), evaluate=False)
    return part.xreplace(values)
