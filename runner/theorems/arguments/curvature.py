"""Why a cost is convex, or why it has no minimum but one."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol

from ..language.terms import OutOfReachError
from .calculus import put, slope, solved, vanishes, without_zero_powers
from .clauses import Clause, Clauses
from .inequalities import continuous, derivative, equation, shown, way_of
from .premises import Fact, Premises
from .programme import Programme
from .proof import Step, slots
from .quotients import factored, product, rational
from .tails import nowhere_flat
from .terms import Partial, named

_MOST_DECISIONS, _MOST_ELIMINATIONS = 4, 3
Matrix = list[list[Expr]]


class Ratio(NamedTuple):
    """The cost as a strictly convex `numerator` over a linear `length`, which may be 1."""

    numerator: Clauses
    length: Expr
    is_separable: bool
    step: Step


class Crossing(NamedTuple):
    """A function with the sign of the cost's derivative, which rises strictly."""

    function: Clauses
    step: Step


def convexity(f: Clauses, xs: Sequence[Symbol], strict: bool = False) -> list[Step] | None:
    """Prove that it is convex in these decisions."""
    try:
        if len(xs) > _MOST_DECISIONS or (kinks := f.bends_up(xs)) is None:
            return None
        if len(xs) == 1 or is_separable(f, xs):
            parts = [_second(f, x).signed(1, strict) for x in xs]
        else:
            cases = f.cases(f.closed if strict else f.dense)
            parts = [_in_case(f.name, piece, xs, region, strict) for piece, region in cases]
    except OutOfReachError:
        return None
    return None if None in parts else [*(x for steps in parts for x in steps or ()), *kinks]


def _second(f: Clauses, x: Symbol) -> Clauses:
    """The second derivative within each case, whatever the first does between them."""
    return f.slope(x).apart().slope(x)


def is_separable(f: Clauses, xs: Sequence[Symbol]) -> bool:
    edges = (fact.value for piece in f.pieces for fact in piece.conditions)
    return all(len(edge.free_symbols & {*xs}) < 2 for edge in edges) and all(
        vanishes(slope(piece.value, y))
        for x, y in combinations(xs, 2)
        for piece in f.slope(x).pieces
    )


def _in_case(
    name: Expr, piece: Clause, xs: Sequence[Symbol], region: Premises, strict: bool
) -> list[Step] | None:
    """A sum of convex terms is convex, and each term has a far shorter determinant."""
    own = rational(piece.value)
    within = set().union(*(x.free_symbols for x in own.atoms if not x.is_Symbol))
    weights = [x for x in own.atoms if x.is_Symbol and x not in {*within, *xs}]
    parts = [product([(x, 1), (rest, 1), *own.divisors]) for x, rest in own.grouped(weights)]
    for terms in [parts] * (len(parts) > 1 and not strict) + [[piece.value]]:
        steps = []
        for term in terms:
            if (step := _by_minors(term, xs, region, strict)) is None:
                break
            steps.append(step.within([fact.relation for fact in piece.conditions]))
        else:
            return steps
    return None


def hessian(value: Expr, xs: Sequence[Symbol], region: Premises) -> Matrix | None:
    first = [derivative(value, x, region) for x in xs]
    rows = [[each if each is None else derivative(each, x, region) for x in xs] for each in first]
    found = [[each for each in row if each is not None] for row in rows]
    return found if found == rows else None


def determinant(matrix: Matrix) -> Expr:
    """SymPy's own would try to simplify each product."""
    if not matrix:
        return S.One
    minors = ([row[:k] + row[k + 1 :] for row in matrix[1:]] for k in range(len(matrix)))
    return sympy.Add(*((-1) ** k * matrix[0][k] * determinant(x) for k, x in enumerate(minors)))


def _by_minors(value: Expr, xs: Sequence[Symbol], region: Premises, strict: bool) -> Step | None:
    if (matrix := hessian(value, xs, region)) is None:
        return None
    sizes = range(1, len(xs) + 1)
    chosen = (
        [[*range(k)] for k in sizes]
        if strict
        else [[*x] for k in sizes for x in combinations(range(len(xs)), k)]
    )
    minors = [determinant([[matrix[i][j] for j in rows] for i in rows]) for rows in chosen]
    if any(-1 in region.seen(minor) for minor in minors):
        return None
    steps = []
    for minor in minors:
        if not (step := shown(Fact(factored(minor), strict), region)):
            return None
        steps += [step] * (not vanishes(minor))
    kind = (
        "leading minors of its Hessian are positive"
        if strict
        else "principal minors of its Hessian are not negative"
    )
    return Step(f"{{}} is {'strictly ' * strict}convex, as the {kind}.", (value,), tuple(steps))


def lengths(problem: Programme) -> Iterator[Expr]:
    """What the cost divides by, as far as that holds decisions and is positive."""
    found = []
    for piece in problem.cost.pieces:
        own = [(x, -k) for x, k in rational(piece.value).divisors if problem.held(x)]
        if all(continuous(x, problem.closed) and way_of(x, problem.closed) for x, _ in own):
            found.append(product((way_of(x, problem.closed) * x, k) for x, k in own))
    yield from dict.fromkeys([*found, S.One])


@lru_cache(maxsize=32)
def ratio(problem: Programme) -> Ratio | None:
    xs, f = problem.decisions, problem.cost
    for length in lengths(problem):
        if any(problem.held(factored(slope(length, x))) for x in xs):
            continue
        numerator = f.times(named("N"), length)
        if (steps := convexity(numerator if length != 1 else f, xs, True)) is not None:
            if length == 1:
                step = Step("{} is strictly convex.", (f.name,), tuple(steps))
                return Ratio(f, length, is_separable(f, xs), step)
            own = (
                equation(numerator.name, sympy.Mul(length, f.name, evaluate=False)),
                length,
                f.name,
            )
            text = "{} is strictly convex, and {} linear and positive. So {} is pseudoconvex."
            return Ratio(
                numerator, length, is_separable(numerator, xs), Step(text, own, tuple(steps))
            )
    return None


def crossings(problem: Programme, f: Clauses, strict: bool = True) -> Iterator[Crossing]:
    """For one decision. A length such as e^(rT) − 1 is also tried as 1 − e^(−rT)."""
    [x] = problem.decisions
    try:
        rate = f.slope(x)
    except OutOfReachError:
        return
    own = [
        (length, [S.One, *(y for y in rational(length).atoms if isinstance(y, sympy.exp))])
        for length in lengths(problem)
    ]
    weights = [(length / unit) ** 2 for length, units in own for unit in units]
    signed = [
        (part, k, way_of(part, rate.closed))
        for part, k in rational(rate.pieces[0].value).factors
        if x in part.free_symbols and continuous(part, rate.closed)
    ]
    weights.append(product((way * part, -k) for part, k, way in signed if way))
    for weight in dict.fromkeys(weights):
        phi = rate.times(named("phi"), weight)
        if (steps := phi.moves(x, 1, strict)) is not None:
            formulas = equation(phi.name, weight * rate.name), rate.name, x
            verb = "rises strictly" if strict else "never falls"
            text = f"{{}} has the sign of {{}}, and {verb} with {{}}."
            yield Crossing(phi, Step(text, formulas, (*phi.definition(), *steps)))


def limit_at(
    problem: Programme, f: Clauses, point: dict[Symbol, Expr], way: int, strict: bool = True
) -> tuple[Step, ...]:
    """Prove that it tends to a value of that sign, at a point on the walls."""
    steps = []
    closure = problem.within([Fact(wall.value) for wall in problem.walls])
    for conditions, value in f.pieces:
        region = near = closure.where(*(Fact(fact.value) for fact in conditions))
        for x, end in point.items():
            region = region.at(x, end)
        if not region.is_empty:
            if not continuous(value, near):
                return ()
            there = factored(without_zero_powers(put(value, point)))
            if not (step := shown(Fact(way * there, strict), region)):
                return ()
            where = [equation(x, end) for x, end in point.items()]
            sign = {1: "positive", -1: "negative"}
            text = (
                f"At {slots(where)}, {{}}, which is {sign[way] if strict else 'not ' + sign[-way]}."
            )
            own = () if step.is_evident and not step.tool else (step,)
            steps.append(Step(text, (*where, equation(f.name, there)), own))
    return tuple(steps)


def sloping(problem: Programme, f: Clauses, x: Symbol, way: int) -> list[Step] | None:
    """Prove that a quotient moves that way, by the numerator of its derivative from the start."""
    lows = problem.ends(x, 1)
    if problem.decisions != [x] or len(lows) != 1 or f.jumps:
        return None
    for length in lengths(problem):
        rate = f.slope(x)
        own = rate.times(named("chi"), length**2)
        if (start := limit_at(problem, own, {x: lows[0][0]}, way, False)) and (
            steps := own.moves(x, way)
        ):
            text = f"So {{}} is never {'negative' if way > 0 else 'positive'}."
            told = (*own.definition(), *start, *steps)
            return [Step(text, (equation(own.name, length**2 * rate.name),), told)]
    return None


def stationary(
    slopes: Sequence[Expr], region: Premises, parameters: Sequence[Symbol]
) -> Iterator[tuple[dict[Symbol, Expr], Premises]]:
    """Ways to use that these are 0: each is solved for a parameter in which it is linear."""
    if not slopes:
        yield {}, region
        return
    first, *rest = slopes
    found = []
    for x in parameters:
        if (line := solved(first, x)) and continuous(line[0], region) and way_of(line[0], region):
            found.append((sympy.count_ops(line[0]), x, line[1]))
    for _, x, value in sorted(found, key=lambda each: each[0]):
        others = [factored(put(each, {x: value})) for each in rest]
        for values, narrow in stationary(others, region.at(x, value), parameters):
            yield {x: factored(put(value, values)), **values}, narrow


def at_stationary_points(
    goal: Fact, slopes: Sequence[Expr], region: Premises, parameters: Sequence[Symbol]
) -> Step | None:
    """Prove it wherever the slopes are 0."""
    if step := shown(goal._replace(value=factored(goal.value)), region):
        return step
    ways = stationary(slopes, region, parameters) if slopes else iter(())
    for _, (values, narrow) in zip(range(_MOST_ELIMINATIONS), ways, strict=False):
        there = factored(put(goal.value, values))
        if -1 in narrow.seen(there):
            return None
        if step := shown(goal._replace(value=there), narrow):
            own = [equation(x, value) for x, value in values.items()]
            text = f"At a stationary point, {slots(own)}. With that, {{}}."
            claim = sympy.Rel(factored(goal.value), 0, ">" if goal.strict else ">=", evaluate=False)
            return Step(text, (*own, claim), (step,))
    return None


@lru_cache(maxsize=32)
def one_valley(problem: Programme) -> Step | None:
    """Prove that the cost is strictly quasiconvex within the walls."""
    if problem.continuous != problem.decisions:
        return None
    if found := ratio(problem):
        return found.step
    if len(problem.decisions) > 1:
        return None
    [x], f = problem.decisions, problem.cost
    if turn := next(crossings(problem, f), None):
        return Step("So {} falls and then rises, strictly.", (f.name,), (turn.step,))
    if (steps := convexity(f, [x])) is not None and (sloped := nowhere_flat(f, x)) is not None:
        return Step("So {} is convex, and constant on no interval.", (f.name,), (*steps, *sloped))
    if len(f.pieces) > 1 or (bend := hessian(f.pieces[0].value, [x], f.inside)) is None:
        return None
    slopes = [f.slope(x).pieces[0].value]
    step = at_stationary_points(
        Fact(bend[0][0], True), slopes, f.inside, [*problem.parameters.points]
    )
    own = Partial(f.name, x, x), f.name
    return step and Step(
        "{} is positive at each stationary point, so {} has at most one.", own, (step,)
    )


def convex_limits(problem: Programme) -> list[Step] | None:
    """Prove that the feasible policies are a convex set."""
    steps = []
    for slack in problem.curved.values():
        used = slack.times(-slack.name, S.NegativeOne)
        own = convexity(used, problem.decisions)
        if own is None and len(problem.decisions) == 1:
            x = problem.decisions[0]
            turn = next(crossings(problem, used, False), None)
            own = [turn.step] if turn else slack.moves(x, 1) or slack.moves(x, -1)
        if own is None:
            return None
        text = "The policies with {} are a convex set."
        steps.append(Step(text, (Fact(slack.name).relation,), (*slack.definition(), *own)))
    return steps
