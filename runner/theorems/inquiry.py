"""The way to a verdict on a standard theorem: a first look, the proof, and then the search."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from typing import Self

from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.claim import Claim, Subject
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.core.parameters import Parameters

from .arguments import Arguments
from .arguments.games.comparisons import RivalryArguments
from .arguments.games.scenarios import arguments_for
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

_SURVEYED, _MOST_ARGUED, _MOST_SEARCHED, _FEWEST_FAILURES = 32, 8, 3, 3
# Most proofs are quick. A long one is tried only on what has survived the search.
_FIRST_PROOF_SECONDS, _PROOF_SECONDS, _ARGUING_SECONDS = 2.0, 30.0, 3.0
_QUICK_PROOF_SECONDS = 0.4
_LOOKING_SECONDS, _OFFER_SECONDS, _BRIEF_OFFER_SECONDS = 2.0, 15.0, 1.5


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
        spare: float = math.inf,
    ) -> list[Finding]:
        """Conditions are tried on what is refuted, unless its opposite stands beside it.

        Args:
            spare: the most seconds for a deeper search, long proofs and conditions.
        """
        start, attempts = time.monotonic(), list(map(self._attempt, claims))
        deadline = start + seconds
        # Most proofs take less than one slow solve. The first look still checks them.
        for each, share in _shares(attempts, start + seconds / 4):
            self._argue(each, share, _QUICK_PROOF_SECONDS, is_checked=False)
        # A false claim mostly fails at once, and a proof gets no more time before that is known.
        with self._until(start + seconds / 2):
            for each in attempts:
                enough = time.monotonic() + _LOOKING_SECONDS
                for count in range(min(FIRST_LOOK, each.claim.trials)):
                    if time.monotonic() < enough:
                        each.trial.run(count + 1, advance)
        with self._until((time.monotonic() + deadline) / 2):
            for each in (each for each in attempts if each.proof):
                each.trial.cross_check(min(_SURVEYED, each.claim.trials))
        for each, share in _shares(attempts, (time.monotonic() + deadline) / 2):
            if each.obstacle == OVERDUE:
                self._argue(each, share, _FIRST_PROOF_SECONDS)
        # These solves serve all the claims, so the first may take its time.
        with self._until(deadline):
            for each in (each for each in attempts if each.is_open):
                each.trial.run(each.claim.trials, advance)
        deadline = min(deadline, time.monotonic() + spare)
        for each, share in _shares(attempts, deadline):
            is_overdue = each.obstacle == OVERDUE
            self._search(each, (time.monotonic() + share) / 2 if is_overdue else share)
            if is_overdue and each.is_open:
                self._argue(each, share)
        refuted = [each.subject for each in attempts if each.trial.found]
        standing = [each.subject for each in attempts if not each.trial.found]
        return [
            self._with_condition(each, deadline)
            if each.subject in refuted
            and each.subject._replace(way=-each.subject.way) not in standing
            else each.finding()
            for each in attempts
        ]

    @contextmanager
    def _until(self, deadline: float) -> Iterator[None]:
        self._optima.deadline = deadline
        with suppress(TimeoutError):
            yield

    def _attempt(self, claim: Claim) -> Attempt:
        assert claim.subject is not None
        trial: Trial
        if claim.subject.rivalry:
            trial = Sides(self._instances, self._optima, claim.subject.rivalry)
        elif claim.subject.kind == "convex":
            trial = Convexity(self._instances, self._optima)
        elif claim.subject.kind == "unique":
            trial = Uniqueness(self._instances, self._optima, self._without_optimum)
        else:
            trial = Signs(self._instances, self._optima, claim.subject, claim.tolerance)
        return Attempt(claim, claim.subject, trial)

    def _without_optimum(self, params: Parameters) -> str:
        seconds = min(_ARGUING_SECONDS, self._optima.deadline - time.monotonic())
        if seconds <= 0:
            raise TimeoutError
        proof = self._arguments.without_optimum(params.as_dict(), seconds)
        return f"no policy is optimal ({proof.argument})"

    def _proof(self, subject: Subject, seconds: float) -> Proof:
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
            return arguments.monotone(subject.quantity, subject.parameter, subject.way, seconds)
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
        try:
            attempt.proof = self._proof(attempt.subject, min(seconds, most))
        except OutOfReachError as error:
            attempt.obstacle = str(error)
            attempt.needed = error.needed if isinstance(error, UnlessError) else ()
        if attempt.proof and is_checked:
            with self._until(deadline):
                attempt.trial.cross_check(min(_SURVEYED, attempt.claim.trials))

    def _search(self, attempt: Attempt, deadline: float) -> None:
        with self._until(deadline):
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
        with self._until(time.monotonic() + third):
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
        with self._until(deadline):
            # Most exclude the counterexamples by chance, which a small change undoes.
            starts = [case[0] for case in failed] * 3
            own.trial.visit(inner._instances.nearest(starts[-FIRST_LOOK:]))
        if own.is_open:
            inner._argue(own, (time.monotonic() + deadline) / 2)
        return own


def _shares(attempts: Sequence[Attempt], deadline: float) -> Iterator[tuple[Attempt, float]]:
    """Yield each that is open, with the end of its share of the time that is then left."""
    waiting = [each for each in attempts if each.is_open]
    for k, each in enumerate(waiting):
        now = time.monotonic()
        yield each, now + (deadline - now) / (len(waiting) - k)
