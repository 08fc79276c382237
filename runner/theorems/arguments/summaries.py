"""Means and defuzzified values as formulas, for all values of the parameters."""

import math
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy
from sympy import Expr, Symbol

from perishopt.formulations.core.errors import InputError
from perishopt.formulations.statement import Limits, Statement, expressions
from perishopt.formulations.transforms.certain import certain
from perishopt.formulations.transforms.shapes import NormalLoss
from perishopt.formulations.transforms.variants import Range, Variants
from perishopt.formulations.uncertainty import Discrete, Exponential, Fuzzy, Normal, spreads

from ..language.terms import OutOfReachError
from .calculus import slope, vanishes
from .clauses import Clause, Clauses, is_settled
from .coordinates import Restatement
from .inequalities import way_of
from .premises import Fact, Premises
from .proof import Step
from .quotients import expanded, factored, rational
from .terms import Loss, named
from .writer import CaseWriter, Writer

_ABOVE_ZERO = sys.float_info.min  # The transforms ask of a range only on which side of 0 it is.
_LOSS = (
    "For Y normal with the mean 0 and the deviation {}, let {} be the mean of {} where Y exceeds "
    "{}, and of 0 elsewhere. Let {} be the density of Y."
)


def rules(statement: Statement) -> Iterator[Fact]:
    """What makes each spread one. The formulas of a random quantity divide by its width."""
    for x, spread in spreads(statement).items():
        if isinstance(spread, Discrete) and not vanishes(sympy.Add(*spread.args[1::2]) - 1):
            raise OutOfReachError(f"the probabilities of {x} may not add up to 1")
        is_strict = not isinstance(spread, Fuzzy | Discrete)
        for rule in (rule for rule, _ in spread.rules if rule != 0):
            yield Fact(rule, is_strict)


def with_supports(statement: Statement) -> Statement:
    """The uncertain symbols that fill an interval get its ends for their limits."""
    own = spreads(statement).items()
    filled = {x: s for x, s in own if not isinstance(s, Discrete | Normal | Exponential)}
    return statement.extended(bound={x: Limits(*s.ends) for x, s in filled.items()})


def made_certain(statement: Statement, region: Premises) -> Restatement:
    """The region holds every valid policy. A report that has no formula is left out."""
    held, endless = Variants(statement).held, (Normal, Exponential)
    for phase in statement.phases:
        for x in held(sympy.Tuple(*expressions(phase).values())):
            if isinstance(statement.bound[x].low, endless):
                raise OutOfReachError(f"{phase.name} holds {x}, which has no limits")
    statement = replace(statement, parties={})
    trends = _Trends()
    bare = _certain(replace(statement, reports={}), region, trends)
    notes, kept = trends.steps[:], {}
    for name, value in statement.reports.items():
        with suppress(OutOfReachError):
            _certain(replace(statement, reports={name: value}), region, trends)
            kept[name] = value
    asides = tuple(trends.steps[len(notes) :])
    if any(isinstance(x, Normal) for x in spreads(statement).values()):
        s, g, k, y = map(named, "sgkY")
        notes.append(Step(_LOSS, (s, Loss(g, s, k), (y - g) ** k, g, Loss(g, s, -1))))
    found = _certain(replace(statement, reports=kept), region, trends) if kept else bare
    return Restatement(found, tuple(notes), asides=asides)


def _certain(statement: Statement, region: Premises, trends: "_Trends") -> Statement:
    made: list[Variants] = []

    def prover_of(variants: Variants) -> _Signs:
        made.append(variants)
        return _Signs(variants, region, trends)

    try:
        found = certain(statement, prover_of).mapped(_with_losses)
    except InputError as error:
        raise OutOfReachError("a mean or a defuzzified value has no formula") from error
    if made[0].is_cut_short:
        raise OutOfReachError("a mean over an endless range has no closed form")
    return found


def _with_losses(expr: sympy.Basic) -> sympy.Basic:
    """With the deviation apart, each derivative of a loss is a loss again."""

    def scaled(u: Expr, k: Expr) -> Expr:
        gap, deviation = sympy.fraction(sympy.together(u))
        return Loss(gap, deviation, k) / deviation**k

    return expr.replace(NormalLoss, scaled)


@dataclass
class _Trends:
    known: dict[tuple[tuple[Clause, ...], Symbol], str] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)


class _Signs:
    """What the transforms ask about a statement, answered by proofs."""

    def __init__(self, variants: Variants, region: Premises, trends: _Trends) -> None:
        self.variants, self._region, self._trends = variants, region, trends

    def range(self, expr: Expr, within: Mapping[Symbol, Range] = {}) -> Range:
        if expr.is_Rational:
            return float(expr), float(expr)
        known = {*self._region.points, *self.variants.bound, *self.variants.quantities}
        if not expr.free_symbols <= known:
            return -math.inf, math.inf
        ends = []
        for way in (1, -1):
            end = -math.inf
            with suppress(OutOfReachError):
                cases = self._cases(expr)
                own = [(x.value, cases.region.where(*x.conditions)) for x in cases.of(expr)]
                for strict, least in ((False, 0.0), (True, _ABOVE_ZERO)):
                    if all(is_settled(Fact(way * x, strict), where) for x, where in own):
                        end = least
            ends.append(way * end)
        return ends[0], ends[1]

    def trend(self, expr: Expr, x: Symbol, searches: bool = False) -> str:
        if expr == x:
            return "rises"
        cases = self._cases(expr)
        if (key := (tuple(cases.of(expr)), x)) not in self._trends.known:
            self._trends.known[key] = self._proved_trend(*key, cases.region)
        return self._trends.known[key]

    def _proved_trend(self, pieces: tuple[Clause, ...], x: Symbol, region: Premises) -> str:
        # Where every case divides by 0, there is no policy.
        for divisor in set.intersection(*({d for d, _ in rational(v).divisors} for _, v in pieces)):
            if divisor.free_symbols <= self._region.points.keys():
                way = way_of(divisor, self._region, False)
                region = region.where(*[Fact(way * divisor, True)] * abs(way))
        name = named(f"F{len(self._trends.steps) + 1}")
        f = Clauses(name, [c._replace(value=factored(c.value)) for c in pieces], region, region)
        for way, verb in ((1, "rises"), (-1, "falls")):
            if (steps := f.moves(x, way)) is not None:
                text = f"{{}} never {'falls' if way > 0 else 'rises'} with {{}}, so on an α-cut "
                text += "it has its extremes at the ends."
                self._trends.steps.append(Step(text, (name, x), (*f.definition(), *steps)))
                return verb
        [(_, value), *others] = pieces
        return "linear" * (not others and vanishes(slope(slope(value, x), x)))

    def _cases(self, expr: Expr) -> CaseWriter:
        """Those in which the bound symbols that it holds take all their values."""
        statement, region = self.variants.finished(self.variants.source), self._region
        for x in (x for x in statement.bound if x in self.variants.held(expr)):
            spread = spreads(self.variants.source).get(x)
            if isinstance(spread, Normal | Exponential | Discrete):
                values = spread.args[::2] if isinstance(spread, Discrete) else spread.ends[:1]
                is_signed = not isinstance(spread, Normal) and all(
                    is_settled(Fact(expanded(value)), region) for value in values
                )
                region = region.with_free([x], [Fact(x)] * is_signed)
            else:
                low, high = map(Writer(statement, region).alone, statement.bound[x])
                region = region.between(low, high, False, x)
        return CaseWriter(statement, region)
