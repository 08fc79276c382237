"""The values of an `ExtendedGraph`'s nodes at one point."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING

from perishopt.solvers.arithmetic.means import mean_value
from perishopt.solvers.expressions.graph import Node, Point, ordered
from perishopt.solvers.expressions.tolerance import ON_EDGE

from .integrals.meshes import Integrals
from .scopes import distribution_of, outside

if TYPE_CHECKING:
    from mpmath import MPContext


@cache
def _context() -> "MPContext":
    from mpmath import MPContext  # Plain models never need it.

    context = MPContext()
    context.dps = 70
    return context


class PreciseValues:
    """The values of nodes at a point, in so many digits that no cancellation shows.

    They are NaN outside a function's domain, and where an integral's error cannot be bounded.
    """

    def __init__(self, point: Callable[[int], float] | Point) -> None:
        self._point = point if callable(point) else point.__getitem__
        self._mp = _context()
        self._known: dict[Node, float] = {}

    def __call__(self, root: Node) -> float:
        known, pending = self._known, [root]
        while pending:
            node = pending[-1]
            if lacking := [] if node in known else [a for a in self._needs(node) if a not in known]:
                pending += lacking
            elif pending.pop() not in known:
                try:
                    known[node] = self._value(node)
                except (ArithmeticError, ValueError):
                    known[node] = self._mp.nan
        return float(known[root])

    def size(self, node: Node) -> float:
        """Return the size of its largest term."""
        return max([abs(float(node.offset)), *(abs(w * self(term)) for term, w in node.terms)])

    def reach(self, node: Node) -> float:
        """Return its size before anything in it cancels, however it is factored."""

        def below(each: Node) -> Sequence[Node]:
            is_plain = each.kind == "product" and all(power >= 1 for _, power in each.parts)
            return each.args if is_plain or each.kind == "sum" else ()

        sizes: dict[Node, float] = {}
        for each in ordered([node], below=below):
            if not below(each):
                sizes[each] = abs(self(each))
                if each.kind == "at" and math.isfinite(sizes[each]) and _may_return(each.args[0]):
                    midway = self._integrals(each).midway(tuple(map(self, outside(each))))
                    sizes[each] = max(sizes[each], midway)
            elif each.kind == "sum":
                terms = (abs(weight) * sizes[term] for term, weight in each.parts)
                sizes[each] = max([abs(float(each.constant)), *terms])
            else:
                sizes[each] = math.prod(sizes[base] ** float(power) for base, power in each.parts)
        return sizes[node]

    def is_near_zero(self, node: Node, share: float = ON_EDGE) -> bool:
        return abs(self(node)) <= share * self.size(node)

    def is_above(self, edge: Node) -> bool:
        return self(edge) >= 0 or self.is_near_zero(edge)

    @staticmethod
    def _integrals(node: Node) -> Integrals:
        return node.graph.integrals(node.args[:1])  # type: ignore[attr-defined]

    def _needs(self, node: Node) -> Sequence[Node]:
        if node.kind != "choose":
            return outside(node)
        edge, above, below = node.args
        return [edge] if edge not in self._known else [above if self.is_above(edge) else below]

    def _number(self, value: Fraction | float) -> float:
        if isinstance(value, Fraction):
            return self._mp.mpf(value.numerator) / value.denominator
        return self._mp.mpf(value)

    def _value(self, node: Node) -> float:
        mp, known = self._mp, self._known
        if node.kind == "variable":
            return mp.mpf(float(self._point(node.index)))
        if any(
            mp.isnan(known[arg]) for arg in (*node.args[:1], *self._needs(node)) if arg in known
        ):
            return mp.nan
        match node.kind:
            case "sum":
                terms = (known[arg] * self._number(weight) for arg, weight in node.parts)
                return sum(terms, self._number(node.constant))
            case "product":
                return math.prod(self._power(base, power) for base, power in node.parts)
            case "choose":
                return known[self._needs(node)[0]]
            case "at":
                return mp.mpf(self._integrals(node).at(tuple(map(self, outside(node)))))
        [arg] = node.args
        match node.kind:
            case "mean":
                return mp.mpf(mean_value(self(arg), distribution_of(node)))
            case "normal_0" | "normal_1" | "normal_2":
                u = known[arg]
                tail, bell = (mp.ncdf(-u), mp.npdf(u)) if abs(u) < 1e4 else (mp.mpf(u < 0), 0)
                return (tail, bell - u * tail, (1 + u * u) * tail - u * bell)[int(node.kind[-1])]
            case "ramp":
                return max(known[arg], mp.zero)
            case "floor":
                return mp.floor(known[arg] + ON_EDGE * self.size(arg))
            case "log" if known[arg] <= 0:
                return mp.nan
            case "exp" if abs(known[arg]) > 1e6:
                return mp.zero if known[arg] < 0 else mp.nan
        return getattr(mp, "fabs" if node.kind == "abs" else node.kind)(known[arg])

    def _power(self, base: Node, power: Fraction | float) -> float:
        value = self._known[base]
        if power % 1 == 0:
            return value ** int(power)
        if value < 0 and not self.is_near_zero(base):
            raise ValueError
        return max(value, self._mp.zero) ** self._number(power)


def _may_return(state: Node) -> bool:
    """Whether it may come back to zero, as a level does under a rising demand."""
    source = state.args[0]
    weights = (source.offset, *(weight for _, weight in source.terms))
    return min(weights) < 0 < max(weights) or any(
        n.kind in ("sin", "cos") for n in ordered([source])
    )
