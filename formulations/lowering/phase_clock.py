"""A phase's rates on the clock of each piece, and the integrals that need no law of the level."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import sympy
from sympy import Expr

from perishopt.solvers.formulas import Node

from ..statement import LEVEL, TIME, WAIT, Phase
from .laws import Law
from .nodes import Lowering
from .pieces import PhasePiece, Timeline, linear
from .terms import Expansion


@dataclass(frozen=True)
class PhaseClock:
    phase: Phase
    timeline: Timeline
    lowering: Lowering
    terms: Expansion
    is_short: Callable[[float], bool]
    coarse: bool

    def local(self, smooth: Expr, piece: PhasePiece, back: bool = False, **more: Node) -> Node:
        """Put an expression on the piece's clock, from its start or `back` from its end."""
        lower, clock, phase = self.lowering, self.terms.clock, self.phase
        if not smooth.has(TIME, WAIT, LEVEL):
            return lower(smooth)
        # An empty piece must not read its case at a time where that has no value.
        start, end = piece.within
        time = lower(end) - clock if back else lower(start) + clock
        if back and self.coarse:  # On a wide box, the clock runs past the shortest length.
            time = lower(start) + lower.ramp(time - lower(start))
        clocks = {TIME: time, **({LEVEL: more["level"]} if more else {})}
        if smooth.has(WAIT):
            left = lower.ramp(lower(phase.end) - lower(piece.end))
            clocks[WAIT] = left + (clock if back else lower(piece.length) - clock)
        return lower(smooth, clocks)

    def law(self, piece: PhasePiece, decay: Node | None = None) -> Law:
        length, decay = self.lowering(piece.length), decay or self.lowering.graph.number(0)
        start = self.lowering(piece.within[0])
        least = self.lowering.range(moving := start - start.offset)[0]
        offset = moving - least if least >= 0 else None
        return Law(self.lowering, self.terms, length, decay, self.is_short, self.coarse, offset)

    def as_rate(self, node: Node) -> Node:
        """Under a valid policy a rate is not negative, which a coarse enclosure may rely on."""
        if not self.coarse or not node.is_clocked:
            return node
        [(term, _), *more] = node.terms
        if not more and not node.offset and term.kind == "product":
            fixed = self.lowering.graph.product(
                [part for part in term.parts if not part[0].is_clocked]
            )
            if self.lowering.range(node / fixed)[0] >= 0:
                return node  # The sign of the rest is that of a box.
            if self.lowering.range(fixed)[0] >= 0:
                return fixed * self.lowering.ramp(node / fixed)
        return self.lowering.ramp(node)

    def plain(self, piece: PhasePiece, integrand: Expr) -> Node:
        """Integrate what does not hold the level. A factor in the wait is read from the end."""
        own, law = self.timeline.smooth(integrand, piece), self.law(piece)
        if not own.has(WAIT):
            return law.single(self.local(own, piece))
        total = self.lowering.graph.number(0)
        for part in sympy.Add.make_args(own):
            in_time, in_wait = part.as_independent(WAIT, as_Add=False)
            total += self._with_wait(piece, in_time, self.local(in_wait, piece, back=True))
        return total

    def _with_wait(self, piece: PhasePiece, in_time: Expr, late: Node) -> Node:
        """Integrate a function of time, such as a season, times one on the clock from the end."""
        law, waits = self.law(piece), self.terms(late)
        if all(term.is_exponential for term in self.terms(self.local(in_time, piece))):
            return law.convolved(self.terms(self.local(in_time, piece)), late)
        if all(term.is_exponential for term in waits) and (
            found := law.fading(self.local(in_time, piece), waits)
        ):
            return found
        early = self.local(in_time, piece, back=True)
        low, high = self.lowering.range(early)
        is_bounded = early.is_clocked and 0 < low <= high < math.inf
        if self.coarse and is_bounded and self.lowering.range(late)[0] > -1e-12:
            # Every box shifts the season. Coarsely, some mean of it will do.
            held = early.variables | late.variables | law.length.variables
            ends = low * (1 - 1e-12), high * (1 + 1e-12)
            return self.lowering.unknown(held, ends) * law.single(late)
        return law.single(early * late)

    def weighted_backlog(self, integrand: Expr) -> Node | None:
        """Each unit that waits bears a smooth weight, from its arrival to the end."""
        phase, line = self.phase, linear(integrand, LEVEL)
        if not integrand.has(LEVEL) or not line or len(self.timeline.pieces([integrand])) > 1:
            return None
        inflow, [whole] = phase.demand * phase.share, self.timeline.pieces([integrand])
        if len(self.timeline.pieces([inflow, integrand])) > 1 or not inflow.has(WAIT):
            return None
        rate, weight = (
            self.local(self.timeline.smooth(each, whole), whole, back=True)
            for each in (inflow, line[1])
        )
        law = self.law(whole)
        in_time, in_wait = self.timeline.smooth(inflow, whole).as_independent(WAIT, as_Add=False)
        # An exponential weight has a closed form on that clock, and can then join the share.
        borne = law.primitive(weight)
        if borne is None or self.coarse:
            return self.plain(whole, line[0]) + law.double(self.as_rate(rate), weight, 1)
        late = borne * self.local(in_wait, whole, back=True)
        return self.plain(whole, line[0]) + self._with_wait(whole, in_time, late)
