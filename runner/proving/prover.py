"""Proving a theorem: its lemmas in turn, and then each conclusion by whichever method succeeds."""

import time
from collections.abc import Iterator
from typing import Any

import sympy

from perishopt.formulations.core.theorem import Theorem, Use

from .deciding import Attempts, Goal, follows_linearly
from .ranges import holds_in_intervals
from .statements import (
    Expr,
    OutOfReachError,
    Statement,
    assumed,
    definitions,
    exact,
    instantiated,
    is_whole,
    listed,
    stated,
    unsupported,
)

_FIRST_SECONDS = 0.1
_MOST_DERIVATIVES = 7


class Prover:
    """One attempt, up to a deadline.

    Args:
        refutes: is offered each point at which Z3 sees a possible counterexample, and may end it.

    Attributes:
        methods: those that the proof has used.
    """

    def __init__(self, deadline: float, refutes: Any = lambda point: False) -> None:
        self.deadline, self._refutes = deadline, refutes
        self.methods: dict[str, None] = {}
        self._proved: set[Any] = set()

    def prove(self, theorem: Theorem) -> None:
        """Raise `OutOfReachError` with the step that was not proved."""
        if theorem in self._proved:
            return
        statement, names = stated(theorem, theorem.general), definitions(theorem, theorem.general)
        if theorem.general:
            whole, every_name = stated(theorem), definitions(theorem)
            for name in theorem.general:
                value = exact(every_name[name])
                if name.is_integer and not is_whole(value):
                    raise OutOfReachError(f"{name} may not be a whole number")
                own = [x for x in whole.given if x.free_symbols <= value.free_symbols]
                # The comparison with itself says that it has a value.
                for sign in [*assumed(name, value)] or [sympy.Le(value, value, evaluate=False)]:
                    self._establish([Goal(sign, own)], "the sign")
        steps: list[Expr] = []
        rules: list[Statement] = []
        for lemma in theorem.lemmas:
            if isinstance(lemma, Use | Theorem):
                use = lemma.at() if isinstance(lemma, Theorem) else lemma
                self.prove(use.theorem)
                rules.append(instantiated(use, names))
                continue
            for step in (exact(each.xreplace(names)) for each in listed(lemma, "a lemma")):
                self._follow(step, statement.given, steps, rules, "the lemma")
                steps.append(step)
        for holds in statement.holds:
            self._follow(holds, statement.given, steps, rules, "")
        self._proved.add(theorem)

    def _follow(
        self, holds: Expr, given: Any, steps: list[Expr], rules: list[Statement], what: str
    ) -> None:
        goals = [Goal(holds, given)]
        if steps or rules:
            goals.append(Goal(holds, [*given, *steps], rules))
        if any(not x.free_symbols <= holds.free_symbols for x in given):
            goals.insert(0, Goal(holds, [x for x in given if x.free_symbols <= holds.free_symbols]))
        self._establish(goals, what)

    def _establish(self, goals: list[Goal], what: str) -> None:
        """The goals have one conclusion, and ever more hypotheses."""
        last = goals[-1]
        if obstacle := unsupported(last.expressions):
            raise OutOfReachError(obstacle)
        if follows_linearly(last, min(1.0, self._left)):
            self.methods["Z3"] = None
            return
        attempts, seconds = [Attempts(goal, self.deadline) for goal in goals], _FIRST_SECONDS
        while self._left > 0:
            if self._by_z3(attempts, seconds):
                return
            is_hopeless = all(each.is_exhausted for each in attempts)
            if self._by_calculus(last._replace(rules=()), 10 * seconds):
                return
            if holds_in_intervals(
                last, self._left if is_hopeless else min(8 * seconds, self._left)
            ):
                self.methods["the interval route"] = None
                return
            if is_hopeless:
                break
            seconds *= 4
        obstacle = next((each.obstacle for each in attempts if each.obstacle), "")
        reason = "the time limit was reached" if self._left <= 0 else obstacle
        step = f"{what} {last.holds} was not proved" if what else "no proof was found"
        raise OutOfReachError(f"{step}: {reason}" if reason else step)

    @property
    def _left(self) -> float:
        return self.deadline - time.monotonic()

    def _by_z3(self, attempts: list[Attempts], seconds: float) -> bool:
        for decision in _in_turn([each.run(seconds) for each in attempts]):
            if decision.proved:
                self.methods["Z3"] = None
                return True
            if decision.point is not None and self._refutes(decision.point):
                raise OutOfReachError("there is a counterexample")
        return False

    def _by_calculus(self, goal: Goal, seconds: float) -> bool:
        """f ≥ 0 for x ≥ 0 if that is so at 0, and f rises."""
        relation = goal.holds
        if not isinstance(relation, sympy.Rel) or relation.rel_op[0] not in "<>":
            return False
        deadline = min(time.monotonic() + seconds, self.deadline)

        def quickly(holds: Expr, given: list[Expr]) -> bool:
            attempts = Attempts(Goal(holds, given), deadline)
            return any(decision.proved for decision in attempts.run(seconds / 20))

        above, below = sympy.fraction(sympy.together(relation.gts - relation.lts))
        inside = {s for x in above.atoms(sympy.exp, sympy.log) for s in x.free_symbols}
        for x in sorted((s for s in inside if s.is_nonnegative and not s.is_integer), key=str):
            given = [each for each in goal.given if not each.has(x)]
            # That the relation has a value, with a positive denominator.
            valued = sympy.Le(relation.lhs, relation.lhs + relation.rhs**2, evaluate=False)
            if not (
                quickly(valued, list(goal.given)) and quickly(sympy.Gt(below, 0), list(goal.given))
            ):
                return False
            strict, f = "=" not in relation.rel_op, above
            for _ in range(_MOST_DERIVATIVES):
                if not _is_smooth(f, x) or (strict and not x.is_positive):
                    break
                if not quickly(sympy.Ge(f.xreplace({x: sympy.S.Zero}), 0), given):
                    break
                f, below_now = sympy.fraction(sympy.together(f.diff(x)))
                if not below_now.is_positive:
                    break
                f = sympy.expand(f)
                if quickly(sympy.Gt(f, 0) if strict else sympy.Ge(f, 0), given):
                    self.methods |= {"Z3": None, "SymPy's derivatives": None}
                    return True
        return False


def _is_smooth(f: Expr, x: Any) -> bool:
    """Whether f has a derivative at every x from 0 up."""
    f = f.xreplace({x: (y := sympy.Dummy(nonnegative=True))})
    for part in sympy.preorder_traversal(f):
        if part.has(y) and part.args and not (part.is_Add or part.is_Mul):
            whole_power = part.is_Pow and part.exp.is_Integer and part.exp > 0
            positive = (part.is_Pow or isinstance(part, sympy.log)) and part.args[0].is_positive
            if not (whole_power or positive or isinstance(part, sympy.exp)):
                return False
    return True


def _in_turn(streams: list[Iterator[Any]]) -> Iterator[Any]:
    while streams:
        for stream in list(streams):
            if (item := next(stream, None)) is None:
                streams.remove(stream)
            else:
                yield item
