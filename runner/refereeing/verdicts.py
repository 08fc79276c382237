"""The verdict on one printed row, with its reason."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.oracle import method

from ..policies.integrated import IntegratedPricing
from ..policies.pricing import OBJECTIVE, Values
from ..policies.problem import PolicyProblem, policies_of
from ..policies.search import PolicyBox
from ..rows.summary import percent
from .approximations import approximation
from .figures import NEAR, are_cut_from, count_in, listed, misses, ranges
from .printed_rows import PrintedRow
from .reading import RowReading
from .slips import Slip, slips
from .truncations import REFUSALS, Truncations

Verdict = Literal["right", "approximate", "not_optimal", "inconsistent", "infeasible"]
_TIE = 1e-9
"""Two policies far apart are both optimal if their values differ by less than this share."""
_EXACT_TIE = 1e-13
"""Beside a smooth optimum every policy nearly ties, so there it takes this."""
_FAR = 0.01
_CUT = "The digits are cut off, not rounded."
_ROUNDED = "The decisions are the optimum's, rounded, and the other numbers follow from those."
_LATE = "Time ran out before every approximation and slip was tried."


@dataclass
class Judgement:
    """`true` has the values of the printed policy, and `best` those of the optimum.

    `loss` is the share of the optimum that following the row gives up.
    """

    row: PrintedRow
    status: str
    best: Values
    decisions: list[str]
    true: Values = field(default_factory=dict)
    verdict: Verdict = "inconsistent"
    reason: str = ""
    loss: float | None = None
    notes: list[str] = field(default_factory=list)
    slips: list[Slip] = field(default_factory=list)


def judged(row: PrintedRow, problem: PolicyProblem, truncations: Truncations) -> Judgement:
    optimum = problem.optimum
    if (reason := _barred_count(row, problem)) is not None:
        best = next(iter(optimum.policies), {})
        return Judgement(row, optimum.status, best, ["n"], verdict="infeasible", reason=reason)
    reading = RowReading(problem, row.figures)
    best = min(optimum.policies, key=lambda x: len(misses(reading.figures, x)), default={})
    own = problem.pricing()  # The best schedule may have other cycles than the row's.
    decisions = [name for name in own.names if name in own.shown]
    found = Judgement(row, optimum.status, best, decisions, reading.values)
    if optimum.runs_off:
        found.notes.append("The objective keeps improving: there may be no optimum.")
    if _is_right(reading, found) or _is_approximate(reading, found, truncations):
        return found
    if reading.breaches:
        found.verdict = "infeasible"
        found.reason = f"The policy breaks {'; and '.join(x.words for x in reading.breaches[:6])}."
        if not reading.is_proved_infeasible and not reading.fractions:
            found.notes.append("That no policy with these digits is feasible rests on a search.")
    elif reading.consistent is None and reading.consistent_if_cut is None:
        found.reason = _contradiction(reading)
    else:
        _compare(reading, found)
    if found.verdict != "right":
        found.slips = slips(reading)
        found.notes += [_ROUNDED] * _is_rounded_first(reading, found.best)
        found.notes += [_LATE] * problem.is_late
    if found.verdict != "infeasible" and found.loss is None:
        found.loss = _loss(reading, found.true, found.best)
    return found


def _barred_count(row: PrintedRow, problem: PolicyProblem) -> str | None:
    """A horizon has no policy at all with a number of cycles that it does not allow."""
    if problem.statement and problem.statement.horizon and "n" in row.figures:
        try:
            problem.pricing(count_in(row.figures))
        except InputError as error:
            return f"The policy breaks the limits of n: {error}."
    return None


def _loss(reading: RowReading, values: Values, best: Values) -> float | None:
    """A policy that is no outcome of a game may well have the better objective."""
    if OBJECTIVE not in values or not best.get(OBJECTIVE) or reading.problem.is_game:
        return None
    return reading.pricing.sign * (values[OBJECTIVE] - best[OBJECTIVE]) / abs(best[OBJECTIVE])


def _is_right(reading: RowReading, found: Judgement) -> bool:
    problem, figures = reading.problem, reading.figures
    optima = [] if problem.optimum.runs_off else problem.optimum.policies
    if any(not misses(figures, x) for x in optima):
        note = ""
    elif not reading.breaches and any(not misses(figures, x, near=True) for x in optima):
        note = f"The last digits differ from the optimum's, by less than {NEAR:g} of each number."
    elif any(_ties(reading, x) for x in optima):
        note = "It is another policy with the same value."
    elif any(are_cut_from(figures, x) for x in optima):
        note = _CUT
    else:
        return False
    _call_right(reading, found)
    found.notes += [note] * bool(note)
    return True


def _call_right(reading: RowReading, found: Judgement) -> None:
    what = "The policy and the value are" if OBJECTIVE in reading.figures else "The policy is"
    what = what if reading.policy else "The value is"
    whose = "the outcome's" if reading.problem.is_game else "the optimum's"
    found.verdict, found.loss = "right", 0.0
    found.reason = f"{what} {whose}, to the printed digits."
    if found.status != "optimal":
        found.reason = f"{what} the best found, which is not proved optimal ({found.status})."


def _ties(reading: RowReading, best: Values) -> bool:
    """In a game every payoff must tie, as the objective alone does not make an outcome."""
    pricing, start = reading.pricing, reading.consistent
    tied = reading.payoffs if reading.problem.is_game else [OBJECTIVE]
    if start is None or misses({n: x for n, x in reading.figures.items() if n in tied}, best):
        return False
    within = ranges(reading.figures)
    if reading.problem.is_game:
        within |= {
            n: (best[n] - abs(best[n]) * _TIE, best[n] + abs(best[n]) * _TIE)
            for n in tied
            if n in best
        }
        point = PolicyBox(pricing, within).member([start])
    else:
        starts = [start, *([reading.completed] if reading.left_open else [])]
        point = min(
            map(PolicyBox(pricing, within).descended, starts),
            key=lambda x: pricing.costs(x[None])[0],
        )
    if point is None:
        return False
    values = pricing.values(point)
    is_far = any(
        abs(values[n] - best[n]) > _FAR * abs(best[n])
        for n in pricing.names
        if n in best and n in values
    )
    if reading.problem.is_game:
        return is_far and not _better_reply(reading, values)
    # The two are set side by side in one arithmetic, unless the solver's point is too rough for it.
    own = pricing.values(pricing.point(best)).get(OBJECTIVE, math.nan)
    least = own if math.isclose(own, best[OBJECTIVE], rel_tol=_TIE) else best[OBJECTIVE]
    gap = pricing.sign * (values[OBJECTIVE] - least)
    return abs(gap) <= (_TIE if is_far else _EXACT_TIE) * abs(least)


def _is_approximate(reading: RowReading, found: Judgement, truncations: Truncations) -> bool:
    """A truncated equation joins the phases only nearly, but no other limit may be broken."""
    if not all(limit.is_equality for limit in reading.breaches):
        return False
    if (own := approximation(reading, truncations)) is None:
        return False
    found.verdict, found.loss = "approximate", _loss(reading, own.policy, found.best)
    found.reason = f"The numbers are those of {own.words}."
    if missed := reading.pricing.broken(reading.pricing.point(own.policy, reading.typed)):
        found.loss = None
        found.reason += f" Its policy does not quite meet {' and '.join(x.words for x in missed)}."
    if OBJECTIVE in own.policy:
        found.true = found.true if reading.feasible is not None else own.policy
        found.reason += f" Its policy truly gives {own.policy[OBJECTIVE]:.7g}"
        best = f", and {'the outcome' if reading.problem.is_game else 'the optimum'} is "
        plain = f"{best}{found.best[OBJECTIVE]:.7g}." if found.best else "."
        found.reason += plain if found.loss is None else _against(found, own.policy)
    found.notes += [_CUT] * own.is_cut
    return True


def _against(found: Judgement, values: Values) -> str:
    gap, best = abs(values[OBJECTIVE] - found.best[OBJECTIVE]), found.best[OBJECTIVE]
    side = "worse" if (found.loss or 0) >= 0 else "better"
    share = f" ({percent(abs(found.loss))})" if found.loss and 1e-9 < abs(found.loss) < 1e3 else ""
    policy = listed(found.best, found.decisions[:8]) + ", and so on" * (len(found.decisions) > 8)
    return f", which is {float(f'{gap:.3g}'):g}{share} {side} than {best:.7g} at {policy}."


def _contradiction(reading: RowReading) -> str:
    if not reading.policy:
        return "No feasible policy has the printed value."
    true, parts = reading.values, []
    for name in reading.contradicted()[:4]:
        figure, what = reading.figures[name], "the value" if name == OBJECTIVE else name
        if name in true and not figure.admits(true[name]):
            side = "higher" if figure.value > true[name] else "lower"
            share = (
                true[name] and f", which is {percent(abs(figure.value / true[name] - 1))} {side}"
            )
            parts.append(
                f"{what} is {figure.like(true[name], 1)} and not {figure.text}{share or ''}"
            )
    if not parts:
        return f"No feasible policy has the printed {' and '.join(reading.figures)} together."
    is_completed = reading.left_open and reading.feasible is not None
    rest = f", with the best {', '.join(reading.left_open)}" if is_completed else ""
    return f"At the printed policy{rest}, {'; '.join(parts)}."


def _is_rounded_first(reading: RowReading, best: Values) -> bool:
    """Whether the other numbers were worked out from the optimum's decisions, once rounded."""
    if not reading.decisions or misses(reading.decisions, best):
        return False
    typed = reading.pricing.values(reading.typed)
    return all(x.admits(typed.get(name), 1e-7) for name, x in reading.figures.items())


def _compare(reading: RowReading, found: Judgement) -> None:
    """The value belongs to the policy, which is not the solver's: is that one truly better?"""
    pricing, problem = reading.pricing, reading.problem
    point = reading.consistent_if_cut if reading.consistent is None else reading.consistent
    assert point is not None
    found.notes += ["The value is cut off, not rounded."] * (reading.consistent is None)
    values = pricing.values(point)
    found.verdict = "not_optimal"
    if reading.left_open:
        least, rest = pricing.values(reading.completed)[OBJECTIVE], reading.left_open
        found.notes.append(
            f"The row does not print {', '.join(rest)}. It fits {listed(values, rest)}; "
            f"the best that its printed part allows is {least:.7g}."
        )
    reply = _better_reply(reading, values)
    if problem.is_game and (found.best or reply):
        outcome = listed(found.best, [*found.decisions[:8], *reading.payoffs[:4]])
        outcome = f", which is {outcome}" if outcome else ""
        found.reason = f"The policy is not the outcome of the game{outcome}.{reply}"
        return
    if problem.is_game and found.status == "infeasible":
        found.reason = "The game has no outcome at these data."
        return
    is_open = found.status != "optimal" and not problem.optimum.runs_off
    if not problem.is_game and (is_open or not found.best):
        # Without a proof, a descent from the row may beat what the solver has.
        own = pricing.values(PolicyBox(pricing, {}).descended(point))
        if not found.best or pricing.sign * (own[OBJECTIVE] - found.best[OBJECTIVE]) < 0:
            found.best = own
    if not found.best or (
        not misses(reading.figures, found.best, near=True) and not problem.optimum.runs_off
    ):
        _call_right(reading, found)
        return
    shown = found.true if (_loss(reading, found.true, found.best) or 0) > 0 else values
    found.loss = _loss(reading, shown, found.best)
    if pricing.sign * (values[OBJECTIVE] - found.best[OBJECTIVE]) < 0:
        # A proof is to 1e-6, and within that the row is as good as the solver's point.
        if not math.isclose(values[OBJECTIVE], found.best[OBJECTIVE], rel_tol=1e-6):
            found.status, found.best = "error", values
            found.notes.append("The row is better than the solver's answer, so that is in doubt.")
        _call_right(reading, found)
        return
    found.reason = f"The policy gives {shown[OBJECTIVE]:.7g}{_against(found, shown)}"


def _better_reply(reading: RowReading, values: Values) -> str:
    """Name a party of the last stage that gains by a move of its own, beyond the printed digits."""
    play, pricing = reading.problem.play, reading.pricing
    if not (play and play.has_levels and isinstance(pricing, IntegratedPricing)):
        return ""
    s, last = pricing.plain, play.stages[-1] if play.kind == "sequence" else None
    free = [x.symbol.name for x in s.decisions if x.low != x.high]
    for name, party in list(s.parties.items())[:10]:
        stem = s.members[name].name if name in s.members else name
        own = [x for x in free if s.owners.get(x) == name]
        if not own or (last is not None and stem not in last) or reading.problem.is_late:
            continue
        held = {
            x.symbol: values[x.symbol.name]
            for x in s.decisions
            if x.symbol.name in values.keys() - own
        }
        limits = {n: x for n, x in s.constraints.items() if s.owners.get(n, name) == name}
        with suppress(*REFUSALS):
            alone = replace(
                s, objective=party.payoff, sign=party.sign, method=held, constraints=limits
            )
            for reply in policies_of(method(alone)):
                gain = party.sign * (values[name] - reply[OBJECTIVE])
                moved = misses(
                    {x: reading.figures[x] for x in own if x in reading.figures}, reply, near=True
                )
                if moved and gain > 1e-7 * abs(values[name]):
                    move = listed(reply, own)
                    return f" The party {name} has a better reply: {move} gains it {gain:.4g}."
    return ""
