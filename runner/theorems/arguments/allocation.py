"""Decisions with costs of their own, which share one limit, as lots share a store."""

from sympy import S, Symbol

from .clauses import Clauses
from .curvature import convexity, is_separable, limit_at, ratio
from .inequalities import equation
from .premises import Fact
from .programme import Programme
from .proof import Step
from .statics import Steps, every, moving, verb
from .terms import named


def shared_limit(problem: Programme, q: Clauses, p: Symbol, way: int) -> Steps:
    """More room raises every decision. What one of them takes, the others give up."""
    f, xs = problem.cost, problem.decisions
    own = [wall.value for wall in problem.walls if len(problem.held(wall.value)) == 1]
    joint = [wall.value for wall in problem.walls if wall.value not in own]
    limits = [*(problem.function(named("g"), wall) for wall in joint), *problem.curved.values()]
    if len(limits) != 1 or len(xs) < 2 or xs != problem.continuous or problem.poles:
        return None
    [g] = limits
    if any(wall.has(p) for wall in own) or f.holds(p) == g.holds(p) or not is_separable(g, xs):
        return None
    rate = (f if f.holds(p) else g).slope(p)
    pushed = [x for x in xs if rate.holds(x)]
    if len(pushed) != f.holds(p) or not (apart := _is_apart(problem)):
        return None
    used = convexity(g.times(named("U"), S.NegativeOne), xs)
    text = (
        "{} and the use {} of the limit {} are sums of convex parts, and that use never falls "
        "with a decision. So each decision minimises its own cost and a price on its use, and "
        "never falls with the room that is left."
    )
    if (steps := every([used, *(moving(g, x, -1) for x in xs)])) is None:
        return None
    start = Step(
        text,
        (f.name, equation(named("U"), -g.name), Fact(g.name).relation),
        (apart, *g.definition(), *steps),
    )
    for k in (1, -1):
        ways = {x: -k if pushed and x not in pushed else k for x in xs}
        effects = every([moving(q, p, way), *(moving(q, x, way * ways[x]) for x in xs)])
        if effects is None:
            continue
        if pushed and (cause := moving(rate, pushed[0], -k)) is not None:
            text = (
                f"By Topkis's theorem, the optimal {{}} {verb(k)}, and nor does the room it takes."
            )
            return [start, Step(text, (pushed[0],), tuple(cause)), *effects]
        if not pushed and (cause := moving(g, p, k)) is not None:
            return [start, *cause, *effects]
    return None


def rises_at_each_zero(problem: Programme) -> list[Step] | None:
    """Prove that a sum of convex parts grows without bound at each open wall."""
    if problem.poles or not _is_apart(problem):
        return None
    f, steps = problem.cost, []
    for x in (wall.value for wall in problem.walls if wall.strict):
        if x not in problem.decisions:
            return None
        own = f.slope(x).times(named(f"psi_{x}"), x**2)
        if not (start := limit_at(problem, own, {x: S.Zero}, -1)):
            return None
        text = "With {}, the part of {} that holds {} thus grows without bound as that tends to 0."
        steps.append(Step(text, (equation(own.name, x**2 * f.slope(x).name), f.name, x), start))
    return steps


def _is_apart(problem: Programme) -> Step | None:
    found = ratio(problem)
    return found.step if found and found.length == 1 and found.is_separable else None
