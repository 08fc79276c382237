"""A horizon is an index whose size is a decision: written out for one size, or cut to one cycle."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol

from ..core.errors import InputError
from ..operators import Over, Slope, Total
from ..statement import CYCLE, Decision, Partition, Statement, expressions
from ..uncertainty import Defuzzified, Fuzzy, Summary, spreads
from .items import Indexing, numbered, unrolled
from .variants import Variants

_MOST_CYCLES = 10_000


class OneCycle(NamedTuple):
    """Each of the `sums` is a decision that stands for the sum of its term, inner ones first.

    `alike` has the terms of each fuzzy sum. Its range on an α-cut is the sum of theirs only if
    they all move one way with each fuzzy number, which is left to be proved.
    """

    statement: Statement
    sums: dict[Symbol, Expr]
    alike: list[tuple[Expr, Expr]]


def partition_of(statement: Statement) -> Partition:
    assert statement.horizon is not None
    return statement.horizon


def differs(statement: Statement) -> Callable[[sympy.Basic], bool]:
    """Return the test of whether a part has a value for each cycle."""
    index = Indexing(_indexed(statement))
    return lambda part: bool(index(part))


def check(s: Statement) -> None:
    """Refuse what a horizon cannot honour."""
    horizon, is_each = partition_of(s), differs(s)
    stated = {f"the payoff of {name}": party.payoff for name, party in s.parties.items()}
    for what, value in (stated | {"the objective": s.objective}).items():
        if is_each(value):
            raise InputError(f"{what} of {s.id} has a value for each cycle: use cycles.sum")
    for phase in s.phases:
        if any(map(_sums_in, expressions(phase).values())):
            raise InputError(
                f"in {s.id}, {phase.name} holds a sum over the cycles, which is not supported"
            )
    given = (*s.method, *(s.play.given if s.play else ()))
    for symbol in (x for x in horizon.own[:2] if x in given):
        raise InputError(f"in {s.id}, {symbol} differs for each cycle, and cannot be set: set n")
    names = {*(x.symbol.name for x in s.declared), *s.reports, *s.constraints}
    for base in (*map(str, horizon.own), *(n for n, x in s.reports.items() if is_each(x))):
        stem = numbered(base, 1)[:-1]
        for name in (n for n in names if n.startswith(stem) and n[len(stem) :].isdecimal()):
            raise InputError(f"in {s.id}, {name} is also the name of a cycle's {base}: rename it")


def with_count(instance: Statement, count: float) -> Statement:
    """Return the plain statement of so many cycles. What that settles stays a decision."""
    horizon = _checked(instance)
    [own] = (each for each in instance.decisions if each.symbol == horizon.symbol)
    if not (1 <= count <= _MOST_CYCLES and count % 1 == 0 and own.low <= count <= own.high):
        most = min(float(own.high), _MOST_CYCLES)
        raise InputError(
            f"n must be a whole number from {float(own.low):g} to {most:g}; got {count}"
        )
    n = int(count)
    found = unrolled(_indexed(_ordered(instance)), ((CYCLE, n),))
    symbols = {each.symbol.name: each.symbol for each in found.decisions}
    starts, ends = ([symbols[numbered(x.name, k + 1)] for k in range(n)] for x in horizon.own[:2])
    known = {x: horizon.length * k / n for k, x in enumerate(ends, 1) if horizon.equal or k == n}
    known[horizon.symbol] = sympy.Integer(n)
    values = known | dict(zip(starts, [S.Zero, *(known.get(x, x) for x in ends)], strict=False))

    def changed(part: sympy.Basic) -> sympy.Basic:
        if part.is_Relational:
            return part.func(*map(changed, part.args), evaluate=False)
        return part.xreplace(values)

    decisions = tuple(
        x._replace(low=known[x.symbol], high=known[x.symbol]) if x.symbol in known else x
        for x in found.decisions
        if x.symbol not in starts
    )
    members = {**instance.members, **found.members}
    return replace(found.mapped(changed), decisions=decisions, members=members)


def one_cycle(instance: Statement) -> OneCycle:
    horizon, sums, inwards = _checked(instance), dict[Expr, Symbol](), _Inwards(instance)

    def named(part: Expr) -> Symbol:
        return sums.setdefault(part.args[0], Symbol(f"_sum_{len(sums) + 1}", real=True))

    def changed(part: sympy.Basic) -> sympy.Basic:
        if part.is_Relational:
            return part.func(*map(changed, part.args), evaluate=False)
        part = part.replace(
            lambda x: isinstance(x, Over | Slope | Summary) and _sums_in(x), inwards
        )
        return part.replace(_is_sum, named)

    found = _ordered(instance).mapped(changed)
    decisions = tuple(Decision(x, S.NegativeInfinity, S.Infinity) for x in sums.values())
    found = replace(found.extended(decisions=decisions), horizon=horizon)
    return OneCycle(found, {symbol: term for term, symbol in sums.items()}, inwards.alike)


def beyond_one_cycle(id: str, what: str) -> InputError:
    return InputError(
        f"in {id}, {what} is supported only for a given number of cycles: c.build(n=...)"
    )


class _Inwards:
    """Call it on a mean, an integral or a derivative, to take that within each cycle."""

    def __init__(self, instance: Statement) -> None:
        self._id, self._is_each, self._held = (
            instance.id,
            differs(instance),
            Variants(instance).held,
        )
        self._fuzzy = {x: own for x, own in spreads(instance).items() if isinstance(own, Fuzzy)}
        self.alike: list[tuple[Expr, Expr]] = []

    def __call__(self, part: Expr) -> Expr:
        parts = self._split(part.args[0], isinstance(part, Defuzzified) and part.by_vertices)
        if isinstance(part, Defuzzified):
            is_peaked = all(
                len(self._fuzzy[x].args) == 3 for x in self._fuzzy.keys() & self._held(part)
            )
            if part.method == "centroid" and not (part.by_vertices and is_peaked):
                raise beyond_one_cycle(self._id, "the centroid of a sum over the cycles")
            self.alike += [] if part.by_vertices else [parts]
        term, rest = (part.func(x, *part.args[1:]) if x != 0 else x for x in parts)
        return Total.over(term, CYCLE) + rest

    def _split(self, body: Expr, by_vertices: bool) -> tuple[Expr, Expr]:
        """Return the term that is summed over the cycles, and the rest."""
        holding = [arg for arg in body.args if _sums_in(arg)]
        if _is_sum(body) and not holding:
            return body.args[0], S.Zero
        if not _sums_in(body):
            return S.Zero, body
        if body.is_Add:
            terms, rests = zip(*(self._split(arg, by_vertices) for arg in body.args), strict=True)
            return sympy.Add(*terms), sympy.Add(*rests)
        if not body.is_Mul or len(holding) > 1 or self._is_each(factor := body / holding[0]):
            raise beyond_one_cycle(
                self._id, "a mean of what is not linear in a sum over the cycles"
            )
        if by_vertices and all(self._fuzzy.keys() & self._held(x) for x in (factor, holding[0])):
            raise beyond_one_cycle(self._id, "a fuzzy number times a fuzzy sum, by vertices,")
        term, rest = self._split(holding[0], by_vertices)
        return factor * term, factor * rest


def _checked(instance: Statement) -> Partition:
    horizon = partition_of(instance)
    if not 0 < horizon.length < S.Infinity:
        raise InputError(
            f"the horizon of {instance.id} must be positive and finite; "
            f"got {float(horizon.length):g}"
        )
    if any(each.symbol.name.startswith("_") for each in instance.decisions):
        raise InputError(
            f"in {instance.id}, an infinite rate within a horizon is not supported: leave that "
            "phase out, and let the stock arrive at once"
        )
    return horizon


def _indexed(statement: Statement) -> Statement:
    return replace(
        statement, indices=dict.fromkeys(partition_of(statement).own, CYCLE), horizon=None
    )


def _ordered(statement: Statement) -> Statement:
    start, end = partition_of(statement).own[:2]
    return statement.extended(constraints={"_in_order": start <= end})


def _is_sum(part: sympy.Basic) -> bool:
    return isinstance(part, Total) and part.index == CYCLE


def _sums_in(part: sympy.Basic) -> bool:
    return any(map(_is_sum, part.atoms(Total)))
