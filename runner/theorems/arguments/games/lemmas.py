"""Theorems on one decision maker's problem, as parts of a proof about a scenario."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from perishopt.formulations.statement import Datum, Statement

from ...language.terms import OutOfReachError
from ...prover.verdict import OVERDUE
from ...prover.watchdog import OverdueError
from .. import Arguments
from ..premises import Fact
from ..proof import Proof, Step
from .game import Game
from .outcome import SymbolicOutcome

_TIES = "Where there are several outcomes, that holds of the least and the greatest value."


class Lemma(NamedTuple):
    """`assumed` has phrases, beyond the parameters' ranges and the user's hypotheses."""

    arguments: tuple[str, ...]
    steps: Sequence[Step] = ()
    assumed: Sequence[Step] = ()

    def after(self, *others: "Lemma") -> "Lemma":
        parts = *others, self
        names = dict.fromkeys(y for x in parts for y in x.arguments)
        steps = [step for x in parts for step in x.steps]
        return Lemma(tuple(names), steps, [y for x in parts for y in x.assumed])

    @property
    def ties(self) -> str:
        """What a theorem that rests on it must say of several outcomes."""
        return _TIES * any(step.ties for step in self.steps)

    def proof(self, outcome: SymbolicOutcome, theorem: Step) -> Proof:
        assumed = dict.fromkeys([*outcome.hypotheses.phrases, *self.assumed])
        parameters = {*outcome.hypotheses.statement.example}
        return Proof.of(self.arguments, [*assumed], theorem, self.steps, parameters)


def needing(facts: Sequence[Fact]) -> Lemma:
    text = "{}, without which there is no choice of a valid policy"
    return Lemma((), (), [Step(text, (x.relation,)) for x in facts])


def reduction(game: Game) -> Lemma:
    names = ("the parties' best replies",) * bool(game.steps)
    own = [Step("whoever has a feasible reply has a best one")] * (not game.is_whole)
    return Lemma(names, game.steps, own).after(needing(game.assumed))


class OneLevelProblem:
    """A statement of one level, to which the field's arguments are put.

    Args:
        hidden: symbols that are parameters only here. No lemma may assume anything of them, but
            for what is `known`.
    """

    def __init__(
        self,
        outcome: SymbolicOutcome,
        statement: Statement,
        title: str,
        hidden: Collection[Symbol] = (),
        known: Sequence[Boolean] = (),
    ) -> None:
        more = (Datum(x, 1.0, low=-math.inf) for x in hidden if x not in statement.example)
        self._statement = statement.extended(parameters=tuple(more))
        self._outcome, self._title, self._known = outcome, title, known
        self._hidden = {*hidden, *outcome.fallbacks.values()}

    def unique(self) -> Lemma:
        return self._lemma(self._statement, lambda x: x.unique(math.inf))

    def convex(self) -> Lemma:
        return self._lemma(self._statement, lambda x: x.convex(math.inf))

    def monotone(self, value: Expr, p: Symbol, way: int) -> Lemma:
        s, name = self._statement, "objective"
        if value != s.objective:
            names = (name for name, x in s.reports.items() if x == value)
            name = value.name if value in (x.symbol for x in s.declared) else next(names, "y_")
            s = s.extended(reports={name: value})
        return self._lemma(s, lambda x: x.monotone(name, p.name, way, math.inf))

    def _lemma(self, s: Statement, work: Callable[[Arguments], Proof]) -> Lemma:
        formulation = replace(self._outcome.formulation, statement=s)
        try:
            proof = work(Arguments(formulation, [*self._outcome.given, *self._known]))
        except OutOfReachError as error:
            if str(error) == OVERDUE:  # That is the caller's time, as this call has no limit.
                raise OverdueError from None
            raise
        last = proof.theorem._replace(text=f"So {proof.theorem.text}")
        steps = [Step(f"Take {self._title}."), *proof.steps, last]
        assumed, found = [], Lemma(())
        for phrase in (x for x in proof.assumed if x.text != "{}"):
            if phrase.symbols.isdisjoint(self._hidden):
                assumed.append(phrase)
            elif any(x.is_Relational for x in phrase.formulas):
                raise OutOfReachError(f"it is not known that {phrase.written(str)}")
            elif not phrase.needs_only_ends:
                found = self.unique()
        return Lemma(proof.arguments, steps, assumed).after(found._replace(arguments=()))


def problem_of(outcome: SymbolicOutcome, game: Game) -> OneLevelProblem:
    """That of the only mover."""
    [party] = game.movers
    known = [x.relation for x in game.assumed]
    return OneLevelProblem(outcome, game.problem_of(party), f"the problem of {party}", (), known)
