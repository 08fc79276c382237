"""Tighter bounds, or a proof of infeasibility, by interval propagation."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate

import numpy as np

from ..arithmetic import Array
from ..arithmetic.single import EVERYTHING, Interval, image, plus, power, reciprocal, scaled, times
from .evaluation import sizes_of, values_at
from .graph import Node, ordered
from .intervals import enclose, least_size, range_of
from .problem import ConstraintRow, Minimisation
from .tolerance import FEASIBLE

# The graph collects its coefficients in floating point, so sums and bounds get some room.
_SLACK, _ROOM = 1e-14, 1e-12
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
    return range_of(problem.objective, problem.lower, problem.upper)[0]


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
    lower: Array,
    upper: Array,
    tolerant: bool,
) -> bool:
    ranges = enclose(nodes, lower, upper)
    narrowed: set[Node] = set()

    def narrow(node: Node, low: float, high: float) -> bool:
        old_low, old_high = ranges[node]
        # Written so that a NaN, from inf − inf, narrows nothing.
        new = (low if low > old_low else old_low, high if high < old_high else old_high)
        if new[0] > new[1]:
            return new[0] - new[1] <= FEASIBLE * least_size(node, ranges)
        if new != ranges[node]:
            ranges[node] = new
            narrowed.add(node)
        return True

    integers = set(np.flatnonzero(problem.integer).tolist())
    for row in rows:
        slack = (
            FEASIBLE * least_size(row.body, ranges)
            if tolerant or row.body.variables & integers
            else 0.0
        )
        if not narrow(row.body, row.lower - slack, row.upper + slack):
            return False
    for node in reversed(nodes):
        if node not in narrowed:
            continue
        if node.kind == "variable":
            low, high = ranges[node]
            share = FEASIBLE if problem.integer[node.index] else _ROOM
            low, high = low - share * abs(low), high + share * abs(high)
            if problem.integer[node.index]:
                low, high = np.ceil(low), np.floor(high)
            lower[node.index] = max(lower[node.index], low)
            upper[node.index] = min(upper[node.index], high)
        elif not all(narrow(arg, *implied) for arg, implied in _implied(node, ranges)):
            return False
    return not np.any(lower > upper)


def _implied(node: Node, ranges: dict[Node, Interval]) -> Iterator[tuple[Node, Interval]]:
    """Yield the range of each argument that the node's own range allows."""
    low, high = own = ranges[node]
    if node.kind == "sum":
        terms = [scaled(ranges[arg], weight) for arg, weight in node.parts]
        constant, rests = node.constant, _of_others(terms, plus, 0.0)
        for (arg, weight), (least, most) in zip(node.parts, rests, strict=True):
            # The slack is far more than these few operations can lose.
            above = low - constant - most - _SLACK * max(abs(low), abs(constant), abs(most))
            below = high - constant - least + _SLACK * max(abs(high), abs(constant), abs(least))
            above, below = above / weight, below / weight
            yield arg, (above, below) if weight > 0 else (below, above)
    elif node.kind == "product":
        factors = [power(ranges[arg], exponent) for arg, exponent in node.parts]
        for (arg, exponent), rest in zip(node.parts, _of_others(factors, times, 1.0), strict=True):
            if not (rest[0] <= 0 <= rest[1] and low <= 0 <= high):
                yield arg, _root(times(own, reciprocal(rest)), exponent, ranges[arg])
    elif node.kind in ("exp", "log"):
        yield node.args[0], image("log" if node.kind == "exp" else "exp", own)
    elif node.kind == "abs":
        yield node.args[0], (-high, high)


def _of_others(
    parts: list[Interval], join: Callable[[Interval, Interval], Interval], none: float
) -> list[Interval]:
    """Join all parts but one, without taking it out again, which could lose the others."""
    if len(parts) < 2:
        return [(none, none)] * len(parts)
    before, after = list(accumulate(parts[:-1], join)), list(accumulate(parts[:0:-1], join))[::-1]
    return [after[0], *map(join, before, after[1:]), before[-1]]


def _root(interval: Interval, exponent: float, base: Interval) -> Interval:
    if exponent == 1:
        return interval
    is_signed = base[0] < 0 and exponent % 1 == 0
    if is_signed and (exponent < 0 or exponent % 2):
        return EVERYTHING
    low, high = power((max(interval[0], 0.0), max(interval[1], 0.0)), 1 / exponent)
    return -high if is_signed else low, high
