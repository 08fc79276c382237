"""A claim's verdict, computed afresh on each run."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from perishopt.formulations.core.claim import Claim
from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.parameters import Parameters
from perishopt.formulations.core.theorem import Theorem

from .. import catalog
from ..model.defaults import check_time_limit
from ..rows.comparison import compare
from ..rows.summary import changes, solve_line
from ..workers.dispatch import mapped
from ..workers.pool import Failure
from ..workers.progress import progress
from .branches import traced
from .finding import Finding, blank, failure, refuted_kind
from .language.terms import approximately
from .proofs import settled, with_verdict
from .prover.verdict import FEWEST_INSTANCES, judged
from .relations import confirmed_in_intervals
from .search import ClaimSearch
from .ties import with_ties
from .wording import too_few

_THEOREM_SECONDS, _TRACED_SECONDS, _LEAST_SECONDS = 60.0, 5.0, 0.1
_INSTANCES_FOR_A_THEOREM = 40


def check(
    claim: Claim | str,
    *,
    seed: int = 0,
    trials: int | None = None,
    time_limit: float | None = None,
) -> Finding:
    """Prove a claim, or search for a counterexample and confirm it. Takes a claim or its id.

    A long check shows its progress on standard error.

    Args:
        trials: how many instances to search.
        time_limit: in seconds. By default `convex`, `unique`, `rises` and `falls` get 60, and the
            search of any other claim runs to its end.
    """
    claim = catalog.get_claim(claim) if isinstance(claim, str) else claim
    if not isinstance(claim, Claim):
        raise InputError(f"check takes a claim, such as unique(model), or its id; got {claim!r}")
    if time_limit is not None:
        check_time_limit(time_limit)
    with progress(claim.id, trials or claim.trials) as advance:
        return _checked(claim, seed, trials, time_limit, advance)


def _checked(
    claim: Claim,
    seed: int,
    trials: int | None,
    time_limit: float | None,
    advance: Callable[[int], None],
) -> Finding:
    formulation = catalog.resolved(claim.formulation)
    if claim.subject is not None:
        from .inquiry import Inquiry

        inquiry = Inquiry.of(formulation, claim.given, seed)
        claim = replace(claim, trials=trials or claim.trials)
        [found] = inquiry.findings([claim], time_limit or _THEOREM_SECONDS, advance, claim.trials)
        is_refuted = found.verdict == "refuted"
        return replace(found, repaired_by=_repairs_of(claim)) if is_refuted else found
    deadline = time.monotonic() + (time_limit or math.inf)
    search = ClaimSearch(claim, formulation, deadline=deadline, advance=advance)
    if claim.holds is None:
        return _by_theorem(search, seed)
    counterexample = search.run(seed, trials or claim.trials)
    finding = replace(blank(claim), instances=search.tried)
    if counterexample is not None:
        return _refuted(finding, search, counterexample)
    if search.unconfirmed:
        evidence = f"{search.unconfirmed} instances fail in floating point, but not in intervals"
        return replace(finding, verdict="inconclusive", evidence=evidence)
    if not claim.sampled and (by_code := _by_tracing(finding, search, seed)):
        return by_code
    if search.tried < FEWEST_INSTANCES:
        evidence = too_few(search.tried, "met the hypotheses")
        evidence += " within the time limit" * (time.monotonic() > deadline)
        return replace(finding, verdict="inconclusive", evidence=evidence)
    notes = [f"no counterexample in {search.tried} instances: evidence, not proof"]
    notes += [f"only sampled: {claim.sampled}"] * bool(claim.sampled)
    if claim.theorem is not None:
        rest = _by_theorem(search, seed)
        if rest.verdict != "proved":
            return replace(
                finding, verdict="inconclusive", evidence=f"its theorem: {rest.evidence}"
            )
        finding = replace(finding, latex=rest.latex)
        notes.append(f"the rest is {rest.evidence}")
    return replace(finding, verdict="holds", evidence="; ".join(notes))


def _by_theorem(search: ClaimSearch, seed: int) -> Finding:
    claim, formulation = search.claim, search.formulation
    assert claim.theorem is not None
    theorem = claim.theorem if isinstance(claim.theorem, Theorem) else claim.theorem()
    example = formulation.example.as_dict()
    drawn = [example, *(p.as_dict() for p in formulation.sample(_INSTANCES_FOR_A_THEOREM, seed))]
    rows = {name: np.array([x.get(name, np.nan) for x in drawn], float) for name in example}
    finding = settled(blank(claim), theorem, _seconds(search, _THEOREM_SECONDS), seed, rows)
    if finding.verdict == "refuted":
        values = example | (finding.counterexample or {})
        return replace(finding, counterexample=values, repaired_by=_repairs_of(claim))
    return with_ties(finding, theorem)


def _seconds(search: ClaimSearch, usual: float) -> float:
    left = search.deadline - time.monotonic()
    return usual if left == math.inf else max(left, _LEAST_SECONDS)


def _by_tracing(finding: Finding, search: ClaimSearch, seed: int) -> Finding | None:
    """Put the claim's own code to the prover, which may also find what the search has missed."""
    example = search.formulation.example
    if (theorem := traced(search.claim, search.formulation.parameters)) is None:
        return None
    verdict = judged(theorem, min(_seconds(search, _TRACED_SECONDS), _TRACED_SECONDS), seed)
    if verdict.word == "proved":
        evidence = f"{verdict.evidence}, for all finite parameters"
        proved = with_verdict(finding, theorem, verdict)
        return replace(proved, evidence=evidence, instances=finding.instances)
    values = (
        {s.name: approximately(x) for s, x in verdict.point.values.items()} if verdict.point else {}
    )
    found = search.refuting(example, values) if values else None
    return _refuted(finding, search, search.simplified(found)) if found else None


def check_all(
    claims: Sequence[Claim],
    seed: int = 0,
    trials: int | None = None,
    jobs: int | None = None,
    label: str | None = None,
) -> list[Finding]:
    # A worker's catalogue lacks what was loaded from files, so those claims are checked here.
    own = [claim for claim in claims if catalog.is_installed(claim)]
    # The slowest go first, so that no worker is left alone with one at the end.
    own.sort(key=lambda claim: not getattr(claim.formulation, "searches", False))
    ids, guarded = [claim.id for claim in own], partial(_guarded, seed, trials)
    done = dict(zip(ids, mapped(guarded, ids, jobs=jobs, label=label), strict=True))
    outcomes = [done.get(claim.id) or guarded(claim) for claim in claims]
    return [
        replace(blank(claim), evidence=got.message) if isinstance(got, Failure) else got
        for claim, got in zip(claims, outcomes, strict=True)
    ]


def _guarded(seed: int, trials: int | None, claim: Claim | str) -> Finding:
    claim = catalog.get_claim(claim) if isinstance(claim, str) else claim
    try:
        return _checked(claim, seed, trials, None, lambda count: None)
    except Exception as error:  # A user's claim may raise anything; the others go on.
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return replace(blank(claim), evidence=cause)


def _repairs_of(claim: Claim) -> list[str]:
    return [other.id for other in catalog.claims() if other.repairs == claim.id]


def _refuted(finding: Finding, search: ClaimSearch, params: Parameters) -> Finding:
    claim, formulation = search.claim, search.formulation
    broken = search.breach(params)
    assert broken is not None
    position, relation = broken
    changed = ", ".join(changes(params, formulation.example))
    evidence = f"the example with {changed}" if changed else "the example itself"
    text = claim.failure if isinstance(claim.failure, str) else claim.failure[position]
    if text or relation != (0, "==", 1):
        evidence += f", where {failure(*relation, text)}"
    confirmed = ["intervals"] if confirmed_in_intervals(claim, params) else []
    if not confirmed and not claim.optima:
        evidence += "; in floating point only, as the claim does not take intervals"
    verdict = "refuted"
    others = {id: formulation if id == formulation.id else catalog.get(id) for id in claim.optima}
    missing = math.isnan(relation[0]) or math.isnan(relation[2])
    if missing and any(each.searches for each in (formulation, *others.values())):
        verdict = "inconclusive"
        evidence += "; a side has no value, as with a search's `bound`, which refutes nothing"
    for id, other in others.items():
        [row] = compare(other, params, ["auto"]).rows
        if row.verdict == "agree" and row.status != "limit":
            confirmed += [] if "solver" in confirmed else ["solver"]
        else:
            verdict = "inconclusive"
            why = row.status if row.verdict == "agree" else row.verdict
            evidence += f"; {row.solver} does not confirm the optimum of {id} ({why})"
    fixed = claim.policy(params) if claim.policy else {}
    words = [word for s, value in fixed.items() for word in ("--fix", f"{s}={value:.7g}")]
    return replace(
        finding,
        verdict=verdict,
        kind=refuted_kind(finding.kind) if verdict == "refuted" else finding.kind,
        counterexample=params.as_dict(),
        evidence=evidence,
        confirmed_by=confirmed,
        repaired_by=_repairs_of(claim),
        command=solve_line(formulation.id, params, formulation.example, *words),
    )
