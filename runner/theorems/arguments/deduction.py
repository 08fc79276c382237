"""The sign of a continuous formula, under hypotheses of which some are equations."""

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice, permutations
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol

from perishopt.formulations.calculus.integrals import is_finite

from .calculus import put, solved, vanishes, without_zero_powers
from .clauses import Clause, Clauses, is_settled
from .curvature import convexity, stationary
from .inequalities import continuous, derivative, equation, shown, stated, way_of
from .premises import Fact, Premises
from .proof import Step, slots
from .quotients import factored, product, rational
from .samples import signs_at
from .terms import Partial, height, named

_MOST_ELIMINATIONS, _MOST_MOVED, _POINTS = 3, 3, 6


class Subregion(NamedTuple):
    """The part of a region where the `zeros` are 0. Of each set in `unequal`, one is not."""

    region: Premises
    zeros: tuple[Expr, ...] = ()
    unequal: tuple[frozenset[Expr], ...] = ()


def deduced(goal: Fact, setting: Subregion) -> tuple[str, Step] | None:
    """Return the name of the argument, and its last step."""
    goal = goal._replace(value=factored(goal.value))
    if step := _by_tangent(goal, setting):
        return "pseudoconvexity", step
    if step := _by_crossing(goal, setting):
        return "a single crossing", step
    step = signed(goal, setting.region, setting.zeros)
    return step and ("the signs of its terms", step)


def signed(goal: Fact, region: Premises, zeros: Sequence[Expr]) -> Step | None:
    """Each equation is used by solving it for a symbol in which it is linear."""
    if step := _plainly(goal, region):
        return step
    for zero, way in itertools.product(zeros, (1, -1)):
        if -1 in region.seen(less := goal.value + way * zero):
            continue
        if step := _by_monotony(goal._replace(value=factored(less)), region):
            return Step("Since {}, {}.", (equation(zero, S.Zero), stated(goal)), (step,))
    for used in dict.fromkeys([tuple(zeros), *((x,) for x in zeros)] if zeros else []):
        ways = stationary(used, region, [*region.points])
        for values, narrow in islice(ways, _MOST_ELIMINATIONS):
            there = _at(goal.value, values)
            # Where nothing meets the equations, no point of theirs can guide the search.
            narrow = narrow if narrow.seen(S.One) or not continuous(there, region) else region
            if -1 in narrow.seen(there):
                if len(used) == len(zeros) and narrow is not region:
                    return None
                continue
            if step := _plainly(goal._replace(value=there), narrow):
                own = [equation(x, value) for x, value in values.items()]
                text = f"Solved, the equation{'s give' if len(own) > 1 else ' gives'} {slots(own)}."
                claim = stated(goal) if there != 0 else equation(goal.value, S.Zero)
                return Step(text + " With that, {}.", (*own, claim), (step,) * (there != 0))
    for zero in zeros:
        for part, value, there in islice(_without_a_part(goal.value, zero, region), 2):
            if step := signed(goal._replace(value=there), region, [x for x in zeros if x != zero]):
                text = "An equation gives {}. With that, {}."
                return Step(text, (equation(part, value), stated(goal)), (step,))
    return None


def _without_a_part(value: Expr, zero: Expr, region: Premises) -> Iterator[tuple[Expr, Expr, Expr]]:
    """With numbers for its parameters, an equation may still be solved for an integral."""
    x = region.unused
    if any(solved(zero, y) for y in zero.free_symbols):
        return
    shared = [y for y in rational(zero).atoms if not y.is_Symbol and y in rational(value).atoms]
    for part in sorted(shared, key=height, reverse=True):
        line = solved(zero.xreplace({part: x}), x)
        if line and continuous(line[0], region) and way_of(line[0], region):
            there = _at(value.xreplace({part: x}), {x: line[1]})
            if continuous(there, region):
                yield part, line[1], there


def off_the_edges(setting: Subregion) -> tuple[Subregion, list[Step]]:
    """Leave out each edge of the region on which the equations cannot all hold."""
    region, zeros, steps = setting.region, setting.zeros, []
    held = set.intersection(*(x.free_symbols for x in zeros)) if zeros else set()
    for edge in [x for x in region.facts if not x.strict and x.value.free_symbols <= held]:
        x, root, _ = next(_limits(edge, region), (None, S.Zero, 0))
        if x is None:
            continue
        face, there = region.at(x, root), [_at(each, {x: root}) for each in zeros]
        proofs = (signed(Fact(way * there[-1], True), face, there[:-1]) for way in (1, -1))
        if step := next(filter(None, proofs), None):
            inside, end = Fact(edge.value, True), equation(x, root)
            text = "So the equations do not all hold at {}, and {}."
            steps.append(Step(text, (end, inside.relation), (step.within([end]),)))
            region = region.where(inside)
    return setting._replace(region=region), steps


def _at(value: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    return factored(without_zero_powers(put(value, values)))


def _limits(
    fact: Fact, region: Premises, but: Collection[Symbol] = ()
) -> Iterator[tuple[Symbol, Expr, int]]:
    """The fact as a limit of each symbol in which it is linear, with 1 for a lower one."""
    for x in reversed([x for x in region.points if x in fact.value.free_symbols - {*but}]):
        line = solved(fact.value, x)
        if line and continuous(line[0], region) and (way := way_of(line[0], region)):
            yield x, line[1], way


def _swept(region: Premises, ends: Mapping[Symbol, Expr], more: Sequence[Fact] = ()) -> Premises:
    """A region that holds the whole segment from each point to the one with these values."""
    kept = []
    for fact in (*region.facts, *more):
        lines = [solved(fact.value, x) for x in ends if x in fact.value.free_symbols]
        if not lines:
            kept.append(fact)
        elif all(line and line[0].free_symbols.isdisjoint(ends) for line in lines):
            there = put(fact.value, ends)
            ways = (k for k in (fact.strict, False) if is_settled(Fact(there, k), region))
            kept += [Fact(fact.value, strict) for strict in islice(ways, 1)]
    return Premises(kept, region.points)


def _plainly(goal: Fact, region: Premises) -> Step | None:
    if -1 in region.seen(goal.value):
        return None
    for fact in region.facts:
        if fact.strict >= goal.strict and factored(fact.value) == goal.value:
            return Step("{}, by the hypotheses.", (stated(goal),))
    return _by_monotony(goal, region) or shown(goal, region)


def _by_monotony(goal: Fact, region: Premises) -> Step | None:
    """It is the difference of two values of a function that is monotone where they differ."""
    held = goal.value.free_symbols
    for fact in (x for x in region.facts if x.strict >= goal.strict):
        if len(own := fact.value.free_symbols) != 2 or not own <= held:
            continue
        for x, start, way in _limits(fact, region):
            if not start.is_Symbol or not is_finite(first := put(goal.value, {x: start})):
                continue
            span = _swept(region, {x: start})
            if -1 in region.seen(first) or not continuous(goal.value, span):
                continue
            first = factored(without_zero_powers(first))
            is_zero = not region.seen(first) and vanishes(first)
            begun = None if is_zero else _by_monotony(Fact(first), region)
            rate = derivative(goal.value, x, span) if is_zero or begun else None
            if rate is not None and (step := shown(goal._replace(value=way * rate), span)):
                text = f"{{}}: it is {{}} at {{}}, and {'rises' if way > 0 else 'falls'} with {{}}."
                formulas = stated(goal), first if begun else S.Zero, equation(x, start), x
                return Step(text, formulas, (begun, step) if begun else (step,))
    return None


def _without_divisors(value: Expr, xs: Sequence[Symbol], region: Premises) -> Expr:
    """A positive weight that clears those of its divisors that hold these symbols."""
    own = ((x, -k) for x, k in rational(value).divisors if not x.free_symbols.isdisjoint(xs))
    signs = ((x, k, way_of(x, region) if continuous(x, region) else 0) for x, k in own)
    return product((way * x, k) for x, k, way in signs if way)


def _crossing(value: Expr, x: Symbol, span: Premises) -> tuple[int, Step] | None:
    """Prove that it is 0 at most once as x rises, and then goes up (1) or down (−1)."""
    weight = _without_divisors(value, [x], span)
    own, name = factored(weight * value), named("phi")
    if not continuous(value, span) or (rate := derivative(own, x, span)) is None:
        return None
    for way in (1, -1):
        if step := signed(Fact(way * rate, True), span, [own]):
            text = "{} has the sign of {}, and {} wherever it is 0. So as {} rises, it is 0 at most"
            text += f" once, and {'positive' if way > 0 else 'negative'} only beyond that."
            slant = sympy.Rel(Partial(name, x), 0, ">" if way > 0 else "<", evaluate=False)
            return way, Step(text, (equation(name, own), value, slant, x), (step,))
    return None


def _by_crossing(goal: Fact, setting: Subregion) -> Step | None:
    """A root lies on one side of a value, by the sign that its function has there."""
    region, zeros, _ = setting
    own = {x: [z for z in zeros if x in z.free_symbols and not solved(z, x)] for x in region.points}
    for x, end, side in _limits(goal, region, [x for x in own if not own[x]]):
        for zero in own[x]:
            if not continuous(end, region):
                continue
            if not (found := _crossing(zero, x, _swept(region, {x: end}))):
                continue
            there = goal._replace(value=factored(-side * found[0] * _at(zero, {x: end})))
            if step := signed(there, region, [z for z in zeros if z != zero]):
                text = "That function is 0 at {}. By its sign at {}, {}."
                return Step(text, (x, end, goal.relation), (found[1], step))
    return None


def _copies(value: Expr, setting: Subregion) -> Iterator[dict[Symbol, Expr]]:
    """Ways to make it 0 by putting symbols of the equations for its other ones."""
    tied = set().union(*(x.free_symbols for x in setting.zeros))
    held = [x for x in setting.region.points if x in value.free_symbols]
    others = [x for x in held if x not in tied]
    points = {x: column[:_POINTS] for x, column in setting.region.points.items()}
    if tied and 0 < len(others) <= _MOST_MOVED:
        curved = [x for x in held if x in tied and not solved(value, x)]
        for own in permutations(curved, len(others)):
            ends = dict(zip(others, own, strict=True))
            if not signs_at(value, points | {y: points[x] for y, x in ends.items()}).any():
                yield ends


def _by_tangent(goal: Fact, setting: Subregion) -> Step | None:
    """It is 0 at another point, does not fall from there at first, and has only one valley."""
    region = setting.region
    for ends in _copies(goal.value, setting):
        gaps = {way * (y - x) for y, x in ends.items() for way in (1, -1)}
        is_apart = any(x <= gaps for x in setting.unequal) or any(way_of(x, region) for x in gaps)
        length = _without_divisors(goal.value, [*ends], region)
        span = _swept(region, ends, [Fact(length, True)])
        if (goal.strict and not is_apart) or not continuous(goal.value, span):
            continue
        if not vanishes(_at(goal.value, ends)):
            continue
        rates = {y: derivative(goal.value, y, span) for y in ends}
        moves = [_at(x, ends) * (y - ends[y]) for y, x in rates.items() if x is not None]
        if len(moves) < len(ends):
            continue
        start = signed(Fact(factored(sympy.Add(*moves))), region, setting.zeros)
        if start and (valley := _valley(goal, [*ends], length, span)):
            at = [equation(y, x) for y, x in ends.items()]
            text = f"It is 0 at {slots(at)}, and its slope from there is not negative. So {{}}."
            return Step(text, (*at, stated(goal)), (valley, start))
    return None


def _valley(goal: Fact, ys: Sequence[Symbol], length: Expr, span: Premises) -> Step | None:
    """Prove that it stays at or above 0 beyond a zero from which it does not fall."""
    walls = [x for x in span.facts if not x.value.free_symbols.isdisjoint(ys)]
    inside = span.where(*(Fact(x.value, True) for x in walls))
    is_dense = all(x.value.free_symbols <= {*ys} for x in walls) and inside.seen(S.One)
    for weight in dict.fromkeys([length, S.One]):
        if not (continuous(weight, span) and way_of(weight, span) == 1):
            continue
        own = Clause((), factored(weight * goal.value))
        f = Clauses(named("N"), [own], span, inside if is_dense else span)
        if (steps := convexity(f, ys, goal.strict)) is not None:
            text = f"{{}} has the sign of the claim, and is {'strictly ' * goal.strict}convex in "
            return Step(f"{text}{slots(ys)}.", (f.name, *ys), (*f.definition(), *steps))
    rate = derivative(goal.value, ys[0], span) if len(ys) == 1 else None
    if rate is not None and (found := _crossing(rate, ys[0], span)) and found[0] > 0:
        return Step("So the claim's side falls and then rises with {}.", (ys[0],), (found[1],))
    return None
