"""The finding on a theorem: a user's own, or a claim's."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.core.theorem import Conditions, Lemma, Theorem
from perishopt.formulations.maths.numbers import Floats

from ..workers.progress import waiting
from .argued import argued, has_integrals, suits
from .declared import within_ranges
from .derivation import from_links, in_words
from .finding import Finding, failure, refuted_kind
from .language.sequent import listed
from .language.terms import approximately
from .prover.lemmas import established
from .prover.verdict import Verdict, judged, written
from .ties import with_ties
from .typeset import latex

TIME_LIMIT = 20.0
_HEAD_START_SECONDS, _ARGUED_SHARE = 1.0, 0.6


def prove(
    holds: Conditions | Theorem,
    given: Conditions = (),
    *,
    lemmas: Sequence[Lemma] | Lemma = (),
    time_limit: float = TIME_LIMIT,
    seed: int = 0,
) -> Finding:
    """Prove a statement for all real values of its symbols, or find a counterexample.

    The symbols' assumptions, such as `positive` and `integer`, count as hypotheses, and so do the
    ranges of a cycle's own symbols. A long proof shows its progress on standard error.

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
    with waiting("prove", time_limit):
        return with_ties(settled(blank, theorem, time_limit, seed), theorem)


def settled(
    finding: Finding,
    theorem: Theorem,
    seconds: float,
    seed: int,
    rows: Mapping[str, Floats] | None = None,
) -> Finding:
    """Put it to the prover and to the arguments. `rows` are values that the search draws from."""
    deadline = time.monotonic() + seconds
    closed, theorem = within_ranges(theorem), within_ranges(theorem, in_doubt=True)

    def by_prover(own: Theorem, most: float) -> Finding:
        left = min(most, max(deadline - time.monotonic(), seconds / 10))
        return with_verdict(finding, own, judged(own, left, seed, rows))

    # Most closed forms are settled at once, whereas only the arguments see inside an integral.
    has_edges = (closed.holds, closed.given) != (theorem.holds, theorem.given)
    if has_edges or (suits(theorem) and not has_integrals(theorem)):
        first = by_prover(closed, min(_HEAD_START_SECONDS, seconds / 2))
        if first.verdict in ("proved", "refuted"):
            return first
    if not suits(theorem):
        return by_prover(theorem, seconds)
    found = argued(finding, theorem, _ARGUED_SHARE * max(deadline - time.monotonic(), 0))
    if found is None:
        return by_prover(theorem, seconds)
    return replace(found, latex=latex(theorem), hypotheses=in_words(theorem))


def with_verdict(finding: Finding, theorem: Theorem, verdict: Verdict) -> Finding:
    is_proved = verdict.word == "proved"
    finding = replace(
        finding,
        verdict=verdict.word,
        instances=verdict.instances,
        evidence=verdict.evidence,
        latex=latex(theorem),
        hypotheses=in_words(theorem),
        proof=from_links(theorem, verdict.links, verdict.witness) if is_proved else None,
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
        counterexample=values,
        evidence=evidence,
        confirmed_by=["exact arithmetic"],
    )
