"""How the one optimum moves with a parameter, by the implicit function theorem."""

from collections.abc import Iterator
from itertools import product

from sympy import Expr, S, Symbol

from .calculus import put, without_zero_powers
from .clauses import Clause, Clauses
from .compensation import along
from .curvature import at_stationary_points, determinant, hessian, one_valley
from .inequalities import derivative, equation, shown, way_of
from .premises import Fact
from .programme import Programme
from .proof import Step
from .quotients import factored
from .statics import Steps, every, verb

_MOST_DECISIONS = 2


def implicit_function(problem: Programme, q: Clauses, p: Symbol, way: int) -> Steps:
    """It needs an optimum at each value on the way. With the cost for `q`, it is the envelope."""
    f, xs = problem.cost, problem.decisions
    if len(xs) > _MOST_DECISIONS or not problem.is_box or f.jumps or q.jumps:
        return None
    if (steps := every(_at_limit(problem, g, q, p, way) for g in problem.curved.values())) is None:
        return None
    if not (valley := one_valley(problem)) or any(f.slope(x).jumps for x in xs):
        return None
    for face, own, other in product(_faces(problem), f.pieces, q.pieces):
        conditions = (*own.conditions, *other.conditions)
        if (
            found := _on_face(
                problem, face, Clause(conditions, own.value), other.value, p, way, q is f
            )
        ) is None:
            return None
        where = [
            *(equation(x, end) for x, (end, _) in face.items()),
            *(x.relation for x in conditions),
        ]
        steps += [step.within(where) for step in found]
    text = (
        "The optimal policy is continuous in {}, and each decision is at a limit or stationary. "
        f"In each such case, the derivative of the optimal {{}} shows that it {verb(way)}."
    )
    return [Step(text, (p, q.name), (valley, *steps))]


def _at_limit(problem: Programme, g: Clauses, q: Clauses, p: Symbol, way: int) -> Steps:
    """Where a limit that is strictly monotone in the one decision binds, it settles that."""
    x, *others = problem.decisions
    if others or len(g.pieces) > 1 or problem.excluded:
        return None
    steepness, shift = (derivative(g.pieces[0].value, y, problem.closed) for y in (x, p))
    if steepness is None or shift is None or not way_of(steepness, problem.closed):
        return None
    steps = along(q, p, x, factored(-shift / steepness), way)
    return steps and [step.within([equation(g.name, S.Zero)]) for step in steps]


def _faces(problem: Programme) -> Iterator[dict[Symbol, tuple[Expr, int]]]:
    """Each choice of decisions that are at a limit, with 1 for a lower one."""
    choices = [
        [
            {},
            *({x: (end, k)} for k in (1, -1) for end, is_open in problem.ends(x, k) if not is_open),
        ]
        for x in problem.decisions
    ]
    for chosen in product(*choices):
        yield {x: end for each in chosen for x, end in each.items()}


def _on_face(
    problem: Programme,
    face: dict[Symbol, tuple[Expr, int]],
    piece: Clause,
    quantity: Expr,
    p: Symbol,
    way: int,
    is_cost: bool,
) -> Steps:
    free = [x for x in problem.decisions if x not in face]
    walls = [Fact(w.value, True) for w in problem.walls if problem.held(w.value)[0] in free]
    near = region = problem.closed.where(*walls, *piece.conditions)
    values = {x: end for x, (end, _) in face.items()}
    for x, end in values.items():
        region = region.at(x, end)
    if region.is_empty:
        return []

    def there(expr: Expr) -> Expr:
        return factored(without_zero_powers(put(expr, values)))

    # What must hold for a decision to stay at its limit.
    for x, (_, side) in face.items():
        if (rate := derivative(piece.value, x, near)) is not None:
            if step := shown(Fact(-side * there(rate), True), region):
                return [Step("No policy is optimal, as it pays to move {} inward.", (x,), (step,))]
            region = region.where(Fact(side * there(rate)))
    cost, quantity = there(piece.value), there(quantity)
    slopes = [derivative(cost, x, region) for x in free]
    direct, *effects = (derivative(quantity, x, region) for x in (p, *free))
    known = [x for x in slopes if x is not None]
    if direct is None or None in (*slopes, *effects):
        return None
    parameters = [*problem.parameters.points]
    goals = [Fact(way * direct)]
    if free and not is_cost:
        shifts = [derivative(each, p, region) for each in known]
        if None in shifts or (matrix := hessian(cost, free, region)) is None:
            return None
        # By Cramer's rule, the total derivative times the Hessian's determinant is this one.
        rows = [[*row, shift] for row, shift in zip(matrix, shifts, strict=True)]
        bordered, curved = determinant([*rows, [*effects, direct]]), determinant(matrix)
        goals = [Fact(way * bordered), Fact(curved, True)]
    steps = []
    for goal in goals:
        if not (step := at_stationary_points(goal, known, region, parameters)):
            return None
        steps.append(step)
    if len(goals) == 1:
        text = "By the envelope theorem, the" if free else "The"
        return [Step(text + " derivative by {} is {}.", (p, direct), tuple(steps))]
    text = "By the implicit function theorem, the derivative by {} is {} over the Hessian, {}."
    return [Step(text, (p, factored(way * goals[0].value), factored(curved)), tuple(steps))]
