"""An instance without random or fuzzy data: closed forms and integrals take their place.

It works on numbers, as they decide which way an expression moves, and whether a range is a point.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import sympy
from sympy import Expr, Symbol

from ..calculus.decimals import with_fractions
from ..core.errors import InputError
from ..statement import LEVEL, TIME, WAIT, Limits, Phase, Statement, changed, expressions
from ..uncertainty import Defuzzified, Discrete, Expected, Spread, Summary, spreads
from .defuzzification import Defuzzification
from .expectation import Expectation
from .variants import RangeProver, Variants


def certain(instance: Statement, prover_of: Callable[[Variants], RangeProver]) -> Statement:
    if not spreads(instance):
        return instance
    return _Certain(replace(instance, method={}).mapped(_exact), prover_of).statement()


def _exact(part: sympy.Basic) -> sympy.Basic:
    """In fractions, a formula is exactly 0 at its own root."""
    if part.is_Relational:
        return part.func(*map(with_fractions, part.args), evaluate=False)
    return with_fractions(part)


class _Certain:
    def __init__(self, instance: Statement, prover_of: Callable[[Variants], RangeProver]) -> None:
        self._instance, self._variants = instance, (variants := Variants(instance))
        self._prover = prover = prover_of(variants)
        self._random, self._fuzzy = dict[Symbol, Spread](), dict[Symbol, Spread]()
        self._expected = Expectation(variants, prover, self._random)
        self._defuzzified = Defuzzification(variants, prover, self._fuzzy)
        self._plain = cache(self._without_summaries)

    def statement(self) -> Statement:
        s, variants = self._instance, self._variants
        stated = replace(s, phases=(), quantities={}, bound={}).mapped(self._plain)
        for symbol in (*s.bound, *s.quantities):
            self._plain(symbol)
        uncertain = self._random | self._fuzzy
        kept: list[Phase] = []
        for index in range(len(s.phases)):
            phase = variants.phases[index] = changed(variants.phases[index], self._plain)
            if self._held(phase) & uncertain.keys():
                variants.phases[index] = phase._replace(variant=True)
                kept += self._at_outcomes(variants.phases[index])
        # `pruned` keeps the user's own phases, and so what each must meet at every value.
        own = dict.fromkeys(phase._replace(variant=False) for phase in kept)
        variants.phases += own
        found = variants.finished(stated).pruned()
        marked = (x._replace(variant=True) if x in own else x for x in found.phases)
        return replace(found, phases=tuple(marked))

    def _held(self, phase: Phase) -> set[Symbol]:
        return set().union(*map(self._variants.held, expressions(phase).values()))

    def _at_outcomes(self, phase: Phase) -> list[Phase]:
        """Return the phase at each scenario, as it need not be valid between them."""
        for x in sorted(self._held(phase) & self._random.keys(), key=str):
            if isinstance(spread := self._random[x], Discrete):
                values = ({x: value} for value, _ in spread.outcomes)
                each = (changed(phase, partial(self._variants.at, values=v)) for v in values)
                return [found for own in each for found in self._at_outcomes(own)]
        self._check_signs(phase)
        return [phase]

    def _check_signs(self, phase: Phase) -> None:
        parts = {"length": phase.end - phase.start, "demand": phase.demand, "decay": phase.decay}
        for name, part in (
            parts | {"production": phase.production, "growth": phase.growth}
        ).items():
            held = self._variants.held(part) if not part.has(TIME, WAIT, LEVEL) else ()
            for x in sorted(
                part.free_symbols.intersection(held, self._random | self._fuzzy), key=str
            ):
                for end in self._variants.bound[x]:
                    if self._prover.range(part.xreplace({x: end}))[1] < 0:
                        raise InputError(
                            f"in {self._instance.id}, {x} can make the {name} of {phase.name} "
                            "negative: bound its values, or take Max(..., 0)"
                        )

    def _without_summaries(self, expr: sympy.Basic) -> sympy.Basic:
        """Inner ones go first, be they in a spread or in the phase of a quantity."""
        variants = self._variants
        if expr in self._instance.bound:
            limits = changed(variants.bound[expr], self._plain)
            if isinstance(spread := limits.low, Spread):
                (self._random if Expected.binds(spread) else self._fuzzy)[expr] = spread
                limits = Limits(*spread.ends)
            variants.bound[expr] = limits
        elif quantity := self._instance.quantities.get(expr):
            variants.quantities[expr] = changed(quantity, self._plain)
            variants.phases[quantity.phase] = changed(variants.phases[quantity.phase], self._plain)
        args = [self._plain(arg) for arg in expr.args]
        if args != list(expr.args):
            expr = expr.func(*args, **({"evaluate": False} if expr.is_Relational else {}))
        if not isinstance(expr, Summary):
            return expr
        found: Expr = (
            self._defuzzified(expr) if isinstance(expr, Defuzzified) else self._expected(args[0])
        )
        return found
