"""Why a cost takes its least value, or why it does not."""

from sympy import Expr, S, Symbol

from .allocation import rises_at_each_zero
from .calculus import put, slope, solved
from .clauses import Clauses
from .curvature import Crossing, crossings, hessian, is_separable, limit_at, ratio
from .inequalities import continuous, derivative, equation, shown, way_of
from .premises import Fact, Premises
from .programme import Programme
from .proof import Step
from .quotients import factored, rational
from .statics import every, moving
from .tails import rises_in_the_end
from .terms import height, named

_MOST_TERMS = 8


def attained(problem: Programme) -> list[Step] | None:
    """Prove that there is an optimal policy, for a cost that is continuous."""
    if problem.excluded or (start := has_a_policy(problem)) is None:
        return None
    found = _on_a_compact_set(problem)
    if found is None and len(problem.decisions) == 1:
        turns = crossings(problem, problem.cost)
        found = next(filter(None, (_by_a_change_of_sign(problem, turn) for turn in turns)), None)
        found = found or rises_in_the_end(problem)
    if found is None:
        found = _by_parts(problem)
    return found and [*start, *found]


def _lowest(problem: Programme) -> dict[Symbol, Expr] | None:
    ends = {x: problem.ends(x, 1) for x in problem.decisions}
    return (
        {x: own[0][0] for x, own in ends.items()}
        if all(len(x) == 1 for x in ends.values())
        else None
    )


def has_a_policy(problem: Programme) -> list[Step] | None:
    """The walls have an inside. The other limits must leave room at their lowest corner."""
    steps, corner = [], _lowest(problem)
    for slack in problem.curved.values():
        if not corner or not problem.is_box or not (own := limit_at(problem, slack, corner, 1)):
            return None
        steps.append(Step("So {} near that point.", (Fact(slack.name, True).relation,), own))
    return steps


def _is_bounded(problem: Programme, x: Symbol, way: int) -> bool:
    """Whether a wall stops it, as the other decisions in that wall have limits of their own."""
    for wall in problem.walls:
        ways = {
            y: way_of(slope(wall.value, y), problem.parameters) for y in problem.held(wall.value)
        }
        if ways.pop(x, 0) == way and all(problem.ends(y, -own) for y, own in ways.items()):
            return True
    return False


def _stopped(problem: Programme, x: Symbol) -> list[Step] | None:
    """Prove that it uses up a limit, of which no decision gives anything back."""
    xs = problem.decisions
    for g in (g for g in problem.curved.values() if len(g.pieces) == 1 and is_separable(g, xs)):
        used = g.times(-g.name, S.NegativeOne)
        if steps := every([*(moving(g, y, -1) for y in xs), _grows(used, x)]):
            return [Step("So {} bounds {}.", (Fact(g.name).relation, x), tuple(steps))]
    return None


def _on_a_compact_set(problem: Programme) -> list[Step] | None:
    if not all(_is_bounded(problem, x, 1) for x in problem.decisions):
        return None
    loose = (x for x in problem.decisions if not _is_bounded(problem, x, -1))
    if (stops := every(_stopped(problem, x) for x in loose)) is None:
        return None
    f, text = problem.cost, "{} is continuous on a closed and bounded set, so it has a minimum."
    if not problem.poles and not any(wall.strict for wall in problem.walls):
        return [Step(text, (f.name,), tuple(stops))]
    poles = _rises_at_poles(problem)
    return poles and [Step("Elsewhere " + text, (f.name,), (*stops, *poles))]


def _rises_at_poles(problem: Programme) -> list[Step] | None:
    """The walls may be open only where the length is 0, and the numerator is positive there."""
    if not (found := ratio(problem)):
        return None
    edges = [fact.value for fact in (*problem.walls, *problem.poles) if fact.strict]
    if not edges:
        return []
    if any(problem.held(factored(edge / found.length)) for edge in edges):
        return rises_at_each_zero(problem)
    corner = _lowest(problem) or {}
    point = {x: end for x, end in corner.items() if x in found.length.free_symbols}
    rates = (way_of(slope(found.length, x), problem.parameters) for x in point)
    if factored(put(found.length, point)) != 0 or any(way != 1 for way in rates):
        return None
    if not (steps := limit_at(problem, found.numerator, point, 1)):
        return None
    text = "So {} grows without bound as {} tends to 0."
    return [Step(text, (problem.cost.name, found.length), steps)]


def _by_a_change_of_sign(problem: Programme, turn: Crossing) -> list[Step] | None:
    [x], steps = problem.decisions, list[Step]()
    if not problem.ends(x, 1):
        return None
    for way in (1, -1):
        for end in (end for end, is_open in problem.ends(x, way) if is_open):
            if not (own := limit_at(problem, turn.function, {x: end}, -way)):
                return None
            steps += own
    if not problem.ends(x, -1):
        if not (growth := _grows(turn.function, x)):
            return None
        steps += growth
    text = "So {} is least at a limit of {}, or where {} changes its sign."
    return [Step(text, (problem.cost.name, x, turn.function.name), (turn.step, *steps))]


def _by_parts(problem: Programme) -> list[Step] | None:
    """For a numerator that is quadratic, or a sum of convex parts, each in one decision."""
    found = ratio(problem)
    if not found or not problem.is_box or (steps := _rises_at_poles(problem)) is None:
        return None
    if problem.curved and found.length != 1:
        return None
    numerator, f = found.numerator, problem.cost
    if len(f.pieces) == 1:
        bends = hessian(numerator.pieces[0].value, problem.decisions, problem.inside)
        if bends and not any(problem.held(each) for row in bends for each in row):
            text = (
                "{} is quadratic, so {} grows without bound in every direction, and has a minimum."
            )
            return [Step(text, (numerator.name, f.name), (found.step, *steps))]
    if not found.is_separable or not _lowest(problem):
        return None
    for x in (x for x in problem.decisions if not problem.ends(x, -1)):
        rate, own = slope(found.length, x), numerator.slope(x)
        # The slope of x·N′ − N is x·N″; with no x in the length, N′ itself must grow.
        if rate != 0 and way_of(rate, problem.parameters) != 1:
            return None
        if not (growth := _grows(own, x, x if rate != 0 else 1)):
            return None
        steps += growth
    if found.length == 1:
        return [
            Step(
                "So {} grows without bound in every direction, and has a minimum.",
                (f.name,),
                tuple(steps),
            )
        ]
    level = named("v")
    text = (
        "The least value of {} is continuous in {}. It is positive for a low value, and falls "
        "without bound as the policy that gives it runs off. At its root, that policy minimises {}."
    )
    return [
        Step(text, (numerator.name - level * found.length, level, f.name), (found.step, *steps))
    ]


def _grows(f: Clauses, x: Symbol, weight: Expr | int = 1) -> list[Step] | None:
    """Prove that the integral of the weight times its derivative grows as fast as ln x."""
    steps, rate = [], f.apart().slope(x)
    for (conditions, value), region in rate.cases(rate.closed.where(Fact(x, True))):
        lines = (solved(fact.value, x) for fact in conditions)
        if any(line and way_of(line[0], region) < 0 for line in lines):
            continue
        if not (step := _stays_above(factored(x * weight * value), x, region)):
            return None
        name = f.name if weight == 1 else weight * f.name - f.name.args[0]
        text = (
            "So {} grows without bound with {}, as its derivative is at least a constant over {}."
        )
        own = Step("{}.", (equation(rate.name, value),))
        steps.append(Step(text, (name, x, x), (own, step)).within([c.relation for c in conditions]))
    return steps


def _stays_above(value: Expr, x: Symbol, region: Premises) -> Step | None:
    parts = [value]
    for factor in (factor for factor, power in rational(value).factors if power == 1):
        own = rational(factor)
        functions = [atom for atom in own.atoms if not atom.is_Symbol]
        for by in (functions, [atom for atom in own.atoms if atom != x]):
            parts += [factored(value / factor * a * b) for a, b in own.grouped(by)]
    simplest = sorted(dict.fromkeys(parts), key=lambda part: (height(part), part.count_ops()))
    for part in [*simplest[:_MOST_TERMS], value]:
        if not continuous(part, region) or (rise := derivative(part, x, region)) is None:
            continue
        goals = Fact(part, True), Fact(rise), Fact(factored(value - part))
        if any(-1 in region.seen(goal.value) for goal in goals):
            continue
        if all(steps := [shown(goal, region) for goal in goals]):
            text = "{} is at least {}, which is positive and never falls with {}."
            told = (s for s in steps[: 2 + (part != value)] if s and (not s.is_evident or s.tool))
            return Step(text, (value, part, x), tuple(told))
    return None


def runs_off(problem: Programme) -> list[Step] | None:
    """Prove that every policy has a better one beside it."""
    for x in problem.decisions:
        for way in (1, -1):
            walls = [
                wall for wall in problem.walls if not wall.strict and x in wall.value.free_symbols
            ]
            if any(way_of(slope(wall.value, x), problem.parameters) != way for wall in walls):
                continue
            if x not in problem.continuous and problem.ends(x, -way):
                continue
            limits = [slack.moves(x, way) for slack in problem.curved.values()]
            if None not in limits and (steps := problem.cost.moves(x, -way, True)):
                text = f"So a {'larger' if way > 0 else 'smaller'} {{}} is always better."
                return [Step(text, (x,), (*(y for own in limits for y in own or ()), *steps))]
    return None
