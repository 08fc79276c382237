"""Other decisions in which to state the same problem."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import methodcaller
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol

from perishopt.formulations.calculus.forms import change_of
from perishopt.formulations.statement import LEVEL, Decision, Quantity, Statement

from .calculus import put, slope, solved
from .clauses import is_settled
from .inequalities import equation
from .laws import root_of
from .premises import Fact, Premises
from .proof import Step
from .quotients import factored, product, rational
from .terms import named
from .writer import worked_out

LEAST_SHARE = " low"
"""After a share's name, it names the constraint that its lower limit has become."""


class Restatement(NamedTuple):
    """A statement, with `notes` on how it came from another.

    Attributes:
        is_bent: whether it need not be convex where the other is, or the reverse.
        valid: what is assumed of the parameters so far.
        asides: further notes, which only the reports need.
    """

    statement: Statement
    notes: tuple[Step, ...] = ()
    is_bent: bool = False
    valid: tuple[Fact, ...] = ()
    asides: tuple[Step, ...] = ()


def without(statement: Statement, x: Symbol, value: Expr) -> Statement:
    """With a value in the place of a decision, which stays as a report."""
    gone = _decision(statement, x)
    limits = {
        f"{x} {side}": kind(x, end, evaluate=False)
        for side, kind, end in (
            ("low", sympy.Gt if gone.is_open else sympy.Ge, gone.low),
            ("high", sympy.Le, gone.high),
        )
        if not end.is_infinite and gone.low != gone.high
    }
    statement = replace(statement, decisions=tuple(d for d in statement.decisions if d is not gone))
    statement = statement.extended(constraints=limits, reports={x.name: x})
    return statement.mapped(lambda part: part.xreplace({x: value}))


def settled(statement: Statement, name: str, x: Symbol, value: Expr) -> Restatement:
    """Where the equation of that name says that x has the value."""
    note = Step("By its equation, {}.", (equation(x, value),))
    others = [each.symbol for each in statement.decisions if each.symbol in value.free_symbols]
    lines = (solved(value, y) for y in others)
    is_linear = all(line and line[0].free_symbols.isdisjoint(others) for line in lines)
    return Restatement(without(_dropped(statement, name), x, value), (note,), not is_linear)


def by_logarithms(
    statement: Statement, name: str, gap: Expr, region: Premises
) -> Iterator[Restatement]:
    """Solve an equation that joins two phases. In their total length, the cost is plainest."""
    gap = worked_out(gap, region)
    held = [d for d in statement.decisions if d.symbol in gap.free_symbols and not d.integer]
    if len(held) == 2:
        (x, y), total = (each.symbol for each in held), unused(statement)
        if root := _root(put(gap, {y: total - x}), x, region, {total: x + y}):
            ends = (held[0].low + held[1].low, held[0].high + held[1].high)
            wider = statement.extended(decisions=(Decision(total, *ends),))
            found = settled(without(wider, y, total - x), name, x, root[0])
            note = Step("Write {}.", (equation(total, x + y),))
            yield found._replace(notes=(note, *found.notes))
    for x in (each.symbol for each in held):
        if root := _root(gap, x, region, {}):
            yield settled(statement, name, x, root[0])


def _root(gap: Expr, x: Symbol, region: Premises, meaning: dict[Symbol, Expr]) -> list[Expr]:
    """If the gap is 0 just where a·(e^(k·x) − b) is, with a and k not 0 and b positive."""
    own = rational(gap)
    held = [atom for atom in own.atoms if x in atom.free_symbols]
    if len(held) != 1 or not isinstance(held[0], sympy.exp):
        return []
    groups, line = own.grouped(held), solved(held[0].exp, x)
    if len(groups) != 2 or not line or line[1] != 0:
        return []
    (top, a), (bottom, rest) = sorted(groups, key=lambda group: group[0] == 1)
    found = a, factored(slope(top / bottom, x) * bottom / top), factored(-rest / a)
    weight, rate, power = (put(part, meaning) for part in found)
    is_sure = is_settled(Fact(power, True), region) and all(
        any(is_settled(Fact(way * part, True), region) for way in (1, -1))
        for part in (weight, rate)
    )
    return [sympy.log(found[2]) / found[1]] * is_sure


def as_two_limits(statement: Statement, name: str) -> Restatement:
    """An equation that is not solved still allows the arguments that compare two policies."""
    sides = statement.constraints[name].args
    limits = {f"{name}{k}": sympy.Ge(*sides[::way], evaluate=False) for k, way in ((1, 1), (2, -1))}
    return Restatement(_dropped(statement, name).extended(constraints=limits))


def from_the_end(statement: Statement) -> Statement:
    """A lot that must last a given time is what a stock needs that runs back from its end.

    Under a law that is linear in the level, each end settles the other.
    """
    lots = [each.symbol for each in statement.decisions if not each.integer]
    equations = {k: x for k, x in statement.constraints.items() if isinstance(x, sympy.Eq)}
    for name, way in itertools.product(equations, (1, -1)):
        left, right = equations[name].args[::way]
        if (quantity := statement.quantities.get(left)) is None or quantity.kind != "final":
            continue
        phase = statement.phases[k := quantity.phase]
        is_linear = change_of(phase).is_polynomial(LEVEL) and change_of(phase).diff(LEVEL, 2) == 0
        if phase.initial in lots and is_linear and not right.has(*statement.quantities):
            first = Symbol(f"{phase.name}_needed", real=True, quantity=True, made=True)
            phases = list(statement.phases)
            phases[k] = phase._replace(initial=None, final=right)
            turned = replace(statement, phases=tuple(phases)).extended(
                quantities={first: Quantity(k, "initial", None, phase.start, phase.start)},
                constraints={name: sympy.Eq(phase.initial, first, evaluate=False)},
            )
            return from_the_end(turned)
    return statement


def by_shares(statement: Statement, positive: Sequence[Symbol]) -> Iterator[Restatement]:
    """The lengths of two phases, in the place of a `positive` cycle and the first one's share."""
    times = {time for phase in statement.phases for time in (phase.start, phase.end)}
    for share, whole in itertools.permutations(
        (d for d in statement.decisions if not d.integer), 2
    ):
        k, total = share.symbol, whole.symbol
        is_cut = any(time.expand() in (k * total, total - k * total) for time in times)
        if total in positive and is_cut and (share.low.is_nonnegative and share.high.is_number):
            if share.high > 1:
                continue
            x, y = unused(statement), unused(statement, 1)
            own = tuple(Decision(z, S.Zero, S.Infinity) for z in (x, y))
            found = statement.extended(decisions=own).mapped(methodcaller("subs", k * total, x))
            found = without(without(found, k, x / total), total, x + y)
            limits = {
                f"{k}{LEAST_SHARE}": sympy.Rel(
                    x, share.low * (x + y), ">" if share.is_open else ">="
                ),
                f"{k} high": x <= share.high * (x + y),
            }
            note = Step(
                "Write {} and {}.", (equation(x, k * total), equation(y, total - k * total))
            )
            yield Restatement(found.extended(constraints=limits), (note,), True)


def at_its_best(statement: Statement, cost: Expr, x: Symbol, region: Premises) -> list[Restatement]:
    """For a decision that need only be positive, in a cost a/x + b·x + c, as a lot's often is."""
    own = rational(cost * x)
    others = (*(y for y in own.atoms if y != x), *(y for y, _ in own.divisors))
    weights = {k: factored(y * product(own.divisors)) for k, y in own.grouped([x])}
    if any(x in y.free_symbols for y in others) or weights.keys() - {x} != {1, x**2}:
        return []
    a, b = weights[S.One], weights[x**2]
    if not all(is_settled(Fact(y, True), region) for y in (a, b)):
        return []
    text = "The cost is {} plus what does not hold {}. So at every optimum, {}."
    note = Step(text, (a / x + b * x, x, equation(x, value := root_of(a / b, S(2), region))))
    return [Restatement(without(statement, x, value), (note,), True)]


def in_a_gap(statement: Statement, x: Symbol, root: Expr, way: int) -> Restatement:
    """With its distance from a wall in the place of a decision."""
    gap = unused(statement)
    wider = statement.extended(decisions=(Decision(gap, S.Zero, S.Infinity),))
    note = Step("Write {}.", (equation(x, root + way * gap),))
    return Restatement(without(wider, x, root + way * gap), (note,))


def _decision(statement: Statement, x: Symbol) -> Decision:
    return next(each for each in statement.decisions if each.symbol == x)


def _dropped(statement: Statement, name: str) -> Statement:
    rest = {other: x for other, x in statement.constraints.items() if other != name}
    return replace(statement, constraints=rest)


def unused(statement: Statement, skipped: int = 0) -> Symbol:
    taken = {*(each.symbol.name for each in statement.declared), *statement.reports}
    return named([f"z{k}" for k in range(1, len(taken) + 3) if f"z{k}" not in taken][skipped])
