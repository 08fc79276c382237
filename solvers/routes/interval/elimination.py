"""Substituting the variables that equations define, so that the search need not branch on them."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from perishopt.solvers.arithmetic import Array
from perishopt.solvers.arithmetic.single import plus
from perishopt.solvers.expressions.evaluation import values_at
from perishopt.solvers.expressions.graph import Node, ordered
from perishopt.solvers.expressions.intervals import enclose, range_of
from perishopt.solvers.expressions.problem import ConstraintRow, Minimisation
from perishopt.solvers.expressions.propagation import tightened
from perishopt.solvers.expressions.tolerance import FEASIBLE

from .extended import has_formulas
from .values import PreciseValues

_FEW_TIES, _SHORT_ROW = 3, 16
# A range that ends further out is better left to the tests for tails.
_FAR = 1e9

Definitions = list[dict[int, Node]]
"""For each pass, the variables that it took out, in terms of those that it left."""
_Candidates = Callable[[ConstraintRow], frozenset[int]] | None


def eliminated(
    problem: Minimisation, defined_by: _Candidates = None
) -> tuple[Minimisation, Definitions]:
    """Return the problem in fewer variables. The bounds of the others become rows.

    With `defined_by`, only the variables that it gives for an equation go, and blocks stay apart.
    """
    passes: Definitions = []
    problem = with_bounds_from_rows(replace(problem, rows=list(map(_without_power, problem.rows))))
    problem = _substituted(problem, defined_by, passes)
    while not defined_by and (shift := _by_length(problem, {k for each in passes for k in each})):
        problem, definition = shift
        passes.append(definition)
    count = len(passes)
    while shift := _by_slack(problem, {k for each in passes for k in each}, bool(defined_by)):
        problem, definition = shift
        passes.append(definition)
    if len(passes) > count and not defined_by:  # An equation may give one of the slacks.
        problem = _substituted(problem, None, passes)
    return problem, passes


def _substituted(
    problem: Minimisation, defined_by: _Candidates, passes: Definitions
) -> Minimisation:
    while chosen := _definitions(problem, defined_by):
        graph = problem.graph
        values = {graph.variable(index): value for index, value in chosen.values()}
        kept = [row for k, row in enumerate(problem.rows) if k not in chosen]
        sizes = [_size_after(row.body, values) for row in kept]
        objective, *bodies = graph.rebuilt([problem.objective, *(r.body for r in kept)], values.get)
        rows = [
            _tolerant(r._replace(body=b), s) for r, b, s in zip(kept, bodies, sizes, strict=True)
        ]
        ranges = enclose(ordered(values.values()), problem.lower, problem.upper)
        for index, value in chosen.values():
            (low, high), ends = (
                ranges[value],
                (float(problem.lower[index]), float(problem.upper[index])),
            )
            limits = (
                ends[0] if low < ends[0] else -math.inf,
                ends[1] if high > ends[1] else math.inf,
            )
            if limits != (-math.inf, math.inf):
                rows.append(_tolerant(ConstraintRow("a bound", value, *limits), abs(value.offset)))
        passes.append(dict(chosen.values()))
        problem = with_bounds_from_rows(replace(problem, objective=objective, rows=rows))
    return problem


def restored(original: Minimisation, passes: Definitions, point: Array) -> Array:
    """Give the variables that were taken out their values, in place."""
    for definitions in reversed(passes):
        nodes = list(definitions.values())
        value = (
            PreciseValues(point) if has_formulas(original.graph) else values_at(nodes, point).get
        )
        point[list(definitions)] = list(map(value, nodes))
    return np.clip(point, original.lower, original.upper)


def _by_slack(
    problem: Minimisation, done: set[int], in_blocks: bool
) -> tuple[Minimisation, dict[int, Node]] | None:
    """Where x ≥ y and neither has an end, search x − y in the place of x. That is a box again.

    In formulas, x − y is the length of an integral, and so is taken even if x's bounds become rows.
    `in_blocks`, a row is left that would tie many variables together, and the others go at once.
    """
    graph, always = problem.graph, has_formulas(problem.graph)
    linear = [row for row in problem.rows if _is_plainly_linear(row)]
    uses = Counter(index for row in linear for index in row.body.variables)
    lower, upper, start = problem.lower.copy(), problem.upper.copy(), problem.start.copy()
    names, values, taken = dict(problem.names), dict[Node, Node](), set[int]()
    gone, added = set[ConstraintRow](), []
    for row in linear:
        own = row.body.variables
        if math.isfinite(row.lower) == math.isfinite(row.upper) or own & taken:
            continue
        sign, end = (1, row.lower) if math.isfinite(row.lower) else (-1, row.upper)
        larger = [(x, weight) for x, weight in row.body.terms if sign * weight > 0]
        if len(larger) != 1 or sum(always or problem.upper[k] == math.inf for k in own) < 2:
            continue
        [(x, weight)] = larger
        low, high = float(problem.lower[x.index]), float(problem.upper[x.index])
        if problem.integer[x.index] or (x.index in done if always else high < math.inf):
            continue
        if x.index in graph.data:
            continue
        if in_blocks and max(len(own), *(uses[index] for index in own)) > _FEW_TIES:
            continue
        least = graph.scaled(
            graph.sum([(row.body, -1), (x, weight)], graph.coerce(end)), 1 / Fraction(weight)
        )
        lowest = range_of(least, problem.lower, problem.upper)[0]
        if lowest < low and not (always and low > 0):
            continue
        if lowest < low or high < math.inf:
            added.append(ConstraintRow("a bound", x, low if lowest < low else -math.inf, high))
        lower[x.index], upper[x.index] = 0.0, plus((high, high), (-lowest, -lowest))[1]
        start[x.index] -= values_at([least], start)[least]
        values[x], names[x.index] = graph.sum([(x, 1), (least, 1)]), f"the slack of {row.name}"
        gone.add(row)
        taken |= own
        if not in_blocks:
            break
    if not values:
        return None
    rows = [row for row in problem.rows if row not in gone] + added
    shifted = replace(problem, rows=rows, lower=lower, upper=upper, start=start, names=names)
    shifted = shifted.with_roots(graph.rebuilt(shifted.roots, values.get))
    return with_bounds_from_rows(shifted), {x.index: value for x, value in values.items()}


def _by_length(
    problem: Minimisation, done: set[int]
) -> tuple[Minimisation, dict[int, Node]] | None:
    """Where a phase lasts from t to n·T, search its length in the place of T.

    Far out, n·T − t is ∞ − ∞. As (t + length)/n, T leaves n in few terms besides.
    """
    graph, lower, upper = problem.graph, problem.lower, problem.upper
    if not has_formulas(graph):
        return None
    factors = (x for n in ordered(problem.roots) if n.kind != "sum" for x in n.args)
    lengths = {x.args for x in factors if x.kind == "sum" and len(x.args) > 1}
    for row in problem.rows:
        if math.isfinite(row.lower) == math.isfinite(row.upper) or row.body.args not in lengths:
            continue
        length = row.body - row.lower if math.isfinite(row.lower) else -row.body + row.upper
        ends = [(term, weight) for term, weight in length.terms if weight > 0]
        if len(ends) != 1 or (end := ends[0][0]).kind != "product":
            continue
        begin = end - length / ends[0][1]
        for x, power in end.parts:
            if x.kind != "variable" or power != 1 or problem.integer[k := x.index]:
                continue
            count = end / x
            if k in done | graph.data | count.variables | begin.variables:
                continue
            least, most = range_of(count, lower, upper)
            if least <= 0 or not lower[k] == 0 < upper[k] or range_of(begin, lower, upper)[0] < 0:
                continue
            rows = [other for other in problem.rows if other is not row]
            rows += [ConstraintRow("a bound", x, -math.inf, upper[k])] * bool(upper[k] < math.inf)
            start, upper = problem.start.copy(), upper.copy()
            start[k], upper[k] = values_at([own := end - begin], start)[own], 2 * most * upper[k]
            names = {**problem.names, k: f"the slack of {row.name}"}
            shifted = replace(problem, rows=rows, upper=upper, start=start, names=names)
            value = (x + begin) / count
            shifted = shifted.with_roots(graph.rebuilt(shifted.roots, {x: value}.get))
            return with_bounds_from_rows(shifted), {k: value}
    return None


def _without_power(row: ConstraintRow) -> ConstraintRow:
    """u² = 0 has no slope where it holds, but u = 0 has."""
    (term, _), *more = row.body.terms or [(row.body, 0)]
    alone = row.lower == row.upper == row.body.offset and not more and term.kind == "product"
    return (
        ConstraintRow(row.name, term.args[0], 0.0, 0.0)
        if alone and len(term.args) == 1 and term.weights[0] > 0
        else row
    )


def _definitions(problem: Minimisation, defined_by: _Candidates) -> dict[int, tuple[int, Node]]:
    """Choose equations, by position, with variables that can be substituted all at once."""
    equations = [(k, row) for k, row in enumerate(problem.rows) if row.lower == row.upper]
    uses = Counter(index for _, row in equations for index in row.body.variables)
    options, data = [], problem.graph.data
    for k, row in equations:
        for index in sorted(defined_by(row) if defined_by else row.body.variables - data):
            if not problem.integer[index] and (value := _solved_for(problem, row, index)):
                # A sum of like signs, such as T1 + T2, is enclosed better than a difference.
                mixed = len({weight > 0 for _, weight in value.terms}) > 1
                options.append((mixed, uses[index], k, index, value))
    chosen: dict[int, tuple[int, Node]] = {}
    gone: set[int] = set()
    needed: set[int] = set()
    best = min([option[0] for option in options], default=False)
    for mixed, _, k, index, value in sorted(options, key=lambda option: option[:4]):
        if (
            mixed == best
            and k not in chosen
            and index not in needed | gone
            and not value.variables & gone
        ):
            chosen[k] = index, value
            gone.add(index)
            needed |= value.variables
    return chosen


def _solved_for(problem: Minimisation, row: ConstraintRow, index: int) -> Node | None:
    """Solve a·x + b = limit for x, if neither a nor b holds x, and a cannot be zero."""
    graph, x = problem.graph, problem.graph.variable(index)
    slope, rest = [], []
    for term, weight in row.body.terms:
        factors = term.parts if term.kind == "product" else [(term, 1)]
        holding = [factor for factor in factors if index in factor[0].variables]
        if not holding:
            rest.append((term, weight))
        elif holding == [(x, 1)]:
            slope.append((graph.product([(term, 1), (x, -1)]), weight))
        else:
            return None
    factor = graph.sum(slope)
    low, high = range_of(factor, problem.lower, problem.upper)
    if low <= 0 <= high:
        return None
    others = graph.sum(rest, row.body.offset - graph.coerce(row.lower))
    return graph.product([(others, 1), (factor, -1)], -1)


def _is_plainly_linear(row: ConstraintRow) -> bool:
    """Dividing by the far tail of a spike would overflow."""
    return row.body.is_linear and all(abs(weight) > 1e-200 for _, weight in row.body.terms)


def _size_after(body: Node, values: dict[Node, Node]) -> float:
    return max(
        [abs(body.offset), *(abs(w * values[t].offset) for t, w in body.terms if t in values)]
    )


def _tolerant(row: ConstraintRow, size: float) -> ConstraintRow:
    """A row that has become a number is judged as the check would judge it."""
    slack = 0.0 if row.body.variables else FEASIBLE * float(size)
    return row._replace(lower=row.lower - slack, upper=row.upper + slack)


def with_implied_ends(problem: Minimisation) -> Minimisation:
    """End the endless ranges that short rows limit, as n·T ≤ 1 with n ≥ 1 does that of T."""
    endless = set(np.flatnonzero(problem.upper - problem.lower == math.inf).tolist())
    rows = [
        row
        for row in problem.rows
        if row.body.variables & endless and len(ordered([row.body])) <= _SHORT_ROW
    ]
    # Whether there is no point at all is for the search to say, with its own tolerance.
    if not rows or (implied := tightened(replace(problem, rows=rows))) is None:
        return problem
    lower, upper = (
        np.where(np.isinf(own) & (abs(new) < _FAR), new, own)
        for own, new in ((problem.lower, implied.lower), (problem.upper, implied.upper))
    )
    return replace(problem, lower=lower, upper=upper)


def with_bounds_from_rows(problem: Minimisation) -> Minimisation:
    lower, upper, rows = problem.lower.copy(), problem.upper.copy(), []
    for row in problem.rows:
        index = min(row.body.variables, default=0)
        simple = len(row.body.variables) == 1 and _is_plainly_linear(row)
        simple &= index not in problem.graph.data
        if not simple or row.lower == row.upper or problem.integer[index]:
            rows.append(row)
            continue
        [(_, weight)] = row.body.terms
        ends = [
            float((Fraction(end) - row.body.offset) / weight)
            if math.isfinite(end)
            else end * np.sign(float(weight))
            for end in (row.lower, row.upper)
        ]
        low, high = max(lower[index], min(ends)), min(upper[index], max(ends))
        # Limits that cross by no more than the tolerance leave a point.
        lower[index], upper[index] = (
            (high, high) if 0 < low - high <= FEASIBLE * abs(low) else (low, high)
        )
    return replace(problem, rows=rows, lower=lower, upper=upper)
