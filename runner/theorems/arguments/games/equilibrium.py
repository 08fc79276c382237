"""The one Nash equilibrium of movers whose best replies are linear, within their limits."""

from collections.abc import Mapping, Sequence
from itertools import product

import sympy
from sympy import Expr, S, Symbol

from ...language.terms import OutOfReachError
from ..calculus import put, slope
from ..clauses import is_settled
from ..curvature import determinant
from ..inequalities import equation, shown, way_of
from ..premises import Fact, Premises
from ..proof import Step, slots
from ..quotients import factored
from .game import Game
from .replies import Reply, needed, reply

_MOST_MOVERS = 3


def with_equilibrium(game: Game) -> Game:
    """For the last stage, in which each mover has one decision."""
    stage = game.stages[-1]
    ys = game.decided(*stage)
    if len(ys) != len(stage) or len(ys) > _MOST_MOVERS:
        raise OutOfReachError("too many decisions are taken at once")
    replies = {y: reply(game, game.statement.owners[y.name], y) for y in ys}
    for y, own in replies.items():
        sides = [own.problem.ends(y, way) for way in (1, -1)]
        is_plain = all(len(x) < 2 for x in sides) and not own.problem.curved
        if not is_plain or any(out or end.has(*ys) for x in sides for end, out in x):
            raise OutOfReachError(f"the limits of {y} are not fixed and closed")
        game = game.assuming([*needed(game, own.problem), *own.problem.feasible])
    if any(own.root.has(sympy.Min, sympy.Max) for own in replies.values()):
        raise OutOfReachError("the best replies are not linear")
    rates = [[factored(slope(replies[y].root, x)) for x in ys] for y in ys]
    if any(rate.has(*ys) for row in rates for rate in row):
        raise OutOfReachError("the best replies are not linear")
    facts = replies[ys[0]].problem.parameters
    region = Premises([x for x in facts.facts if not x.value.has(*ys)], facts.points)
    region = region.where(*game.assumed)
    contraction, cases = _contraction(rates, region), []
    for face in product(*([0, *(k for k in (1, -1) if replies[y].problem.ends(y, k))] for y in ys)):
        values, conditions = _on_face(replies, dict(zip(ys, face, strict=True)))
        if not region.where(*conditions).is_empty:
            cases.append((values, [x.relation for x in conditions if not is_settled(x, region)]))
    if not cases:
        raise OutOfReachError("no equilibrium was found")
    steps = [step for own in replies.values() for step in own.steps]
    for values, where in cases:
        point = tuple(equation(y, value) for y, value in values.items())
        steps.append(Step(f"It is {slots(point)}.", point, (contraction,)).within(where))
    *others, (last, _) = cases
    found = {
        y: sympy.Piecewise(*((x[y], sympy.And(*where)) for x, where in others), (last[y], True))
        for y in ys
    }
    return game.settled(found, steps, [name for own in replies.values() for name in own.met])


def _contraction(rates: Sequence[Sequence[Expr]], region: Premises) -> Step:
    """Two movers need only that the product of their slopes is less than 1 in size."""
    rows = [[factored(rates[0][1] * rates[1][0])]] if len(rates) == 2 else rates
    steps = []
    for row in rows:
        signs = [way_of(rate, region, False) for rate in row]
        gap = Fact(factored(1 - sum(k * x for k, x in zip(signs, row, strict=True))), True)
        if 0 in signs or not (step := shown(gap, region)):
            raise OutOfReachError("the best replies were not shown to be a contraction")
        steps += [step] * (not gap.value.is_Number)
    text = "By their slopes, the best replies are a contraction. So there is one equilibrium."
    return Step(text, (), tuple(steps))


def _on_face(
    replies: Mapping[Symbol, Reply], face: Mapping[Symbol, int]
) -> tuple[dict[Symbol, Expr], list[Fact]]:
    """The equilibrium with some decisions at a limit, 1 for a lower one, and when it is that."""
    ys, zero = [*face], dict.fromkeys(face, S.Zero)
    rules = [replies[y].problem.ends(y, k)[0][0] if k else replies[y].root for y, k in face.items()]
    matrix = [[slope(y - rule, x) for x in ys] for y, rule in zip(ys, rules, strict=True)]
    rows = list(zip(matrix, (put(rule, zero) for rule in rules), strict=True))
    values = {
        y: factored(determinant([[*x[:k], b, *x[k + 1 :]] for x, b in rows]) / determinant(matrix))
        for k, y in enumerate(ys)
    }
    conditions = []
    for y, side in face.items():
        for way in [side] if side else (1, -1):
            for end, _ in replies[y].problem.ends(y, way):
                inside = Fact(factored(way * (put(replies[y].root, values) - end)))
                conditions.append(inside.denied if side else inside)
    return values, conditions
