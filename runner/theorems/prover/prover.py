"""Proving a theorem: its lemmas in turn, and then each conclusion by whichever method succeeds."""

import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cache

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.theorem import LemmaUse, Theorem

from ..language.domains import has_value
from ..language.reading import FormulaReader
from ..language.sequent import Sequent, assumed, has_calculus, listed, reading, stated
from ..language.terms import (
    OutOfReachError,
    Provided,
    all_of,
    any_of,
    branches,
    compared,
    is_whole,
    outside,
)
from ..language.vocabulary import unsupported
from .goal import Attempts, Goal, Ruling, follows_linearly
from .lemmas import as_written, check_whole, defining, established, instantiated
from .links import ProofLink
from .ranges import holds_in_intervals

_FIRST_SECONDS, _CONDITION_SECONDS = 0.1, 2.0
_MOST_DERIVATIVES = 7
_PROVED_LEMMAS: dict[Hashable, tuple[dict[str, None], tuple[ProofLink, ...]]] = {}
"""By what they say, with the methods used and what these showed."""


class ConditionError(OutOfReachError):
    """A rule of calculus was not shown to apply."""


class Prover:
    """One attempt, up to a deadline.

    Args:
        refutes: is offered each point at which Z3 sees a possible counterexample, and may end it.

    Attributes:
        methods: those that the proof has used.
        links: what it has shown, in order.
    """

    def __init__(
        self, deadline: float, refutes: Callable[[dict[Symbol, Expr]], bool] = lambda point: False
    ) -> None:
        self.deadline, self._refutes = deadline, refutes
        self.methods: dict[str, None] = {}
        self.links: list[ProofLink] = []

    def prove(self, theorem: Theorem) -> None:
        """Raise `OutOfReachError` with the step that was not proved."""
        statement = stated(theorem, theorem.general)
        statement = Sequent(statement.holds, self._usable(statement.given))
        names = theorem.where.keys() - set(theorem.general)
        written = stated(theorem, theorem.where)
        lemmas = [x.at() if isinstance(x, Theorem) else x for x in theorem.lemmas]
        uses = [lemma for lemma in lemmas if isinstance(lemma, LemmaUse)]
        for use in uses:
            self._prove_lemma(use)
            check_whole(use, theorem)
        rules = cache(lambda: [instantiated(use, theorem) for use in uses])
        own_rules = [*defining(theorem), *(as_written(use, theorem) for use in uses)]
        if has_calculus(theorem):
            self.methods["SymPy's calculus"] = None
        self._check_names(theorem, statement, Goal(sympy.true, written.given, own_rules))
        own_steps = [
            x for each in lemmas if not isinstance(each, LemmaUse) for x in listed(each, "a lemma")
        ]
        plain = list(map(reading(theorem, theorem.where), own_steps))
        in_full = [*map(reading(theorem, theorem.general), own_steps), *statement.holds]
        steps: list[Boolean] = []
        for k, (own, holds) in enumerate(zip([*plain, *written.holds], in_full, strict=True)):
            # With the names left in, lemmas match the conclusion term by term.
            shown = [x for step in plain[:k] for x in established(step)]
            chain = Goal(own, [*written.given, *shown], own_rules)
            *needs, core = established(own)
            if not unsupported(chain.expressions) and follows_linearly(
                chain, min(1.0, self._left), names
            ):
                self.methods["Z3"] = None
                met = tuple(ProofLink(x, "algebra") for x in needs)
                before = (ProofLink(core, "condition", met),) if met else ()
                link = ProofLink(core, "chain" if k or own_rules else "algebra", before)
            else:
                what = "the lemma" * (k < len(plain))
                link = self._follow(holds, statement.given, steps, rules(), what)
            self.links.append(link._replace(claim=core) if theorem.where else link)
            steps += established(holds) if k < len(plain) else ()

    def _usable(self, given: tuple[Boolean, ...]) -> tuple[Boolean, ...]:
        """Unwrap each hypothesis whose conditions follow from it, or from the others."""
        found = [x for x in given if not isinstance(x, Provided)]
        for each in given:
            while isinstance(each, Provided):
                if each.doubt:
                    inner = Prover(min(time.monotonic() + _CONDITION_SECONDS, self.deadline))
                    try:
                        inner._follow(each.args[0], found, [], [], "")
                    except OutOfReachError:
                        break
                found.append(each.args[0])
                each = each.args[1]
            found += [each] * (each not in found)
        return tuple(found)

    def _prove_lemma(self, use: LemmaUse) -> None:
        lemma = use.theorem
        key = stated(lemma, lemma.where), tuple(lemma.where.items())
        if key not in _PROVED_LEMMAS:
            inner = Prover(self.deadline, self._refutes)
            inner.prove(lemma)
            _PROVED_LEMMAS[key] = inner.methods, tuple(inner.links)
        methods, links = _PROVED_LEMMAS[key]
        self.methods |= methods
        names = [compared(x, "==", value) for x, value in key[1]]
        signs = [each for x in key[0].symbols for each in assumed(x, x)]
        values = tuple(compared(x, "==", value) for x, value in use.values.items())
        where = (*signs, *names, *key[0].given)
        self.links.append(ProofLink(all_of(*key[0].holds), "lemma", links, values, where))

    def _check_names(self, theorem: Theorem, statement: Sequent, written: Goal) -> None:
        """SymPy has simplified by each name's assumptions, so its definition must meet them."""
        for position, name in enumerate(theorem.where):
            is_general = name in theorem.general
            read = reading(theorem, () if is_general else theorem.general)
            if name.is_integer and not is_whole(read(name)):
                raise OutOfReachError(f"{name} may not be a whole number")
            signs = [*assumed(name, name)]
            if not is_general and (not signs or self._has_sign(theorem, position, written)):
                continue
            given = [x for x in statement.given if not (is_general and x.has(*theorem.general))]
            for sign in signs or [has_value(name)]:
                link = self._follow(read(sign), given, [], [], "the sign")
                self.links.append(link._replace(claim=sign))

    def _has_sign(self, theorem: Theorem, position: int, written: Goal) -> bool:
        """Chain the lemmas to a name's sign, without this name or a later one."""
        name, *_ = unchecked = list(theorem.where)[position:]
        given = [x for x in written.given if not x.has(*unchecked)]
        rules = [r for r in written.rules if not any(x.has(*unchecked) for x in r.holds + r.given)]
        [sign] = map(reading(theorem, theorem.where), assumed(name, theorem.where[name]))
        names = theorem.where.keys() - set(theorem.general)
        return follows_linearly(Goal(sign, given, rules), min(1.0, self._left), names)

    def _follow(
        self,
        holds: Boolean,
        given: Sequence[Boolean],
        steps: list[Boolean],
        rules: list[Sequent],
        what: str,
    ) -> ProofLink:
        met = []
        while isinstance(holds, Provided):
            condition, doubt = holds.args[0], holds.doubt
            try:
                for part in sympy.ordered(sympy.And.make_args(condition)):
                    met.append(self._follow(part, given, steps, rules, "the condition"))
            except OutOfReachError as error:
                if doubt and self._left > 0:
                    raise ConditionError(doubt) from error
                raise
            holds = holds.args[1]
        goals = [Goal(holds, given)]
        if steps or rules:
            goals.append(Goal(holds, [*given, *steps], rules))
        if any(not x.free_symbols <= holds.free_symbols for x in given):
            goals.insert(0, Goal(holds, [x for x in given if x.free_symbols <= holds.free_symbols]))
        link = self._establish(goals, what)
        before = [ProofLink(holds, "condition", tuple(met))] if met else []
        return link._replace(links=(*before, *link.links))

    def _establish(self, goals: list[Goal], what: str) -> ProofLink:
        """The goals have one conclusion, and ever more hypotheses."""
        last = goals[-1]
        if obstacle := unsupported(last.expressions):
            raise OutOfReachError(obstacle)
        by_z3 = ProofLink(last.holds, "chain" if last.rules else "algebra")
        if follows_linearly(last, min(1.0, self._left)):
            self.methods["Z3"] = None
            return by_z3
        attempts, seconds = [Attempts(goal, self.deadline) for goal in goals], _FIRST_SECONDS
        while self._left > 0:
            if self._by_z3(attempts, seconds):
                return by_z3
            if link := self._by_cases(goals, 40 * seconds):
                return link
            is_hopeless = all(each.is_exhausted for each in attempts)
            if link := self._by_calculus(last._replace(rules=()), 10 * seconds):
                return link
            if holds_in_intervals(
                last, self._left if is_hopeless else min(8 * seconds, self._left)
            ):
                self.methods["the interval route"] = None
                return ProofLink(last.holds, "intervals")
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
        for ruling in _in_turn([each.run(seconds) for each in attempts]):
            if ruling.proved:
                self.methods["Z3"] = None
                return True
            if ruling.point is not None and self._refutes(ruling.point):
                raise OutOfReachError("there is a counterexample")
        return False

    def _by_cases(self, goals: list[Goal], seconds: float) -> ProofLink | None:
        """Take the branches of a Min, Max or Piecewise one by one, in which terms may cancel."""
        parts = outside(goals[0].holds)
        part = next(
            (x for x in parts if isinstance(x, sympy.Min | sympy.Max | sympy.Piecewise)), None
        )
        if part is None:
            return None
        cases = list(branches(part))
        inner = Prover(min(time.monotonic() + seconds, self.deadline))
        complete = any_of(*(condition for condition, _ in cases))
        try:
            links = [inner._establish([goal._replace(holds=complete) for goal in goals], "")]
            for condition, value in cases:
                holds = FormulaReader(values={part: value})(goals[0].holds)
                own = [Goal(holds, [*g.given, condition], g.rules) for g in goals]
                links.append(inner._establish(own, "")._replace(where=(condition,)))
        except OutOfReachError:
            return None
        self.methods |= inner.methods
        return ProofLink(goals[0].holds, "cases", tuple(links), (part,))

    def _by_calculus(self, goal: Goal, seconds: float) -> ProofLink | None:
        """f ≥ 0 for x ≥ 0 if that is so at 0, and f rises."""
        relation = goal.holds
        if not isinstance(relation, sympy.Rel) or relation.rel_op[0] not in "<>":
            return None
        deadline = min(time.monotonic() + seconds, self.deadline)

        def quickly(holds: Boolean, given: list[Boolean]) -> bool:
            attempts = Attempts(Goal(holds, given), deadline)
            return any(ruling.proved for ruling in attempts.run(seconds / 20))

        above, below = sympy.fraction(sympy.together(relation.gts - relation.lts))
        inside = {s for x in above.atoms(sympy.exp, sympy.log) for s in x.free_symbols}
        for x in sorted((s for s in inside if s.is_nonnegative and not s.is_integer), key=str):
            given = [each for each in goal.given if not each.has(x)]
            # That the relation has a value, with a positive denominator.
            valued = all_of(*map(has_value, relation.args))
            if not (
                quickly(valued, list(goal.given))
                and quickly(compared(below, ">"), list(goal.given))
            ):
                return None
            strict, f = "=" not in relation.rel_op, above
            for order in range(1, _MOST_DERIVATIVES + 1):
                if not _is_smooth(f, x) or (strict and not x.is_positive):
                    break
                if not quickly(compared(f.xreplace({x: sympy.S.Zero}), ">="), given):
                    break
                f, below_now = sympy.fraction(sympy.together(f.diff(x)))
                if not below_now.is_positive:
                    break
                f = sympy.expand(f)
                if quickly(compared(f, ">" if strict else ">="), given):
                    self.methods |= {"Z3": None, "SymPy's calculus": None}
                    return ProofLink(relation, "growth", (), (above, x, sympy.Integer(order)))
        return None


def _is_smooth(f: Expr, x: Symbol) -> bool:
    """Whether f has a derivative at every x from 0 up."""
    f = f.xreplace({x: (y := sympy.Dummy(nonnegative=True))})
    for part in sympy.preorder_traversal(f):
        if part.has(y) and part.args and not (part.is_Add or part.is_Mul):
            whole_power = part.is_Pow and part.exp.is_Integer and part.exp > 0
            positive = (part.is_Pow or isinstance(part, sympy.log)) and part.args[0].is_positive
            if not (whole_power or positive or isinstance(part, sympy.exp)):
                return False
    return True


def _in_turn(streams: list[Iterator[Ruling]]) -> Iterator[Ruling]:
    while streams:
        for stream in list(streams):
            if (item := next(stream, None)) is None:
                streams.remove(stream)
            else:
                yield item
