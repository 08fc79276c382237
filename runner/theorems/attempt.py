"""One standard theorem as far as it has been settled, and the finding that says so."""

from dataclasses import dataclass, field, replace

from sympy.logic.boolalg import Boolean

from perishopt.formulations.core.claim import Claim, Subject

from ..rows.summary import changes, solve_line
from .arguments import WITHOUT_EFFECT
from .arguments.proof import Proof
from .finding import Finding, blank, refuted_kind
from .prover.verdict import FEWEST_INSTANCES, OVERDUE
from .searches.trial import Counterexample, Trial
from .wording import too_few

_RANGES = "the parameters are positive and finite, and within their declared ranges"
_CUT_SHORT, _LONGER = "the time limit ended the search", "a longer one may settle it"
_SUSPECTED = "a move the other way was seen, but is not confirmed"


@dataclass(eq=False)
class Attempt:
    """How far the proof and the search have come.

    Attributes:
        obstacle: why there is no proof, and `needed` the relations that would remove it.
        is_searched: whether the search has ended.
        granted: the most seconds that a proof has had.
        opposite: the claim of the other direction, if that is asked too.
    """

    claim: Claim
    subject: Subject
    trial: Trial
    proof: Proof | None = None
    obstacle: str = OVERDUE
    needed: tuple[Boolean, ...] = ()
    is_searched: bool = False
    granted: float = 0.0
    opposite: "Attempt | None" = field(default=None, repr=False)

    @property
    def is_open(self) -> bool:
        trial = self.trial
        return not (trial.found or trial.suspicion or self.proof) and trial.has_cases

    @property
    def is_shown(self) -> bool:
        """Whether a table would quote its counterexample."""
        return self.opposite is None or bool(self.opposite.trial.found)

    def resolve(self) -> None:
        """Confirm a suspicion that the entry's sign hangs on. The smaller may be mere rounding."""
        pair = [self, *filter(None, [self.opposite])]
        for each in sorted(pair, key=lambda x: x.trial.suspicion):
            if each.proof or all(x.trial.found or x.trial.suspicion for x in pair):
                each.trial.confirm()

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
        if self.holds:
            return replace(finding, verdict="holds", evidence=evidence, gist=gist)
        is_late = self.trial.has_cases and not (self.is_searched or self.trial.doubt)
        evidence += f", and {_LONGER}" * is_late + self._advice()
        gist = f"{_CUT_SHORT}, and {_LONGER}" if is_late else evidence
        return replace(finding, verdict="inconclusive", evidence=evidence, gist=gist)

    def _advice(self) -> str:
        if not (self.subject.rivalry and self.trial.has_cases):
            return ""
        first, second, *_ = self.subject.rivalry
        is_scenario = (x.statement and x.statement.play for x in (first, second))
        how = "call scenarios on the two" if all(is_scenario) else "solve each"
        return f"; to compare {first.id} and {second.id} at the example, {how}"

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
            few = too_few(count, "could be judged") + ", with no counterexample" * bool(count)
            notes = [trial.doubt or (_SUSPECTED if trial.suspicion else few)]
        if trial.left_out:
            kinds = (f"{n} {words}" for words, n in trial.left_out.most_common())
            notes.append(f"not counted: {', '.join(kinds)}")
        return "; ".join(notes)

    def _refuted(self, finding: Finding, found: Counterexample) -> Finding:
        formulation = self.trial.instances.formulation
        changed = ", ".join(changes(found.params, formulation.example))
        where = f"the example with {changed}" if changed else "the example itself"
        evidence = f"{where}, where {found.words}" + f"; {found.remedy}" * bool(found.remedy)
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
