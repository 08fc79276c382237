"""A standard form's functions and gradients over boxes, and its functions at their centres."""

import numpy as np

from perishopt.solvers.arithmetic import Array
from perishopt.solvers.arithmetic.functions import ULP
from perishopt.solvers.expressions.graph import Node
from perishopt.solvers.expressions.problem import LEAST_GAP, allowance_for
from perishopt.solvers.expressions.tolerance import FEASIBLE

from .enclosure import BoxEnclosure, Guards
from .extended import has_formulas
from .far_forms import with_fading_means
from .identities import gathered
from .integrals.system import FINEST
from .private_integers import PrivateIntegers
from .signed_factors import SignedFactors
from .standard import StandardForm
from .tape import Tape

# Below this many boxes, one more call costs more than gradients that are not needed.
_FEW_BOXES = 300


def _size(node: Node) -> Node:
    graph = node.graph
    terms = [(graph.apply("abs", term), abs(weight)) for term, weight in node.terms]
    return graph.sum(terms, abs(node.offset))


class Encloser:
    def __init__(self, standard: StandardForm) -> None:
        self.standard = s = standard
        self.count = len(s.shared)
        functions = [s.numerator, s.denominator, *s.rows]
        self._functions = len(functions)
        self._guards = Guards(s.graph, functions)
        self._poles = Guards(s.graph, [], s.poles)
        sizes, objective = [], s.denominator if s.blocks else s.objective
        if has_formulas(s.graph):
            sizes = [_size(node) for node in functions]
            tightened = with_fading_means(s.graph, [objective, *functions])
            objective, *functions = gathered(s.graph, tightened)
        slopes = [s.graph.derivative(node, index) for node in functions for index in s.shared]
        self._plain = [*functions, *self._guards.nodes, *self._poles.nodes, *sizes]
        self._sized = len(self._plain) - len(sizes)
        self._tape = s.tape([*self._plain, objective, *slopes])
        self._plain_tape: Tape | None = None
        self.has_integrals, self.shares_meshes = self._tape.has_integrals, self._tape.shares_meshes
        self._blocks = None
        if s.blocks:
            parts = [node for term, rows in s.blocks.values() for node in (term, *rows)]
            self._blocks = PrivateIntegers(s, Guards(s.graph, parts))
        # Covers the rounding of the sums and products that the pruning makes of these.
        self._padding = (2 * self._functions + self.count + 12) * ULP
        # Far out, rounding dwarfs a row's constant, and must not excuse a miss of that.
        equal = {k + side for k in s.equations for side in (0, 1)}
        most = [
            np.inf if k in equal or not row.offset else abs(float(row.offset))
            for k, row in enumerate(s.rows)
        ]
        self._most_slack = np.minimum(FEASIBLE * np.array(most), 1e200)[:, None]
        self._constant = abs(float(s.objective.offset))
        self.least_gap = LEAST_GAP
        self._signed = SignedFactors(s) if has_formulas(s.graph) and not s.blocks else None

    def over(self, low: Array, high: Array, centre: Array, rough: float = FINEST) -> BoxEnclosure:
        """Enclose over boxes. The ranges of private integers are narrowed in place."""
        boxes, functions, plain = low.shape[1], self._functions, len(self._plain)
        tolerance = None
        if self._tape.has_integrals and centre is not low:
            # The centre need be no better known than the mean-value form around it.
            sizes = np.fmax(
                np.maximum(abs(low), abs(high)), abs(self.standard.start[:, None]) / 100
            )
            shares = np.fmin((high - low) / sizes, 1.0)
            shares = np.where(low < high, shares, 0.0)
            tolerance = np.maximum(1e-2 * shares**2, FINEST)
        if centre is low:
            ends = middle = self._tape(low, high, np.full(boxes, rough))
        elif boxes < _FEW_BOXES and (tolerance is None or self._tape.shares_meshes):
            tolerance = None if tolerance is None else np.tile(tolerance, (1, 2))
            both = self._tape(np.hstack([low, centre]), np.hstack([high, centre]), tolerance)
            ends, middle = both[:, :, :boxes], both[:, :, boxes:]
        else:
            self._plain_tape = self._plain_tape or self.standard.tape(self._plain)
            ends, middle = self._tape(low, high), self._plain_tape(centre, centre, tolerance)
        guards = slice(functions, functions + len(self._guards.nodes))
        smooth = self._guards.hold(ends[:, guards])
        defined = smooth.copy() if middle is ends else self._guards.hold(middle[:, guards])
        if self._poles.nodes:
            defined &= self._poles.hold(middle[:, guards.stop : self._sized])
        slopes = ends[:, plain + 1 :].reshape(2, functions, self.count, boxes)
        values, slopes, at_centre = (
            part - self._padding * np.abs(part)
            for part in (ends[:, :functions], slopes, middle[:, :functions])
        )
        terms = middle[0, self._sized : plain] if self._sized < plain else None
        found = BoxEnclosure(
            values, slopes, at_centre, centre, ends[0, plain], smooth, smooth, defined, terms
        )
        if self._blocks:
            self._blocks.add(found, low, high, self._padding)
        return found

    def costs(self, found: BoxEnclosure) -> Array:
        """Return an upper bound on the objective at each centre; infinity where it is no point."""
        length, highest = found.at_centre[0, 1], -found.at_centre[1]
        numerator, longest = highest[0], highest[1]
        rows = found.at_centre[:, 2:]
        # The width of a row's enclosure at a point is a few roundings of its size.
        slack = (highest[2:] - rows[0]) * 4
        if found.sizes is not None:
            # An integral hides the size of what cancels in it, but its slopes show that.
            steep = np.maximum(found.slopes[:, 2:].max(axis=0), 0.0) * np.abs(
                found.centre[: self.count]
            )
            slack = np.minimum(slack, FEASIBLE * np.fmax(found.sizes[2:], steep.sum(axis=1)))
        feasible = (
            found.defined
            & (length > 0)
            & (highest[2:] <= np.minimum(slack, self._most_slack)).all(axis=0)
        )
        if self._signed and self._signed.rows and feasible.any():
            own = (x[..., feasible] for x in (found.centre, numerator, highest[2:]))
            feasible[feasible] = ~self._signed.gain_by_a_miss(*own)
        cost = np.maximum(numerator / length, numerator / longest)
        return np.where(feasible & (cost == cost), cost, np.inf)

    def allowance(self, found: BoxEnclosure, box: int, cost: float) -> float:
        """Return the gap that is allowed at one centre."""
        ends = found.at_centre[:, :2, box]
        # A lower bound on the size of the largest term, from the rounding that it caused.
        size = -(ends[0, 0] + ends[1, 0]) / ends[0, 1] / (1000 * ULP)
        if found.sizes is not None:
            size = found.sizes[0, box] / ends[0, 1]
            least = min(LEAST_GAP, 1e-9 * size) or self.least_gap
            # The terms of a closed form may cancel where the user's own do not.
            size *= 0.1 if self.has_integrals else 1e-3
            return allowance_for(cost, max(float(size), self._constant), 1.0, least)
        return allowance_for(cost, max(float(size), self._constant), 1.0, self.least_gap)

    def at(self, points: Array, rough: float = FINEST) -> BoxEnclosure:
        points = points.copy()
        return self.over(points, points, points, rough)
