"""The `ipopt` route: branch and bound on local solutions of the continuous relaxation.

On a nonconvex model a local solution is not a bound, so this route never proves optimality.
"""

import heapq
import itertools
import math
import time

import numpy as np

from .. import effort
from ..arithmetic import Array
from ..backends import Options
from ..expressions.problem import Answer, Minimisation
from ..expressions.propagation import proves_infeasible, tightened
from ..local.descent import LocalSolver
from ..local.ipopt_codes import bad_option as bad_option

_WHOLE = 1e-7
# Where in the box the root relaxation starts from, beside the model's own values.
_START_FRACTIONS = (0.1, 0.99)


def solve(problem: Minimisation, deadline: float, options: Options) -> Answer:
    local = LocalSolver(problem, deadline, options)
    order = itertools.count()
    starts = [problem.start, *(_across(problem, fraction) for fraction in _START_FRACTIONS)]
    open_nodes = [(-math.inf, next(order), problem, starts)]
    best, cutoff, converged = None, math.inf, True
    while open_nodes and open_nodes[0][0] < cutoff:
        if time.monotonic() > deadline:
            return Answer("limit", best, note="the time limit was reached")
        _, _, node, starts = heapq.heappop(open_nodes)
        effort.report("nodes", 1)
        minima = _local_minima(local, node, starts)
        if not minima or (value := problem.value(minima[0][0])) >= cutoff:
            continue
        relaxed = minima[0][0]
        fraction = np.abs(relaxed - problem.rounded(relaxed))
        candidate: Array | None = relaxed
        settled = minima[0][1]
        if fraction.any():
            nearly_whole = best is None or fraction.max() < _WHOLE
            candidate = local.polish(relaxed, fraction.max() < _WHOLE) if nearly_whole else None
            settled = local.converged
        if candidate is not None and (found := problem.value(candidate)) < cutoff:
            best, converged = candidate, settled
            cutoff = found - 1e-3 * problem.allowance(candidate)
        if fraction.any() and value < cutoff:
            for child in _branches(node, int(np.argmax(fraction)), relaxed):
                heapq.heappush(open_nodes, (value, next(order), child, [m[0] for m in minima]))
    if best is None and proves_infeasible(problem):
        return Answer("infeasible")
    if best is None:
        cause = local.stop and f" ({local.stop})"
        note = f"Ipopt found no feasible point{cause}, which does not prove none"
        return Answer("limit", note=note)
    if not converged:
        return Answer(
            "limit", best, note=f"Ipopt stopped before it converged: {local.stop or 'no progress'}"
        )
    return Answer("solved", best)


def _local_minima(
    local: LocalSolver, node: Minimisation, starts: list[Array]
) -> list[tuple[Array, bool]]:
    """Return the distinct minima reached from `starts`, best first, and whether each converged."""
    minima: list[tuple[Array, bool]] = []
    for start in starts:
        point = local.minimise(start, node.lower, node.upper)
        if point is not None:
            minima.append((point, local.converged))
    if not minima:
        point = local.minimise(_across(node, 0.5), node.lower, node.upper)
        return [] if point is None else [(point, local.converged)]
    minima.sort(key=lambda entry: node.value(entry[0]) - 1e-9 * entry[1])
    return [
        entry
        for k, entry in enumerate(minima)
        if not any(np.allclose(entry[0], other, rtol=1e-3, atol=1e-6) for other, _ in minima[:k])
    ]


def _branches(node: Minimisation, index: int, relaxed: Array) -> list[Minimisation]:
    upper, lower = node.upper.copy(), node.lower.copy()
    upper[index] = math.floor(relaxed[index])
    lower[index] = upper[index] + 1
    children = [node.within(node.lower, upper), node.within(lower, node.upper)]
    return [child for child in children if tightened(child) is not None]


def _across(problem: Minimisation, fraction: float) -> Array:
    """Return the point part of the way through the box, geometrically where that is positive."""
    lower, upper = problem.lower, problem.upper
    with np.errstate(all="ignore"):
        geometric = lower ** (1 - fraction) * upper**fraction
        point = np.where(lower > 0, geometric, lower + fraction * (upper - lower))
    return np.where(np.isfinite(point), point, problem.start)
