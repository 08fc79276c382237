"""Tighter bounds, or a proof of infeasibility, by interval propagation."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from . import intervals
from .evaluation import sizes_of, values_at
from .graph import Node, ordered
from .intervals import EVERYTHING, Interval
from .problem import ConstraintRow, Minimisation, Vector
from .tolerance import FEASIBLE

_ROUNDING = 1e-12
_ROUNDS = 6
_WHOLE_VALUES_TRIED = 2000


def tightened(problem: Minimisation, cutoff: float = math.inf) -> Minimisation | None:
    """Shrink the box, keeping every feasible point whose objective is at most `cutoff`.

    Returns None if there is no such point.
    """
    return _tightened(problem, cutoff, False) or _tightened(problem, cutoff, True)


def _tightened(problem: Minimisation, cutoff: float, tolerant: bool) -> Minimisation | None:
    """The tolerance would blur the bounds of reals, so it is for integers, or to confirm None."""
    rows = problem.rows
    if cutoff < math.inf:
        rows = [*rows, ConstraintRow("objective", problem.objective, -math.inf, cutoff)]
    nodes = ordered(row.body for row in rows)
    lower = np.where(problem.integer, np.ceil(problem.lower), problem.lower)
    upper = np.where(problem.integer, np.floor(problem.upper), problem.upper)
    for _ in range(_ROUNDS):
        before = np.concatenate([lower, upper])
        if np.any(lower > upper) or not _propagate(nodes, rows, problem, lower, upper, tolerant):
            return None
        if np.allclose(before, np.concatenate([lower, upper]), rtol=1e-2, atol=0):
            break
    for row in problem.rows:
        if len(row.body.variables) == 1 and problem.integer[index := min(row.body.variables)]:
            lower[index] = _first_meeting(row, index, lower[index], upper[index], 1)
            upper[index] = _first_meeting(row, index, upper[index], lower[index], -1)
    return None if np.any(lower > upper) else problem.within(lower, upper)


def least_value(problem: Minimisation) -> float:
    """Return the bound on the objective that the box alone gives."""
    objective = problem.objective
    return intervals.enclose(ordered([objective]), problem.lower, problem.upper)[objective][0]


def proves_infeasible(problem: Minimisation, boxes: int = 300) -> bool:
    """Try to rule out every point by bisection and propagation, within a number of boxes."""
    pending = [problem]
    for _ in range(boxes):
        if not pending:
            return True
        if (part := tightened(pending.pop())) is None:
            continue
        width = part.upper - part.lower
        if not len(width) or not 0 < width.max() < math.inf:
            return False
        index = int(np.argmax(width))
        upper, lower = part.upper.copy(), part.lower.copy()
        upper[index] = lower[index] = part.lower[index] + width[index] / 2
        pending += [part.within(part.lower, upper), part.within(lower, part.upper)]
    return not pending


def _first_meeting(row: ConstraintRow, index: int, value: float, last: float, step: int) -> float:
    """Step over the whole numbers that break a row, which a solver's tolerance might admit."""
    for _ in range(_WHOLE_VALUES_TRIED):
        if math.isinf(value) or step * (last - value) < 0:
            break
        values = values_at([row.body], {index: value})
        slack = FEASIBLE * sizes_of(values)[row.body]
        if row.lower - slack <= values[row.body] <= row.upper + slack:
            break
        value += step
    return value


def _propagate(
    nodes: Sequence[Node],
    rows: Sequence[ConstraintRow],
    problem: Minimisation,
    lower: Vector,
    upper: Vector,
    tolerant: bool,
) -> bool:
    ranges = intervals.enclose(nodes, lower, upper)
    narrowed: set[Node] = set()

    def narrow(node: Node, low: float, high: float) -> bool:
        old_low, old_high = ranges[node]
        # Written so that a NaN, from inf − inf, narrows nothing.
        new = (low if low > old_low else old_low, high if high < old_high else old_high)
        if new[0] > new[1]:
            return new[0] - new[1] <= FEASIBLE * _size(node, ranges)
        if new != ranges[node]:
            ranges[node] = new
            narrowed.add(node)
        return True

    integers = set(np.flatnonzero(problem.integer).tolist())
    for row in rows:
        slack = (
            FEASIBLE * _size(row.body, ranges) if tolerant or row.body.variables & integers else 0.0
        )
        if not narrow(row.body, row.lower - slack, row.upper + slack):
            return False
    for node in reversed(nodes):
        if node not in narrowed:
            continue
        if node.kind == "variable":
            low, high = ranges[node]
            share = FEASIBLE if problem.integer[node.index] else _ROUNDING
            low, high = low - share * abs(low), high + share * abs(high)
            if problem.integer[node.index]:
                low, high = np.ceil(low), np.floor(high)
            lower[node.index] = max(lower[node.index], low)
            upper[node.index] = min(upper[node.index], high)
        elif not all(narrow(arg, *implied) for arg, implied in _implied(node, ranges)):
            return False
    return not np.any(lower > upper)


def _size(node: Node, ranges: dict[Node, Interval]) -> float:
    """Take each term at its smaller end: a wide range must not excuse a miss."""
    nearest = (min(abs(weight * end) for end in ranges[term]) for term, weight in node.terms)
    return max([abs(node.offset), *(end for end in nearest if end < math.inf)])


def _implied(node: Node, ranges: dict[Node, Interval]) -> Iterator[tuple[Node, Interval]]:
    """Yield the range of each argument that the node's own range allows."""
    low, high = own = ranges[node]
    if node.kind == "sum":
        terms = [intervals.scale(ranges[arg], weight) for arg, weight in node.parts]
        lows, highs = (_sums_of_others([term[end] for term in terms], end) for end in (0, 1))
        for (arg, weight), rest_low, rest_high in zip(node.parts, lows, highs, strict=True):
            above = low - node.constant - rest_high - _rounding(low, node.constant, rest_high)
            below = high - node.constant - rest_low + _rounding(high, node.constant, rest_low)
            yield arg, intervals.scale((above, below), 1 / weight)
    elif node.kind == "product":
        factors = [intervals.power(ranges[arg], power) for arg, power in node.parts]
        for k, (arg, power) in enumerate(node.parts):
            rest = intervals.product(factors[:k] + factors[k + 1 :])
            if rest[0] <= 0 <= rest[1] and low <= 0 <= high:
                continue
            alone = intervals.product([own, intervals.power(rest, -1)])
            yield arg, _root(alone, power, ranges[arg])
    elif node.kind in ("exp", "log"):
        yield node.args[0], intervals.image("log" if node.kind == "exp" else "exp", own)
    elif node.kind == "abs":
        yield node.args[0], (-high, high)


def _rounding(*terms: float) -> float:
    return 1e-14 * max(map(abs, terms))


def _sums_of_others(values: list[float], end: int) -> list[float]:
    """Sum all values but one, without subtracting it, which could lose the others to rounding."""
    with np.errstate(invalid="ignore", over="ignore"):
        before = np.cumsum([0.0, *values[:-1]])
        after = np.cumsum([0.0, *values[:0:-1]])[::-1]
        sums = (before + after).tolist()
    return [total if total == total else EVERYTHING[end] for total in sums[: len(values)]]


def _root(interval: Interval, power: float, base: Interval) -> Interval:
    if power == 1:
        return interval
    if base[0] >= 0 or power != int(power):
        return intervals.power((max(interval[0], 0.0), max(interval[1], 0.0)), 1 / power)
    if power > 0 and power % 2 == 0:
        reach = max(interval[1], 0.0) ** (1 / power)
        return -reach, reach
    return EVERYTHING
