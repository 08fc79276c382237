"""The integrals that solve dI/ds = −outflow − decay·I over one smooth piece of a phase.

With G the integral of decay, every linear quantity is made of three: `growth`, `single` and
`double`. Each is a closed form if decay is constant, a mean of exponentials if it is a power of
time, and otherwise the end of a state, which the interval route encloses. None is approximate.
"""

import itertools
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from perishopt.solvers.formulas import ExtendedGraph, Node, inputs

from ..core.errors import InputError
from . import poles
from .nodes import Lowering
from .terms import ClockTerm, Expansion, Terms

_ONE = Fraction(1)
_MOST_GROUPS = 6


@dataclass
class Law:
    """`decay` and the integrands are nodes in the clock of `terms`.

    `is_short` says whether the length is typically below a given one, where a closed form would
    lose its digits. A `coarse` law takes no closed form in which terms cancel. `offset` is the time
    from a fixed moment to the start of the clock.
    """

    lowering: Lowering
    terms: Expansion
    length: Node
    decay: Node
    is_short: Callable[[float], bool]
    coarse: bool = False
    offset: Node | None = None

    @property
    def graph(self) -> ExtendedGraph:
        return self.lowering.graph

    def growth(self, sign: int) -> Node:
        """Return e^(sign·G) at the end."""
        if all(term.is_monomial for term in self._integrable(self.decay)):
            return self.graph.exp(self._powers(self.terms(self.decay)) * sign)
        if fixed := self._on_fixed_clock():
            first, last = self._ends(fixed[0].factor(sign))
            return last / first
        return self.at_end(self.factor(sign))

    def factor(self, sign: int) -> Node:
        """Return e^(sign·G) on the clock."""
        if not sign or not self.terms.varies(self.decay):
            return self.graph.exp(self.decay * self.terms.clock * sign)
        return self.graph.state(self.graph.number(0), self.decay * sign, self.terms.clock, 1)

    def carried(self, source: Node, sign: int) -> Node:
        """Return y on the clock, where y' = source + sign·decay·y from 0."""
        if (rate := self.decay * sign).is_zero and self._are_plain(every := self.terms(source)):
            return self._antiderivative(every) or rate
        # Sources that differ only by a weight share one state.
        weight = abs(Fraction(source.terms[0][1] if source.terms else source.constant or 1))
        weight *= -1 if self.lowering.range(source)[1] <= 0 else 1
        return self.graph.state(source / weight, rate, self.terms.clock) * weight

    def at_end(self, node: Node) -> Node:
        return self.graph.at(node, self.terms.clock, self.length)

    def single(self, integrand: Node, sign: int = 0, to_end: bool = False) -> Node:
        """Return the integral of integrand·e^(sign·G), with G from the start, or up to the end."""
        f, rate = self._integrable(integrand), self.decay * sign
        if not f:
            return integrand
        if self._is_exponential(f, rate):
            with suppress(poles.NoClosedFormError):
                own = f if to_end else tuple(t._replace(rate=t.rate + rate) for t in f)
                last = rate if to_end else self.graph.number(0)
                return self._at_length(poles.with_pole(poles.function(own), last))
        if (
            rate.is_zero
            and (not self.coarse or self._are_plain(f))
            and (closed := self._antiderivative(f))
        ):
            return self.at_end(closed)
        if shape := self._weibull_shape(f, sign):
            pairs = [((term.power + 1) / shape, _ONE) for term in f]
            return self.graph.sum(
                (self._powers((term,)) * self._mean(pair[::-1] if to_end else pair), 1)
                for term, pair in zip(f, pairs, strict=True)
            )
        if sign > 0 and not to_end and self._shows_trend(f):
            return self.single(integrand) + self.single(integrand * self.carried(self.decay, 1))
        if fixed := self._on_fixed_clock(integrand, with_decay=bool(sign)):
            law, parts = fixed[0], fixed[1][0]
            before, after = self._ends(law.factor(sign))
            ends = [
                (weight, *self._ends(law._single(part, sign, to_end))) for weight, part in parts
            ]
            return self.graph.sum(
                (weight * (last - first * after / before if to_end else (last - first) / before), 1)
                for weight, first, last in ends
            )
        return self.graph.sum(
            (weight * self.at_end(self._single(part, sign, to_end)), 1)
            for weight, part in self._separated(integrand)
        )

    def _single(self, part: Node, sign: int, to_end: bool) -> Node:
        if to_end or not sign:
            return self.carried(part, sign)
        return self.carried(part * self.factor(sign), 0)

    def double(self, outer: Node, inner: Node, sign: int) -> Node:
        """Return the integral of outer(u)·inner(t)·e^(sign·(G(u) − G(t))) over t ≤ u."""
        f, g, zero = self._integrable(outer), self._integrable(inner), self.graph.number(0)
        if not f or not g:
            return zero
        if self._is_exponential(f + g, self.decay):
            with suppress(poles.NoClosedFormError):
                carried = poles.with_pole(poles.function(g), self.decay * sign)
                return self._at_length(poles.with_pole(poles.times(carried, f), zero))
        are_powers = self._are_plain(g) if self.coarse else all(t.is_monomial for t in g)
        if self.decay.is_zero and are_powers and (closed := self._antiderivative(g)):
            return self.single(outer * closed)
        if shape := self._weibull_shape(f + g, sign):
            return self.graph.sum(
                (
                    a.coefficient
                    * b.coefficient
                    * self.length ** (power := a.power + b.power + 2)
                    * self._mean((power / shape, _ONE), (_ONE, (b.power + 1) / shape)),
                    1 / (power * (b.power + 1)),
                )
                for a in f
                for b in g
            )
        if sign > 0 and self._shows_trend(f) and are_powers and (closed := self._antiderivative(g)):
            added = self.carried(self.decay * closed, 1)
            return self.single(outer * closed) + self.single(outer * added)
        if fixed := self._on_fixed_clock(outer, inner):
            law, (outers, inners) = fixed
            total, before = zero, self._ends(law.factor(sign))[0]
            for (a, u), (b, t) in itertools.product(outers, inners):
                first, last = self._ends(law.carried(u * (held := law.carried(t, sign)), 0))
                least, most = self._ends(law._single(u, sign, False))
                total += a * b * (last - first - self._ends(held)[0] * (most - least) / before)
            return total
        return self.graph.sum(
            (a * b * self.at_end(self.carried(u * self.carried(t, sign), 0)), 1)
            for a, u in self._separated(outer)
            for b, t in self._separated(inner)
        )

    def _on_fixed_clock(
        self, *integrands: Node, with_decay: bool = True
    ) -> "tuple[Law, list[list[tuple[Node, Node]]]] | None":
        """Count time from the fixed moment, if the integrals are then the same for all policies.

        One table then serves the whole search, where each box would need integrals of its own.
        """
        if self.coarse or self.offset is None or not self.offset.variables:
            return None
        own, clock = self.decay if with_decay else self.graph.number(0), self.terms.clock
        decay, *moved = self.graph.replaced([own, *integrands], {clock: clock - self.offset})
        parts = [self._separated(each) for each in moved]
        if any(map(self._has_inputs, [decay, *(part for each in parts for _, part in each)])):
            return None
        return replace(self, decay=decay), parts

    def _ends(self, node: Node) -> tuple[Node, Node]:
        """Return a function of the fixed clock at the start of this one, and at its end."""
        assert self.offset is not None
        at = partial(self.graph.at, node, self.terms.clock)
        return at(self.offset), at(self.offset + self.length)

    def convolved(self, early: Terms, late: Node) -> Node:
        """Return the integral of early(length − s)·late(s), for exponential terms `early`."""
        total, g = self.graph.number(0), self.terms(late)
        for term in early if g else ():
            rates = [term.rate] * (int(term.power) + 1)
            weight = term.coefficient * math.factorial(int(term.power))
            if len(rates) == 1 and term.rate.is_zero:
                total += weight * self.single(late)
                continue
            if self._is_exponential(g, term.rate):
                with suppress(poles.NoClosedFormError):
                    own = [(c, (*others, *rates)) for c, others in poles.function(g)]
                    total += weight * self._at_length(own)
                    continue
            state = late
            for rate in rates:
                state = self.graph.state(state, rate, self.terms.clock)
            total += weight * self.at_end(state)
        return total

    def fading(self, early: Node, late: Terms) -> Node | None:
        """Return the integral of early(s)·late(length − s) for exponential terms, from tables."""
        if not (fixed := self._on_fixed_clock(early, with_decay=False)):
            return None
        total = self.graph.number(0)
        for (weight, state), term in itertools.product(fixed[1][0], late):
            if term.rate.variables:
                return None
            degree, before = int(term.power), self.graph.number(0)
            for k in range(degree, -1, -1):
                state = self.graph.state(state, term.rate, self.terms.clock)
                first, last = self._ends(state)
                before += first * self.length**k / math.factorial(k)
            own = last - before * self.graph.exp(term.rate * self.length)
            total += weight * term.coefficient * own * math.factorial(degree)
        return total

    def _at_length(self, function: poles.Function) -> Node:
        return poles.AtLength(self.lowering, self.length, self.is_short)(function)

    def _is_exponential(self, every: Terms, rate: Node) -> bool:
        if self.coarse and not (rate.is_zero and self._are_plain(every)):
            return False
        return not self.terms.varies(rate) and all(term.is_exponential for term in every)

    def _are_plain(self, every: Terms) -> bool:
        """Whether they are powers with weights of one sign."""
        ranges = [self.lowering.range(term.coefficient) for term in every]
        one_sign = all(low >= 0 for low, _ in ranges) or all(high <= 0 for _, high in ranges)
        return one_sign and all(term.is_monomial for term in every)

    def _shows_trend(self, every: Terms) -> bool:
        """Coarsely, what decay adds to a rising demand is kept apart, so that the powers show."""
        rises = any(term.power > 0 for term in every)
        return self.coarse and rises and not self.decay.is_zero and self._are_plain(every)

    def _weibull_shape(self, every: Terms, sign: int) -> Fraction:
        """Return β if the level grows as e^(c·s^β) and the integrands are powers; else 0."""
        own = self._integrable(self.decay)
        applies = sign > 0 and len(own) == 1 and all(t.is_monomial for t in own + every)
        applies = applies and (
            not self.coarse or all(self._are_plain(each) for each in (own, every))
        )
        return own[0].power + 1 if applies else Fraction(0)

    def _powers(self, every: Terms) -> Node:
        """Return the integral of monomials."""
        return self.graph.sum(
            (term.coefficient * self.length ** (term.power + 1), 1 / (term.power + 1))
            for term in every
        )

    def _mean(self, *distribution: tuple[Fraction, Fraction]) -> Node:
        return self.graph.mean(self._powers(self.terms(self.decay)), distribution)

    def primitive(self, node: Node) -> Node | None:
        """Return the integral on the clock of one exponential, unless that would lose digits."""
        [term, *more] = self.terms(node) or [None]
        if term is None or more or not term.is_exponential or term.power or term.rate.variables:
            return None
        if term.rate.is_zero or self.is_short(1e-3 / abs(float(term.rate.constant))):
            return None
        return term.coefficient * (self.graph.exp(term.rate * self.terms.clock) - 1) / term.rate

    def _antiderivative(self, every: Terms) -> Node | None:
        parts = [self._primitive(term) for term in every]
        found = [(t.coefficient * part, 1) for t, part in zip(every, parts, strict=True) if part]
        return self.graph.sum(found) if len(found) == len(every) else None

    def _primitive(self, term: ClockTerm) -> Node | None:
        """That of a power of s, or of 1 or s times a power of a + b·s."""
        clock = self.terms.clock
        if term.is_monomial:
            return clock ** (term.power + 1) / (term.power + 1)
        [(rest, scale), *more] = term.rest.terms or [(clock, 1)]
        if more or rest.kind != "product" or len(rest.args) > 1 or not term.rate.is_zero:
            return None
        [(base, power)] = rest.parts
        if term.power not in (0, 1) or not (line := self.terms.line(base)):
            return None
        a, b = line
        low, high = self.lowering.range(b)
        least = self.lowering.range(a)[0]
        if low <= 0 <= high or least <= 0:
            return None
        if not b.variables and self.is_short(3e-3 * least / abs(low)):
            return None

        def of(raised: Fraction) -> Node:
            if raised == 0:
                return self.graph.apply("log", b / a * clock + 1) / b
            return (base**raised - a**raised) / (b * raised)

        lifted = Fraction(power) + 1
        return (of(lifted) if term.power == 0 else (of(lifted + 1) - a * of(lifted)) / b) * scale

    def _separated(self, node: Node) -> list[tuple[Node, Node]]:
        """Take the decisions out as weights, so that an integral serves all of their values."""
        graph, varies = self.graph, self.terms.varies
        if not varies(node):
            return [(node, graph.number(1))]
        if len(node.terms) == 1 and not node.offset and node.terms[0][0].kind == "product":
            part = graph.product([each for each in node.terms[0][0].parts if varies(each[0])])
            if part is not node:
                return [(node / part * weight, own) for weight, own in self._separated(part)]
        if not self._has_inputs(node):
            return [(graph.number(1), node)]
        groups: dict[Node, Node] = {}
        for term in self.terms(node):
            weight = term.coefficient
            share = weight.terms[0][1] if weight.variables else weight.constant
            part = self.terms.shape(term) * share
            groups[weight / share] = groups.get(weight / share, graph.number(0)) + part
        apart = len(groups) <= _MOST_GROUPS and not any(map(self._has_inputs, groups.values()))
        if self.coarse and apart:
            ranges = [self.lowering.range(weight * part) for weight, part in groups.items()]
            apart = all(low >= 0 for low, _ in ranges) or all(high <= 0 for _, high in ranges)
        return list(groups.items()) if apart else [(graph.number(1), node)]

    def _has_inputs(self, node: Node) -> bool:
        state = self.graph.state(node, self.graph.number(0), self.terms.clock)
        return not node.is_zero and bool(inputs([state]))

    def _integrable(self, node: Node) -> Terms:
        if any(term.power <= -1 and not term.rest.variables for term in self.terms(node)):
            raise InputError(
                "a rate has a singularity at the start of its phase whose integral is infinite"
            )
        return self.terms(node)
