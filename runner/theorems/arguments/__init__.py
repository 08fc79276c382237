"""The field's arguments, tried on a statement."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.formulation import Formulation

from ..language.terms import OutOfReachError, UnlessError
from ..prover.verdict import GAVE_UP, OVERDUE, SYMPY_ERRORS
from ..prover.watchdog import OverdueError, watchdog
from . import statics
from .allocation import shared_limit
from .binding import sides
from .clauses import Clauses
from .compensation import compensated
from .curvature import convex_limits, convexity, one_valley
from .existence import attained, runs_off
from .hypotheses import Assumptions
from .implicit import implicit_function
from .premises import Fact
from .programme import COST, Programme, posed
from .proof import Proof, Step, slots
from .schedules import Schedules
from .separation import by_units, separate_parts
from .terms import named

_Found = TypeVar("_Found")
WITHOUT_EFFECT = "the absence of an effect"
_TIES = "Where several policies are optimal, that holds of its least and greatest value."
_OF_THE_COST = {
    "comparing policies one by one": statics.pointwise,
    "a change of policy that makes up for the parameter's": compensated,
    "the envelope theorem": implicit_function,
}
_OF_A_QUANTITY = {
    WITHOUT_EFFECT: statics.without_effect,
    "revealed preference": statics.revealed_preference,
    "increasing differences": statics.increasing_differences,
    "comparing marginal costs": statics.marginal_costs,
    "a price on the shared limit": shared_limit,
    "a change of units": by_units,
    "comparing each part of the cost": separate_parts,
    "the implicit function theorem": implicit_function,
}


class Arguments:
    """Each method gives a proof, or raises `OutOfReachError` with the reason.

    Args:
        given: hypotheses on the parameters. Symbols count by their names.
    """

    def __init__(self, formulation: Formulation, given: Sequence[Boolean] = ()) -> None:
        self._formulation, self._given = formulation, given
        self._obstacle = self._scaled = ""
        self._of_all_items: dict[str, Arguments] = {}

    def convex(self, seconds: float) -> Proof:
        return _timed(self._convex, seconds)

    def unique(self, seconds: float) -> Proof:
        return _timed(self._unique, seconds)

    def monotone(self, quantity: str | Expr, parameter: str, way: int, seconds: float) -> Proof:
        """`way` is 1 for never falls, and −1 for never rises."""
        return _timed(lambda: self._of_each(quantity, parameter, way), seconds)

    def prepare(self, seconds: float, in_all_forms: bool) -> bool:
        """Do what all signs need, which a short attempt would begin each time and never finish.

        Return whether the time was enough.
        """
        try:
            _timed(lambda: self._prepare(in_all_forms), seconds)
        except OutOfReachError as error:
            return str(error) != OVERDUE
        return True

    def plainly(self, quantity: str | Expr, parameter: str, way: int, seconds: float) -> Proof:
        """As `monotone`, by the one argument that only looks at where the parameter stands."""
        return _timed(lambda: self._of_each(quantity, parameter, way, True), seconds)

    def without_optimum(self, values: Mapping[str, float], seconds: float) -> Proof:
        """Prove that one instance has no optimal policy."""
        given = [sympy.Eq(Symbol(name), value) for name, value in values.items()]
        return _timed(Arguments(self._formulation, given)._without_optimum, seconds)

    @cached_property
    def _hypotheses(self) -> Assumptions:
        return Assumptions(self._formulation, self._given, self._scaled)

    @cached_property
    def _problem(self) -> Programme:
        if not self._obstacle:
            try:
                return posed(self._hypotheses.statement, self._hypotheses.region)
            except OutOfReachError as error:
                self._obstacle = str(error)
        raise OutOfReachError(self._obstacle)

    def _prepare(self, in_all_forms: bool) -> object:
        return self._schedules or (self._problem.others if in_all_forms else self._problem)

    def _problems(self) -> Iterator[Programme]:
        return _forms(self._problem)

    def _convex(self) -> Proof:
        for problem in self._problems():
            if problem.is_bent or not problem.continuous:
                break
            if (steps := convexity(problem.cost, problem.continuous)) is not None:
                xs = [
                    x.symbol
                    for x in self._hypotheses.statement.decisions
                    if not x.integer and x.low != x.high
                ]
                shape = "convex" if problem.statement.sign > 0 else "concave"
                text = f"the objective is {shape} in {slots(xs)} on the feasible region."
                last = Step("So {} is convex.", (COST,), tuple(steps))
                return self._proof(problem, "second derivatives", Step(text, tuple(xs)), [last])
        raise OutOfReachError("its second derivatives were not shown to have the right signs")

    def _unique(self) -> Proof:
        obstacle = "the objective was not shown to have only one local optimum"
        for problem in self._problems():
            if not (valley := one_valley(problem)) or (limits := convex_limits(problem)) is None:
                continue
            if problem.feasible:
                raise UnlessError("there may be no policy", *(x.relation for x in problem.feasible))
            if (steps := attained(problem)) is not None:
                text = "So no more than one policy is optimal."
                steps = [Step(text, (), (valley, *limits)), *steps]
                theorem = Step("exactly one policy is optimal.")
                return self._proof(problem, "strict quasiconvexity", theorem, steps)
            obstacle = "at most one policy is optimal, but it was not shown that one is"
        raise OutOfReachError(obstacle)

    def _without_optimum(self) -> Proof:
        if self._problem.parameters.points.keys() & self._problem.statement.example.keys():
            raise OutOfReachError("the instance has fewer items than the example")
        if (steps := runs_off(self._problem)) is None:
            raise OutOfReachError("no decision was shown to run off")
        return self._proof(self._problem, "monotony", Step("no policy is optimal."), steps)

    def _of_each(
        self, quantity: str | Expr, parameter: str, way: int, is_plain: bool = False
    ) -> Proof:
        own = self
        if self._hypotheses.is_of_each_item(parameter):
            fresh = Arguments(self._formulation, self._given)
            own = self._of_all_items.setdefault(parameter, fresh)
            own._scaled = parameter
        each = self._hypotheses.for_each_item(quantity)
        argue = own._plainly if is_plain else own._monotone
        return Proof.joined([argue(x, parameter, way) for x in each])

    @cached_property
    def _schedules(self) -> Schedules | None:
        s = self._hypotheses.statement
        return s.horizon and Schedules(s, s.horizon, self._hypotheses.region)

    def _over_a_horizon(self, own: Schedules, quantity: str, parameter: str, way: int) -> Proof:
        p = self._hypotheses.varied(parameter, own.problem.parameters)
        if (steps := own.compared(quantity, p, way)) is None:
            raise OutOfReachError("none of the usual arguments applies")
        shown = (self._hypotheses.as_typed(quantity),) * (quantity != "objective")
        theorem, scope = _moves(shown, p, way, False)
        return self._proof(own.problem, "comparing cycles one by one", theorem, steps, [scope])

    def _monotone(self, quantity: str | Expr, parameter: str, way: int) -> Proof:
        if self._schedules:
            return self._over_a_horizon(self._schedules, str(quantity), parameter, way)
        p = self._hypotheses.varied(parameter, self._problem.parameters)
        proof = self._argued(self._problem, quantity, p, way, True)
        if not (proof := proof or self._on_each_side(quantity, p, way)):
            raise OutOfReachError("none of the usual arguments applies")
        return proof

    def _plainly(self, quantity: str | Expr, parameter: str, way: int) -> Proof:
        p = self._hypotheses.varied(parameter, self._problem.parameters)
        if not (proof := self._argued(self._problem, quantity, p, way, False, is_plain=True)):
            raise OutOfReachError("it is not plain from the statement")
        return proof

    def _argued(
        self,
        main: Programme,
        quantity: str | Expr,
        p: Symbol,
        way: int,
        by_steps: bool,
        is_plain: bool = False,
    ) -> Proof | None:
        """Only `by_steps` may it need an optimum at each value on the way."""
        is_objective = str(quantity) == "objective"
        name = self._hypotheses.as_typed(quantity)
        known = [*(_OF_THE_COST if is_objective else _OF_A_QUANTITY).items()]
        for argument, attempt in known[:1] if is_plain else known:
            forms = [main] if is_plain else _forms(main)
            for problem in forms if by_steps or attempt is not implicit_function else ():
                with suppress(OutOfReachError):
                    if is_objective:
                        steps = attempt(problem, problem.cost, p, way * problem.statement.sign)
                    else:
                        q = self._function(problem, quantity)
                        told = [*problem.asides, *q.definition()] * (q.pieces[0].value != q.name)
                        steps = statics.every([told, attempt(problem, q, p, way)])
                    if steps is not None:
                        shown = (name,) * (not is_objective)
                        theorem, scope = _moves(shown, p, way, attempt is implicit_function)
                        return self._proof(problem, argument, theorem, steps, [scope])
        return None

    def _function(self, problem: Programme, quantity: str | Expr) -> Clauses:
        name = self._hypotheses.as_typed(quantity)
        own = self._hypotheses.in_statement(quantity, problem.statement)
        return problem.function(name if name.is_Symbol else named("y"), own)

    def _on_each_side(self, quantity: str | Expr, p: Symbol, way: int) -> Proof | None:
        with suppress(OutOfReachError):
            for limit, free, bound, step in sides(self._problem):
                if self._function(self._problem, quantity).jumps:
                    break
                on = self._argued(bound, quantity, p, way, False)
                if on and (off := self._argued(free, quantity, p, way, True)):
                    shown = (self._hypotheses.as_typed(quantity),) * (str(quantity) != "objective")
                    theorem, scope = _moves(shown, p, way, True)
                    whole = self._proof(self._problem, "cases", theorem, [step], [scope])
                    parts = [Step("First leave out the limit {}.", (limit,)), *off.steps]
                    parts += [Step("Next let the limit {} bind.", (limit,)), *on.steps]
                    return replace(whole, steps=(*dict.fromkeys([*parts, *whole.steps]),))
        return None

    def _proof(
        self,
        problem: Programme,
        argument: str,
        theorem: Step,
        steps: Sequence[Step],
        more: Sequence[Step] = (),
    ) -> Proof:
        own = [
            Step("{}, without which the model is not valid", (x.relation,)) for x in problem.valid
        ]
        own += [
            Step("{}, without which there is no choice of policy", (x.relation,))
            for x in problem.feasible
        ]
        what = "the objective" if problem.statement.sign > 0 else "minus the objective"
        start = [*problem.notes, Step(f"Let {{}} be {what}, which is to be minimised.", (COST,))]
        start += problem.cost.definition()
        start += [
            step
            for g in problem.curved.values()
            for step in (*g.definition(), Step("A policy must meet {}.", (Fact(g.name).relation,)))
        ]
        return Proof.of(
            (argument,),
            [*self._hypotheses.phrases, *own, *more],
            theorem,
            [*start, *steps],
            {*problem.statement.example},
        )


def _forms(problem: Programme) -> Iterator[Programme]:
    yield problem
    yield from problem.others


def _moves(shown: tuple[Expr, ...], p: Symbol, way: int, by_steps: bool) -> tuple[Step, Step]:
    """The theorem, and where it needs an optimum. With nothing `shown`, it is of the objective."""
    text = f"the optimal {'{}' if shown else 'objective'} {statics.verb(way)} as {{}} rises."
    ties = _TIES if shown and not by_steps else ""
    return Step(text, (*shown, p), ties=ties), optima_assumed(p, by_steps)


def optima_assumed(p: Symbol, by_steps: bool) -> Step:
    scope = "all over the range of {} that is" if by_steps else "at the two values of {} that are"
    return Step(f"there is an optimum {scope} compared", (p,), needs_only_ends=not by_steps)


def _timed(work: Callable[[], _Found], seconds: float) -> _Found:
    try:
        with watchdog(seconds):
            return work()
    except OverdueError:
        raise OutOfReachError(OVERDUE) from None
    except SYMPY_ERRORS as error:
        raise OutOfReachError(f"{GAVE_UP}: {error}") from error
