"""The proved optima of many instances of one problem, as far as one search settles them."""

import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from perishopt.solvers.arithmetic import Array, Indices
from perishopt.solvers.expressions.graph import Node, ordered
from perishopt.solvers.expressions.problem import Minimisation, UnsupportedError

from ..edges import Part, Side
from ..scopes import is_estimated, outside
from ..standard import StandardForm
from .incumbents import Incumbents
from .search import CaseOfMany
from .values import Values

_MOST_CASES = 12
_TRIAL, _BLOCK = 24, 512
_LEAST_SECONDS, _BLOCK_SECONDS = 1.5, 2.0
# From here on, neighbours can differ by less than the gap, and a single search steps among them.
_LARGE_INTEGER = 20


class Optima(NamedTuple):
    """For the instances that are `settled`: a bound, and a row of values for each node wanted."""

    settled: Indices
    bound: Array
    values: Array


class Family:
    """A problem whose variables are its decisions, then its graph's data, the last of them spare.

    It raises `UnsupportedError` if the instances are better searched one by one.
    """

    @np.errstate(all="ignore")
    def __init__(self, problem: Minimisation, wanted: Sequence[Node]) -> None:
        nodes = ordered([*problem.roots, *wanted], below=outside)
        if is_estimated(nodes) or any(node.kind == "floor" for node in nodes):
            raise UnsupportedError("a floor, or a law of stock that is not enclosed")
        self._problem, self._decisions = problem, min(problem.graph.data)
        forms = [(part, StandardForm(part.stated())) for part in _smooth_parts(problem)]
        forms = [(part, standard) for part, standard in forms if not standard.is_empty]
        self._cases = [CaseOfMany(k, standard) for k, (_, standard) in enumerate(forms)]
        self._values, self._wanted = [Values(part, wanted) for part, _ in forms], len(wanted)

    def optima(self, data: Array, seconds: float) -> Iterator[Optima]:
        """Search the columns of data in blocks, for about so many CPU `seconds` each.

        A few go first, and it stops after any block that is mostly left open.
        """
        start, count = 0, data.shape[1]
        size = count if count <= 2 * _TRIAL else _TRIAL
        while start < count:
            block, started = data[:, start : start + size], time.thread_time()
            found = self._searched(block, max(seconds * block.shape[1], _LEAST_SECONDS))
            each = (time.thread_time() - started) / block.shape[1] + 1e-9
            yield found._replace(settled=found.settled + start)
            if 3 * found.settled.size < block.shape[1]:
                return
            start, size = start + size, int(np.clip(_BLOCK_SECONDS / each, _TRIAL, _BLOCK))

    @np.errstate(all="ignore")
    def _searched(self, data: Array, seconds: float) -> Optima:
        deadline = time.thread_time() + seconds
        problem, own = self._problem, slice(self._decisions)
        best = Incumbents(self._decisions, data.shape[1])
        for case in self._cases:
            case.start(best, data)
        for case in self._cases:
            case.search(best, data, deadline)
        is_large = (np.abs(best.points[problem.integer[own]]) >= _LARGE_INTEGER).any(axis=0)
        settled = np.flatnonzero(best.is_polished & ~best.is_open & ~is_large)
        points = np.clip(best.points, problem.lower[own, None], problem.upper[own, None])
        points, values = (
            np.vstack([points, data])[:, settled],
            np.empty((self._wanted, settled.size)),
        )
        for k in np.unique(cases := best.case[settled]):
            values[:, cases == k] = self._values[k](points[:, cases == k])
        is_sure = np.isfinite(values).all(axis=0)
        return Optima(settled[is_sure], best.cutoff[settled[is_sure]], values[:, is_sure])


def _smooth_parts(problem: Minimisation) -> list[Part]:
    waiting, smooth = [Part(problem).on([])], list[Part]()
    while waiting:
        if (part := waiting.pop()) is None:
            continue
        if len(smooth) + len(waiting) >= _MOST_CASES:
            raise UnsupportedError("too many cases")
        if edges := part.edges():
            edge, jumps = next(iter(edges.items()))
            if any(side.edge is edge for side in part.sides.values()):
                raise UnsupportedError("an edge stays open")
            waiting += [part.on([Side(edge, True)]), part.on([Side(edge, False, jumps)])]
        else:
            smooth.append(part)
    return smooth
