"""A claim's verdict, computed afresh on each run."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from perishopt.formulations.core.claim import Claim
from perishopt.formulations.core.display import html_record
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import Parameters

from .. import catalog
from ..comparing.comparison import compare
from ..comparing.summary import changes, solve_line
from ..workers.mapping import mapped
from ..workers.pool import Failure
from .confirmation import confirmed_in_intervals
from .search import Search

FEWEST_INSTANCES = 30
"""With fewer instances than this within its hypotheses, a claim is not said to hold."""
_SIGNS = {"<=": "≤", "==": "=", ">=": "≥"}


@dataclass(frozen=True)
class Finding:
    """What became of a claim.

    Attributes:
        verdict: `proved` by SymPy; `holds`, which is evidence from a search and no proof;
            `refuted`; `inconclusive`, with the reason in `evidence`; or `error`.
        instances: how many instances within the hypotheses were tried.
        counterexample: all its parameters, by symbol.
        evidence: what the verdict rests on.
        confirmed_by: `intervals`, and `solver` if one confirmed the optima at the counterexample.
        command: the `perishopt solve` line that shows the counterexample.
        repaired_by: the ids of the claims that mend this one.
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

    def _repr_html_(self) -> str:
        names = (
            "statement",
            "reading",
            "instances",
            "evidence",
            "confirmed_by",
            "command",
            "repaired_by",
        )
        return html_record(f"{self.id}: {self.verdict}", {n: getattr(self, n) for n in names})


def check(claim: Claim | str, *, seed: int = 0, trials: int | None = None) -> Finding:
    """Prove a claim, or search for a counterexample and confirm it. Takes a claim or its id."""
    if isinstance(claim, str):
        claim = catalog.get_claim(claim)
    search = Search(claim, catalog.resolved(claim.formulation))
    counterexample = search.run(seed, trials or claim.trials)
    finding = replace(_blank(claim), instances=search.tried)
    if counterexample is not None:
        return _refuted(finding, search, counterexample)
    if search.unconfirmed:
        evidence = f"{search.unconfirmed} instances fail in floating point, but not in intervals"
        return replace(finding, verdict="inconclusive", evidence=evidence)
    if claim.proof is not None and _is_proved(list(claim.proof())):
        return replace(finding, verdict="proved", evidence="established by SymPy")
    note = "; SymPy did not establish the proof" if claim.proof else ""
    if search.tried < FEWEST_INSTANCES:
        evidence = f"only {search.tried} instances met the hypotheses{note}"
        return replace(finding, verdict="inconclusive", evidence=evidence)
    evidence = f"no counterexample in {search.tried} instances: evidence, not proof{note}"
    return replace(finding, verdict="holds", evidence=evidence)


def check_all(
    claims: Sequence[Claim],
    seed: int = 0,
    trials: int | None = None,
    jobs: int | None = None,
    label: str | None = None,
) -> list[Finding]:
    # A worker's catalogue lacks what was loaded from files, so those claims are checked here.
    own = [claim for claim in claims if catalog.is_installed(claim)]
    guarded = partial(_guarded, seed, trials)
    done = dict(zip((c.id for c in own), mapped(guarded, own, jobs=jobs, label=label), strict=True))
    outcomes = [done.get(claim.id) or guarded(claim) for claim in claims]
    return [
        replace(_blank(claim), evidence=got.message) if isinstance(got, Failure) else got
        for claim, got in zip(claims, outcomes, strict=True)
    ]


def verdict_totals(findings: Sequence[Finding]) -> str:
    counts = Counter(finding.verdict for finding in findings)
    return f"{len(findings)} claims: {', '.join(f'{n} {v}' for v, n in sorted(counts.items()))}."


def _guarded(seed: int, trials: int | None, claim: Claim) -> Finding:
    try:
        return check(claim, seed=seed, trials=trials)
    except Exception as error:  # A user's claim may raise anything; the others go on.
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return replace(_blank(claim), evidence=cause)


def _blank(claim: Claim) -> Finding:
    return Finding(
        claim.id, claim.paper, claim.source, claim.statement, claim.reading, repairs=claim.repairs
    )


def _is_proved(steps: list[Any]) -> bool:
    import sympy

    def settled(step: Any) -> bool:
        if isinstance(step, sympy.Expr):
            return step == 0 or sympy.simplify(step) == 0
        return step is True or (
            isinstance(step, sympy.Basic) and sympy.simplify(step) is sympy.true
        )

    return bool(steps) and all(map(settled, steps))


def _refuted(finding: Finding, search: Search, params: Parameters) -> Finding:
    claim, formulation = search.claim, search.formulation
    broken = search.breach(params)
    assert broken is not None
    left, sign, right = broken
    changed = ", ".join(changes(params, formulation.example))
    evidence = f"the example with {changed}" if changed else "the example itself"
    if broken != (0, "==", 1):
        sides = (f"{side:.8g}" if side == side else "none" for side in (left, right))
        evidence += ", where the claim would need " + f" {_SIGNS.get(sign, sign)} ".join(sides)
    confirmed = ["intervals"] if confirmed_in_intervals(claim, params) else []
    if not confirmed:
        evidence += "; in floating point only, as the claim does not take intervals"
    verdict = "refuted"
    for id in claim.optima:
        other = formulation if id == formulation.id else catalog.get(id)
        [row] = compare(other, params, ["auto"]).rows
        if row.verdict == "agree":
            confirmed += [] if "solver" in confirmed else ["solver"]
        else:
            verdict = "inconclusive"
            evidence += f"; {row.solver} does not confirm the optimum of {id} ({row.verdict})"
    fixed = claim.policy(params) if claim.policy else {}
    words = [word for s, value in fixed.items() for word in ("--fix", f"{s}={value:.7g}")]
    return replace(
        finding,
        verdict=verdict,
        counterexample=params.as_dict(),
        evidence=evidence,
        confirmed_by=confirmed,
        repaired_by=[other.id for other in catalog.claims() if other.repairs == claim.id],
        command=solve_line(formulation.id, params, formulation.example, *words),
    )
