"""What makes a policy valid, beyond the user's own constraints.

What the limits of the decisions do not ensure becomes a constraint at the ends of the phase. If no
policy can meet it, it is a mistake in the model.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import sympy

from perishopt.formulations.core.errors import InputError

from ..statement import LEVEL, TIME, WAIT, Expr, Phase, Quantity, Statement
from .pieces import cuts, pieces, smooth
from .reading import Accuracy, in_numbers, ranges_of
from .spans import span
from .terms import SINCE

_INSIDE = np.linspace(0, 1, 14)[1:-1].tolist()


class Requirement(NamedTuple):
    """`value` ≥ 0, or else `fault`. It is `expected` if a right model may rest on it."""

    name: str
    value: Expr
    fault: str
    expected: bool = False


def with_requirements(instance: Statement) -> tuple[Statement, list[Requirement]]:
    """Return the instance with any quantities that the requirements need."""
    instance = instance.mapped(lambda expression: expression)
    found = []
    for index, phase in enumerate(instance.phases):
        length = Requirement(
            f"{phase.name}_length",
            phase.end - phase.start,
            f"{phase.name} ends before it starts",
            True,
        )
        ends = [
            Requirement(
                f"{phase.name}_{name}_at_{end}", _at(rate, phase, getattr(phase, end)), fault
            )
            for name, rate, fault in _doubtful_rates(instance, phase)
            for end in ("start", "end")
        ]
        found += [length, *ends, *_levels(instance, index)]
    ranges = ranges_of(instance)
    kept: dict[Expr, Requirement] = {}
    for each in found:
        low, high = span(each.value, ranges)
        if high < 0 or (high == 0 > low and each.expected):
            raise InputError(f"in {instance.id}, {each.fault}")
        if low < 0 and not each.value.has(sympy.zoo, sympy.nan):
            kept.setdefault(each.value, each)
    return instance, list(kept.values())


def _at(rate: Expr, phase: Phase, time: Expr) -> Expr:
    return rate.xreplace({TIME: time, WAIT: phase.end - time})


def _during(instance: Statement, phase: Phase) -> dict[Any, Any]:
    ranges = ranges_of(instance)
    return ranges | {TIME: (span(phase.start, ranges)[0], span(phase.end, ranges)[1])}


def _doubtful_rates(instance: Statement, phase: Phase) -> Iterator[tuple[str, Expr, str]]:
    rates = {
        name: getattr(phase, name).xreplace({LEVEL: sympy.S.Zero})
        for name in ("demand", "decay", "production")
    }
    named = [
        (name, rate, f"the {name} of {phase.name} is negative") for name, rate in rates.items()
    ]
    if phase.share is not None:
        named.append(("share", phase.share, f"the backlog share of {phase.name} is negative"))
        named.append(("loss", 1 - phase.share, f"the backlog share of {phase.name} is above 1"))
    return (entry for entry in named if _may_be_negative(instance, phase, entry[1]))


def _may_be_negative(instance: Statement, phase: Phase, rate: Expr) -> bool:
    """Each case is also looked at from its own start, where its condition shows in its sign."""
    ranges = _during(instance, phase) | {SINCE: (0.0, np.inf)}

    def sure(value: Expr) -> bool:
        return span(value, ranges)[0] >= 0

    return not sure(rate) and not all(
        sure(smooth(rate, phase, piece, sure).xreplace({TIME: piece.start + SINCE}))
        for piece in pieces(phase, cuts(phase, rate), sure)
    )


def _inflow(instance: Statement, phase: Phase) -> tuple[float, float]:
    """Return the range of what the level gains, at a level of zero, away from its known end."""
    gain = phase.production - phase.demand.xreplace({LEVEL: sympy.S.Zero})
    if phase.share is not None or (phase.initial is None and phase.production == 0):
        return 0.0, np.inf
    return span(-gain if phase.initial is None else gain, _during(instance, phase))


def _goes_negative(phase: Phase) -> str:
    return (
        "the stock goes negative"
        if phase.name == "stock"
        else f"the stock of {phase.name} goes negative"
    )


def _levels(instance: Statement, index: int) -> Iterator[Requirement]:
    phase = instance.phases[index]
    fault = _goes_negative(phase)
    given = phase.final if phase.initial is None else phase.initial
    yield Requirement(f"{phase.name}_given_level", given, fault)
    low, high = _inflow(instance, phase)
    if high < 0 and given == 0:
        raise InputError(f"in {instance.id}, {fault}: check its rates, and which end is given")
    if low < 0:
        kind, time = ("initial", phase.start) if phase.initial is None else ("final", phase.end)
        own = (s for s, q in instance.quantities.items() if (q.phase, q.kind) == (index, kind))
        symbol = next(own, sympy.Symbol(f"{phase.name}_{kind}", real=True, quantity=True))
        # Another kind, since the requirement must not take this one's sign for granted.
        instance.quantities[free := sympy.Symbol(f"_{symbol}", real=True)] = Quantity(
            index, "signed", None, phase.start, time
        )
        if not any(r.rel_op == "==" and r.has(symbol) for r in instance.constraints.values()):
            yield Requirement(f"{phase.name}_not_negative", free, fault)


def fault_inside(instance: Statement, accuracy: Accuracy, policy: Any) -> str | None:
    """Describe what is invalid at some time inside a phase, under one policy."""
    numbers = {
        each.symbol: sympy.Float(x) for each, x in zip(instance.decisions, policy, strict=True)
    }
    reading = in_numbers(instance, accuracy, policy[:, None])

    def number(expression: Expr) -> float:
        return float(np.ravel(reading.values(expression))[0])

    for index, phase in enumerate(instance.phases):
        rates, may_empty = list(_doubtful_rates(instance, phase)), _inflow(instance, phase)[0] < 0
        start, end = number(phase.start), number(phase.end)
        if not end > start or not (rates or may_empty):
            continue
        times = [sympy.Float(start + share * (end - start)) for share in _INSIDE]
        series = [
            (fault, [number(_at(rate, phase, t).xreplace(numbers)) for t in times])
            for _, rate, fault in rates
        ]
        if may_empty:
            levels = (
                Quantity(index, "at", None, phase.start, t)
                for t in (phase.start, *times, phase.end)
            )
            values = [float(np.ravel(reading.phases[index].value(level))[0]) for level in levels]
            series.append((_goes_negative(phase), values))
        for fault, values in series:
            if min(values) < -1e-6 * max(map(abs, values)):
                return fault
    return None
