"""The level over one piece of a phase whose law no integrating factor solves.

Without time in the law, the level moves one way. If the law is linear between its kinks, the time
at which each is crossed is explicit (`Segments`). Otherwise the level is the clock (`LevelClock`).
What is left is integrated numerically, and proves nothing (`Estimate`).
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, zip_longest

import sympy
from sympy import Expr, S

from perishopt.solvers.formulas import Node

from ..calculus.forms import change_of
from ..core.errors import InputError
from ..statement import LEVEL, TIME, Phase
from .laws import Law
from .pieces import PhasePiece, Timeline, is_linear, level_switches

TOP = sympy.Dummy("top", positive=True)
"""A level above all others."""
_SEED, _BLUR = 1e-60, 1e-6


@dataclass
class LevelCourse:
    """`phase` is the piece alone, with its cases in time settled. `known` is its given level.

    Attributes:
        law: that of the piece's own clock, without decay.
        key: the same for all courses that end at the same level.
    """

    phase: Phase
    known: Node
    law: Law
    key: tuple[Phase, Hashable]

    def __post_init__(self) -> None:
        self.lower, self.graph = self.law.lowering, self.law.graph
        self.forward, self.clock = self.phase.initial is not None, self.law.terms.clock
        self.pace = change_of(self.phase) * (1 if self.forward else -1)
        """How fast the level rises on the way from its known end."""

    def far(self) -> Node:
        """Return the level at the other end."""
        raise NotImplementedError

    def integral(self, integrand: Expr) -> Node:
        raise NotImplementedError

    @property
    def is_one_way(self) -> bool:
        """Whether no rate opposes another, under a valid policy."""
        return self.phase.production == 0 and self.phase.growth == 0

    @cached_property
    def direction(self) -> int:
        """1 if the level never falls on its way, −1 if it never rises, and 0 if that is open."""
        if self.is_one_way:
            return -1 if self.forward and self.phase.share is None else 1
        low, high = self.lower.range(self.at(self.pace, self.known))
        return 1 if low >= 0 else -1 if high <= 0 else 0

    def at(self, expr: Expr, level: Node, time: Node | None = None) -> Node:
        return self.lower(expr, {LEVEL: level} | ({TIME: time} if time else {}))

    def time_after(self, gone: Node) -> Node:
        start, end = self.lower(self.phase.start), self.lower(self.phase.end)
        return start + gone if self.forward else end - gone

    def bands(
        self, exprs: list[Expr], low: Expr = S.Zero, high: Expr = TOP
    ) -> list[tuple[PhasePiece, list[Expr]]]:
        """Cut the levels at the kinks, as times are. Each band comes with its cases."""
        time = sympy.Dummy(real=True)

        def sure(gap: Expr) -> bool:
            return bool(gap.coeff(TOP) > 0) if gap.has(TOP) else self.lower.is_nonnegative(gap)

        if any(gap.has(TIME) for each in exprs for gap in level_switches(each)):
            raise InputError("a kink in the level moves with time")
        timeline = Timeline(Phase(self.phase.name, low, high, S.Zero), sure)
        turned = [each.xreplace({TIME: time, LEVEL: TIME}) for each in exprs]
        back = {time: TIME, TIME: LEVEL}
        return [
            (band, [timeline.smooth(each, band).xreplace(back) for each in turned])
            for band in timeline.pieces(turned)
        ]

    def resting(self, integrand: Expr, level: Node, length: Node) -> Node:
        """Integrate over the last `length` of the way, with a level on that stretch's clock."""
        time = self.time_after(self.law.length - length + self.clock)
        law = replace(self.law, length=length, offset=None)
        return law.single(self.at(integrand, level, time))


class Estimate(LevelCourse):
    """The end of a state whose equation holds that state itself."""

    @cached_property
    def _state(self) -> Node:
        return self.graph.estimated(lambda own: self._along(self.pace, own), self.clock)

    def far(self) -> Node:
        return self.known + self.law.at_end(self._state)

    def integral(self, integrand: Expr) -> Node:
        return replace(self.law, offset=None).single(self._along(integrand, self._state))

    def _along(self, expr: Expr, gain: Node) -> Node:
        graph = self.graph

        def blurred(_: Node, node: Node) -> Node:
            """A level may stick at a jump, and each side then has its share of the time."""
            if node.kind != "choose" or level not in dict(node.args[0].terms):
                return node
            edge, above, below = node.args
            steep = edge / (_BLUR * (abs(float(edge.offset)) or 1.0)) + 0.5
            return below + (above - below) * (graph.ramp(steep) - graph.ramp(steep - 1))

        # Back from an empty shelf, a·I^b has two solutions. The seed picks the one with stock.
        level = graph.ramp(self.known + gain + _SEED * (not self.forward))
        found = self.at(expr, level, self.time_after(self.clock))
        return graph.rebuilt([found], blurred)[0] if level_switches(expr, jumps=True) else found


@dataclass
class Segments(LevelCourse):
    """A chain of linear phases, which `solved` values: by an integrand, or else at the far end."""

    solved: Callable[[Phase, Expr | None], Node]

    def far(self) -> Node:
        legs = self._legs(S.Zero)
        return sum((self.solved(leg, None) - first for leg, first, _ in legs), self.known)

    def integral(self, integrand: Expr) -> Node:
        parts = ((self.solved(leg, own), 1) for leg, _, own in self._legs(integrand))
        return self.graph.sum(parts)

    def suits(self, integrand: Expr) -> bool:
        """Whether each band is linear, and the level surely passes each jump or surely sticks."""
        bands = list(self._rates(integrand))
        if not all(is_linear(rates) for _, rates, _ in bands):
            return False
        if self.is_one_way or not level_switches(self.pace, jumps=True):
            return True
        if any(band.length != band.end - band.start for band, _, _ in bands):
            return False  # The order of the jumps is open.
        ranges = self.lower.range
        for (band, below, _), (_, above, _) in pairwise(bands):
            up, down = self._pushes(below, above, level := self.lower(band.end))
            if (up + down).is_zero or min(ranges(up)[1], ranges(down)[1]) <= 0:
                continue
            is_ahead = self.direction and ranges((level - self.known) * self.direction)[0] >= 0
            if not (is_ahead and min(ranges(up)[0], ranges(down)[0]) > 0):
                return False
        return True

    def _pushes(self, below: Phase, above: Phase, level: Node) -> tuple[Node, Node]:
        """Return the paces towards a level, from below and from above."""
        up, down = (self.at(change_of(x), level) for x in (below, above))
        return (up, -down) if self.forward else (-up, down)

    def _rates(self, integrand: Expr) -> Iterator[tuple[PhasePiece, Phase, Expr]]:
        names = ["demand", "decay", "production", "growth"]
        names += ["share"] * (self.phase.share is not None)
        for band, (own, *rates) in self.bands(
            [integrand, *(getattr(self.phase, n) for n in names)]
        ):
            yield band, self.phase._replace(**dict(zip(names, rates, strict=True))), own

    def _legs(self, integrand: Expr) -> Iterator[tuple[Phase, Node, Expr]]:
        """Yield the phase within each band, with its known level and its case of the integrand."""
        lower, zero, whole = self.lower, self.graph.number(0), self.law.length
        bands = list(self._rates(integrand))
        ways = {self.direction or 1: whole}
        if not self.direction and len(bands) > 1:
            ways[1] = lower.choose(self.at(self.pace, self.known), whole, zero)
            ways[-1] = whole - ways[1]
        for way, left in ways.items():
            gone, ordered = zero, bands[::way]
            for (band, rates, own), following in zip_longest(ordered, ordered[1:]):
                entry, exit = (band.start, band.end)[::way]
                first, later = self.known, zero
                if entry not in (0, TOP):
                    first = lower(entry) + lower.ramp((first - lower(entry)) * way) * way
                if following:
                    later = self._beyond(rates, first, (lower(exit) - first) * way, way, left)
                if not (left - later).is_zero:
                    yield self._leg(rates, first, gone, left - later), first, own
                gone, left = gone + left - later, later
                if left.is_zero or not following:
                    break
                if self.is_one_way or not level_switches(self.pace, jumps=True):
                    continue
                level = lower(exit)
                below, above = (rates, following[1])[::way]
                ahead, back = self._pushes(below, above, level)[::way]
                if min(lower.range(ahead)[0], lower.range(back)[0]) > 0:
                    # It sticks, and the two sides share the time so that their paces cancel.
                    share = lower.symbol_of(ahead / (ahead + back))
                    still = Phase(rates.name, S.Zero, S.Zero, S.Zero, initial=rates.initial)
                    mixed = own + share * (following[2] - own)
                    yield self._leg(still, level, gone, left), level, mixed
                    break

    def _beyond(self, rates: Phase, first: Node, gap: Node, way: int, left: Node) -> Node:
        """Return how much of the time is `left` once the level has crossed its band."""
        lower, zero = self.lower, self.graph.number(0)
        if lower.range(gap)[1] <= 0:
            return left
        pace, width = change_of(rates) * (way if self.forward else -way), lower.ramp(gap)
        ends = [self.at(pace, level) for level in (first, first + gap * way)]
        if any(lower.range(end)[1] <= 0 for end in ends):
            return lower.choose(-gap, left, zero)
        law = replace(self.law, length=width, offset=None, is_short=lambda _: False)
        time = law.single(self.at(pace, first + self.clock * way) ** -1)
        if all(lower.range(end)[0] > 0 for end in ends):
            return lower.ramp(left - time)
        # The level may only approach an equilibrium, and the crossing then has no time.
        reached = self.solved(self._leg(rates, first, zero, left), None)
        crossed = lower.choose((first - reached) * way + gap, zero, lower.ramp(left - time))
        return lower.choose(-gap, left, crossed)

    def _leg(self, rates: Phase, first: Node, gone: Node, length: Node) -> Phase:
        times = [self.time_after(gone), self.time_after(gone + length)]
        start, end = map(self.lower.symbol_of, times[:: 1 if self.forward else -1])
        given = {"initial" if self.forward else "final": self.lower.symbol_of(first)}
        leg = rates._replace(start=start, end=end, **given)
        if leg.share is None:
            return leg
        return leg._replace(demand=-leg.demand * leg.share, share=None)
