"""The sums whose sign a row gives, as that of a demand a − b·p + c·g must not be negative.

A point may miss a row by a few roundings. But a demand of −1e-11 would earn a fortune, from a stock
that is negative and grows for centuries.
"""

from fractions import Fraction
from functools import cached_property

import numpy as np

from perishopt.solvers.arithmetic import Array, Mask
from perishopt.solvers.expressions.graph import Node, ordered

from .scopes import outside
from .standard import StandardForm
from .tape import Tape

_ROUNDING, _HARMLESS = 1e-13, 1e-7


def sign_by_row(node: Node, row: Node) -> int:
    """Return the sign that a sum has where the row is at most 0, or else 0."""
    if node.kind != "sum" or row.kind != "sum" or not node.args or row.args != node.args:
        return 0
    rest = node - row * (scale := Fraction(node.weights[0]) / row.weights[0])
    # A row's constant is widened by its rounding.
    if rest.variables or abs(rest.constant) > _ROUNDING * abs(node.constant):
        return 0
    return -1 if scale > 0 else 1


class SignedFactors:
    """Those of the numerator. `rows` has the positions of the rows that give their signs."""

    def __init__(self, standard: StandardForm) -> None:
        self._standard = s = standard
        products = (x for x in ordered([s.numerator], below=outside) if x.kind == "product")
        sums = {x for product in products for x in product.args if x.kind == "sum"}
        pairs = [(x, k, sign_by_row(x, row)) for x in sums for k, row in enumerate(s.rows)]
        self._signs = {x: sign for x, _, sign in pairs if sign}
        self.rows = sorted({k for _, k, sign in pairs if sign})
        self._margins = _ROUNDING * np.array([[abs(float(s.rows[k].offset))] for k in self.rows])

    @cached_property
    def _tape(self) -> Tape:
        graph, signs = self._standard.graph, self._signs

        def change(old: Node, new: Node) -> Node:
            return graph.apply("ramp", new * signs[old]) * signs[old] if old in signs else new

        return self._standard.tape(graph.rebuilt([self._standard.numerator], change))

    def gain_by_a_miss(self, points: Array, numerator: Array, rows: Array) -> Mask:
        """`numerator` and `rows` are upper bounds at the points."""
        found = (rows[self.rows] > -self._margins).any(axis=0)
        if found.any():
            own = numerator[found]
            least = self._tape(points[:, found], points[:, found])[0, 0]
            found[found] = least > own + _HARMLESS * np.abs(own)
        return found
