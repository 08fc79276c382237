"""A problem's functions with exact, sparse first and second derivatives, for local solvers."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..arithmetic import Array, Indices
from .evaluation import compiled
from .graph import Node, Point
from .problem import Minimisation

_Cells = tuple[Indices, Indices]


class SmoothProblem:
    """The continuous relaxation of a problem, in the callbacks that cyipopt expects.

    Variables with a positive lower bound are replaced by their logarithms. Steps are then relative,
    and products of powers, which most inventory costs are, become convex.
    """

    def __init__(self, problem: Minimisation) -> None:
        self.graph = graph = problem.graph
        nonlinear = {i for root in problem.roots if not root.is_linear for i in root.variables}
        self.logged = np.array(
            [low > 0 and i in nonlinear for i, low in enumerate(problem.lower)], bool
        )
        logged = map(graph.variable, np.flatnonzero(self.logged).tolist())
        self.roots = graph.substitute(problem.roots, {v: graph.apply("exp", v) for v in logged})
        self.row_lower = np.array([row.lower for row in problem.rows])
        self.row_upper = np.array([row.upper for row in problem.rows])
        self._slopes = [
            (row, index, graph.derivative(root, index))
            for row, root in enumerate(self.roots)
            # Ipopt refuses rows without any derivative, so a constant gets a zero.
            for index in sorted(root.variables) or [0]
        ]
        self._first = compiled([*self.roots, *(slope for *_, slope in self._slopes)])
        self._in_objective = sorted(self.roots[0].variables) or [0]
        self._latest: tuple[list[float] | None, Array] = (None, np.empty(0))

    def inward(self, point: Array) -> Array:
        """Map a point of the problem to the solver's variables."""
        return np.log(point, out=point.copy(), where=self.logged)

    def outward(self, x: Array) -> Array:
        return np.exp(x, out=x.copy(), where=self.logged)

    def objective(self, x: Array) -> float:
        return self._values(x)[0]

    def constraints(self, x: Array) -> Array:
        return self._values(x)[1 : len(self.roots)]

    def gradient(self, x: Array) -> Array:
        gradient = np.zeros(len(x))
        gradient[self._in_objective] = self._values(x)[len(self.roots) :][: len(self._in_objective)]
        return gradient

    def jacobian(self, x: Array) -> Array:
        return self._values(x)[len(self.roots) + len(self._in_objective) :]

    def jacobianstructure(self) -> _Cells:
        return _columns([(row - 1, index) for row, index, _ in self._slopes if row])

    def hessianstructure(self) -> _Cells:
        return self._second[0]

    def hessian(self, x: Array, multipliers: Array, objective_factor: float) -> Array:
        structure, rows, cells, evaluate = self._second
        weights = np.concatenate([[objective_factor], multipliers])[rows]
        with np.errstate(all="ignore"):
            entries = weights * evaluate(x.tolist())
        return np.asarray(np.bincount(cells, entries, len(structure[0])), float)

    @cached_property
    def _second(self) -> tuple[_Cells, Indices, Indices, Callable[[Point], list[float]]]:
        # cyipopt reads an empty structure as "dense", so the first cell is always there.
        cell_numbers = {(0, 0): 0}
        entries = [(0, 0)]
        nodes: list[Node] = [self.graph.number(0.0)]
        for row, index, slope in self._slopes:
            for other in sorted(i for i in slope.variables if i <= index):
                entries.append((row, cell_numbers.setdefault((index, other), len(cell_numbers))))
                nodes.append(self.graph.derivative(slope, other))
        return _columns(list(cell_numbers)), *_columns(entries), compiled(nodes)

    def _values(self, x: Array) -> Array:
        if (point := x.tolist()) != self._latest[0]:
            self._latest = point, np.array(self._first(point))
        return self._latest[1]


def _columns(pairs: list[tuple[int, int]]) -> _Cells:
    first, second = np.array(pairs, int).reshape(-1, 2).T
    return first, second
