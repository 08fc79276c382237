"""That each policy of one problem has a counterpart in another."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product

from sympy import Expr, S, Symbol

from ...language.terms import OutOfReachError
from ..calculus import put, without_zero_powers
from ..clauses import Clause, Clauses
from ..inequalities import continuous, equation, shown
from ..premises import Fact, Premises
from ..programme import Programme
from ..proof import Step, slots
from ..quotients import factored
from ..terms import Unknown

_MOST_COUNTERPARTS = 12
Values = Mapping[Symbol, Expr]


def conditions(problem: Programme) -> list[Fact]:
    return [*problem.valid, *problem.feasible]


def no_worse(best: Programme, other: Programme, cost: Clauses) -> list[Step]:
    """Prove that for each policy of the other, `best` has one that costs no more than `cost`."""
    for values in islice(_counterparts(best, other), _MOST_COUNTERPARTS):
        region = _feasible(best, other)
        if not admits(best, other, values):
            continue
        steps = at_least(cost.pieces, _moved(best.cost.pieces, values), region)
        if steps is not None:
            own = [equation(x, value) for x, value in values.items() if x != value]
            text = "Each policy of the one is feasible in the other too"
            text += f", with {slots(own)}" * bool(own) + ", and is no worse there."
            return [Step(text, tuple(own), tuple(steps))]
    raise OutOfReachError("one problem was not shown to be a relaxation of the other")


def _counterparts(best: Programme, other: Programme) -> Iterator[Values]:
    """A decision keeps its value. One that the other lacks is tried at another's, or at a limit."""
    choices = [
        [x] if x in other.decisions else [*other.decisions, *(end for end, _ in best.ends(x, 1))]
        for x in best.decisions
    ]
    return (dict(zip(best.decisions, each, strict=True)) for each in product(*choices))


def _feasible(best: Programme, other: Programme) -> Premises:
    curved = (Fact(g.pieces[0].value) for g in other.curved.values() if len(g.pieces) == 1)
    known = (x for x in conditions(best) if x.value.free_symbols <= other.closed.points.keys())
    return other.closed.where(*known, *curved)


def admits(best: Programme, other: Programme, values: Values) -> bool:
    whole = {*other.decisions} - {*other.continuous}
    counts = (value for x, value in values.items() if x not in best.continuous)
    if best.excluded or not all(value in whole or value.is_Integer for value in counts):
        return False
    region, zero = _feasible(best, other), [Clause((), S.Zero)]
    unknown = best.parameters.points.keys() - region.points.keys()
    if any(g.holds(x) for g in best.curved.values() for x in unknown):
        return False
    if any(x.value.has(*unknown) for x in (*best.walls, *best.poles)):
        return False
    for fact in (*best.walls, *best.poles):
        if not _proved(Fact(factored(put(fact.value, values)), fact.strict), region):
            return False
    slacks = (_moved(g.pieces, values) for g in best.curved.values())
    return all(at_least(slack, zero, region) is not None for slack in slacks)


def _moved(pieces: tuple[Clause, ...], values: Values) -> list[Clause]:
    def there(expr: Expr) -> Expr:
        return factored(without_zero_powers(put(expr, values)))

    return [
        Clause(tuple(Fact(there(x.value), x.strict) for x in where), there(value))
        for where, value in pieces
    ]


def _proved(fact: Fact, region: Premises) -> Step | None:
    if fact in region.facts:
        return Step("{}.", (fact.relation,))
    return shown(fact, region) if continuous(fact.value, region) else None


def at_least(
    first: Sequence[Clause], second: Sequence[Clause], region: Premises
) -> list[Step] | None:
    """Prove it in each case of the one and of the other."""
    steps = []
    for (own, greater), (more, lesser) in product(first, second):
        # Two models may each have a quantity without a formula, under one name.
        if any(x.has(Unknown, S.NaN, S.ComplexInfinity) for x in (greater, lesser)):
            return None
        if not (part := region.where(*own, *more)).is_empty:
            if not (step := _proved(Fact(factored(greater - lesser)), part)):
                return None
            where = [x.relation for x in (*own, *more)]
            steps += [step.within(where)] * (factored(greater - lesser) != 0)
    return steps
