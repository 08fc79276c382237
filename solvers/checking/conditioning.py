"""Whether a scaled problem is one on which a floating-point solver's proof can be believed."""

import math

import numpy as np

from ..arithmetic import Array
from ..expressions.evaluation import sizes_of, values_at
from ..expressions.graph import ordered
from ..expressions.intervals import enclose
from ..expressions.problem import Minimisation

BADLY_SCALED = "the model is too badly scaled for a proof: tighten the variables' bounds"

# SCIP and HiGHS read 1e-9 as zero, and hold rows and bounds to 1e-7 at worst.
_INVISIBLE, _MATTERS = 1e-8, 1e-7
_SMALL, _LARGE = 1e-3, 1e5
_LARGEST_WEIGHT = 1e8
_FINEST_GAP = 1e-8
_MOST_TRIED = 20


def hides_terms(problem: Minimisation, loudest: float = _LARGEST_WEIGHT) -> bool:
    """Whether a solver may drop a term that matters somewhere in the box, or drown the others."""
    return hidden_cost(problem, loudest) > 0


def hidden_cost(problem: Minimisation, loudest: float = _LARGEST_WEIGHT) -> float:
    """Return how far such terms can move a bound: infinitely, unless the objective adds them."""
    nodes, roots = ordered(problem.roots), set(problem.roots)
    ranges = enclose(nodes, problem.lower, problem.upper)
    total = 0.0
    for node in nodes:
        if node.kind == "sum" and node.args:
            largest = max(map(abs, (node.constant, *node.weights)))
            size = 1.0 if node in roots else largest
            for term, weight in node.parts:
                reach = abs(weight) * max(map(abs, ranges[term]))
                if node in roots and min(abs(weight), reach) > loudest:
                    return math.inf
                if abs(weight) < _INVISIBLE * size and reach > _MATTERS * size:
                    low, high = ranges[term]
                    total += abs(weight) * (max(high, 0) - min(low, 0))
                    if node is not problem.objective or node in ordered(problem.roots[1:]):
                        return math.inf
    return total


def is_out_of_focus(problem: Minimisation, point: Array) -> bool:
    """Whether the sizes at a point are far from those that the scaling assumed."""
    values = values_at(problem.roots, point)
    sizes = sizes_of(values)
    if problem.objective.variables and problem.allowance(point) < _FINEST_GAP:
        return True
    reals = np.where(problem.integer, 1.0, np.abs(point))
    small = np.flatnonzero((reals > 0) & (reals < _SMALL / 100))
    tight = (
        r for r in problem.rows if min(r.upper - values[r.body], values[r.body] - r.lower) < 1e-6
    )
    return bool(
        np.any(reals > _LARGE)
        or any(_matters(problem, point, index) for index in small[:_MOST_TRIED])
        or any(0 < sizes[row.body] < _SMALL for row in tight)
    )


def _matters(problem: Minimisation, point: Array, index: int) -> bool:
    """Whether halving a small value changes the objective or breaks a row."""
    moved = point.copy()
    moved[index] /= 2
    change = abs(problem.value(moved) - problem.value(point))
    return not change <= problem.allowance(point) or problem.violation(moved) > _MATTERS
