"""What holds at every best reply, given the faces that it lies on.

A face is a bound, a limit, a kink or a jump. Those that a reply lies on are equations, which some
of its variables are taken to solve. The slope by each other variable, along those equations, is
then a bordered determinant, so no multiplier enters the search.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ..expressions.graph import Node, ordered
from ..routes.interval.edges import MARGIN, canonical
from ..routes.interval.identities import gathered
from ..routes.interval.scopes import outside
from .players import Player
from .space import Point, Rows, Space, at_least, at_most, near_zero

_MOST_EQUATIONS = 6
_ON_FACE = 1e-7
_WEAKER = ("limit", "kink", "jump", "cusp")


class Face(NamedTuple):
    """Where `body` is zero.

    Attributes:
        kind: `low` or `high`, of a variable; a `limit` body ≤ 0; a `kink`; a `jump`; or a `cusp`,
            on which slopes say nothing.
    """

    kind: str
    body: Node

    @property
    def is_bound(self) -> bool:
        return self.kind in ("low", "high")

    @property
    def surface(self) -> object:
        return self if self.is_bound else canonical(self.body)[:2]

    def on(self, space: Space, point: Point) -> Rows:
        # A reply that a jump excludes lies just beside it.
        reach = 3 * float(MARGIN) * space.at(point).size(self.body) if self.kind == "jump" else 0.0
        return (near_zero(self.body, reach if math.isfinite(reach) else 0.0),)

    def holds(self, space: Space, point: Point) -> bool:
        return space.at(point).is_near_zero(self.body, _ON_FACE)


class EquationSystem(NamedTuple):
    """Equations that settle as many `unknowns`, at least where their determinant is not zero."""

    equations: tuple[Node, ...] = ()
    unknowns: tuple[Node, ...] = ()

    def joined(self, other: "EquationSystem") -> "EquationSystem":
        return EquationSystem(self.equations + other.equations, self.unknowns + other.unknowns)


def real(space: Space, variables: Iterable[Node]) -> list[Node]:
    return [x for x in variables if not space.is_whole(x)]


def faces(
    space: Space, player: Player, moving: Sequence[Node], more: Sequence[Face] = ()
) -> list[Face]:
    """Return those of its own problem, and of `more`, that the variables `moving` can meet."""
    found = [
        Face(kind, x - end)
        for x in real(space, player.own)
        for kind, end in zip(("low", "high"), space.range(x), strict=True)
        if math.isfinite(end)
    ]
    found += [Face("limit", row.body) for row in player.rows if row.lower < row.upper]
    found += [*edges(space, player.formulas), *more]
    indices, kept = {x.index for x in moving}, dict[object, Face]()
    for face in (face for face in found if face.body.variables & indices):
        low, high = space.range(face.body)
        # One surface can be a face in several ways, and then the weakest of them holds.
        if low <= 0 <= high and (other := kept.setdefault(face.surface, face)) != face:
            kind = max(other.kind, face.kind, "kink", key=_WEAKER.index)
            kept[face.surface] = face._replace(kind=kind)
    return list(kept.values())


def edges(space: Space, roots: Sequence[Node]) -> Iterator[Face]:
    for node in ordered(roots, below=outside):
        if node.kind in ("ramp", "abs", "choose"):
            yield Face("jump" if node.kind == "choose" else "kink", node.args[0])
        elif node.kind == "floor":
            yield from (Face("jump", node.args[0] - node - step) for step in (0, 1))
        elif node.kind == "product":
            for base, power in node.parts:
                least = space.range(base)[0]
                if power % 1 and power > 0 and (least < 0 or (least == 0 and power < 1)):
                    yield Face("cusp", base)


def determinant(matrix: Sequence[Sequence[Node]], one: Node) -> Node:
    @cache
    def minor(columns: tuple[int, ...]) -> Node:
        if not columns:
            return one
        row = matrix[len(matrix) - len(columns)]
        terms = (
            (row[column] * minor(columns[:k] + columns[k + 1 :]), (-1) ** k)
            for k, column in enumerate(columns)
            if not row[column].is_zero
        )
        return one.graph.sum(terms)

    return minor(tuple(range(len(matrix))))


def jacobian(
    space: Space, functions: Sequence[Node], variables: Sequence[Node]
) -> list[list[Node]]:
    return [[space.slope(function, x) for x in variables] for function in functions]


class Conditions(NamedTuple):
    """`system` settles the player's real variables and its followers', if any is known to."""

    rows: Rows
    system: EquationSystem | None = None


def conditions(
    space: Space,
    player: Player,
    lies_on: dict[Face, bool | None],
    below: EquationSystem,
    point: Point,
) -> Conditions:
    """`lies_on` is None for a face that is still open. `below` is the followers' system."""
    active = [face for face, state in lies_on.items() if state]
    pinned = {x for face in active if face.is_bound for x in space.variables([face.body])}
    variables = real(space, player.own)
    moving = {x.index for x in (*variables, *below.unknowns)}
    bodies = [face.body for face in active if not face.is_bound and face.kind != "cusp"]
    bodies += [r.body for r in player.rows if r.lower == r.upper and r.body.variables & moving]
    inner = {face: is_on for face, is_on in lies_on.items() if not face.is_bound}
    unsure = [face for face, on in inner.items() if on is None or (on and face.kind == "cusp")]
    free = [x for x in variables if x not in pinned]
    whole = None
    if None not in lies_on.values() and not unsure:
        whole = _with_pivots(space, below, bodies, free, point)
    if whole is None and below.equations:
        return Conditions(())
    tied = set[int]().union(*(n.variables for n in (*bodies, *(face.body for face in unsure))))
    system, one = whole or EquationSystem(), space.graph.number(1)
    matrix = jacobian(space, system.equations, system.unknowns)
    size = determinant(matrix, one)
    rows, equations = [], []
    for x in variables:
        if x in system.unknowns or (whole is None and x.index in tied):
            continue
        along, sign = space.slope(player.cost, x), one
        if any(x.index in each.variables for each in system.equations):
            bordered = jacobian(space, [player.cost, *system.equations], [x, *system.unknowns])
            along, sign = determinant(bordered, one), size
        [along] = gathered(space.graph, [along])
        states = {
            f.kind: on for f, on in lies_on.items() if f.is_bound and x.index in f.body.variables
        }
        if all(on is False for on in states.values()):
            rows.append(near_zero(along))
            equations.append(along)
        else:
            rows += _signs(space, x, along * sign, states)
    for face in (face for face in active if face.body in system.equations):
        k = system.equations.index(face.body)

        def rise(cost: Node, k: int = k) -> Node:
            """It has the sign of the cost's slope, as that one body rises and the others stay."""
            gradient = [space.slope(cost, x) for x in system.unknowns]
            return determinant([*matrix[:k], gradient, *matrix[k + 1 :]], one) * size

        rows += _steps_off(space, player, face, rise)
    rest = tuple(x for x in free if x not in system.unknowns)
    return Conditions(tuple(rows), whole and whole.joined(EquationSystem(tuple(equations), rest)))


def _steps_off(space: Space, player: Player, face: Face, rise: Callable[[Node], Node]) -> Rows:
    """Stepping off a face cannot gain, on any side to which the cost goes on without a jump."""
    if face.kind == "limit":
        return (at_most(rise(player.cost)),)
    graph, (form, level, sign) = space.graph, canonical(face.body)
    limits = [row.body for row in player.rows if row.body.variables]
    barred = [*edges(space, limits), *(Face("limit", body) for body in limits)]
    if player.later or any(each.surface == face.surface for each in barred):
        return ()
    sides = {
        node: canonical(node.args[0])[2] * sign
        for node in ordered([player.cost], below=outside)
        if node.kind in ("ramp", "abs", "choose") and canonical(node.args[0])[:2] == (form, level)
    }
    closed = {side for node, side in sides.items() if node.kind == "choose"}
    if not sides or len(closed) > 1 or (face.kind == "jump") != bool(closed):
        return ()

    def on(side: int) -> Node:
        def change(old: Node, new: Node) -> Node:
            if old not in sides or old.kind != new.kind:
                return new
            [u, *cases], is_above = new.args, sides[old] == side
            return (cases or [u, graph.number(0) if old.kind == "ramp" else -u])[not is_above]

        return rise(graph.rebuilt([player.cost], change)[0]) * side

    if not closed:
        return at_least(on(1)), at_least(on(-1))
    [side] = closed  # Just beside a jump, a reply may lie on its other side.
    return (at_least(graph.choose(face.body * side, on(side), on(-side))),)


def _signs(space: Space, x: Node, along: Node, states: dict[str, bool | None]) -> Rows:
    """Where a variable may fall its slope is at most 0, and where it may rise at least 0."""
    low, high = space.range(x)
    if states.get("low") or states.get("high"):
        return (at_least(along),) if states.get("low") else (at_most(along),)
    down = along * (x - low) if states.get("low", False) is None else along
    up = along * (-x + high) if states.get("high", False) is None else along
    return at_most(down), at_least(up)


def _with_pivots(
    space: Space, below: EquationSystem, bodies: list[Node], free: list[Node], point: Point
) -> EquationSystem | None:
    """Choose a variable for each body to settle. Any choice is valid, and a steep one is sharp."""
    if len(bodies) > len(free) or len(bodies) + len(below.equations) > _MOST_EQUATIONS:
        return None
    if not bodies:
        return below
    values, left, pivots = space.at(point), list(free), []
    slopes = jacobian(space, bodies, free)
    matrix = np.array([[values(entry) for entry in row] for row in slopes])
    matrix = np.nan_to_num(matrix, posinf=0, neginf=0) * [space.scale(x, point) for x in free]
    for k, row in enumerate(slopes):

        def merit(x: Node, k: int = k, row: list[Node] = row) -> tuple[bool, float]:
            low, high = space.range(row[column := free.index(x)])
            steepness = abs(matrix[k, column])
            return (low > 0 or high < 0) and steepness > 1e-9 * abs(matrix[k]).max(), steepness

        pivots.append(max(left, key=merit))
        left.remove(pivots[-1])
        if (lead := matrix[k, column := free.index(pivots[-1])]) != 0:
            matrix[k + 1 :] -= np.outer(matrix[k + 1 :, column] / lead, matrix[k])
    return below.joined(EquationSystem(tuple(bodies), tuple(pivots)))
