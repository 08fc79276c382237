"""The whole search: survey, descend, and then look again around the best policy."""

import numpy as np

from . import lines
from .landscape import Landscape
from .local import FrozenProblem, LocalOptimum, better, judged, refined, states
from .scope import Array
from .survey import Samples, snapped


def search(problem: Landscape) -> LocalOptimum:
    """Return the best valid policy found. If there is none, the cost is infinite."""
    best = LocalOptimum(np.inf, problem.origin)
    if not problem.free:
        return _on_finer_meshes(problem, judged(problem, problem.origin))
    seen: list[Array] = []
    for start in Samples(problem).starts():
        if better(found := refined(problem, start, seen), best):
            best = found
    if best.cost == np.inf:
        return best
    for _ in range(8 if problem.rugged else 4):
        before = best = _over_integers(problem, best, seen)
        for start in lines.starts(problem, before):
            if better(found := refined(problem, start, seen), best):
                best = found
        if not better(best, before, 1e-10):
            break
    return _on_finer_meshes(problem, best)


def _over_integers(problem: Landscape, best: LocalOptimum, seen: list[Array]) -> LocalOptimum:
    """Round the relaxed optimum, then step each integer while that pays, in growing strides."""
    if not problem.integer.any():
        return best
    tried = {tuple(best.point[problem.integer])}

    def improved(point: Array) -> bool:
        nonlocal best
        point = snapped(problem, point)
        if (key := tuple(point[problem.integer])) in tried or len(tried) > 80:
            return False
        tried.add(key)
        found = refined(problem, point, seen)
        if gained := better(found, best):
            best = found
        return gained

    everything = np.ones_like(problem.integer)
    improved(FrozenProblem(problem, states(problem, best.point), everything).descend(best.point, 4))
    axes = np.eye(len(best.point))[problem.integer]
    moves = [*axes, *-axes]
    if 1 < len(axes) <= 3:
        pairs = [a + sign * b for k, a in enumerate(axes) for b in axes[:k] for sign in (1, -1)]
        moves += pairs + [-pair for pair in pairs]
    before = None
    while before is not best:
        before = best
        for move in moves:
            while improved(best.point + move):
                move = 2 * move
    return best


def _on_finer_meshes(problem: Landscape, best: LocalOptimum) -> LocalOptimum:
    """Halve the panels until the cost no longer moves."""
    while best.cost < np.inf and problem.fineness < 5:
        finer = problem(best.point[None], problem.fineness + 1).cost[0]
        if not abs(finer - best.cost) > 1e-9 * abs(best.cost):
            break
        problem.fineness += 1
        found = refined(problem, best.point, [])
        if found.cost == np.inf:
            problem.fineness -= 1
            break
        best = found
    return best
