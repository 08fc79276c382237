"""Why a decision moves with a parameter, where the cost need not be convex."""

from collections.abc import Iterator
from itertools import product

import sympy
from sympy import Expr, Symbol

from .calculus import slope, vanishes
from .clauses import Clauses
from .curvature import lengths, limit_at
from .inequalities import equation, way_of
from .programme import Programme
from .proof import Step
from .quotients import factored, terms
from .statics import Steps, every, has_fixed_limits, moving
from .terms import named

_POWERS = [sympy.Rational(k, 2) for k in (0, -1, 1, -2, 2)]
_MOST_SCALED = 2


def separate_parts(problem: Programme, q: Clauses, p: Symbol, way: int) -> Steps:
    """The cost is N/L, and at its least value v each decision minimises its own part of N − v·L."""
    f, xs = problem.cost, problem.decisions
    if xs != problem.continuous or len(xs) < 2 or len(f.pieces) > 1 or problem.curved:
        return None
    if not problem.is_box or not has_fixed_limits(problem, p) or f.jumps:
        return None
    length = next(lengths(problem))
    weights = [factored(slope(length, x)) for x in xs]
    if length.has(p) or any(problem.held(w) or way_of(w, problem.parameters) < 1 for w in weights):
        return None
    numerator = f.times(named("N"), length)
    if any(len(problem.held(term)) > 1 for term in terms(numerator.pieces[0].value)):
        return None
    corner = {x: ends[0][0] for x in xs if len(ends := problem.ends(x, 1)) == 1}
    if len(corner) < len(xs) or (problem.poles and not limit_at(problem, numerator, corner, 1)):
        return None
    steps = moving(q, p, way)
    for x in (x for x in xs if q.holds(x)):
        options = (every(_shifts(f, numerator, q, x, p, way, k)) for k in (1, -1))
        steps = every([steps, next((each for each in options if each is not None), None)])
    text = (
        "{} is a sum of parts that hold one decision each, and {} is linear. With {} for the least "
        "cost, a policy is optimal just if each decision minimises its part of {}."
    )
    v, own = named("v"), equation(numerator.name, sympy.Mul(length, f.name, evaluate=False))
    return steps and [Step(text, (own, length, v, numerator.name - v * length)), *steps]


def _shifts(
    f: Clauses, numerator: Clauses, q: Clauses, x: Symbol, p: Symbol, way: int, k: int
) -> Iterator[Steps]:
    """That x moves in the way k, and takes the quantity with it."""
    yield moving(q, x, way * k)
    parts = moving(f.slope(p), x, -k), moving(numerator.slope(p).slope(x), x, -k)
    first, second = ("lower", "higher")[::-k]
    text = (
        f"Take a policy that is optimal at the {first} of two values of {{}}. At the {second}, the "
        "least cost has gained no more than this policy's. So from its {} upward, the slope of "
        "that part has not fallen, and no larger {} has become better."
    )
    steps = every(parts)
    yield None if steps is None else [Step(text, (p, x, x), tuple(steps))]


def by_units(problem: Programme, q: Clauses, p: Symbol, way: int) -> Steps:
    """The parameter only sets the units of the decisions and of the cost, by Euler's identity."""
    f, xs = problem.cost, problem.continuous
    if len(f.pieces) > 1 or len(q.pieces) > 1 or problem.curved or len(xs) > _MOST_SCALED:
        return None
    if not has_fixed_limits(problem, p) or way_of(p, problem.parameters) < 1 or f.jumps or q.jumps:
        return None
    limits = [wall.value for wall in (*problem.walls, *problem.poles)]
    for powers in product(_POWERS, repeat=len(xs)):
        speeds = {p: p} | {x: k * x for x, k in zip(xs, powers, strict=True) if k}
        if any(_degree(limit, speeds) is None for limit in limits):
            continue
        if _degree(f.pieces[0].value, speeds) is None:
            continue
        degree = _degree(q.pieces[0].value, speeds)
        if degree is None or way * degree < 0 or (steps := q.signed(1) if degree else []) is None:
            return None
        text = "Multiply {} by {}" + ", and {} by {}" * (len(speeds) - 1)
        text += ". That keeps the limits and the ranking of policies, and multiplies {} by {}."
        c = named("c")
        own = [part for x, speed in speeds.items() for part in (x, c ** (speed / x))]
        return [Step(text, (*own, q.name, c**degree), tuple(steps))]
    return None


def _degree(value: Expr, speeds: dict[Symbol, Expr]) -> Expr | None:
    """That to which it is homogeneous, if it is."""
    change = sympy.Add(*(speed * slope(value, x) for x, speed in speeds.items()))
    if vanishes(change):
        return sympy.S.Zero
    return found if (found := factored(change / value)).is_Rational else None
