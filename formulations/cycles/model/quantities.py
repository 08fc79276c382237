"""The levels and integrals of one phase, as values."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import sympy

from perishopt.formulations.core.errors import InputError

from ..statement import LEVEL, TIME, WAIT, Expr, Phase, Quantity
from . import poles
from .laws import Law
from .pieces import Piece, cuts, pieces, smooth
from .terms import ONE, SINCE, ZERO, exponent, linear, terms
from .values import Value, Values


class _Flow(NamedTuple):
    """On one piece, y = I^power obeys dy/ds = −outflow − law.decay·y."""

    law: Law
    outflow: Expr
    power: float


class Dynamics:
    def __init__(self, phase: Phase, values: Values, scale: float, order: int) -> None:
        self.phase, self.values, self.scale, self.order = phase, values, scale, order
        self.forward = phase.initial is not None
        self._rates = [phase.demand, phase.decay, phase.production, *filter(None, [phase.share])]

    def value(self, quantity: Quantity) -> Value:
        phase = self.phase
        limits = [
            t for t, own in ((quantity.start, phase.start), (quantity.end, phase.end)) if t != own
        ]
        integrand = ZERO if quantity.integrand is None else quantity.integrand
        times = list(dict.fromkeys([*cuts(phase, integrand, *self._rates), *limits]))
        parts = pieces(phase, times, self.values.is_nonnegative)
        if quantity.integrand is None:
            return self._level(parts, quantity.end)
        wanted = [
            (quantity.start == phase.start or quantity.start in piece.past)
            and not self._is_past(piece, quantity.end)
            for piece in parts
        ]
        if phase.share is not None and integrand == LEVEL and not limits:
            # Each unit that waits does so until the end.
            integrand = phase.demand * phase.share * WAIT
        needed = itertools.compress(self._walk(parts), wanted if self.forward else wanted[::-1])
        if not integrand.has(LEVEL):
            return sum(self._plain(piece, integrand) for piece in itertools.compress(parts, wanted))
        return sum(
            self._integral(piece, flow, known, integrand, quantity.kind)
            for piece, flow, known in needed
        )

    def _is_past(self, piece: Piece, time: Expr) -> bool:
        return time != self.phase.end and (time == self.phase.start or time in piece.past)

    def _level(self, parts: list[Piece], time: Expr) -> Value:
        phase = self.phase
        passed = [piece for piece in parts if self._is_past(piece, time) != self.forward]
        if phase.share is not None:
            return sum(self._plain(piece, phase.demand * phase.share) for piece in passed)
        level = self._given
        for _, flow, known in self._walk(passed):
            level = self._carried(flow, known)
        return level

    @property
    def _given(self) -> Value:
        return self.values(self.phase.initial if self.forward else self.phase.final)

    def _walk(self, parts: list[Piece]) -> Iterator[tuple[Piece, _Flow, Value]]:
        """Yield each piece with its level at the end that is known."""
        level, before = self._given, None
        for piece in parts if self.forward else parts[::-1]:
            level = level if before is None else self._carried(before, level)
            yield piece, (before := self._flow(piece)), level

    def _smooth(self, expression: Expr, piece: Piece) -> Expr:
        return smooth(expression, self.phase, piece, self.values.is_nonnegative)

    def _local(self, expression: Expr, piece: Piece) -> Expr:
        time = piece.start + SINCE
        return self._smooth(expression, piece).xreplace({TIME: time, WAIT: self.phase.end - time})

    def _law(self, piece: Piece, decay: Expr = ZERO) -> Law:
        return Law(self.values, self.values(piece.length), decay, self.scale, self.order)

    def _flow(self, piece: Piece) -> _Flow:
        phase = self.phase
        if phase.share is not None:
            return _Flow(self._law(piece), -self._local(phase.demand * phase.share, piece), 1.0)
        demand, decay, production = (self._local(rate, piece) for rate in self._rates)
        if line := linear(demand, LEVEL):
            return _Flow(self._law(piece, decay + line[1]), line[0] - production, 1.0)
        factor, raised = demand.as_independent(LEVEL, as_Add=False)
        if not (
            raised.is_Pow and raised.base == LEVEL and raised.exp.is_number and 0 < raised.exp < 1
        ):
            raise InputError(
                f"the demand of {phase.name}, {phase.demand}, is not supported: it may hold "
                "c.level linearly, or as a·I^b with b between 0 and 1"
            )
        if production != 0:
            raise InputError(f"in {phase.name}, a demand a·I^b beside production is not supported")
        power = 1 - raised.exp
        return _Flow(self._law(piece, power * decay), power * factor, float(power))

    def _carried(self, flow: _Flow, known: Value) -> Value:
        """Return the level at the other end of the piece."""
        law, outflow, power = flow
        known = known if power == 1 else known**power
        kept = 0.0 if _is_empty(known) else known * law.growth(-1 if self.forward else 1)
        if self.forward:
            other = kept - law.single(outflow, -1, to_end=True)
        else:
            other = kept + law.single(outflow, 1)
        return other if power == 1 else other ** (1 / power)

    def _weighted(self, flow: _Flow, known: Value, weight: Expr) -> Value:
        law, outflow, _ = flow
        sign = -1 if self.forward else 1
        kept = 0.0 if _is_empty(known) else known * law.single(weight, sign, not self.forward)
        if self.forward:
            return kept - law.double(weight, outflow, sign)
        return kept + law.double(outflow, weight, sign)

    def _integral(
        self, piece: Piece, flow: _Flow, known: Value, integrand: Expr, kind: str
    ) -> Value:
        local = self._local(integrand, piece)
        if local == 0:
            return 0.0
        line = linear(local, LEVEL)
        if kind == "sold" and flow.power != 1 and flow.law.decay == 0:
            return self._fall(flow, known)
        if line is None or flow.power != 1:
            return self._nonlinear(flow, known, local)
        is_weibull = not self.forward and [t.rest for t in terms(flow.law.decay)] == [1]
        # Going back with demand from the display, the difference would save nothing, and cancel.
        is_direct = is_weibull or (not self.forward and flow.law.decay != line[1])
        if kind == "decayed" and local.has(SINCE) and not is_direct:
            # What went, and was not sold: one integral fewer, and right however long the piece.
            from_display = self._weighted(flow, known, flow.law.decay - line[1])
            return self._fall(flow, known) - self._law(piece).single(flow.outflow, 1) - from_display
        return self._law(piece).single(line[0], 1) + self._weighted(flow, known, line[1])

    def _fall(self, flow: _Flow, known: Value) -> Value:
        other = self._carried(flow, known)
        return known - other if self.forward else other - known

    def _nonlinear(self, flow: _Flow, known: Value, integrand: Expr) -> Value:
        """Sum over the nodes of a rule, with the level at each carried there from the known end."""
        law, total = flow.law, 0.0
        if law.decay == 0 and not flow.outflow.has(SINCE) and not self.forward and _is_empty(known):
            factor, raised = integrand.as_independent(LEVEL, as_Add=False)
            if (
                not factor.has(SINCE)
                and raised.as_base_exp()[0] == LEVEL
                and raised.as_base_exp()[1].is_number
            ):
                degree = float(raised.as_base_exp()[1]) / flow.power
                return (
                    self.values(factor * flow.outflow**degree)
                    * law.length ** (degree + 1)
                    / (degree + 1)
                )
        for x, weight in law.rule(flow.outflow, integrand.xreplace({LEVEL: ONE}), blunt_end=True):
            if self.forward:
                part = flow._replace(
                    law=Law(self.values, x * law.length, law.decay, self.scale, self.order)
                )
            else:
                shift = {SINCE: SINCE + self.values.named(x * law.length)}
                later = Law(
                    self.values,
                    (1 - x) * law.length,
                    law.decay.xreplace(shift),
                    self.scale,
                    self.order,
                )
                part = _Flow(later, flow.outflow.xreplace(shift), flow.power)
            given = {SINCE: x * law.length, LEVEL: self._carried(part, known)}
            total += weight * self.values(integrand, given)
        return law.length * total

    def _plain(self, piece: Piece, integrand: Expr) -> Value:
        """Integrate what does not hold the level. A factor in the wait is read from the end."""
        own = self._smooth(integrand, piece)
        if not own.has(WAIT):
            return self._law(piece).single(self._local(own, piece), 1)
        law, total = self._law(piece), 0.0
        left = ZERO if piece.is_last else self.phase.end - piece.start - piece.length
        for in_time, in_wait in _separated(own):
            early, late = (
                in_time.xreplace({TIME: piece.start + SINCE}),
                in_wait.xreplace({WAIT: left + SINCE}),
            )
            if (
                early.has(SINCE)
                and not late.has(TIME)
                and all(t.is_exponential for t in terms(early) + terms(late))
            ):
                both = poles.convolved(
                    *(poles.function(self.values, terms(each)) for each in (early, late))
                )
                total += poles.AtLength(self.values, law.length, self.scale, self.order)(both)
            elif early.has(SINCE) or late.has(TIME):
                total += law.single(self._local(in_time * in_wait, piece), 1)
            else:
                total += self.values(early) * law.single(
                    late if law.is_slight(_proper(late)) else _proper(late), 1
                )
        return total


def _is_empty(level: Value) -> bool:
    """Such a level is left out of products, where it would meet an infinite factor far out."""
    return isinstance(level, float) and level == 0


def _separated(expression: Expr) -> list[tuple[Expr, Expr]]:
    """Return pairs of factors, the first of each without the wait, whose products add up to it."""
    if expression.is_Add:
        return [pair for arg in expression.args for pair in _separated(arg)]
    return [expression.as_independent(WAIT, as_Add=False)]


def _proper(expression: Expr) -> Expr:
    """Write s/(a + b·s) as 1/b − (a/b)/(a + b·s), whose integral is known."""
    total = ZERO
    for coefficient, power, rate, rest in terms(expression):
        line = (
            linear(rest.base)
            if rest.is_Pow and rest.exp.is_number and power == 1 and rate == 0
            else None
        )
        if line:
            total += coefficient / line[1] * (rest.base ** (rest.exp + 1) - line[0] * rest)
        else:
            total += coefficient * SINCE ** exponent(power) * sympy.exp(rate * SINCE) * rest
    return total
