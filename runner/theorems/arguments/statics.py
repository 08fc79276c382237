"""Why the optimum moves one way with a parameter, by comparing the optima at two of its values.

Each argument gives its steps, or None. `way` is 1 if the quantity is to rise, and −1 if to fall.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import combinations, product

from sympy import Symbol

from ..language.terms import OutOfReachError
from .calculus import slope, vanishes
from .clauses import Clauses
from .curvature import ratio, sloping
from .inequalities import continuous, equation, shown, way_of
from .premises import Fact
from .programme import Programme
from .proof import Step, slots
from .quotients import factored
from .terms import Partial, named

_MOST_DECISIONS = 6
Steps = list[Step] | None


def verb(way: int) -> str:
    return "never falls" if way > 0 else "never rises"


def every(parts: Iterable[Steps]) -> Steps:
    """All the steps, unless a part has none. Later parts are then not tried."""
    found = []
    for steps in parts:
        if steps is None:
            return None
        found += steps
    return found


def moving(f: Clauses, x: Symbol, way: int) -> Steps:
    """As one step, or as none where there is nothing to see."""
    if (steps := f.moves(x, way)) is None or not f.holds(x) or f.pieces[0].value == x:
        return None if steps is None else []
    return [Step(f"{{}} {verb(way)} with {{}}.", (f.name, x), tuple(steps))]


def without_effect(problem: Programme, q: Clauses, p: Symbol, way: int) -> Steps:
    if not has_fixed_limits(problem, p):
        return None
    for f, _ in _scaled(problem, p):
        if not f.holds(p) or (len(f.pieces) == 1 and not problem.held(f.slope(p).pieces[0].value)):
            text = "The limits and the ranking of policies by {} do not depend on {}."
            own = moving(q, p, way)
            return None if own is None else [Step(text, (f.name, p)), *own]
    return None


def pointwise(problem: Programme, f: Clauses, p: Symbol, way: int) -> Steps:
    """For the least cost itself."""
    steps = []
    loose = problem.within([wall for wall in problem.walls if p not in wall.value.free_symbols])
    for wall in (wall for wall in problem.walls if p in wall.value.free_symbols):
        rate = -way * slope(wall.value, p)
        if not continuous(rate, loose) or not (step := shown(Fact(rate), loose)):
            return None
        text = f"The limit {{}} {'tightens' if way > 0 else 'eases'} as {{}} rises."
        steps.append(Step(text, (wall.relation, p), (step,) * (not rate.is_Number)))
    if (limits := every(moving(g, p, -way) for g in problem.curved.values())) is None:
        return None
    if (own := moving(f, p, way)) is None:
        facts = [Fact(g.pieces[0].value) for g in problem.curved.values() if len(g.pieces) == 1]
        if not facts or (own := moving(f.narrowed(*facts), p, way)) is None:
            return None
    first, second = ("higher", "lower")[::way]
    text = (
        f"So a policy that is optimal at the {first} of two values of {{}} is feasible at the "
        f"{second}, where {{}} is no greater."
    )
    return [Step(text, (p, f.name), (*steps, *limits, *own))]


def has_fixed_limits(problem: Programme, p: Symbol) -> bool:
    walls = (wall.value for wall in (*problem.walls, *problem.poles))
    limits = problem.curved.values()
    return not any(p in x.free_symbols for x in walls) and not any(g.holds(p) for g in limits)


@lru_cache(maxsize=256)
def _scaled(problem: Programme, p: Symbol) -> list[tuple[Clauses, list[Step]]]:
    """The cost, and the same per unit of the parameter, which has the same optimal policies."""
    f, found = problem.cost, [(problem.cost, list[Step]())]
    if f.holds(p) and way_of(p, problem.parameters) > 0:
        own = f.times(named("F"), 1 / p)
        text = "{} has the same optimal policies as {}."
        found.append((own, [Step(text, (equation(own.name, f.name / p), f.name))]))
    return found


def revealed_preference(problem: Programme, q: Clauses, p: Symbol, way: int) -> Steps:
    """The cost is a + p·b, and the quantity moves with b, or with a."""
    f = problem.cost
    edges = (fact.value for piece in f.pieces for fact in piece.conditions)
    if not has_fixed_limits(problem, p) or q.holds(p) or any(x.has(p) for x in edges):
        return None
    charged = f.mapped(named("B"), lambda value: slope(value, p))
    rest = f.mapped(named("R"), lambda value: value - p * slope(value, p))
    if charged.holds(p) or rest.holds(p):
        return None
    split = equation(f.name, rest.name + p * charged.name)
    parts = [(charged, -1)] + [(rest, 1)] * (way_of(p, problem.parameters) > 0)
    for part, own in parts:
        if (steps := _tied(problem, q, part, own * way)) is not None:
            text = (
                "Write {}. Each of two optimal policies is at least as good as the other at its "
                f"own value of {{}}. These two inequalities show that {{}} {verb(own)}."
            )
            return [Step(text, (split, p, part.name), tuple(part.definition())), *steps]
    return None


def _tied(problem: Programme, q: Clauses, part: Clauses, way: int) -> Steps:
    """Prove that the part is a strictly monotone function of the quantity."""
    text = f"{{}} {'rises' if way > 0 else 'falls'} strictly with {{}}"
    value, held = q.pieces[0].value, [x for x in problem.decisions if part.holds(x)]
    if len(q.pieces) == 1 and held == [value] and (steps := part.moves(value, way, True)):
        return [Step(text + ", and holds no other decision.", (part.name, value), tuple(steps))]
    is_alike = [x.conditions for x in q.pieces] == [x.conditions for x in part.pieces]
    if len(q.pieces) > 1 and not is_alike:
        return None
    is_positive = all(
        continuous(x.value, r) and way_of(x.value, r) > 0 for x, r in q.cases(q.closed)
    )
    for power in (1, -1)[: 1 + is_positive]:
        bases = [x.value**power for x in q.pieces] * (len(part.pieces) // len(q.pieces))
        x = next((x for x in problem.decisions if not vanishes(slope(bases[0], x))), None)
        if x is None:
            return None
        weight = factored(slope(part.pieces[0].value, x) / slope(bases[0], x))
        rests = {
            factored(own.value - weight * base)
            for own, base in zip(part.pieces, bases, strict=True)
        }
        rest = rests.pop()
        if rests or problem.held(rest) or problem.held(weight) or not continuous(weight, q.closed):
            continue
        if way_of(weight, q.closed) == way * power:
            tie = equation(part.name, weight * q.name**power + rest)
            return [Step("{}, so " + text + ".", (tie, part.name, q.name))]
    return None


def increasing_differences(problem: Programme, q: Clauses, p: Symbol, way: int) -> Steps:
    """Topkis's theorem, with each decision counted upward or downward."""
    xs = problem.decisions
    if len(xs) > _MOST_DECISIONS or (direct := moving(q, p, way)) is None:
        return None
    for (f, notes), signs in product(_scaled(problem, p), product((1, -1), repeat=len(xs))):
        ways = dict(zip(xs, signs, strict=True))
        if (own := every(moving(q, x, way * ways[x]) for x in xs)) is None:
            continue
        if (steps := every(_lattice(problem, f, p, ways))) is not None:
            names = [k * x for x, k in ways.items()]
            text = (
                f"So {{}} has decreasing differences in {slots(xs)} and {{}}, on "
                f"a lattice of policies that never moves down with {{}}. By Topkis's theorem, "
                f"the optimal {slots(xs)} never fall{'s' * (len(xs) == 1)}."
            )
            return [*notes, Step(text, (f.name, *names, p, p, *names), tuple(steps)), *own, *direct]
    return None


def _lattice(problem: Programme, f: Clauses, p: Symbol, ways: dict[Symbol, int]) -> Iterator[Steps]:
    walls = [wall.value for wall in (*problem.walls, *problem.poles)]
    for wall in walls:
        if len(problem.held(wall)) > 1 and p in wall.free_symbols:
            yield None
    limits = [problem.function(named("g"), wall) for wall in walls]
    for g in (*limits, *problem.curved.values()):
        yield _keeps_order(problem, g, p, ways, g in limits)
    try:
        rate = f.slope(p)
        for x, way in ways.items():
            # With several cases, the numerator's growth makes the shorter proof.
            short = sloping(problem, rate, x, -way) if len(rate.pieces) > 1 else None
            yield short or moving(rate, x, -way)
        for x, y in combinations(ways, 2):
            yield moving(f.slope(x), y, -ways[x] * ways[y])
    except OutOfReachError:
        yield None


def _keeps_order(
    problem: Programme, g: Clauses, p: Symbol, ways: dict[Symbol, int], is_wall: bool
) -> Steps:
    """A limit may hold one of these symbols, or two that work against each other in it."""
    held = {x: way for x, way in {**ways, p: 1}.items() if g.holds(x)}
    if len(held) != 2:
        return [] if len(held) < 2 else None
    (x, first), (y, second) = held.items()
    for k in (1, -1):
        if (
            steps := every(moving(g, z, own) for z, own in ((x, k * first), (y, -k * second)))
        ) is not None:
            text = "The limit {} keeps that order."
            return [
                Step(
                    text,
                    (Fact(g.pieces[0].value).relation if is_wall else Fact(g.name).relation,),
                    () if is_wall else tuple(steps),
                )
            ]
    return None


def marginal_costs(problem: Programme, q: Clauses, p: Symbol, way: int) -> Steps:
    """For a separable convex numerator over a length: each part's slope meets the least cost."""
    found, xs = ratio(problem), problem.decisions
    if not found or not found.is_separable or problem.curved or not problem.is_box:
        return None
    if xs != problem.continuous or not has_fixed_limits(problem, p):
        return None
    if (steps := moving(q, p, way)) is None:
        return None
    for x in (x for x in xs if q.holds(x)):
        if not way_of(slope(found.length, x), problem.parameters, False) > 0:
            return None
        effects = ((k, moving(q, x, way * k)) for k in (1, -1))
        options = (
            every([own, _marginal(problem, x, p, k)]) for k, own in effects if own is not None
        )
        if (own := next((each for each in options if each is not None), None)) is None:
            return None
        steps += own
    return [found.step, *steps]


@lru_cache(maxsize=256)
def _marginal(problem: Programme, x: Symbol, p: Symbol, way: int) -> Steps:
    found = ratio(problem)
    assert found is not None
    rate = problem.cost.slope(x)
    if rate.jumps:
        return None
    for weight in [found.length, found.length / p][: 1 + (way_of(p, problem.parameters) > 0)]:
        own = rate.times(named(f"psi_{x}"), weight)
        if (steps := own.moves(p, -way)) is not None:
            first, second = ("lower", "higher")[::-way]
            text = (
                f"{{}} {verb(-way)} with {{}}. Take a policy that is optimal at the {first} of two "
                f"values. Unless {{}} is at its upper limit, {{}} there, and so at the {second} "
                "value too. There {} is then at least {} times this policy's {}, and so times the "
                "least. As {} is a sum of strictly convex parts, no larger {} is optimal there."
            )
            numerator = found.numerator
            formulas = (
                *(equation(own.name, weight * rate.name), p, x, Fact(own.name).relation),
                *(Partial(numerator.name, x), slope(found.length, x), problem.cost.name),
                *(numerator.name, x),
            )
            return [Step(text, formulas, (found.step, *steps))]
    return None
