"""The cases of each block, in which it is smooth, and their enclosures on a few tapes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from perishopt.solvers.arithmetic import Array, Indices, Mask
from perishopt.solvers.expressions.graph import Node, ordered
from perishopt.solvers.expressions.intervals import singular_arguments
from perishopt.solvers.expressions.problem import ConstraintRow, Minimisation

from ..edges import Part, Side
from ..elimination import with_bounds_from_rows
from ..enclosure import Guards
from ..extended import has_formulas
from ..identities import without_cancellation
from ..integrals.system import FINEST
from ..scopes import outside, unconditional
from ..standard import sides_of
from ..tape import Tape
from .structure import HUB, Block, Separation

_MOST_CASES, _PIECES_A_TAPE = 40, 256


class Piece(NamedTuple):
    """One case of a block. `problem` has its own rows and bounds, and `parts` are as a block's."""

    block: int
    parts: list[Node]
    problem: Minimisation
    case: Part


class Enclosed(NamedTuple):
    """Intervals as the tape gives them, with the boxes on the last axis.

    Attributes:
        values: (2, functions, boxes).
        slopes: (2, variables, functions, boxes).
        smooth: where the mean-value theorem holds.
        defined: where, besides, the model as it was written has a value.
    """

    values: Array
    slopes: Array
    smooth: Mask
    defined: Mask


class Pieces:
    """Every piece has as many variables and functions as the largest, with blanks for the rest.

    The variables are the `width` of its own, and then the shared ones. The functions are its term
    of the objective, its terms of the coupling rows, and from `priced` on its own rows, all ≤ 0.

    Attributes:
        written: the functions of each piece.
        block: of each piece, in rising order.
        index: (variables, pieces), each variable's place in the problem, or −1.
        equal: (functions, pieces), 1 and −1 for the two sides of an equation, and else 0.
    """

    def __init__(self, found: Separation) -> None:
        self.separation, self.problem = found, (problem := found.problem)
        graph, self.count = problem.graph, len(found.blocks)
        self.all = [x for k, block in enumerate(found.blocks) for x in _cases(problem, k, block)]
        self.block = np.array([piece.block for piece in self.all], int)
        self.width = max(len(block.variables) for block in found.blocks)
        own = [(found.blocks[k].variables + [-1] * self.width)[: self.width] for k in self.block]
        self.index = np.array([x + found.shared for x in own], int).reshape(len(own), -1).T
        blank = self.index < 0
        self.integer = problem.integer[self.index] & ~blank
        pairs = list(zip(self.all, self.index.T, strict=True))
        lower = np.array([piece.problem.lower[x] for piece, x in pairs]).T
        upper = np.array([piece.problem.upper[x] for piece, x in pairs]).T
        self.lower = np.where(blank, 0.0, np.where(self.integer, np.ceil(lower), lower))
        self.upper = np.where(blank, 0.0, np.where(self.integer, np.floor(upper), upper))
        start = np.clip(np.nan_to_num(problem.start[self.index], nan=1.0), self.lower, self.upper)
        self.start = np.where(self.integer, np.round(start), start)
        self.scales = 2.0 ** np.ceil(np.log2(np.where(abs(start) > 1e-12, abs(start), 1.0)))

        shared = [
            (k, sign, graph.sum([(side, 1), (row.body, -sign)]), row.lower == row.upper)
            for k, row in enumerate(found.coupling, 1)
            for side, sign in sides_of(row, row.body, problem.integer)
        ]
        self.priced = 1 + len(shared)
        functions, equal = [], []
        for piece in self.all:
            rows = [
                (side, sign * (row.lower == row.upper))
                for row in piece.problem.rows
                for side, sign in sides_of(row, row.body, problem.integer)
            ]
            rows[:0] = [
                (graph.sum([(piece.parts[k], sign), (limit, piece.block == HUB)]), sign * is_equal)
                for k, sign, limit, is_equal in shared
            ]
            functions.append([piece.parts[0], *(side for side, _ in rows)])
            equal.append([0, *(sign for _, sign in rows)])
        self.written, self.height = functions, max(map(len, functions))
        self.equal = np.array([(x + [0] * self.height)[: self.height] for x in equal]).T
        met = [graph.number(-1)] * self.height
        self._make_sheets([(own + met)[: self.height] for own in functions])

    def _make_sheets(self, functions: list[list[Node]]) -> None:
        """The cases of a block have the same variables, and so need different tapes."""
        ranks = np.arange(len(self.all)) - np.searchsorted(self.block, self.block)
        alike = defaultdict(list)
        for k, (rank, block) in enumerate(zip(ranks.tolist(), self.block.tolist(), strict=True)):
            # Integrals gain nothing from company, and would be enclosed for every blank.
            is_alone = any(node.kind == "at" for node in ordered(functions[k], below=outside))
            alike[rank, -1 - block if is_alone else block // _PIECES_A_TAPE].append(k)
        self._sheets: list[_Sheet] = []
        self._sheet, self._place = np.zeros((2, len(self.all)), int)
        for members in alike.values():
            self._sheet[members], self._place[members] = len(self._sheets), range(len(members))
            self._sheets.append(_Sheet(self, members, [functions[k] for k in members]))

    def over(self, piece: Indices, low: Array, high: Array, rough: Array | None = None) -> Enclosed:
        """Enclose over boxes. `rough` is the relative error in integrals that will do for each.

        Where there are shared variables, the n-th boxes of all pieces must agree in them.
        """
        count = len(piece)
        found = Enclosed(
            np.empty((2, self.height, count)),
            np.empty((2, len(low), self.height, count)),
            np.empty(count, bool),
            np.empty(count, bool),
        )
        order = np.lexsort((piece, self._sheet[piece]))
        rough = np.full(count, FINEST) if rough is None else rough
        for own in np.split(order, np.flatnonzero(np.diff(self._sheet[piece[order]])) + 1):
            sheet, place = self._sheets[self._sheet[piece[own[0]]]], self._place[piece[own]]
            parts = sheet.over(place, low[:, own], high[:, own], rough[own])
            for whole, part in zip(found, parts, strict=True):
                whole[..., own] = part
        return found


class _Sheet:
    """Pieces of different blocks on one tape, whose column j is the j-th box of each."""

    def __init__(self, pieces: Pieces, members: list[int], functions: list[list[Node]]) -> None:
        problem, self._width = pieces.problem, pieces.width
        graph, index = problem.graph, pieces.index[:, members]
        self._idle, self._is_real = pieces.start[:, members], index[: self._width] >= 0
        self._shape = len(index), pieces.height
        outputs, guards = [], []
        for own, variables in zip(functions, index.T.tolist(), strict=True):
            poles = singular_arguments(ordered(own, below=unconditional), roots=False)
            own = without_cancellation(graph, own)
            slopes = [
                graph.derivative(node, k) if k >= 0 else graph.number(0)
                for k in variables
                for node in own
            ]
            outputs.append(own + slopes)
            guards.append(
                [*Guards(graph, own).kinds(), *((x, "pole") for x in dict.fromkeys(poles))]
            )
        most = max(map(len, guards))
        guards = [own + [(graph.number(1), "pole")] * (most - len(own)) for own in guards]
        kinds = np.array([[kind for _, kind in own] for own in guards], str)
        self._is_pole, self._may_be_zero = kinds == "pole", kinds == "nonnegative"
        self._is_signed = self._is_pole | (kinds == "nonzero")
        nodes = [x for a, b in zip(outputs, guards, strict=True) for x in (*a, *(n for n, _ in b))]
        given = [*index[: self._width][self._is_real].tolist(), *pieces.separation.shared]
        self._tape = Tape(nodes, list(map(graph.variable, given)), (problem.lower, problem.upper))

    def over(self, place: Indices, low: Array, high: Array, rough: Array) -> Enclosed:
        """`place` is sorted."""
        width, (variables, height) = self._width, self._shape
        column = np.arange(len(place)) - np.searchsorted(place, place)
        columns, ends = column.max() + 1, []
        for end in (low, high):
            own = np.repeat(self._idle[:width, :, None], columns, axis=2)
            shared = np.empty((variables - width, columns))
            own[:, place, column], shared[:, column] = end[:width], end[width:]
            ends.append(np.vstack([own[self._is_real], shared]))
        tolerance = np.empty(columns)
        tolerance[column] = rough
        table = self._tape(ends[0], ends[1], tolerance).reshape(2, self._idle.shape[1], -1, columns)
        found = table.transpose(0, 2, 1, 3)[:, :, place, column]
        last = height * (variables + 1)
        guards, is_pole = found[:, last:], self._is_pole[place].T
        holds = (guards[0] > 0) | (self._is_signed[place].T & (guards[1] > 0))
        holds |= self._may_be_zero[place].T & (guards[0] == 0)
        slopes = found[:, height:last].reshape(2, variables, height, -1)
        return Enclosed(found[:, :height], slopes, (holds | is_pole).all(axis=0), holds.all(axis=0))


def _cases(whole: Minimisation, number: int, block: Block) -> Iterator[Piece]:
    free = [ConstraintRow("a part", part, -math.inf, math.inf) for part in block.parts[1:]]
    first = Part(replace(whole, objective=block.parts[0], rows=free + block.rows, coarse=None))
    formulas = has_formulas(whole.graph)
    for case in _sides(first) if formulas else [first]:
        stated = case.stated() if formulas else case.problem
        parts, rows = stated.roots[: len(block.parts)], stated.rows[len(free) :]
        if all(r.body.variables or r.lower <= r.body.constant <= r.upper for r in rows):
            own = replace(stated, rows=[row for row in rows if row.body.variables])
            # The bounds of a shared variable belong to all blocks.
            limits = [r for r in own.rows if r.body.variables <= set(block.variables)]
            narrow = with_bounds_from_rows(replace(own, rows=limits)) if limits else own
            rows = [r for r in own.rows if r not in limits or r in narrow.rows]
            yield Piece(number, parts, replace(narrow, rows=rows), case)


def _sides(whole: Part) -> Sequence[Part]:
    """Past a number of cases, the edges that are left stay in the formulas."""
    if not whole.edges():
        return [whole]
    waiting, done = list(filter(None, [whole.on([])])), list[Part]()
    while waiting and len(waiting) + len(done) < _MOST_CASES:
        part = waiting.pop(0)
        if edges := part.edges():
            edge, jumps = next(iter(edges.items()))
            halves = (part.on([Side(edge, above, jumps and not above)]) for above in (True, False))
            waiting += filter(None, halves)
        else:
            done.append(part)
    return done + waiting
