"""The field's arguments, tried on a scenario."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from sympy import Expr
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.formulation import Formulation

from ...language.terms import OutOfReachError
from ...wording import leaving_out
from .. import Arguments, _timed, optima_assumed
from ..curvature import convexity
from ..proof import Proof, Step, slots
from ..statics import verb
from . import movements
from .game import as_stated
from .inclusion import conditions
from .lemmas import Lemma, OneLevelProblem, needing
from .outcome import SymbolicOutcome


def arguments_for(formulation: Formulation, given: Sequence[Boolean] = ()) -> Arguments:
    s = formulation.statement
    if s is None or s.play is None or (s.play.kind == "joint" and not s.play.undetermined):
        return Arguments(formulation, given)
    resting = {x.symbol for x in s.decisions if x.low == x.high}
    if s.play.kind == "joint" and resting.issuperset(x.symbol for x in s.play.undetermined):
        return PlannerArguments(formulation, given)
    return ScenarioArguments(formulation, given)


class PlannerArguments(Arguments):
    """With transfers that neither the total nor a constraint holds, it is an ordinary problem."""

    def __init__(self, formulation: Formulation, given: Sequence[Boolean] = ()) -> None:
        s = formulation.statement
        assert s is not None and s.play is not None
        self._idle, self._clause = tuple(x.symbol for x in s.play.undetermined), leaving_out(s)
        own = replace(
            s,
            decisions=tuple(x for x in s.decisions if x.symbol not in self._idle),
            reports={name: x for name, x in s.reports.items() if not x.has(*self._idle)},
            parties={},
            play=None,
        )
        super().__init__(replace(formulation, statement=own), given)

    def unique(self, seconds: float) -> Proof:
        raise OutOfReachError(f"{self._idle[0]} is undetermined")

    def unique_but_for_transfers(self, seconds: float) -> Proof:
        proof = super().unique(seconds)
        return replace(proof, theorem=Step(f"{self._clause}, {proof.theorem.text}", self._idle))


class ScenarioArguments(Arguments):
    @cached_property
    def _outcome(self) -> SymbolicOutcome:
        return SymbolicOutcome(self._formulation, self._given)

    def _prepare(self, in_all_forms: bool) -> object:
        return in_all_forms and self._outcome.games

    def plainly(self, quantity: str | Expr, parameter: str, way: int, seconds: float) -> Proof:
        raise OutOfReachError("the parties' replies are not plain from the statement")

    def _convex(self) -> Proof:
        outcome, game = self._outcome, self._outcome.start
        if not (outcome.play and outcome.play.has_levels):
            s = replace(game.statement, constraints=game.policies.statement.constraints)
            lemma = OneLevelProblem(outcome, s, "all valid policies").convex()
            shape = "convex" if s.sign > 0 else "concave"
            return lemma.proof(
                outcome, Step(f"the objective is {shape} in the continuous decisions.")
            )
        found = Lemma(("second derivatives",))
        for party in game.movers:
            problem = as_stated(game.problem_of(party), game.region)
            xs = [x for x in game.decided(party) if x in problem.continuous]
            steps = convexity(problem.cost, xs) if xs else []
            if steps is None:
                raise OutOfReachError(f"the second derivatives for {party} were not shown to fit")
            if xs:
                f = problem.cost
                start = Step(f"Let {{}} be the cost of {party}, or minus its profit.", (f.name,))
                last = Step(f"So {{}} is convex in {slots(xs)}.", (f.name, *xs), tuple(steps))
                own = Lemma((), [start, *f.definition(), last])
                found = own.after(found, needing(conditions(problem)))
        text = (
            "each party's cost is convex, or its profit concave, in its own continuous decisions."
        )
        return found.proof(outcome, Step(text))

    def _unique(self) -> Proof:
        theorem = Step("the scenario has exactly one outcome.")
        return movements.unique(self._outcome).proof(self._outcome, theorem)

    def monotone(self, quantity: str | Expr, parameter: str, way: int, seconds: float) -> Proof:
        return _timed(lambda: self._monotone(quantity, parameter, way), seconds)

    def _monotone(self, quantity: str | Expr, parameter: str, way: int) -> Proof:
        outcome, hypotheses = self._outcome, self._outcome.hypotheses
        p = hypotheses.varied(parameter, hypotheses.region)
        lemma = movements.monotone(outcome, quantity, p, way)
        text = f"in the outcome, {{}} {verb(way)} as {{}} rises."
        theorem = Step(text, (hypotheses.as_typed(quantity), p), ties=lemma.ties)
        return Lemma((), (), [optima_assumed(p, False)]).after(lemma).proof(outcome, theorem)
