"""Simple slips that would give a wrong row, and the evidence that each must have to be named."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import sympy

from perishopt.formulations.calculus.formulas import formulas, is_closed
from perishopt.formulations.core.parameters import Parameters

from ..policies.integrated import IntegratedPricing
from ..policies.pricing import OBJECTIVE, Pricing, Values
from ..policies.problem import PolicyProblem
from ..policies.search import PolicyBox
from .figures import NEAR, Figure, Figures, count_in, listed, misses, ranges
from .reading import RowReading
from .truncations import REFUSALS

RISK = 0.01
"""The greatest chance with which a kind of slip may be named for a row that is wrong at random."""
_HOPELESS = 0.2
_POWERS = (-1, 1, -2, 2, -3, 3)
_POWER_OF_TEN = "off by a power of ten"
_MOST_NAMED = 3
_MOST_PARAMETERS = 40


class Slip(NamedTuple):
    """A wrong row fits any one of the `tried` slips of this kind with the given `chance`."""

    words: str
    chance: float
    tried: int


def named(found: Sequence[Sequence[Slip]]) -> list[list[str]]:
    """Return the slips of each wrong row that are evident. Rows that share one add evidence."""
    alike = defaultdict[str, list[Slip]](list)
    for slip in (slip for row in found for slip in row):
        alike[slip.words].append(slip)

    def risk(slip: Slip) -> float:
        chances = [x.chance for x in alike[slip.words]]
        together = math.comb(len(found), len(chances)) * math.prod(dict.fromkeys(chances))
        return slip.tried * min(slip.chance, together)

    return [
        [x.words for x in sorted(row, key=risk) if risk(x) <= RISK][:_MOST_NAMED] for row in found
    ]


def slips(reading: RowReading) -> list[Slip]:
    found = list[Slip]()
    if reading.problem.optimum.policies and not reading.fractions:
        for kind in (_misprints, _roundings, _local_optima, _wrong_cases, _wrong_parameters):
            with suppress(*REFUSALS):
                found += [] if reading.problem.is_late else kind(reading)
    return list({slip.words: slip for slip in found}.values())


def _chance(reading: RowReading, spread: float = 0.0, of_policy: bool = True) -> float:
    """Return how often a row that is as far off would fit one slip by chance.

    Such a number falls on a given one about once in as many last places as it is off. Reports
    follow from the decisions, and so does a value that belongs to them: they are no more evidence.
    """
    best, pricing = reading.problem.optimum.policies[0], reading.pricing

    def share(figure: Figure, right: float, width: float = 0.0) -> float:
        reach = (figure.unit or 1) + 2 * NEAR * abs(figure.value) + width
        return min(reach / max(min(abs(figure.value - right), abs(figure.value)), 1e-300), 1.0)

    own = sorted(share(x, best.get(name, x.value)) for name, x in reading.policy.items())
    chance = math.prod(own[: len(pricing.names)]) if of_policy else 1.0
    if reading.consistent is None or not reading.policy:
        true = reading.values if reading.policy else best
        printed = (
            (x, true.get(n, x.value)) for n, x in reading.figures.items() if n in reading.payoffs
        )
        chance *= min((share(x, right, spread) for x, right in printed), default=1.0)
    return chance


def _fits(figures: Figures, values: Values) -> bool:
    return not misses(figures, values, near=True)


def _mistyped(text: str) -> Iterator[tuple[float, str]]:
    """Yield what a number becomes when its point moves, or two adjacent digits change places."""
    for power in _POWERS:
        yield float(f"{float(text) * 10.0**power:.15g}"), _POWER_OF_TEN
    for k in range(len(text) - 1 if "e" not in text else 0):
        if text[k] != text[k + 1] and text[k : k + 2].isdigit():
            yield float(text[:k] + text[k + 1] + text[k] + text[k + 2 :]), "with two digits swapped"


def _misprints(reading: RowReading) -> Iterator[Slip]:
    best = reading.problem.optimum.policies[0]
    wrong = misses(reading.figures, best, near=True)
    if len(wrong) == 1 and wrong[0] in best and (figure := reading.figures[wrong[0]]).unit:
        text, off = figure.like(right := best[wrong[0]]), abs(figure.value - right)
        moved = (right * 10.0**power for power in _POWERS)
        hows = [how for x, how in _mistyped(text) if math.isclose(x, figure.value, rel_tol=1e-12)]
        hows += [_POWER_OF_TEN] * (figure.is_fine and any(map(figure.admits, moved)))
        for how in hows[:1]:
            # Only about one such slip leads to a number that is so far off.
            chance = figure.unit / min(off, abs(figure.value) or off) / 2
            yield Slip(f"{wrong[0]} is the optimum's {text}, printed {how}", chance, 1)


def _roundings(reading: RowReading) -> Iterator[Slip]:
    """The rest is best for the printed multiples, each on the other side of its best fraction."""
    best, pricing = reading.problem.optimum.policies[0], reading.pricing
    off = [
        x
        for x in reading.whole
        if x in reading.figures and x in best and abs(reading.figures[x].value - best[x]) > 0.5
    ]
    if not off or reading.consistent is None or not _is_settled(reading):
        return
    relaxed = pricing.values(PolicyBox(pricing, {}, relaxed=True).descended(reading.optima[0]))
    is_horizon = bool(reading.problem.statement and reading.problem.statement.horizon)
    ends = [sorted((reading.figures[name].value, round(best[name]))) for name in off]
    if not is_horizon and all(
        b - a == 1 and a < relaxed[x] < b for x, (a, b) in zip(off, ends, strict=True)
    ):
        fractions = ", ".join(f"{name} = {relaxed[name]:.3g}" for name in off)
        yield Slip(
            f"a multiple is rounded the wrong way: {fractions} is best as a fraction, "
            f"and {listed(best, off)} as a whole number",
            0.0,
            1,
        )


def _is_settled(reading: RowReading) -> bool:
    """Whether no policy nearby with the same whole numbers is better than the printed one."""
    pricing, start = reading.pricing, reading.consistent
    if start is None or reading.problem.is_game:
        return False
    near = {
        name: (x - abs(x) / 10 - 1e-6, x + abs(x) / 10 + 1e-6)
        for name, x in zip(pricing.names, start, strict=True)
    }
    point = PolicyBox(pricing, near).descended(start)
    if not _fits(reading.figures, pricing.values(point)):
        return False
    # A descent may also stop at a jump or a kink that it could pass.
    moves = (
        np.random.default_rng(0).normal(size=(60, len(point)))
        * np.geomspace(1e-4, 3e-3, 60)[:, None]
    )
    costs = pricing.costs(np.vstack([point, point * (1 + moves * ~pricing.integer)]))
    return bool(costs[1:].min() >= costs[0] - 1e-7 * abs(costs[0]))


def _local_optima(reading: RowReading) -> Iterator[Slip]:
    best = reading.problem.optimum.policies[0]
    is_same = all(
        round(reading.values[x]) == round(best.get(x, 0))
        for x in reading.whole
        if x in reading.values
    )
    if is_same and reading.policy and _is_settled(reading):
        yield Slip(
            "the policy is a local optimum: it is best among those near it", _chance(reading), 1
        )


def _cases(reading: RowReading) -> Iterator[tuple[str, Pricing]]:
    """Yield the model with the formula of one case throughout, for each case that policies meet."""
    if not isinstance(reading.pricing, IntegratedPricing):
        return
    plain = reading.pricing.plain
    if (
        plain.members
        or not (written := formulas(plain, {})(plain.objective)).has(sympy.Piecewise)
        or not is_closed(written)
    ):
        return
    symbols = [each.symbol for each in plain.decisions]
    edges = [x for x in sympy.ordered(written.atoms(sympy.Rel)) if x.free_symbols <= set(symbols)]
    axes = [np.ones(len(symbols)), *np.eye(len(symbols))]
    scaled = product((reading.typed, *reading.optima[:1]), axes, np.geomspace(1 / 50, 50, 41))
    points = np.array([start * factor**axis for start, axis, factor in scaled])
    sides = {f"_edge{k}": sympy.Piecewise((1, x), (0, True)) for k, x in enumerate(edges)}
    states = IntegratedPricing(plain.extended(reports=sides))(points, list(sides)).values
    for state in np.unique(states[np.isfinite(states).all(1)], axis=0)[:8]:
        truths = {
            x: sympy.true if own else sympy.false for x, own in zip(edges, state, strict=True)
        }
        held = (x if own else x.negated for x, own in zip(edges, state, strict=True))
        texts = (
            re.sub(r"\d+\.\d+(e[-+]\d+)?", lambda m: f"{float(m[0]):.6g}", str(x.evalf(6)))
            for x in held
        )
        words = " and ".join(dict.fromkeys(texts))
        own = f"the case {words}" if len(words) < 60 else "another case"
        yield own, IntegratedPricing(replace(plain, objective=written.xreplace(truths)))


def _wrong_cases(reading: RowReading) -> Iterator[Slip]:
    cases = [] if reading.problem.is_game else list(_cases(reading))
    for words, pricing in cases:
        own = pricing.values(point := PolicyBox(pricing, {}).descended(reading.typed))
        true = reading.pricing.values(point).get(OBJECTIVE, math.nan)
        is_foreign = not math.isclose(own.get(OBJECTIVE, math.nan), true, rel_tol=1e-9)
        if is_foreign and (
            _fits(reading.figures, own) or _fits(reading.figures, {**own, OBJECTIVE: true})
        ):
            text = f"the policy is the optimum of the wrong case, by the formula for {words}"
            yield Slip(text, _chance(reading), len(cases))
        elif _values_it(reading, pricing):
            text = f"the value is that of the wrong case, by the formula for {words}"
            yield Slip(text, _chance(reading, _spread(reading, pricing), False), len(cases))


def _values_it(reading: RowReading, pricing: Pricing) -> bool:
    """Whether another pricing gives the printed value to a policy that truly has another."""
    if reading.consistent is not None or reading.feasible is None or reading.left_open:
        return False
    return PolicyBox(pricing, ranges(reading.figures)).member([reading.feasible], 1) is not None


def _spread(reading: RowReading, pricing: Pricing) -> float:
    """Return at most how far the objective varies within the digits of the policy."""
    point, unit = (
        reading.typed,
        min(
            (x.unit / abs(x.value) for x in reading.policy.values() if x.unit and x.value),
            default=0.0,
        ),
    )
    steps = [
        reading.decisions[n].unit if n in reading.decisions else 2 * unit * abs(x)
        for n, x in zip(pricing.names, point, strict=True)
    ]
    values = pricing(np.vstack([point, point + np.diag(steps)]), [OBJECTIVE]).values[:, 0]
    return float(np.nan_to_num(abs(values[1:] - values[0]), nan=np.inf).sum())


def _variants(params: Parameters) -> Iterator[tuple[str, str, Parameters]]:
    for name, old in list(params.as_dict().items())[:_MOST_PARAMETERS]:
        for new, how in _mistyped(f"{old:.12g}") if 0 < abs(old) < math.inf else ():
            with suppress(*REFUSALS):
                words = f"{name} = {new:g} was used for {old:g}, {how}"
                yield name, words, params.replace(**{name: new})


def _wrong_parameters(reading: RowReading) -> Iterator[Slip]:
    problem = reading.problem
    # Against another scenario, each variant would need that solved.
    if (problem.play and problem.play.against) or _chance(reading) > _HOPELESS:
        return
    if reading.policy and _is_settled(reading):  # Its digits need no other data to explain them.
        return
    variants = list(_variants(problem.params))
    blamed = set[str]()  # A limit that no longer binds fits at every greater power of ten.
    for name, words, params in variants:
        if name in blamed:
            continue
        with suppress(*REFUSALS):
            if not problem.is_late and (
                chance := _chance_under(reading, problem.changed(params=params))
            ):
                blamed.add(name)
                yield Slip(words, chance, len(variants))


def _chance_under(reading: RowReading, other: PolicyProblem) -> float | None:
    """Return the chance of the row's fitting other data, if it does: in whole, or in its value."""
    pricing, figures = other.pricing(count_in(reading.count)), reading.figures
    is_pinned = reading.decisions.keys() >= set(pricing.names)
    if is_pinned and not reading.is_about(
        pricing.values(reading.typed), 2 * _spread(reading, pricing)
    ):
        return None
    is_best = reading.policy and _fits(reading.policy, reading.problem.optimum.policies[0])
    if is_best and _fits(figures, pricing.values(reading.optima[0])):
        return _chance(reading, of_policy=False)
    if other.is_game:
        is_near = PolicyBox(pricing, ranges(figures)).member([reading.typed], 1) is not None
    else:
        local = reading.descended_in(pricing, reading.policy)
        is_near = local is not None and reading.is_about(local)
    return (
        _chance(reading)
        if is_near and any(_fits(figures, x) for x in other.optimum.policies)
        else None
    )
