"""What became of a claim, the words for its counterexample, and the count of many."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from perishopt.formulations.core.claim import REFUTED_KINDS, ROOT_CAUSES, Claim
from perishopt.formulations.core.display import html_record

if TYPE_CHECKING:
    from .arguments.proof import Proof

_FAILURES = {
    "==": "it gives {left}, against {right}",
    "!=": "both sides are {left}",
    "<=": "{left} is above {right}",
    "<": "{left} is not below {right}",
    ">=": "{left} is below {right}",
    ">": "{left} is not above {right}",
}
_FOR_TABLES = ("gist", "changes")
_OTHER_KINDS = {
    "glyph": "resting on one glyph of a transcription",
    "consequence": "following from another",
    "beyond": "going beyond what the authors wrote",
}


@dataclass(frozen=True)
class Finding:
    """What became of a claim.

    Attributes:
        verdict: `proved`; `holds`, which is evidence from a search and no proof; `refuted`;
            `inconclusive`, with the reason in `evidence`; or `error`.
        instances: how many instances within the hypotheses were tried.
        counterexample: all its parameters, by symbol.
        evidence: what the verdict rests on.
        confirmed_by: `intervals` or `exact arithmetic`; `solver` if one confirmed the optima at the
            counterexample.
        command: the `perishopt solve` line that shows the counterexample.
        repaired_by: the ids of the claims that mend this one.
        kind, follows: as in `Claim`.
        latex: the relations that were put to the prover, or the theorem with its `proof`.
        hypotheses: what a theorem assumes, the ranges of its symbols included.
        proof: the steps of a proved theorem. `str` gives them as text, and `.latex()` for a paper.
        policies: those of a counterexample: two optima, or two policies and their midpoint.
        condition: a simple hypothesis under which a refuted theorem is proved, or holds.
        conditional: the finding under that condition.
        gist: of a standard theorem, the part of `evidence` that a table quotes: the argument, the
            counterexample, or why it is not settled.
        changes: of `rises` and `falls`, whether the quantity moves at all, as far as was seen.
    """

    id: str
    paper: str
    source: str
    statement: str
    reading: str = ""
    verdict: str = "error"
    instances: int = 0
    counterexample: dict[str, float] | None = None
    evidence: str = ""
    confirmed_by: list[str] = field(default_factory=list)
    command: str = ""
    repairs: str = ""
    repaired_by: list[str] = field(default_factory=list)
    kind: str = "statement"
    follows: str = ""
    latex: str = ""
    hypotheses: list[str] = field(default_factory=list)
    proof: "Proof | None" = field(default=None, repr=False)
    policies: list[dict[str, float]] = field(default_factory=list)
    condition: str = ""
    conditional: "Finding | None" = field(default=None, repr=False)
    gist: str = field(default="", repr=False)
    changes: bool | None = field(default=None, repr=False)

    def row(self) -> dict[str, object]:
        """Return the fields as plain data, for JSON or CSV."""
        return {name: x for name, x in vars(self).items() if name not in _FOR_TABLES} | {
            "proof": str(self.proof or ""),
            "policies": list(map(settings, self.policies)),
            "conditional": self.conditional.verdict if self.conditional else "",
        }

    def _repr_html_(self) -> str:
        names = [
            "statement",
            "reading",
            "instances",
            "evidence",
            "confirmed_by",
            "command",
            "repaired_by",
        ]
        return html_record(f"{self.id}: {self.verdict}", {n: getattr(self, n) for n in names})


def blank(claim: Claim) -> Finding:
    texts = claim.id, claim.paper, claim.source, claim.statement, claim.reading
    kind = claim.kind or ("repair" if claim.repairs else "statement")
    return Finding(*texts, repairs=claim.repairs, kind=kind, follows=claim.follows)


def settings(values: Mapping[str, float], digits: int = 7) -> str:
    return ", ".join(f"{name} = {value + 0.0:.{digits}g}" for name, value in values.items())


def offered(finding: Finding, subject: str) -> str:
    """The clause that follows a counterexample, if a condition sets that aside."""
    if (found := finding.conditional) is None:
        return ""
    holds = f"holds in {found.instances} instances, but is not proved"
    return (
        f"; if {finding.condition}, {subject} {holds if found.verdict == 'holds' else 'is proved'}"
    )


def both_sides(left: float, right: float) -> tuple[str, str]:
    """Write the sides with six digits, or as many as tell them apart."""
    digits = next((d for d in range(6, 17) if f"{left:.{d}g}" != f"{right:.{d}g}"), 6)
    first, second = (f"{x:.{digits}g}" if abs(x) < float("inf") else "none" for x in (left, right))
    return first, second


def failure(left: float, sign: str, right: float, text: str = "") -> str:
    first, second = both_sides(left, right)
    return (text or _FAILURES[sign]).format(left=first, right=second)


def refuted_kind(kind: str) -> str:
    return kind if kind in REFUTED_KINDS else "error"


def verdict_totals(findings: Sequence[Finding]) -> str:
    """Count the verdicts, and of the refuted claims the root causes."""
    counts = Counter(finding.verdict for finding in findings)
    verdicts = ", ".join(f"{count} {verdict}" for verdict, count in sorted(counts.items()))
    total = f"{len(findings)} claim{'s' * (len(findings) != 1)}: {verdicts}."
    kinds = Counter(finding.kind for finding in findings if finding.verdict == "refuted")
    if kinds.keys() <= {"error"}:
        return total
    roots = sum(kinds[kind] for kind in ROOT_CAUSES)
    causes = f"{roots} root cause{'s' * (roots != 1)}"
    causes += f" ({kinds['minor']} minor)" if kinds["minor"] else ""
    others = ", ".join(
        f"{kinds[kind]} {words}" for kind, words in _OTHER_KINDS.items() if kinds[kind]
    )
    return f"{total} The refuted ones have {causes}" + (
        f"; there are also {others}." if others else "."
    )
