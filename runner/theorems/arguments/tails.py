"""One decision, and a cost that is a line far out, or tends to one, as a newsvendor's does."""

import sympy
from sympy import Expr, S, Symbol

from .calculus import solved
from .clauses import Clauses
from .inequalities import continuous, derivative, equation, shown, way_of
from .premises import Fact, Premises
from .programme import Programme
from .proof import Step
from .quotients import factored, terms
from .terms import Loss


def nowhere_flat(f: Clauses, x: Symbol) -> list[Step] | None:
    """Prove that it is constant on no interval."""
    steps, rate = [], f.slope(x)
    for (conditions, value), region in rate.cases(rate.closed):
        bend = derivative(value, x, region)
        goals = (Fact(own, True) for own in (bend, value, -value) if own is not None)
        if not (step := next(filter(None, (shown(goal, region) for goal in goals)), None)):
            return None
        own = Step("{}, which is 0 on no interval.", (equation(rate.name, value),), (step,))
        steps.append(own.within([fact.relation for fact in conditions]))
    return steps


def rises_in_the_end(problem: Programme) -> list[Step] | None:
    """Prove that a continuous cost has a minimum, as its derivative tends to a positive value."""
    [x], f, steps = problem.decisions, problem.cost, list[Step]()
    if problem.poles or any(wall.strict for wall in problem.walls) or not problem.ends(x, 1):
        return None
    rate = f.slope(x)
    for (conditions, value), region in rate.cases(rate.closed):
        lines = (solved(fact.value, x) for fact in conditions)
        if any(
            line and x not in line[0].free_symbols and way_of(line[0], region) < 0 for line in lines
        ):
            continue
        parts = [[_limit(y, x, region) for y in sympy.Mul.make_args(t)] for t in terms(value)]
        if any(None in own for own in parts):
            return None
        far = factored(sympy.Add(*(sympy.Mul(*own) for own in parts)))
        if not continuous(far, region) or not (step := shown(Fact(far, True), region)):
            return None
        own = Step("As {} grows, {} tends to {}, which is positive.", (x, rate.name, far), (step,))
        steps.append(own.within([fact.relation for fact in conditions]))
    return [Step("So {} grows without bound, and has a minimum.", (f.name,), tuple(steps))]


def _limit(factor: Expr, x: Symbol, region: Premises) -> Expr | None:
    if x not in factor.free_symbols:
        return factor
    is_chance = isinstance(factor, Loss) and factor.args[2] == 0 and not factor.args[1].has(x)
    line = solved(factor.args[0], x) if is_chance or isinstance(factor, sympy.exp) else None
    way = way_of(line[0], region) if line else 0
    if is_chance:
        return {1: S.Zero, -1: S.One}.get(way)
    return S.Zero if way < 0 else None
