"""The way to verdicts on standard theorems: what is plain, a look, the search, and long proofs."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Literal, Self

from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.claim import Claim, Subject
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters

from .arguments import Arguments
from .arguments.absence import by_absence
from .arguments.games.comparisons import RivalryArguments
from .arguments.games.scenarios import PlannerArguments, arguments_for
from .arguments.proof import Proof
from .attempt import Attempt
from .conditions import as_one, candidates, promising
from .finding import Finding, offered
from .hypotheses import Given, Hypotheses, in_words
from .language.terms import OutOfReachError, UnlessError
from .prover.verdict import OVERDUE
from .searches.convexity import Convexity
from .searches.instances import DrawnInstances
from .searches.optima import KnownOptima
from .searches.sides import Sides
from .searches.signs import Signs
from .searches.trial import FIRST_LOOK, Case, Trial
from .searches.uniqueness import Uniqueness
from .sweep import Group, Sweep, grouped

_SURVEYED, _MOST_ARGUED, _MOST_SEARCHED, _FEWEST_FAILURES = 32, 8, 3, 3
# Most proofs are quick. A long one is tried only on what has survived the search.
_FIRST_PROOF_SECONDS, _PROOF_SECONDS, _ARGUING_SECONDS = 2.0, 30.0, 3.0
_QUICK_PROOF_SECONDS, _PLAIN_PROOF_SECONDS, _MOST_MISSES = 0.4, 1.5, 6
# The share of a table's time that a column may spend beyond its verdicts, and a theorem.
_SPARE_OF_COLUMN, _SPARE_OF_THEOREM = 0.01, 0.05
# Most columns take far less than their share of the time, so a hard one may have twice that.
_GREED = 2
_OFFER_SECONDS, _BRIEF_OFFER_SECONDS = 15.0, 1.5


class Inquiry:
    """Claims on one formulation under the same hypotheses, which share solves and proofs.

    One that `is_brief` offers a condition only with a proof, which takes less time than a search.
    """

    def __init__(
        self, optima: KnownOptima, hypotheses: Hypotheses, seed: int, is_brief: bool = False
    ) -> None:
        self._optima, self._formulation, self._hypotheses = optima, optima.formulation, hypotheses
        self._instances = DrawnInstances(self._formulation, hypotheses, seed)
        self._is_brief, self._narrower = is_brief, dict[Boolean, Inquiry]()

    @classmethod
    def of(cls, formulation: Formulation, given: Given, seed: int, is_brief: bool = False) -> Self:
        return cls(KnownOptima(formulation), Hypotheses.of(formulation, given), seed, is_brief)

    @cached_property
    def _arguments(self) -> Arguments:
        return arguments_for(self._formulation, self._hypotheses.relations)

    def findings(
        self,
        claims: Sequence[Claim],
        seconds: float,
        advance: Callable[[int], None] = lambda count: None,
        steps: int = 0,
    ) -> list[Finding]:
        """Each stage serves all claims with a share of the time left, and the cheap ones go first.

        Args:
            advance: counts the progress, up to `steps`.
        """
        deadline, attempts = time.monotonic() + seconds, self._attempts(claims)
        sweep, done, found = Sweep(self._optima, lambda: report()), 0, dict[Attempt, Finding]()

        def report() -> None:
            nonlocal done
            left = [x for x in attempts if x not in found]
            shares = (len(x.trial.passed) / x.claim.trials if x.is_open else 1 for x in left)
            # The search is half of a claim's work, and its last proofs are the rest.
            total = len(found) + sum(min(x, 1) for x in shares) / 2
            before, done = done, max(done, int(steps * total / len(claims)))
            advance(done - before)

        def by(share: float) -> float:
            return (now := time.monotonic()) + share * (deadline - now)

        def search(share: float) -> None:
            sweep.run([x for x in attempts if x.is_open], by(share))

        unseen = self._argue_plainly(attempts, by(1 / 2))
        # A false claim mostly fails at once, and a proof gets no more time before that is known.
        sweep.look(unseen, by(1 / 3))
        self._argue_briefly(attempts, by(1 / 3), is_impatient=True)
        search(3 / 4)
        with self._optima.until(by(1 / 2)):
            for each in (each for each in attempts if each.proof):
                each.trial.cross_check(min(_SURVEYED, each.claim.trials))
        self._argue_briefly(attempts, by(1 / 3), is_impatient=False)
        search(1)
        with self._optima.until(by(1 / 2)):
            for each in sorted(attempts, key=lambda x: x.trial.suspicion):
                each.trial.confirm()
        search(1 / 2)
        groups = grouped(attempts)
        for k, group in enumerate(groups):
            spare = _SPARE_OF_COLUMN if group[0].subject.parameter else _SPARE_OF_THEOREM
            end = by(min(_GREED / (len(groups) - k), 1))
            spare = seconds * spare if self._is_brief else math.inf
            found.update(self._concluded(group, end, spare))
            report()
        return [found[each] for each in attempts]

    def _attempts(self, claims: Sequence[Claim]) -> list[Attempt]:
        subjects = [claim.subject for claim in claims]
        others = [x._replace(way=-x.way) if x and x.way else None for x in subjects]
        places = [subjects.index(x) if x and x in subjects else None for x in others]
        attempts = [self._attempt(x, k is not None) for x, k in zip(claims, places, strict=True)]
        for each, k in zip(attempts, places, strict=True):
            each.opposite = None if k is None else attempts[k]
        return attempts

    def _argue_plainly(self, attempts: Sequence[Attempt], deadline: float) -> list[Attempt]:
        """Prove what needs no search. Return the attempts at which there is anything to see."""
        signs = [x for x in attempts if x.subject.parameter and x.is_open]
        for each in signs:
            with suppress(OutOfReachError):
                each.proof = self._proof(each.subject, 0.0, "absence")
        unseen = [x for x in attempts if not x.proof]
        signs = _objective_first(x for x in signs if x.is_open)
        most = time.monotonic() + _FIRST_PROOF_SECONDS * len(signs)
        if self._is_prepared(min(deadline, most), False):
            for each in signs:
                if (seconds := min(deadline - time.monotonic(), _PLAIN_PROOF_SECONDS)) > 0:
                    with suppress(OutOfReachError):
                        each.proof = self._proof(each.subject, seconds, "plain")
        # Most proofs take less than one slow solve. The first look still checks them.
        for each, share in _shares([x for x in attempts if not x.subject.parameter], deadline):
            self._argue(each, share, _QUICK_PROOF_SECONDS, is_checked=False)
        return unseen

    def _is_prepared(self, deadline: float, in_all_forms: bool) -> bool:
        seconds = min(deadline - time.monotonic(), _PROOF_SECONDS)
        return seconds > 0 and self._arguments.prepare(seconds, in_all_forms)

    def _argue_briefly(
        self, attempts: Sequence[Attempt], deadline: float, is_impatient: bool
    ) -> None:
        """Where one proof after another runs out of time, the search is the better buy."""
        waiting = _objective_first(x for x in attempts if x.is_open and x.obstacle == OVERDUE)
        signs = [x for x in waiting if x.subject.parameter]
        most = time.monotonic() + _FIRST_PROOF_SECONDS * len(signs)
        if signs and not self._is_prepared(min(deadline, most), True):
            waiting = [x for x in waiting if x not in signs]
        misses = 0
        for each, share in _shares(waiting, deadline):
            seconds = min(max(share - time.monotonic(), _QUICK_PROOF_SECONDS), _FIRST_PROOF_SECONDS)
            if seconds > 1.5 * each.granted and not (is_impatient and misses >= _MOST_MISSES):
                self._argue(each, deadline, seconds, is_checked=not is_impatient)
                misses = 0 if each.proof else misses + (each.obstacle == OVERDUE)

    def _concluded(self, group: Group, deadline: float, spare: float) -> dict[Attempt, Finding]:
        """Conditions are tried on what is refuted, unless its opposite stands beside it.

        Args:
            spare: the most seconds for a deeper search, long proofs and conditions.
        """
        end = min(deadline, time.monotonic() + spare)
        for each, share in _shares(group, end):
            is_overdue = each.obstacle == OVERDUE
            self._search(each, (time.monotonic() + share) / 2 if is_overdue else share)
            if is_overdue and each.is_open:
                self._argue(each, share)
        left = end - time.monotonic()
        with self._optima.until(deadline):
            for each in group:
                each.resolve()
            for each in (each for each in group if each.is_shown):
                each.trial.simplify()
        end = min(deadline, time.monotonic() + left)
        return {
            each: self._with_condition(each, end)
            if each.trial.found and each.is_shown and not each.trial.found.remedy
            else each.finding()
            for each in group
        }

    def _attempt(self, claim: Claim, has_opposite: bool = False) -> Attempt:
        assert claim.subject is not None
        trial: Trial
        if claim.subject.rivalry:
            trial = Sides(self._instances, self._optima, claim.subject.rivalry)
        elif claim.subject.kind == "convex":
            trial = Convexity(self._instances, self._optima)
        elif claim.subject.kind == "unique":
            is_whole = not claim.subject.left_out
            trial = Uniqueness(self._instances, self._optima, self._without_optimum, is_whole)
        else:
            trial = Signs(
                self._instances, self._optima, claim.subject, claim.tolerance, has_opposite
            )
        return Attempt(claim, claim.subject, trial)

    def _without_optimum(self, params: Parameters) -> str:
        seconds = min(_ARGUING_SECONDS, self._optima.deadline - time.monotonic())
        if seconds <= 0:
            raise TimeoutError
        proof = self._arguments.without_optimum(params.as_dict(), seconds)
        return f"no policy is optimal ({proof.argument})"

    def _proof(
        self, subject: Subject, seconds: float, effort: Literal["absence", "plain", "all"] = "all"
    ) -> Proof:
        if subject.rivalry:
            first, second, quantity, other, is_equality = subject.rivalry
            both = RivalryArguments(first, second, self._hypotheses.relations)
            return (
                both.coordinates(seconds)
                if is_equality
                else both.at_least(quantity, other, seconds)
            )
        arguments = self._arguments
        if subject.kind == "monotone":
            sign = subject.quantity, subject.parameter, subject.way
            if effort == "absence":
                return by_absence(self._formulation, *sign)
            return (arguments.plainly if effort == "plain" else arguments.monotone)(*sign, seconds)
        if subject.left_out and isinstance(arguments, PlannerArguments):
            return arguments.unique_but_for_transfers(seconds)
        return arguments.convex(seconds) if subject.kind == "convex" else arguments.unique(seconds)

    def _argue(
        self,
        attempt: Attempt,
        deadline: float,
        most: float = _PROOF_SECONDS,
        is_checked: bool = True,
    ) -> None:
        if (seconds := deadline - time.monotonic()) <= 0:
            return
        attempt.granted = max(attempt.granted, min(seconds, most))
        try:
            attempt.proof = self._proof(attempt.subject, min(seconds, most))
        except OutOfReachError as error:
            attempt.obstacle = str(error)
            attempt.needed = error.needed if isinstance(error, UnlessError) else ()
        if attempt.proof and is_checked:
            with self._optima.until(deadline):
                attempt.trial.cross_check(min(_SURVEYED, attempt.claim.trials))

    def _search(self, attempt: Attempt, deadline: float) -> None:
        with self._optima.until(deadline):
            attempt.trial.run(attempt.claim.trials)
            while attempt.trial.suspicion:
                attempt.trial.confirm()
                attempt.trial.run(attempt.claim.trials)
            attempt.trial.pursue(attempt.claim.trials)
            attempt.is_searched = True

    def _with_condition(self, attempt: Attempt, deadline: float) -> Finding:
        finding, seconds = (
            attempt.finding(),
            _BRIEF_OFFER_SECONDS if self._is_brief else _OFFER_SECONDS,
        )
        if (offer := self._offer(attempt, min(deadline, time.monotonic() + seconds))) is None:
            return finding
        words, found = in_words(offer[0]), offer[1].finding()
        rest = found.statement[:1].lower() + found.statement[1:]
        found = replace(found, statement=f"Given {words}, {rest}")
        finding = replace(finding, condition=words, conditional=found)
        return replace(finding, evidence=finding.gist + offered(finding, "it"))

    def _offer(self, attempt: Attempt, deadline: float) -> tuple[Boolean, Attempt] | None:
        """Return the first simple condition that is proved, or else the first that holds."""
        trial, example, third = (
            attempt.trial,
            self._formulation.example,
            (deadline - time.monotonic()) / 3,
        )
        if third <= 0:
            return None
        with self._optima.until(time.monotonic() + third):
            trial.survey(min(_SURVEYED, attempt.claim.trials))
        if attempt.subject.kind == "unique":  # Its argument may name what it lacks.
            self._argue(attempt, time.monotonic() + third / 2)
        failed = list(trial.failed)
        conditions = [*as_one(attempt.needed, self._formulation), *candidates(example)]
        unproved: dict[Boolean, Attempt] = {}
        while len(unproved) < _MOST_ARGUED and time.monotonic() < deadline:
            if not (conditions := promising(conditions, example, trial.passed, failed)):
                break
            own = self._under(condition := conditions.pop(0), attempt.claim, failed, deadline)
            if own.proof and not own.trial.found:
                return condition, own
            failed += own.trial.failed
            unproved |= {condition: own} if own.is_open else {}
        # Where failures are rare, or the example is excluded, a condition may survive by chance.
        if self._is_brief or len({repr(case) for case in failed}) < _FEWEST_FAILURES:
            return None
        for condition, own in [*unproved.items()][:_MOST_SEARCHED]:
            is_natural = own.trial.instances.hypotheses(example) or len(condition.free_symbols) == 1
            if is_natural and promising([condition], example, trial.passed, failed):
                self._search(own, deadline)
                if own.holds and own.is_searched:
                    return condition, own
                failed += own.trial.failed
        return None

    def _under(
        self, condition: Boolean, claim: Claim, failed: Sequence[Case], deadline: float
    ) -> Attempt:
        """Try a claim under a further condition, as far as its proof."""
        hypotheses = self._hypotheses.with_relation(condition)
        inner = Inquiry(self._optima, hypotheses, self._instances.seed)
        inner = self._narrower.setdefault(condition, inner)
        own = inner._attempt(claim)
        own.trial.simplifies = False
        with self._optima.until(deadline):
            # Most exclude the counterexamples by chance, which a small change undoes.
            starts = [case[0] for case in failed] * 3
            own.trial.visit(inner._instances.nearest(starts[-FIRST_LOOK:]))
        if own.is_open:
            inner._argue(own, (time.monotonic() + deadline) / 2)
        return own


def _objective_first(attempts: Iterable[Attempt]) -> list[Attempt]:
    """After the theorems, which have no quantity, as its signs are the likeliest to be proved."""
    return sorted(attempts, key=lambda x: str(x.subject.quantity) not in ("", "objective"))


def _shares(attempts: Sequence[Attempt], deadline: float) -> Iterator[tuple[Attempt, float]]:
    """Yield each that is open, with the end of its share of the time that is then left."""
    waiting = [each for each in attempts if each.is_open]
    for k, each in enumerate(waiting):
        now = time.monotonic()
        yield each, now + (deadline - now) / (len(waiting) - k)
