"""The levels and integrals of one phase, as nodes."""

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import sympy
from sympy import Expr, S

from perishopt.solvers.formulas import Node, ordered, singular_arguments

from ..calculus.forms import change_of, on_clock
from ..core.errors import InputError
from ..statement import LEVEL, TIME, WAIT, Phase, Quantity
from .courses import Estimate, LevelCourse, Segments
from .laws import Law
from .level_clock import LevelClock
from .nodes import Lowering, fraction
from .phase_clock import PhaseClock
from .pieces import PhasePiece, Timeline, level_switches, linear
from .terms import Expansion


class _Flow(NamedTuple):
    """On one piece, y = I^power obeys dy/ds = −outflow − law.decay·y."""

    piece: PhasePiece
    law: Law
    outflow: Node
    power: Fraction = Fraction(1)


class Dynamics:
    def __init__(
        self,
        phase: Phase,
        lowering: Lowering,
        terms: Expansion,
        is_short: Callable[[float], bool],
        coarse: bool = False,
    ) -> None:
        self.coarse = coarse
        self._roots: dict[tuple[Node, Fraction], Node] = {}
        self.phase, self.lowering, self.terms, self.is_short = phase, lowering, terms, is_short
        self.forward, self.graph = phase.initial is not None, lowering.graph
        names = ["demand", "decay", "production", "growth"] + ["share"] * (phase.share is not None)
        self._rates = {name: getattr(phase, name) for name in names}
        self._is_owed = phase.share is not None and not change_of(phase).has(LEVEL)
        """Whether it is a shortage whose level is a plain integral."""
        self._timeline = Timeline(phase, lowering.is_nonnegative)
        self._clock = PhaseClock(phase, self._timeline, lowering, terms, is_short, coarse)
        self._flows: dict[PhasePiece, _Flow | None] = {}

    def value(self, quantity: Quantity) -> Node:
        phase = self.phase
        limits = [t for t in (quantity.start, quantity.end) if t not in (phase.start, phase.end)]
        integrand = sympy.S.Zero if quantity.integrand is None else quantity.integrand
        needed = (
            [*self._rates.values()] if quantity.integrand is None or integrand.has(LEVEL) else []
        )
        parts = self._timeline.pieces([integrand, *needed], limits)
        if quantity.integrand is None:
            return self._level(parts, quantity.end)
        wanted = [
            self._is_past(piece, quantity.start) and not self._is_past(piece, quantity.end)
            for piece in parts
        ]
        whole = (quantity.start, quantity.end) == (phase.start, phase.end)
        if self._is_owed and integrand == LEVEL and whole and S(phase.share).has(WAIT):
            # Each unit that waits does so until the end.
            integrand = phase.demand * phase.share * WAIT
        if self._is_owed and whole and (waited := self._clock.weighted_backlog(integrand)):
            return waited
        if not integrand.has(LEVEL):
            found = [
                self._clock.plain(piece, integrand) for piece in itertools.compress(parts, wanted)
            ]
        else:
            walk = itertools.compress(self._walk(parts), wanted if self.forward else wanted[::-1])
            found = [self._integral(*step, integrand, quantity.kind) for step in walk]
        return self.graph.sum((each, 1) for each in found)

    def _is_past(self, piece: PhasePiece, time: Expr) -> bool:
        return time == self.phase.start or (time != self.phase.end and time in piece.past)

    def _level(self, parts: list[PhasePiece], time: Expr) -> Node:
        phase = self.phase
        passed = [piece for piece in parts if self._is_past(piece, time) != self.forward]
        if self._is_owed:
            owed = (self._clock.plain(piece, phase.demand * phase.share) for piece in passed)
            return self.graph.sum((each, 1) for each in owed)
        level = self._given
        for piece, known in self._walk(passed):
            level = self._far(piece, known)
        return level

    def turns(self) -> list[Node] | None:
        """Return the levels in order between which it moves one way, if they are known."""
        parts = self._timeline.pieces([*self._rates.values()])
        if any(change_of(self._alone(piece)).has(TIME) for piece in parts):
            return None
        return [self._given, *(self._far(*step) for step in self._walk(parts))]

    @property
    def _given(self) -> Node:
        return self.lowering(self.phase.initial if self.forward else self.phase.final)

    def _walk(self, parts: list[PhasePiece]) -> Iterator[tuple[PhasePiece, Node]]:
        """Yield each piece, with its level at the end that is known."""
        level, before = self._given, None
        for piece in parts if self.forward else parts[::-1]:
            level = level if before is None else self._far(before, level)
            if piece not in self._flows:
                self._flows[piece] = self._flow(piece)
            yield (before := piece), level

    def _far(self, piece: PhasePiece, known: Node) -> Node:
        flow = self._flows[piece]
        return self._course(piece, known).far() if flow is None else self._carried(flow, known)

    def _alone(self, piece: PhasePiece) -> Phase:
        rates = {name: self._timeline.smooth(x, piece) for name, x in self._rates.items()}
        start, end = piece.within
        own = {name: on_clock(rate, self.phase) for name, rate in rates.items()}
        return self.phase._replace(start=start, end=end, **own)

    def _course(
        self, piece: PhasePiece, known: Node, integrand: Expr = sympy.S.Zero
    ) -> LevelCourse:
        phase, far = self._alone(piece), "end" if self.forward else "start"
        is_last = getattr(piece, far) == getattr(self.phase, far)
        given = phase, known, self._clock.law(piece), (self.phase, None if is_last else piece)
        if not change_of(phase).has(TIME):
            for course in (Segments(*given, self._solved), LevelClock(*given)):
                with suppress(InputError):  # Its kinks cannot be placed.
                    if course.suits(integrand):
                        return course
        return Estimate(*given)

    def _solved(self, phase: Phase, integrand: Expr | None) -> Node:
        """Value a linear part of this phase: an integral, or else its far level."""
        part = Dynamics(phase, self.lowering, self.terms, self.is_short, self.coarse)
        end = phase.start if integrand is None and not self.forward else phase.end
        return part.value(Quantity(0, "integral", integrand, phase.start, end))

    def _raised(self, level: Node, power: Fraction) -> Node:
        return self._roots.get((level, power)) or level**power

    def _flow(self, piece: PhasePiece, back: bool = False) -> _Flow | None:
        """Return None if the law is linear in no power of the level."""
        rates = {name: self._timeline.smooth(x, piece) for name, x in self._rates.items()}
        own = self.phase._replace(**rates)

        def plain(rate: Expr) -> Node:
            return self._clock.local(rate, piece, back)

        def local(rate: Expr) -> Node:
            return self._clock.as_rate(plain(rate))

        if self._is_owed:
            return _Flow(piece, self._clock.law(piece), -local(own.demand * own.share))
        if own.decay.has(LEVEL) or own.growth.has(LEVEL):
            return None
        decay = local(own.decay) - local(own.growth)
        if own.share is not None:
            own = own._replace(demand=sympy.S.Zero, production=own.demand * own.share, share=None)
        if (sold := linear(own.demand, LEVEL)) and (made := linear(own.production, LEVEL)):
            gain = local(made[0]) if made[1] == 0 else plain(made[0])
            return _Flow(
                piece,
                self._clock.law(piece, decay + plain(sold[1] - made[1])),
                local(sold[0]) - gain,
            )
        factor, raised = own.demand.as_independent(LEVEL, as_Add=False)
        is_power = raised.is_Pow and raised.base == LEVEL and raised.exp.is_number
        if not (is_power and 0 < raised.exp < 1) or own.production != 0:
            return None
        power = 1 - fraction(raised.exp)
        return _Flow(piece, self._clock.law(piece, decay * power), local(factor) * power, power)

    def _carried(self, flow: _Flow, known: Node) -> Node:
        """Return the level at the other end of the piece."""
        _, law, outflow, power = flow
        kept = (
            known
            if known.is_zero
            else self._raised(known, power) * law.growth(-1 if self.forward else 1)
        )
        if not self.forward:
            other = kept + law.single(outflow, 1)
        else:
            other = kept - law.single(outflow, -1, to_end=True)
            # Where demand vanishes with the stock, an empty shelf stays empty.
            other = other if power == 1 else self.lowering.ramp(other)
        self._roots[level := other ** (1 / power), power] = other
        return level

    def _weighted(self, flow: _Flow, known: Node, weight: Node) -> Node:
        law, sign = flow.law, -1 if self.forward else 1
        kept = known if known.is_zero else known * law.single(weight, sign, not self.forward)
        if self.forward:
            return kept - law.double(weight, flow.outflow, sign)
        return kept + law.double(flow.outflow, weight, sign)

    def _integral(self, piece: PhasePiece, known: Node, integrand: Expr, kind: str) -> Node:
        flow, smooth = self._flows[piece], self._timeline.smooth(integrand, piece)
        if flow is None and not smooth.has(LEVEL):
            return self._clock.plain(piece, integrand)
        if flow is None or level_switches(smooth):
            course = self._course(piece, known, own := on_clock(smooth, self.phase))
            if flow is None or isinstance(course, Segments) or level_switches(smooth, jumps=True):
                return course.integral(own)
        law = flow.law
        if kind == "sold" and flow.power != 1:
            decay = self._timeline.smooth(self.phase.decay - self.phase.growth, piece)
            lost = self._nonlinear(flow, known, decay * LEVEL, self.phase.growth == 0)
            return self._fall(flow, known) - lost
        if (line := linear(smooth, LEVEL)) is None or flow.power != 1:
            return self._nonlinear(flow, known, smooth, kind == "decayed")
        plain, weight = (self._clock.local(part, piece) for part in line)
        if kind == "decayed":
            weight = self._clock.as_rate(weight)
        if kind == "decayed" and self.forward and self.terms.varies(weight):
            # What went, and was not sold. That is seen to grow with the piece, however long it is.
            from_display = self._weighted(flow, known, law.decay - weight)
            return self._fall(flow, known) - law.single(flow.outflow) - from_display
        return law.single(plain) + self._weighted(flow, known, weight)

    def _fall(self, flow: _Flow, known: Node) -> Node:
        other = self._carried(flow, known)
        return known - other if self.forward else other - known

    def _nonlinear(self, flow: _Flow, known: Node, integrand: Expr, is_rate: bool) -> Node:
        piece, law, outflow, power = flow
        if not integrand.has(LEVEL):
            return law.single(self._clock.local(integrand, piece))
        known = self._raised(known, power)
        own = self._clock.local(integrand, piece, level=self.graph.number(1) + self.terms.clock)
        roots = singular_arguments(ordered([law.decay, outflow, own]))
        # On a clock from the known end nothing cancels, but a root of time must lie at its start.
        back = not self.forward and (self.coarse or self.terms.clock not in roots)
        if back:
            _, law, outflow, _ = self._flow(piece, back) or flow
            y = law.factor(1) * known + self._gained(law, outflow, 1)
        elif self.forward:
            y = self.lowering.ramp(law.factor(-1) * known - self._gained(law, outflow, -1))
        else:
            y = self._from_start(law, outflow, known)
        local = self._clock.local(integrand, piece, back, level=y ** (1 / power))
        return law.single(self._clock.as_rate(local) if is_rate else local)

    def _gained(self, law: Law, source: Node, sign: int) -> Node:
        if self.terms.varies(source):
            return law.carried(source, sign)
        return source * (self.terms.clock if law.decay.is_zero else law.carried(source**0, sign))

    def _from_start(self, law: Law, outflow: Node, last: Node) -> Node:
        first = last * law.growth(1) + law.single(outflow, 1)
        return self.lowering.ramp(law.factor(-1) * first - law.carried(outflow, -1))

    def floor(self, quantity: Quantity) -> Node | None:
        """Return a lower bound for a stock that is only drawn down: that of one that just lasts."""
        phase, integrand = self.phase, quantity.integrand
        if not self.forward or phase.share is not None or phase.production != 0:
            return None
        if phase.demand.xreplace({LEVEL: sympy.S.Zero}) == 0 or None in self._flows_of_all():
            return None
        if quantity.kind == "integral":
            line = linear(integrand, LEVEL)
            time = self.lowering.variable(
                (self.lowering.range(self.lowering(phase.start))[0], math.inf)
            )
            if (
                not line
                or line[1] == 0
                or self.lowering.range(self.lowering(line[1], {TIME: time}))[0] < 0
            ):
                return None
        elif quantity.kind not in ("area", "decayed", "final", "at"):
            return None
        lasting = phase._replace(initial=None, final=sympy.S.Zero)
        return Dynamics(lasting, self.lowering, self.terms, self.is_short, True).value(quantity)

    def _flows_of_all(self) -> list[_Flow | None]:
        return [self._flow(piece) for piece in self._timeline.pieces([*self._rates.values()])]

    def until(self, time: Expr) -> Node:
        """Return the level at a time that is known to lie within the phase."""
        if time == (self.phase.start if self.forward else self.phase.end):
            return self._given
        phase = self.phase._replace(**{"end" if self.forward else "start": time})
        shorter = Dynamics(phase, self.lowering, self.terms, self.is_short)
        return shorter.value(Quantity(0, "at", None, phase.start, time))
