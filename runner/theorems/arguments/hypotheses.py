"""The parameters' ranges and the user's hypotheses, and the names by which a user speaks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from perishopt.formulations.calculus.decimals import with_fractions
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.statement import Datum, Statement

from ..language.terms import OutOfReachError, replaced
from .calculus import slope, solved, vanishes
from .inequalities import continuous, way_of
from .premises import Fact, Premises
from .proof import Step, slots
from .quotients import expanded

_FUNCTIONS = sympy.exp, sympy.log


class Hypotheses:
    """`statement` has values for the parameters that an equation fixes, and `region` the others.

    A hypothesis that is no conjunction of comparisons is not used, and the theorem is the stronger.
    """

    def __init__(self, formulation: Formulation, given: Sequence[Boolean]) -> None:
        statement = _supported(formulation.statement).mapped(_exact)
        self._symbols = {each.symbol.name: each.symbol for each in statement.parameters}
        relations = [part for each in given for part in sympy.And.make_args(self._own(each))]
        used = [x for x in relations if x.is_Relational and _is_plain(x) and x.rel_op != "!="]
        facts = [fact for each in statement.parameters for fact in _range(each)]
        self.phrases = [*_ranges(statement.parameters), *(Step("{}", (x,)) for x in used)]
        facts += [Fact(x.gts - x.lts, "=" not in x.rel_op) for x in used if x.rel_op != "=="]
        self._tied: set[Symbol] = set()
        values: dict[Symbol, Expr] = {}
        for gap in (x.lhs - x.rhs for x in used if x.rel_op == "=="):
            self._tied |= gap.free_symbols
            gap = gap.xreplace(values)
            lines = ((x, solved(gap, x)) for x in sympy.ordered(gap.free_symbols))
            for x, line in lines:
                if line and line[0].is_Number:
                    values = {y: v.xreplace({x: line[1]}) for y, v in values.items()} | {x: line[1]}
                    break
        self._values = values
        self.statement = statement.mapped(lambda part: replaced(part, values))
        example = {x: value for x, value in statement.example.items() if x not in values}
        facts = [Fact(expanded(fact.value.xreplace(values)), fact.strict) for fact in facts]
        # A fixed value may be 0, as a case of the model is.
        facts = [fact for fact in facts if not fact.value.is_Number or fact.value < 0]
        self.region = Premises.whole(example or {Symbol("unused"): 1.0}, facts)
        if sympy.false in relations or self.region.is_empty:
            raise OutOfReachError("nothing meets the hypotheses")

    def _own(self, relation: Basic) -> Basic:
        relation = _exact(sympy.sympify(relation))
        if unknown := [x.name for x in relation.free_symbols if x.name not in self._symbols]:
            raise OutOfReachError(f"{unknown[0]} is no parameter")
        return replaced(relation, {x: self._symbols[x.name] for x in relation.free_symbols})

    def varied(self, name: str, region: Premises) -> Symbol:
        """A parameter whose values meet the hypotheses all the way between two that do."""
        if (p := self._symbols.get(name)) is None or p in self._tied:
            raise OutOfReachError(f"{name} is not free to change")
        ranges = Premises(
            [
                x
                for x in region.facts
                if len(x.value.free_symbols) == 1 and solved(x.value, *x.value.free_symbols)
            ],
            region.points,
        )
        for fact in (fact for fact in region.facts if p in fact.value.free_symbols):
            rate = slope(fact.value, p)
            if not all(continuous(x, ranges) for x in (fact.value, rate)) or not (
                vanishes(slope(rate, p)) or way_of(rate, ranges, False)
            ):
                raise OutOfReachError(f"the values of {p} with {fact.relation} may have gaps")
        return p

    def as_typed(self, quantity: str | Expr) -> Expr:
        own = {each.symbol.name: each.symbol for each in self.statement.declared}
        expr = Symbol(quantity) if isinstance(quantity, str) else _exact(sympy.sympify(quantity))
        return expr.xreplace({x: own.get(x.name, x) for x in expr.free_symbols})

    def in_statement(self, quantity: str | Expr, statement: Statement) -> Expr:
        """An expression in the names of a result."""
        own = {x.symbol.name: self._values.get(x.symbol, x.symbol) for x in statement.declared}
        own |= {**statement.reports, "objective": statement.objective}
        expr = self.as_typed(quantity)
        if unknown := [x.name for x in expr.free_symbols if x.name not in own]:
            raise OutOfReachError(f"{unknown[0]} has no formula")
        return expr.xreplace({x: own[x.name] for x in expr.free_symbols})


def _supported(statement: Statement | None) -> Statement:
    if statement is None:
        raise OutOfReachError("the arguments take only what a Cycle states")
    play = statement.play
    obstacles = {
        "items": statement.indices or statement.members,
        "a horizon": statement.horizon,
        "parties who reply to each other, or bargain": play and (play.has_levels or play.against),
        "a transfer that is undetermined": play and play.undetermined,
    }
    for what in (what for what, is_met in obstacles.items() if is_met):
        raise OutOfReachError(f"no argument here takes {what}")
    return replace(statement, play=None, method={})


def _exact(part: Basic) -> Basic:
    if part.is_Relational:
        return part.func(*map(with_fractions, part.args), evaluate=False)
    return with_fractions(part)


def _is_plain(relation: Basic) -> bool:
    functions = relation.atoms(sympy.Function, sympy.Min, sympy.Max)
    return all(isinstance(x, _FUNCTIONS) for x in functions) and not relation.has(
        sympy.oo, -sympy.oo
    )


def _range(datum: Datum) -> Iterator[Fact]:
    low = max(datum.low, 1) if datum.integer and datum.low >= 0 else datum.low
    for way, end in ((1, low), (-1, datum.high)):
        if math.isfinite(end):
            yield Fact(way * (datum.symbol - _exact(sympy.Float(end))), way > 0 and end == 0)


def _ranges(parameters: Sequence[Datum]) -> Iterator[Step]:
    positive = [x.symbol for x in parameters if Fact(x.symbol, True) in _range(x)]
    text = f"{slots(positive)} {'are' if len(positive) > 1 else 'is'} positive"
    yield Step(f"the parameters are finite{f', and {text}' * bool(positive)}", tuple(positive))
    for fact in (fact for each in parameters for fact in _range(each) if not fact.strict):
        yield Step("{}", (fact.relation,))
