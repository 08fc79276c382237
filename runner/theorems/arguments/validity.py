"""What a valid policy must meet beyond the user's constraints, as facts that hold no time."""

from collections.abc import Callable, Collection, Iterator
from functools import partial

import sympy
from sympy import Expr, S

from perishopt.formulations.calculus.forms import on_clock
from perishopt.formulations.statement import LEVEL, TIME, Phase, expressions
from perishopt.formulations.transforms.variants import Variants

from ..language.terms import OutOfReachError
from .calculus import put, slope, solved, vanishes, without_zero_powers
from .clauses import is_settled
from .inequalities import continuous, derivative, way_of
from .laws import HELD, branches
from .premises import Fact, Premises
from .quotients import expanded
from .writer import Writer


def requirements(phase: Phase, writer: Writer) -> list[Fact]:
    """Those that the writer's region does not ensure. The phase does not end before it starts."""
    return _at_all_values(partial(_requirements, phase), expressions(phase).values(), writer)


def in_order(phase: Phase, writer: Writer) -> list[Fact]:
    length = phase.end - phase.start
    return _at_all_values(lambda inner: [Fact(inner(length))], [length], writer)


def _at_all_values(
    facts_of: Callable[[Writer], list[Fact]], parts: Collection[Expr], writer: Writer
) -> list[Fact]:
    """What is linear in a bound symbol that the parts hold is met if it is at both its ends."""
    held = Variants(writer.statement).held(sympy.Tuple(*parts))
    x = next((x for x in writer.statement.bound if x in held - writer.region.points.keys()), None)
    if x is None:
        return [fact for fact in facts_of(writer) if not is_settled(fact, writer.region)]
    found, ends = [], [writer(end) for end in writer.statement.bound[x]]
    for value, strict in _at_all_values(facts_of, parts, writer.within(x)):
        if x in value.free_symbols and not solved(value, x):
            raise OutOfReachError(f"a phase may be invalid at some value of {x}")
        found += [Fact(expanded(put(value, {x: end})), strict) for end in ends]
    return [fact for fact in dict.fromkeys(found) if not is_settled(fact, writer.region)]


def _requirements(phase: Phase, writer: Writer) -> list[Fact]:
    rates = [phase.demand, phase.decay, phase.production, phase.growth]
    rates += [] if phase.share is None else [phase.share, 1 - phase.share]
    found = [fact for rate in rates for fact in _not_negative(rate, phase, writer)]
    if phase.share is None and not found:
        found += _of_level(phase, writer)
    return found


def _along(rate: Expr, phase: Phase, writer: Writer) -> Iterator[tuple[Expr, Premises, Expr, Expr]]:
    """Each formula of a rate, with the times and levels at which it may apply, and their ends."""
    for start, end, (own,) in writer.spans(
        writer(phase.start), writer(phase.end), [on_clock(rate, phase)]
    ):
        span = writer.region.between(start, end, True, TIME)
        span = span.with_free([HELD], [Fact(HELD, True)]) if own.has(LEVEL) else span
        for branch in branches(own):
            yield put(writer(branch), {LEVEL: HELD}), span, start, end


def _not_negative(rate: Expr, phase: Phase, writer: Writer) -> Iterator[Fact]:
    for value, span, start, end in _along(rate, phase, writer):
        if is_settled(Fact(value), span):
            continue
        if value.has(HELD):
            factor, rest = value.as_independent(HELD, as_Add=False)
            empty = put(value, {HELD: S.Zero})
            is_emptied = (phase.final if phase.initial is None else phase.initial) == 0
            if is_settled(Fact(rest, True), span):
                value = factor
            elif is_emptied and not empty.has(TIME) and is_settled(Fact(value - empty), span):
                value = without_zero_powers(empty)
            else:
                raise OutOfReachError(f"a rate of {phase.name} may be negative at some level")
        closed = writer.region.between(start, end, False, TIME)
        rise = derivative(value, TIME, span) if continuous(value, closed) else None
        if rise is None or not (way_of(rise, span, False) or vanishes(slope(rise, TIME))):
            raise OutOfReachError(f"a rate of {phase.name} may be negative at some time")
        yield from (Fact(without_zero_powers(put(value, {TIME: t}))) for t in (start, end))


def _of_level(phase: Phase, writer: Writer) -> Iterator[Fact]:
    """A level stays above 0 if an empty shelf would fill. If not, it is least at the other end."""
    forward = phase.initial is not None
    known = writer(phase.final if phase.initial is None else phase.initial)
    yield Fact(known)
    gain = (phase.production - phase.demand) * (1 if forward else -1)
    parts = [
        (without_zero_powers(put(value, {HELD: S.Zero})), span)
        for value, span, *_ in _along(gain, phase, writer)
    ]
    if all(is_settled(Fact(value), span) for value, span in parts):
        return
    parameters = {*writer.statement.example, *writer.statement.bound}
    if known == 0 and len(parts) == 1 and parts[0][0].free_symbols <= parameters:
        yield Fact(parts[0][0], True)
    elif all(is_settled(Fact(-value), span) for value, span in parts):
        yield Fact(writer.level_at(phase, writer(phase.end if forward else phase.start)))
    else:
        raise OutOfReachError(f"the level of {phase.name} may be negative at some time")
