"""What is known of a standard form over a batch of boxes, and where that holds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from perishopt.solvers.arithmetic import Array, Mask
from perishopt.solvers.arithmetic.functions import FUNCTIONS
from perishopt.solvers.expressions.graph import Graph, Node, ordered

from .extended import has_formulas
from .scopes import outside


@dataclass
class BoxEnclosure:
    """Intervals as the tape gives them, for the numerator, the denominator and then the rows.

    Attributes:
        values: (2, functions, boxes), over the box; `at_centre` is the same at `centre`.
        slopes: (2, functions, shared variables, boxes).
        objective: a lower bound on the objective itself.
        smooth: where the mean-value theorem holds.
        whole: where, besides, no row of a private integer is in doubt.
        defined: where the model has a value at `centre`.
        sizes: of the functions' terms at `centre`, where rounding is not all that widens them.
    """

    values: Array
    slopes: Array
    at_centre: Array
    centre: Array
    objective: Array
    smooth: Mask
    whole: Mask
    defined: Mask
    sizes: Array | None


class Guards:
    """The arguments that must stay off zero, or above it, for functions to be continuous."""

    def __init__(self, graph: Graph, roots: Sequence[Node], poles: Sequence[Node] = ()) -> None:
        nonzero = dict.fromkeys(poles)
        positive: dict[Node, None] = {}
        nonnegative: dict[Node, None] = {}
        for node in ordered(roots, below=outside):
            if node.kind == "choose":
                nonzero[node.args[0]] = None
            for arg, power in node.parts if node.kind == "product" else ():
                # A formula's rows keep such a base from below 0, where its power is read as 0.
                if has_formulas(graph) and (arg.kind == "exp" or power > 1):
                    continue
                if power % 1:
                    (positive if power < 0 else nonnegative)[arg] = None
                elif power < 0:
                    nonzero[arg] = None
            if node.kind in FUNCTIONS and (least := FUNCTIONS[node.kind].least_argument) > -np.inf:
                shifted = graph.sum([(node.args[0], 1)], -least)
                (nonnegative if node.kind == "entropy" else positive)[shifted] = None
        self.nodes = [*nonzero, *positive, *nonnegative]
        self._signed, self._strict = len(nonzero), len(nonzero) + len(positive)

    def kinds(self) -> list[tuple[Node, str]]:
        names = "nonzero", "positive", "nonnegative"
        return [
            (x, names[(k >= self._signed) + (k >= self._strict)]) for k, x in enumerate(self.nodes)
        ]

    def hold(self, ends: Array) -> Mask:
        holds = ends[0] > 0
        if self._signed:
            holds[: self._signed] |= ends[1, : self._signed] > 0
        if self._strict < len(self.nodes):
            holds[self._strict :] |= ends[0, self._strict :] == 0
        return holds.all(axis=0)
