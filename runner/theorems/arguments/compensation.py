"""Why the least cost moves one way, where one decision makes up for a parameter's change."""

from collections.abc import Iterator

from sympy import Expr, S, Symbol

from .calculus import put, slope, solved
from .clauses import Clause, Clauses
from .inequalities import continuous, derivative, equation, shown, way_of
from .premises import Fact
from .programme import Programme
from .proof import Step
from .quotients import factored, rational
from .statics import Steps, every
from .terms import Partial

_MOST_PATHS = 6


def compensated(problem: Programme, f: Clauses, p: Symbol, way: int) -> Steps:
    """As a price that rises with the market's size keeps the demand, and raises the profit."""
    for _, (x, speed) in zip(range(_MOST_PATHS), _paths(problem, p), strict=False):
        if (steps := every(_conditions(problem, p, x, speed, way))) is not None:
            first, second = ("higher", "lower")[::way]
            text = (
                f"Take a policy that is optimal at the {first} of two values of {{}}. On the way "
                f"to the {second}, move {{}} at the rate {{}}. It stays feasible, and {{}} never "
                "rises on that way."
            )
            own = p, x, equation(Partial(x, p), speed), f.name
            return [Step(text, own, tuple(steps))]
    return None


def _paths(problem: Programme, p: Symbol) -> Iterator[tuple[Symbol, Expr]]:
    """Rates that keep some part of the model as it is. Being linear, each gives a whole path."""
    kept = [wall.value for wall in problem.walls]
    for _, value in problem.cost.pieces:
        own = rational(value)
        kept += [part for atom in own.atoms for part in atom.args if isinstance(part, Expr)]
    found = []
    for x in problem.continuous:
        lines = (y for y in kept if {x, p} <= y.free_symbols and solved(y, x))
        speeds = [factored(-slope(line, p) / slope(line, x)) for line in lines]
        for speed in dict.fromkeys([*speeds, x / p, -x / p]):
            is_known = speed.free_symbols <= {x, *problem.parameters.points}
            is_linear = x not in speed.free_symbols or solved(speed, x)
            if is_known and is_linear and continuous(speed, problem.closed):
                found.append((x, speed))
    yield from sorted(found, key=lambda path: path[1] in (path[0] / p, -path[0] / p))


def _conditions(problem: Programme, p: Symbol, x: Symbol, speed: Expr, way: int) -> Iterator[Steps]:
    yield along(problem.cost, p, x, speed, way)
    yield from (along(g, p, x, speed, -way) for g in problem.curved.values())
    for wall in (*problem.walls, *problem.poles):
        rate = -way * (slope(wall.value, p) + speed * slope(wall.value, x))
        region = problem.within([Fact(each.value) for each in problem.walls])
        # Only at the wall itself must the path not lead outward.
        if (line := solved(wall.value, x)) and way_of(line[0], region):
            rate, region = put(rate, {x: line[1]}), region.at(x, line[1])
        rate = factored(rate)
        step = shown(Fact(rate), region) if continuous(rate, region) else None
        text = "The path never crosses the limit {}."
        yield step and [Step(text, (wall.relation,), (step,) * (rate != S.Zero))]


def along(f: Clauses, p: Symbol, x: Symbol, speed: Expr, way: int) -> Steps:
    """Prove that it moves that way with p, while x follows at that speed."""
    if f.jumps:
        return None
    pieces = []
    for (conditions, value), region in f.cases(f.inside):
        direct, moved = (derivative(value, y, region) for y in (p, x))
        if direct is None or moved is None:
            return None
        pieces.append(Clause(conditions, factored(direct + speed * moved)))
    name = Partial(f.name, p) + speed * Partial(f.name, x)
    return Clauses(name, pieces, f.inside, f.inside).signed(way)
