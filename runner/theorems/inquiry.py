"""The verdicts on a model's standard theorems: a first look, the proof, and then the search."""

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

from ..rows.summary import changes, solve_line
from .arguments import Arguments
from .arguments.proof import Proof
from .conditions import candidates, named_in, promising
from .finding import Finding, blank, refuted_kind
from .hypotheses import Given, Hypotheses, in_words
from .language.terms import OutOfReachError
from .prover.verdict import FEWEST_INSTANCES
from .searches.convexity import Convexity
from .searches.instances import Instances
from .searches.optima import Optima
from .searches.signs import Signs
from .searches.trial import Trial
from .searches.uniqueness import Uniqueness

_FIRST_LOOK, _SURVEYED, _MOST_CONDITIONS = 5, 32, 4
_PROOF_SECONDS, _ARGUING_SECONDS = 20.0, 3.0
_OFFER_SECONDS = {False: 15.0, True: 3.0}
_RANGES = "the parameters are positive and finite, and within their declared ranges"


class Inquiry:
    """Claims on one formulation under the same hypotheses, which share solves and proofs.

    One that `is_brief` offers a condition only with a proof, which takes less time than a search.
    """

    def __init__(
        self, optima: Optima, hypotheses: Hypotheses, seed: int, is_brief: bool = False
    ) -> None:
        self._is_brief, self._narrower = is_brief, dict[Boolean, Inquiry]()
        self._optima, self._formulation, self._hypotheses = optima, optima.formulation, hypotheses
        self._instances = Instances(self._formulation, hypotheses, seed)

    @classmethod
    def of(cls, formulation: Formulation, given: Given, seed: int, is_brief: bool = False) -> Self:
        return cls(Optima(formulation), Hypotheses.of(formulation, given), seed, is_brief)

    @cached_property
    def _arguments(self) -> Arguments:
        return Arguments(self._formulation, self._hypotheses.relations)

    def findings(
        self,
        claims: Sequence[Claim],
        seconds: float,
        advance: Callable[[int], None] = lambda count: None,
    ) -> list[Finding]:
        """Conditions are tried on what is refuted, unless its opposite stands beside it."""
        deadline = time.monotonic() + seconds
        trials = [self._trial(claim) for claim in claims]
        # A false claim mostly fails at once, and a proof gets no time before that is known.
        with self._until(time.monotonic() + seconds / 4):
            for trial, claim in zip(trials, claims, strict=True):
                trial.run(min(_FIRST_LOOK, claim.trials), advance)
        found, waiting = [], sum(not trial.found for trial in trials)
        for claim, trial in zip(claims, trials, strict=True):
            share = (deadline - time.monotonic()) / max(waiting, 1)
            waiting -= not trial.found
            found.append(self._settled(claim, trial, share, advance))
        refuted = {x.subject for x, y in zip(claims, found, strict=True) if y.verdict == "refuted"}
        for k, claim in enumerate(claims):
            subject, asked = _subject(claim), [x.subject for x in claims]
            opposite = subject._replace(way=-subject.way)
            if subject in refuted and (opposite in refuted or opposite not in asked):
                share = min(deadline - time.monotonic(), _OFFER_SECONDS[self._is_brief])
                found[k] = self._with_condition(found[k], claim, trials[k], share)
        return found

    @contextmanager
    def _until(self, deadline: float) -> Iterator[None]:
        self._optima.deadline = deadline
        with suppress(TimeoutError):
            yield

    def _trial(self, claim: Claim) -> Trial:
        subject = _subject(claim)
        if subject.kind == "convex":
            return Convexity(self._instances, self._optima)
        if subject.kind == "unique":
            return Uniqueness(self._instances, self._optima, self._without_optimum)
        return Signs(self._instances, self._optima, subject, claim.tolerance)

    def _without_optimum(self, params: Parameters) -> str:
        seconds = min(_ARGUING_SECONDS, max(self._optima.deadline - time.monotonic(), 0.0))
        proof = self._arguments.without_optimum(params.as_dict(), seconds)
        return f"no policy is optimal ({proof.argument})"

    def _proof(self, subject: Subject, seconds: float) -> Proof:
        if seconds <= 0:
            raise OutOfReachError("the time ran out")
        s = self._formulation.statement
        if subject.kind == "convex" and s and s.play and s.play.has_levels:
            raise OutOfReachError("no argument covers each party's own payoff")
        if subject.kind == "monotone":
            return self._arguments.monotone(*subject[1:4], seconds)
        return (self._arguments.convex if subject.kind == "convex" else self._arguments.unique)(
            seconds
        )

    def _settled(
        self,
        claim: Claim,
        trial: Trial,
        seconds: float,
        advance: Callable[[int], None] = lambda count: None,
        searches: bool = True,
    ) -> Finding:
        deadline = time.monotonic() + seconds
        finding = replace(blank(claim), hypotheses=[self._ranges, *self._hypotheses.words])
        if trial.found:
            return self._refuted(finding, trial)
        if not trial.has_cases:
            return replace(finding, verdict="inconclusive", evidence=self._vacuous(claim))
        try:
            proof = self._proof(_subject(claim), min(seconds / 2, _PROOF_SECONDS))
        except OutOfReachError as error:
            obstacle = str(error)
        else:
            with self._until(deadline):
                trial.cross_check(_SURVEYED)
            if trial.found:
                return self._refuted(finding, trial)
            return replace(
                finding,
                verdict="proved",
                instances=len(trial.passed),
                evidence=f"proved by {proof.argument}, given that {'; '.join(proof.hypotheses)}",
                latex=proof.latex(),
                hypotheses=list(proof.hypotheses),
                proof=proof,
            )
        is_cut_short = True
        with self._until(deadline if searches else 0.0):
            trial.run(claim.trials, advance)
            trial.pursue(claim.trials)
            is_cut_short = False
        if trial.found:
            return self._refuted(finding, trial)
        return self._searched(finding, trial, is_cut_short, obstacle)

    @property
    def _ranges(self) -> str:
        signed = [x.symbol for x in self._formulation.example.fields.values() if x.signed]
        return _RANGES + f", but {', '.join(signed)} may be negative or 0" * bool(signed)

    def _vacuous(self, claim: Claim) -> str:
        words = " and ".join(self._hypotheses.words) or "the declared ranges"
        if self._instances.at(0) is None:
            return f"no instance was found that meets the hypotheses: {words}"
        return f"no instance was found in which {_subject(claim).parameter} can rise within {words}"

    def _searched(
        self, finding: Finding, trial: Trial, is_cut_short: bool, obstacle: str
    ) -> Finding:
        count = len(trial.passed)
        holds = count >= FEWEST_INSTANCES and not trial.doubt
        notes = [f"no counterexample in {count} instances: evidence, not proof"]
        if not holds:
            notes = [trial.doubt or f"only {count} instances could be judged"]
        notes += ["the time limit ended the search"] * is_cut_short
        if trial.left_out:
            kinds = (f"{n} {words}" for words, n in trial.left_out.most_common())
            notes.append(f"not counted: {', '.join(kinds)}")
        notes.append(f"no proof, as {obstacle}")
        verdict = "holds" if holds else "inconclusive"
        return replace(finding, verdict=verdict, instances=count, evidence="; ".join(notes))

    def _refuted(self, finding: Finding, trial: Trial) -> Finding:
        assert trial.found is not None
        found, example = trial.found, self._formulation.example
        changed = ", ".join(changes(found.params, example))
        where = f"the example with {changed}" if changed else "the example itself"
        fixes = (word for name, x in found.fixed.items() for word in ("--fix", f"{name}={x:.12g}"))
        return replace(
            finding,
            verdict="refuted",
            kind=refuted_kind(finding.kind),
            instances=len(trial.passed) + 1,
            counterexample=found.params.as_dict(),
            evidence=f"{where}, where {found.words}",
            confirmed_by=[found.confirmed_by],
            command=solve_line(self._formulation.id, found.params, example, *fixes),
            policies=list(found.policies),
        )

    def _with_condition(
        self, finding: Finding, claim: Claim, trial: Trial, seconds: float
    ) -> Finding:
        """Offer the first simple condition that is proved, or else the first that holds."""
        deadline, example = time.monotonic() + seconds, self._formulation.example
        with self._until(time.monotonic() + seconds / 3):
            trial.survey(min(_SURVEYED, claim.trials))
        failed, conditions = list(trial.failed), list(candidates(example))
        try:
            # Only the argument for one optimum names what it lacks.
            if _subject(claim).kind == "unique":
                self._proof(_subject(claim), (deadline - time.monotonic()) / 3)
        except OutOfReachError as error:
            conditions = named_in(str(error), self._formulation) + conditions
        offer: tuple[Boolean, Finding] | None = None
        argued = 0
        while argued < _MOST_CONDITIONS and time.monotonic() < deadline:
            if not (conditions := promising(conditions, example, trial.passed, failed)):
                break
            inner = self._under(condition := conditions.pop(0))
            own = inner._trial(claim)
            own.simplifies = False
            with self._until(deadline):
                # Most exclude the counterexamples by chance, which a small change undoes.
                own.visit(inner._instances.nearest(case[0] for case in (failed * 3)[-_FIRST_LOOK:]))
                own.run(_FIRST_LOOK)
            argued += not own.found
            # Of the many conditions that exclude the example, one may survive by chance.
            is_natural = inner._hypotheses(example) or len(condition.free_symbols) == 1
            searches = is_natural and not self._is_brief
            found = inner._settled(claim, own, deadline - time.monotonic(), searches=searches)
            failed += own.failed
            if found.verdict == "proved":
                offer = condition, found
                break
            if offer and not promising(offer[:1], example, trial.passed, failed):
                offer = None
            if searches and found.verdict == "holds" and time.monotonic() < deadline:
                offer = offer or (condition, found)
        if offer is None:
            return finding
        words, found = in_words(offer[0]), offer[1]
        outcome = "it is proved"
        if found.verdict == "holds":
            outcome = f"it holds in {found.instances} instances, but is not proved"
        rest = found.statement[:1].lower() + found.statement[1:]
        found = replace(found, statement=f"Given {words}, {rest}")
        evidence = f"{finding.evidence}; if {words}, {outcome}"
        return replace(finding, evidence=evidence, condition=words, conditional=found)

    def _under(self, condition: Boolean) -> "Inquiry":
        inner = Inquiry(
            self._optima, self._hypotheses.with_relation(condition), self._instances.seed
        )
        return self._narrower.setdefault(condition, inner)


def _subject(claim: Claim) -> Subject:
    assert claim.subject is not None
    return claim.subject
