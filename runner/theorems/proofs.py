"""The finding on a theorem: a user's own, or a claim's."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.theorem import Conditions, Lemma, Theorem

from .finding import Finding, failure, refuted_kind
from .language.sequent import listed
from .language.terms import approximately
from .prover.lemmas import established
from .prover.verdict import Verdict, judged, written
from .ties import with_ties
from .typeset import latex

TIME_LIMIT = 20.0


def prove(
    holds: Conditions | Theorem,
    given: Conditions = (),
    *,
    lemmas: Sequence[Lemma] | Lemma = (),
    time_limit: float = TIME_LIMIT,
    seed: int = 0,
) -> Finding:
    """Prove a statement for all real values of its symbols, or find a counterexample.

    The symbols' assumptions, such as `positive` and `integer`, count as hypotheses.

    Args:
        holds: a SymPy relation, a Boolean combination of them, a list of either, or a `Theorem`.
        given: the hypotheses, likewise.
        lemmas: steps toward it, each of which is proved first; see `Theorem`.
        time_limit: in seconds.
        seed: that of the search for a counterexample.
    """
    if not isinstance(time_limit, int | float) or not time_limit > 0:
        raise InputError(f"time_limit must be a positive number of seconds; got {time_limit!r}")
    steps = (
        list(lemmas)
        if isinstance(lemmas, list | tuple) and not hasattr(lemmas, "theorem")
        else [lemmas]
    )
    theorem = holds if isinstance(holds, Theorem) else Theorem(listed(holds, "holds"))
    theorem = replace(
        theorem,
        given=listed([theorem.given, given], "given"),
        lemmas=[*theorem.lemmas, *steps],
    )
    then, condition = (
        " and ".join(map(str, listed(x, "holds"))) for x in (theorem.holds, theorem.given)
    )
    blank = Finding("statement", "", "", f"If {condition}, then {then}" if condition else then)
    return with_ties(with_verdict(blank, theorem, judged(theorem, time_limit, seed)), theorem)


def with_verdict(
    finding: Finding, theorem: Theorem, verdict: Verdict, example: Mapping[str, float] = {}
) -> Finding:
    """A counterexample takes from `example` the parameters that the theorem does not hold."""
    finding = replace(
        finding,
        verdict=verdict.word,
        instances=verdict.instances,
        evidence=verdict.evidence,
        latex=latex(theorem),
    )
    if (point := verdict.point) is None:
        return finding
    evidence = f"at {written(point)}" if point.values else "as it stands"
    if verdict.broken is sympy.false:
        evidence += "; SymPy had made it False already, in floating point if it held decimals"
    *_, broken = established(verdict.broken)
    if broken.is_Relational:
        left, right = (approximately(point.value(side)) for side in broken.args)
        if math.isfinite(left - right):
            evidence += f", {failure(left, broken.rel_op, right)}"
    values = {s.name: int(x) if s.is_integer else approximately(x) for s, x in point.values.items()}
    return replace(
        finding,
        kind=refuted_kind(finding.kind),
        counterexample={**example, **values},
        evidence=evidence,
        confirmed_by=["exact arithmetic"],
    )
