"""One standard theorem as far as it has been settled, and the finding that says so."""

from dataclasses import dataclass, replace

from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.claim import Claim, Subject

from ..rows.summary import changes, solve_line
from .arguments import WITHOUT_EFFECT
from .arguments.proof import Proof
from .finding import Finding, blank, refuted_kind
from .prover.verdict import FEWEST_INSTANCES, OVERDUE
from .searches.trial import Counterexample, Trial

_RANGES = "the parameters are positive and finite, and within their declared ranges"
_CUT_SHORT = "the time limit ended the search"


@dataclass
class Attempt:
    """How far the proof and the search have come.

    Attributes:
        obstacle: why there is no proof, and `needed` the relations that would remove it.
        is_searched: whether the search has ended.
    """

    claim: Claim
    subject: Subject
    trial: Trial
    proof: Proof | None = None
    obstacle: str = OVERDUE
    needed: tuple[Boolean, ...] = ()
    is_searched: bool = False

    @property
    def is_open(self) -> bool:
        return not (self.trial.found or self.proof) and self.trial.has_cases

    @property
    def holds(self) -> bool:
        trial = self.trial
        return self.is_open and len(trial.passed) >= FEWEST_INSTANCES and not trial.doubt

    @property
    def _changes(self) -> bool | None:
        if self.proof and self.proof.arguments == (WITHOUT_EFFECT,):
            return False
        return self.trial.changes

    def finding(self) -> Finding:
        instances = self.trial.instances
        signed = [x.symbol for x in instances.formulation.example.fields.values() if x.signed]
        ranges = _RANGES + f", but {', '.join(signed)} may be negative or 0" * bool(signed)
        hypotheses = [ranges, *instances.hypotheses.words]
        finding = replace(
            blank(self.claim),
            hypotheses=hypotheses,
            instances=len(self.trial.passed),
            changes=self._changes,
        )
        if self.trial.found:
            return self._refuted(finding, self.trial.found)
        if self.proof:
            assumed = list(self.proof.hypotheses)
            gist = f"by {self.proof.argument}, given that {'; '.join(assumed)}"
            finding = replace(
                finding, hypotheses=assumed, proof=self.proof, latex=self.proof.latex()
            )
            return replace(finding, verdict="proved", evidence=f"proved {gist}", gist=gist)
        gist = f"no proof, as {self.obstacle}" + f"; {_CUT_SHORT}" * (not self.is_searched)
        evidence = f"{self._account()}; {gist}" if self.trial.has_cases else self._vacuity()
        verdict = "holds" if self.holds else "inconclusive"
        return replace(finding, verdict=verdict, evidence=evidence, gist=gist)

    def _vacuity(self) -> str:
        instances = self.trial.instances
        words = " and ".join(instances.hypotheses.words) or "the declared ranges"
        if instances.at(0) is None:
            return f"no instance was found that meets the hypotheses: {words}"
        return f"no instance was found in which {self.subject.parameter} can rise within {words}"

    def _account(self) -> str:
        trial, count = self.trial, len(self.trial.passed)
        notes = [f"no counterexample in {count} instances: evidence, not proof"]
        if not self.holds:
            notes = [trial.doubt or f"only {count} instances could be judged"]
        if trial.left_out:
            kinds = (f"{n} {words}" for words, n in trial.left_out.most_common())
            notes.append(f"not counted: {', '.join(kinds)}")
        return "; ".join(notes)

    def _refuted(self, finding: Finding, found: Counterexample) -> Finding:
        formulation = self.trial.instances.formulation
        changed = ", ".join(changes(found.params, formulation.example))
        where = f"the example with {changed}" if changed else "the example itself"
        evidence = f"{where}, where {found.words}"
        fixes = (word for name, x in found.fixed.items() for word in ("--fix", f"{name}={x:.12g}"))
        return replace(
            finding,
            verdict="refuted",
            kind=refuted_kind(finding.kind),
            instances=finding.instances + 1,
            counterexample=found.params.as_dict(),
            evidence=evidence,
            gist=evidence,
            confirmed_by=[found.confirmed_by],
            command=solve_line(formulation.id, found.params, formulation.example, *fixes),
            policies=list(found.policies),
        )
