"""The variables of a game, and problems of one level in them."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from ..expressions.graph import Node, ordered
from ..expressions.intervals import enclose
from ..expressions.problem import UNDEFINED, ConstraintRow, UnsupportedError, failure
from ..expressions.tolerance import FEASIBLE
from ..routes import interval
from ..routes.interval.edges import BESIDE_ZERO
from ..routes.interval.extended import ExactDraft, ExtendedGraph
from ..routes.interval.formula import Formula
from ..routes.interval.identities import with_means
from ..routes.interval.values import PreciseValues

_MOST_WAYS = 16
_DERIVED, STRICT = "a reply", "a strict limit"
ROUNDED = 1e-13
"""The share by which a row that is derived here may be missed. The user's own get more."""
Point = Mapping[Node, float]
Rows = tuple[ConstraintRow, ...]


def at_most(body: Node, limit: float = 0.0) -> ConstraintRow:
    return ConstraintRow(_DERIVED, body, -math.inf, limit)


def at_least(body: Node, limit: float = 0.0) -> ConstraintRow:
    return ConstraintRow(_DERIVED, body, limit, math.inf)


def near_zero(body: Node, reach: float = 0.0) -> ConstraintRow:
    return ConstraintRow(_DERIVED, body, -reach, reach)


class Found(NamedTuple):
    """What a problem of one level gives.

    Attributes:
        bound: below which it holds nothing; infinite if it holds nothing below its rival.
        doubt: why the point is not proved best; empty if it is.
        is_local: whether all that is open lies beyond a box.
        is_cut_short: whether more time may help.
    """

    point: Point | None
    bound: float
    doubt: str = ""
    is_local: bool = False
    is_cut_short: bool = False
    is_beside_edge: bool = False


class Space:
    def __init__(self, unit: float) -> None:
        self.graph = ExtendedGraph()
        self.graph.has_formulas, self.graph.unit = True, unit
        self.lower: list[float] = []
        self.upper: list[float] = []
        self._whole: list[bool] = []
        self._start: list[float] = []
        self._names: list[str] = []
        self._smooth: dict[Node, Node] = {}
        self._ranges: dict[Node, tuple[float, float]] = {}

    def variable(self, low: float, high: float, whole: bool, start: float, name: str) -> Node:
        node = self.graph.variable(len(self.lower), nonnegative=low >= 0)
        self.lower.append(low)
        self.upper.append(high)
        self._whole.append(whole)
        self._start.append(min(max(start, low), high))
        self._names.append(name)
        return node

    def twin(self, x: Node, point: Point) -> Node:
        k = x.index
        return self.variable(*self.range(x), self._whole[k], self.value(x, point), self._names[k])

    def is_whole(self, x: Node) -> bool:
        return self._whole[x.index]

    def name(self, x: Node) -> str:
        return self._names[x.index]

    def range(self, node: Node) -> tuple[float, float]:
        return enclose(ordered([node], self._ranges), self.lower, self.upper, self._ranges)[node]

    def value(self, x: Node, point: Point) -> float:
        return point.get(x, self._start[x.index])

    def at(self, point: Point) -> PreciseValues:
        return PreciseValues(lambda index: self.value(self.graph.variable(index), point))

    def scale(self, x: Node, point: Point) -> float:
        """The size against which a step in a variable is small, also where that is zero."""
        low, high = self.range(x)
        least = min(high - low, abs(self._start[x.index]) or 1.0) / 1000
        return max(abs(self.value(x, point)), least) or 1.0

    def slope(self, node: Node, x: Node) -> Node:
        """It is taken of a form in which nothing cancels, as its enclosure would else be wide."""
        if node not in self._smooth:
            [self._smooth[node]] = with_means(self.graph, [node])
        return self.graph.derivative(self._smooth[node], x.index)

    def variables(self, nodes: Iterable[Node]) -> list[Node]:
        indices = set[int]().union(*(node.variables for node in nodes))
        return [self.graph.variable(index) for index in sorted(indices)]

    def numbers(self, point: Point, variables: Iterable[Node]) -> dict[Node, Node]:
        return {x: self.graph.number(self.value(x, point)) for x in variables}

    def meets(self, rows: Iterable[ConstraintRow], point: Point, share: float = FEASIBLE) -> bool:
        values = self.at(point)
        for name, body, lower, upper in rows:
            value = values(body)
            if not lower <= value <= upper:
                slack = (ROUNDED if name in (_DERIVED, STRICT) else share) * values.reach(body)
                if not lower - slack <= value <= upper + slack:
                    return False
        return True

    def least(
        self,
        objective: Node,
        rows: Sequence[ConstraintRow],
        held: Point,
        start: Point,
        deadline: float,
        rival: float = math.inf,
        coarse: Node | None = None,
    ) -> Found:
        """Minimise over all variables but those that are `held`, below `rival`.

        A product is zero where one of its factors is, and each of those is far easier alone.
        """
        ways = [self._factors(row) for row in rows]
        if math.prod(map(len, ways)) > _MOST_WAYS:
            ways = [own if len(own) < 2 else [row] for row, own in zip(rows, ways, strict=True)]
        every, best = [Found(None, math.inf)], None
        for own in itertools.product(*ways):
            every.append(found := self._least(objective, own, held, start, deadline, rival, coarse))
            if found.point is not None and (value := self.at(found.point)(objective)) < rival:
                best, rival = found, value
        worst = min(every, key=lambda each: (not each.doubt, each.is_local))
        bound = min(each.bound for each in every)
        best = best or next((each for each in every if each.point is not None), every[0])
        return worst._replace(point=best.point, bound=bound, is_beside_edge=best.is_beside_edge)

    def _factors(self, row: ConstraintRow) -> list[ConstraintRow]:
        (term, _), *more = row.body.terms or [(row.body, 0)]
        if more or row.body.offset or not row.lower == row.upper == 0 or term.kind != "product":
            return [row]
        bases = [base for base, power in term.parts if power > 0]
        return [near_zero(x) for x in bases if self.range(x)[0] <= 0 <= self.range(x)[1]]

    def _least(
        self,
        objective: Node,
        rows: Sequence[ConstraintRow],
        held: Point,
        start: Point,
        deadline: float,
        rival: float,
        coarse: Node | None,
    ) -> Found:
        try:
            posed = Posed(self, [objective], rows, held, start)
            problem = posed.draft.finished(posed.read(objective))
        except (*UNDEFINED, EmptyError):
            return Found(None, math.inf)
        except OverflowError as error:
            return Found(None, -math.inf, failure(error)[1])
        if not posed.draft.lower:
            is_better = problem.objective.constant < rival
            value = float(problem.objective.constant)
            return Found(posed.point([]), value) if is_better else Found(None, math.inf)
        problem = replace(
            problem,
            names={node.index: self.name(x) for x, node in posed.columns.items()},
            coarse=None if coarse is None else cache(lambda: posed.read(coarse)),
        )
        try:
            answer = interval.solve(problem, deadline, True, rival=rival)
        except (ArithmeticError, ValueError, TimeoutError, UnsupportedError) as error:
            return Found(None, -math.inf, failure(error)[1], False, isinstance(error, TimeoutError))
        if answer.status == "infeasible":
            return Found(None, math.inf)
        point = None if answer.point is None else posed.point(answer.point.tolist())
        if answer.status == "optimal":
            return Found(point, answer.bound, is_beside_edge=answer.is_beside_edge)
        doubt = answer.note or "the time limit was reached"
        return Found(point, answer.bound, doubt, answer.status == "local", "time limit" in doubt)


class EmptyError(Exception):
    """The rows that hold one variable, or none, cannot be met."""


class Posed:
    """Rows in a draft of their own, with numbers for the variables that they leave no choice."""

    def __init__(
        self,
        space: Space,
        more: Sequence[Node],
        rows: Sequence[ConstraintRow],
        held: Point,
        start: Point,
        pins: bool = True,
    ) -> None:
        self.draft, self._space = ExactDraft(), space
        self.draft.graph.has_formulas, self.draft.graph.unit = True, space.graph.unit
        used = space.variables([*more, *(row.body for row in rows)])
        box = {x: (held[x], held[x]) if x in held else space.range(x) for x in used}
        rows = [row for row in rows if not self._narrowed(box, row)]
        self._base = {**start, **held, **{x: low for x, (low, high) in box.items() if low == high}}
        self.columns = {
            x: self.draft.column(*ends, space.is_whole(x), space.value(x, start))
            for x, ends in box.items()
            if ends[0] < ends[1] or not (pins or x in held or space.is_whole(x))
        }
        for row in rows:
            if (body := self.read(row.body)).variables:
                self.draft.rows.append(row._replace(body=body))
            elif not row.lower <= body.constant <= row.upper and not self._is_rounding(row, body):
                raise EmptyError

    def read(self, node: Node) -> Node:
        graph, space = self.draft.graph, self._space
        own = space.variables([node])
        args = [self.columns.get(x) or graph.number(space.value(x, self._base)) for x in own]
        return Formula((), node).read_into(self.draft, args)

    def point(self, values: Sequence[float]) -> Point:
        found = {x: values[node.index] for x, node in self.columns.items()}
        # What is nearer to 0 than a strict limit would leave it is 0 but for rounding.
        return self._base | {
            x: value * (abs(value) > 0.99 * BESIDE_ZERO) for x, value in found.items()
        }

    def _is_rounding(self, row: ConstraintRow, body: Node) -> bool:
        if any(x in self.columns for x in self._space.variables([row.body])):
            return False  # Its variables have cancelled, which they do exactly.
        return self._space.meets([row], self._base)

    def _narrowed(self, box: dict[Node, tuple[float, float]], row: ConstraintRow) -> bool:
        """Take a linear row in one variable into the box, if it is one that is not held."""
        if len(row.body.variables) != 1 or not row.body.is_linear:
            return False
        [(x, weight)] = row.body.terms
        if box[x][0] == box[x][1] or abs(weight) < 1e-200:
            return False
        low, high = sorted((end - row.body.offset) / weight for end in (row.lower, row.upper))
        low, high = max(float(low), box[x][0]), min(float(high), box[x][1])
        if self._space.is_whole(x):
            low = math.ceil(low - FEASIBLE * abs(low)) if math.isfinite(low) else low
            high = math.floor(high + FEASIBLE * abs(high)) if math.isfinite(high) else high
        if low - high > FEASIBLE * abs(low):
            raise EmptyError
        box[x] = (low, high) if low < high else (min(low, box[x][1]),) * 2
        return True
