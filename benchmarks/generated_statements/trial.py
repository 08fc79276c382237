"""One statement's verdict, set against its truth at many points."""

import time
from contextlib import suppress
from fractions import Fraction

from perishopt import Theorem
from perishopt.theorems.language.terms import OutOfReachError
from perishopt.theorems.prover.prover import Prover
from perishopt.theorems.prover.verdict import GAVE_UP, judged
from perishopt.theorems.prover.watchdog import OverdueError, watchdog

from .judge import Judge, UnsureError, mp
from .statements import drawn, points

POINTS = 24


def outcome(exact, point):
    """Return whether the hypotheses are met, and the conclusion's truth; None if unsure."""
    with suppress(UnsureError):
        judge = Judge(point)
        is_met = all(judge.truth(each) for each in exact.given)
        return is_met, is_met and judge.truth(exact.holds)
    return None


def trial(seed, seconds):
    """Return the verdict, and what is wrong with it if anything is."""
    typed, exact = drawn(seed)
    lemmas = [Theorem(holds, given).at(values) for holds, given, values in typed.lemmas]
    theorem, shown = Theorem(typed.holds, typed.given, lemmas), f"{typed.holds} if {typed.given}"
    symbols = set().union(*(each.free_symbols for each in (exact.holds, *exact.given)))
    try:
        verdict = judged(theorem, seconds, 0)
        # The search would hide a prover that proves too much.
        is_both = verdict.word == "refuted" and _is_proved(theorem, seconds / 3)
    except Exception as error:
        return "error", f"{error!r}: {shown}"
    if verdict.evidence.startswith(GAVE_UP):
        return "error", f"{verdict.evidence}: {shown}"
    if is_both:
        return verdict.word, f"both proved and refuted: {shown}"
    if verdict.word == "refuted":
        if any(value.free_symbols for value in verdict.point.values.values()):
            return "refuted, unjudged", ""  # It is given in terms of a rounded constant.
        point = dict.fromkeys(symbols, Fraction(1)) | {
            s: Fraction(v.p, v.q) if v.is_Rational else mp.mpf(str(v.evalf(400)))
            for s, v in verdict.point.values.items()
        }
        if (found := outcome(exact, point)) is None:
            return "refuted, unjudged", ""
        return "refuted", "" if found == (
            True,
            False,
        ) else f"not at {verdict.point.values}: {shown}"
    is_empty = verdict.evidence == "nothing meets the hypotheses"
    if verdict.word != "proved" and not is_empty:
        return verdict.word, ""
    is_judged = is_empty
    for point in points(symbols, seed, POINTS):
        is_met, truth = outcome(exact, point) or (False, None)
        is_judged |= is_met
        if is_met and (is_empty or not truth):
            return verdict.word, f"it is {truth} at {point}: {shown}"
    return verdict.word + ", unjudged" * (not is_judged), ""


def _is_proved(theorem, seconds):
    with suppress(OutOfReachError, OverdueError), watchdog(seconds + 0.2):
        Prover(time.monotonic() + seconds).prove(theorem)
        return True
    return False
