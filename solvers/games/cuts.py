"""What a better reply at one point rules out everywhere: nobody does worse than with it."""

import math
from collections.abc import Iterator, Mapping, Sequence

from ..expressions.graph import Node, ordered
from ..expressions.intervals import singular_arguments
from ..expressions.problem import UNDEFINED, ConstraintRow
from ..routes.interval.scopes import outside
from .conditions import Face, edges, real
from .players import Player
from .space import STRICT, Point, Rows, Space, at_least, at_most, near_zero

TIE = 1e-8
"""Payoffs that differ by less than this share of their size are equally good."""
BEYOND = 3e-8
"""The share by which a strict relation holds."""
_LEAST_SIZE = 1e-4
_ALIKE = 1e-6
Move = Mapping[Node, Node]


def strictly(body: Node, margin: float) -> ConstraintRow:
    """The row body < 0."""
    return ConstraintRow(STRICT, body, -math.inf, -margin)


def size_of(space: Space, node: Node, *points: Point) -> float:
    """The size against which a difference in a payoff is small."""
    every = [space.at(point) for point in points]
    sizes = [max(abs(at(node)), at.size(node) / 100, at.reach(node) / 1e4) for at in every]
    return max([size for size in sizes if math.isfinite(size)], default=0.0) or _LEAST_SIZE


def changed(space: Space, variables: Sequence[Node], point: Point, other: Point) -> list[Node]:
    def differs(x: Node) -> bool:
        gap = abs(space.value(x, point) - space.value(x, other))
        return gap > (0.5 if space.is_whole(x) else _ALIKE * space.scale(x, point))

    return list(filter(differs, variables))


def followed(
    space: Space, player: Player, variables: Sequence[Node], reply: Point, held: Point
) -> tuple[Move, list[Node]]:
    """Return a move to the reply, which keeps to the faces that the others can shift.

    With it come the limits that it cannot follow, as none of its variables enters them linearly.
    """
    graph, values = space.graph, space.at(reply)
    settled = {x.index for x in (*variables, *held)}
    rows = [Face("limit", row.body) for row in player.rows]
    kinks = list(edges(space, player.formulas))
    inner = [x for x in real(space, variables) if space.value(x, reply) not in space.range(x)]
    choices = inner + [x for x in real(space, variables) if x not in inner]
    solved: dict[Node, Node] = {}
    left = []
    for face in (face for face in rows + kinks if face.holds(space, reply)):
        if face.body.variables <= settled or not face.body.variables & {x.index for x in choices}:
            continue
        level = values(face.body) if face.kind == "jump" else 0.0
        [body] = graph.replaced([face.body - level], solved)
        for x in (x for x in choices if x not in solved and _is_linear_in(body, x)):
            slope = graph.derivative(body, x.index)
            if not slope.is_zero and not values.is_near_zero(slope):
                value = -graph.replaced([body], {x: graph.number(0)})[0] / slope
                solved = {y: graph.replaced([z], {x: value})[0] for y, z in solved.items()}
                solved[x] = value
                break
        else:
            left += [face.body] * (face.kind == "limit" and bool(body.variables - settled))
    numbers = space.numbers(reply, (x for x in variables if x not in solved))
    return numbers | {x: graph.replaced([z], numbers)[0] for x, z in solved.items()}, left


def _is_linear_in(body: Node, x: Node) -> bool:
    for node in ordered([body]):
        if x.index in node.variables and node.kind not in ("sum", "variable"):
            holding = [part for part in node.parts if x.index in part[0].variables]
            if node.kind != "product" or len(holding) > 1 or holding[0][1] != 1:
                return False
    return True


def escapes(
    space: Space, rows: Rows, cost: Node, move: Move, reply: Point, held: Point
) -> tuple[list[Rows], Rows] | None:
    """Return each way in which a move can be barred, and the rows under which it is open.

    None says that the move is of no use, as it is open only where it was found.
    """
    graph, values, fixed = space.graph, space.at(reply), {x.index for x in held}
    own = [at_least(x - low) for x in move if math.isfinite(low := space.range(x)[0])]
    own += [at_most(x - high) for x in move if math.isfinite(high := space.range(x)[1])]
    ways: list[Rows] = []
    kept: list[ConstraintRow] = []
    try:
        bodies = graph.replaced([row.body for row in (*rows, *own)], move)
        [moved] = graph.replaced([cost], move)
    except UNDEFINED:
        return None
    for row, body in zip((*rows, *own), bodies, strict=True):
        if body is row.body or body.variables <= fixed:
            continue
        margin = BEYOND * (values.reach(row.body) or _LEAST_SIZE)
        low, high = space.range(body)
        if high > row.upper + margin:
            ways.append((*kept, strictly(-body + row.upper, margin)))
            kept.append(at_most(body, row.upper + margin))
        if low < row.lower - margin:
            ways.append((*kept, strictly(body - row.lower, margin)))
            kept.append(at_least(body, row.lower - margin))
    # A row without a value bars its point, so those that say where that happens stand alone.
    stated = set(_singular(cost, *(row.body for row in rows)))
    for base, is_root in set(_singular(moved, *bodies)) - stated:
        low, high = space.range(base)
        if not base.variables <= fixed and low <= 0:
            ways += [(at_most(base, -BEYOND * values.size(base)),)] * (is_root and low < 0)
            ways += [(near_zero(base),)] * (not is_root and high >= 0)
    return ways, tuple(kept)


def _singular(*roots: Node) -> Iterator[tuple[Node, bool]]:
    """Yield each base that must not be negative, with True, or must not be zero."""
    nodes = ordered(roots, below=outside)
    yield from ((base, False) for base in singular_arguments(nodes, roots=False))
    for node in nodes:
        yield from [(node.args[0], True)] * (node.kind == "log") if node.args else ()
        if node.kind == "product":
            yield from ((base, True) for base, power in node.parts if power % 1)


def inside(
    space: Space, player: Player, limits: list[Node], point: Point, reply: Point, deadline: float
) -> Point:
    """Return a reply with half the gain and room in these limits, so that it stays open nearby."""
    values = space.at(reply)
    room = space.variable(0.0, 1.0, False, 0.0, "the room")
    rows = [at_most(body + room * (values.reach(body) or _LEAST_SIZE)) for body in limits]
    halfway = (values(player.cost) + space.at(point)(player.cost)) / 2
    others = space.variables(player.formulas)
    held = {x: space.value(x, point) for x in others if x not in player.own}
    every = [*player.rows, *rows, at_most(player.cost, halfway)]
    return space.least(-room, every, held, reply, deadline).point or reply
