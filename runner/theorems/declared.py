"""A theorem on a cycle's own symbols, with their ranges among its hypotheses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from perishopt.formulations.calculus.decimals import with_fractions
from perishopt.formulations.core.theorem import Lemma, LemmaUse, Theorem
from perishopt.formulations.cycles.applied import Applied
from perishopt.formulations.cycles.ranged import Ranged, is_interchangeable
from perishopt.formulations.statement import TIME

from .language.reading import namesakes
from .language.sequent import listed
from .language.terms import compared, rebuilt

_BINDERS = sympy.Integral, sympy.Sum, sympy.Product, sympy.Subs, sympy.Limit


def within_ranges(theorem: Theorem, in_doubt: bool = False) -> Theorem:
    """Each such symbol becomes a plain one with its sign. Namesakes must meet all their ranges.

    A decision's limit is left out if the theorem has no value there, or with `in_doubt` if that
    depends on an exponent, as with T^(β − 1) at T = 0.
    """
    return _Ranges(theorem, in_doubt).theorem


class _Ranges:
    def __init__(self, theorem: Theorem, in_doubt: bool = False) -> None:
        holds, given = (listed(getattr(theorem, what), what) for what in ("holds", "given"))
        self._given, self.theorem, self._in_doubt = given, theorem, in_doubt
        self._formulas = [*holds, *given, *map(sympy.sympify, theorem.where.values())]
        self.plain: dict[Symbol, Symbol] = {}
        if not any(x.has(Ranged) for x in self._formulas):
            return
        free = set().union(*(x.free_symbols for x in self._formulas)) - theorem.where.keys()
        free |= {
            y for x in self._formulas for own in x.atoms(sympy.Derivative) for y in own.variables
        }
        pending = [x for x in free if isinstance(x, Ranged)]
        while pending:
            inner = sympy.Tuple(*_ends(pending.pop())).atoms(Ranged) - free
            free, pending = free | inner, [*pending, *inner]
        own = [x for x in sympy.ordered(free) if isinstance(x, Ranged)]
        limits: list[Boolean] = []
        for x in sorted(own, key=lambda x: x.role == "decision"):
            limits += self._declare(
                x, [y for y in free if y.is_Symbol and not y.is_Dummy and y.name == x.name]
            )
        decisions = {self.plain[x] for x in own if x.role == "decision"}
        limits += self._policies(decisions)
        self.theorem = replace(
            theorem,
            holds=[*map(self._signed, holds)],
            given=[*dict.fromkeys(map(self._signed, [*limits, *given]))],
            where={name: self._signed(sympy.sympify(x)) for name, x in theorem.where.items()},
            lemmas=[*map(self._lemma, theorem.lemmas)],
        )

    def _declare(self, x: Ranged, alike: Sequence[Symbol]) -> Iterator[Boolean]:
        """Choose its symbol, and yield the limits that this leaves unsaid."""
        if not all(map(is_interchangeable, alike)):
            raise namesakes(x.name)
        low, high = _ends(x)
        is_open = [self._has_no_value(x, end) for end in (low, high)]
        if x.role == "parameter":
            is_zero = high == 0 or sympy.Eq(x, 0) in self._given
            is_open = [low == 0 and not is_zero, False]
        least, signs = self._signed(low), dict[str, bool](real=True)
        if least.is_nonnegative:
            signs["positive" if is_open[0] or least.is_positive else "nonnegative"] = True
        signs |= {"integer": True} if x.whole else {}
        earlier = self.plain[x].assumptions0 if x in self.plain else {}
        signs |= {n: True for n in ("positive", "nonnegative", "integer") if earlier.get(n)}
        self.plain |= dict.fromkeys(alike, Symbol(x.name, **signs))
        if low != 0 and not low.is_infinite:
            yield compared(x, ">" if is_open[0] else ">=", low)
        if not high.is_infinite:
            yield compared(x, "<" if is_open[1] else "<=", high)

    def _has_no_value(self, x: Ranged, end: Expr) -> bool:
        if x.role != "decision" or end.is_infinite:
            return False
        bases = [*self._divisors(), *(self._doubtful_bases() if self._in_doubt else ())]
        there = (y.xreplace({x: end}) for y in bases if y.has(x))
        return any(sympy.expand(y.doit() if y.has(Applied) else y) == 0 for y in there)

    def _divisors(self) -> Iterator[Expr]:
        for part in (part for formula in self._formulas for part in _unconditional(formula)):
            if isinstance(part, sympy.log) or (part.is_Pow and part.exp.is_negative):
                yield part.args[0]

    def _doubtful_bases(self) -> Iterator[Expr]:
        """A quantity's derivative may hold the rates at the ends of its phase."""
        parts = [part for formula in self._formulas for part in _unconditional(formula)]
        for part in [x for x in parts if isinstance(x, Applied) and sum(x.definition.orders) > 1]:
            phase, _ = part.definition.at(part.values)
            rates = sympy.Tuple(phase.demand, phase.decay, phase.production, phase.growth)
            parts += _unconditional(rates.xreplace({TIME: phase.end}))
        yield from (x.base for x in parts if x.is_Pow and not self._signed(x.exp).is_nonnegative)

    def _policies(self, decisions: set[Symbol]) -> Iterator[Boolean]:
        """There is no policy at a corner that divides by 0, nor where a phase runs backward."""
        inside = {x: sympy.Dummy(positive=True) for x in decisions if x.is_nonnegative}
        for divisor in map(self._signed, dict.fromkeys(self._divisors())):
            is_pole = divisor.is_nonnegative and not divisor.is_positive
            if is_pole and divisor.is_polynomial() and divisor.xreplace(inside).is_positive:
                yield compared(sympy.factor(divisor).as_base_exp()[0], ">")
        parts = (part for formula in self._formulas for part in _unconditional(formula))
        for part in dict.fromkeys(part for part in parts if isinstance(part, Applied)):
            phase, values = part.definition.phase, map(self._signed, part.values)
            own = dict(zip(part.definition.symbols, values, strict=True))
            held = (phase.end - phase.start).free_symbols
            if all(own[x].is_Atom and own[x].is_nonnegative for x in held):
                start, end = phase.start.xreplace(own), phase.end.xreplace(own)
                if not (end - start).is_nonnegative and (end - start).free_symbols:
                    yield compared(start, "<=", end)

    def _signed(self, part: Basic) -> Basic:
        return _with_free(part, self.plain)

    def _lemma(self, lemma: Lemma) -> Lemma:
        if not isinstance(lemma, Theorem | LemmaUse):
            return [*map(self._signed, listed(lemma, "a lemma"))]
        theorem, values = lemma.at() if isinstance(lemma, Theorem) else lemma
        inner = _Ranges(theorem)
        own = {x: x for x in inner.plain} | {x: sympy.sympify(y) for x, y in values.items()}
        return inner.theorem.at({inner.plain.get(x, x): self._signed(y) for x, y in own.items()})


def _ends(x: Ranged) -> tuple[Expr, Expr]:
    return with_fractions(x.low), with_fractions(x.high)


def _unconditional(part: Basic) -> Iterator[Basic]:
    """The parts that must have a value for the whole to have one."""
    yield part
    if not isinstance(part, (*_BINDERS, sympy.Piecewise)):
        for arg in part.args:
            yield from _unconditional(arg)


def _with_free(part: Basic, plain: Mapping[Symbol, Symbol]) -> Basic:
    """A variable of calculus takes values beyond its range, and so keeps its symbol."""
    if not part.args or isinstance(part, sympy.Set):
        return part.xreplace(plain)

    def without(body: Basic, *bound: Symbol) -> Basic:
        names = {x.name for x in body.free_symbols & plain.keys() - {*bound}}
        for x in (x for x in bound if x.name in names and not x.is_Dummy):
            raise namesakes(x.name)
        return _with_free(body, {x: y for x, y in plain.items() if x not in bound})

    if isinstance(part, sympy.Limit):
        body, x, point, direction = part.args
        return sympy.Limit(without(body, x), x, _with_free(point, plain), direction)
    if isinstance(part, sympy.Subs):
        body, bound, point = part.args
        return sympy.Subs(without(body, *bound), bound, _with_free(point, plain))
    if isinstance(part, _BINDERS):
        *inner, (x, *ends) = part.limits
        body = part.func(part.function, *inner) if inner else part.function
        return part.func(without(body, x), (x, *(_with_free(end, plain) for end in ends)))
    if isinstance(part, sympy.Derivative):
        own = {x: plain[x] for x in part.variables if x in plain}
        if edged := [x for x, y in own.items() if y.is_integer or not y.is_positive]:
            slope = _with_free(part, {x: y for x, y in plain.items() if x not in edged})
            return sympy.Subs(slope, edged, [own[x] for x in edged])
    return rebuilt(part, tuple(_with_free(arg, plain) for arg in part.args))
