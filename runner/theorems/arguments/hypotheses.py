"""The parameters' ranges and the user's hypotheses, and the names by which a user speaks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from perishopt.formulations.calculus.decimals import with_fractions
from perishopt.formulations.core.formulation import Formulation
from perishopt.formulations.statement import Datum, Statement
from perishopt.formulations.transforms.items import of_items, unrolled

from ..by_name import each_of
from ..language.terms import OutOfReachError, replaced
from .calculus import slope, solved, vanishes
from .inequalities import continuous, way_of
from .premises import Fact, Premises
from .proof import Step, slots
from .quotients import expanded

_FUNCTIONS = sympy.exp, sympy.log
_ORDERS = sympy.Le, sympy.Lt, sympy.Ge, sympy.Gt


class Assumptions:
    """`statement` has values for the parameters that an equation fixes, and `region` the others.

    A hypothesis that is no conjunction of comparisons is not used, and the theorem is the stronger.
    Items are written out, as many as the example has.

    Args:
        scaled: the name of a parameter that each item has. All its values get one factor.
    """

    def __init__(
        self, formulation: Formulation, given: Sequence[Boolean], scaled: str = ""
    ) -> None:
        statement = _supported(formulation.statement).mapped(_exact)
        self._symbols = {each.symbol.name: each.symbol for each in statement.parameters}
        stated = [part for each in given for part in sympy.And.make_args(sympy.sympify(each))]
        lifted = [x for x in stated if isinstance(x, sympy.Eq) and x.rhs == sympy.oo]
        endless = [p for each in lifted for p in self._own(each.lhs)]
        statement = reduce(_without_limit, endless, statement)
        self._symbols = {name: x for name, x in self._symbols.items() if x not in endless}
        relations = [part for each in stated if each not in lifted for part in self._own(each)]
        used = [x for x in relations if x.is_Relational and _is_plain(x) and x.rel_op != "!="]
        facts = [fact for each in statement.parameters for fact in _range(each)]
        self.phrases = [*_ranges(statement.parameters), *(Step("{}", (x,)) for x in used)]
        self.phrases += [Step("the limit {} is lifted", (p,)) for p in endless]
        self.phrases += _counts(statement)
        facts += [Fact(x.gts - x.lts, "=" not in x.rel_op) for x in used if x.rel_op != "=="]
        self._tied = set[Symbol]()
        values: dict[Symbol, Expr] = {}
        for gap in (x.lhs - x.rhs for x in used if x.rel_op == "=="):
            self._tied |= gap.free_symbols
            gap = gap.xreplace(values)
            lines = ((x, solved(gap, x)) for x in sympy.ordered(gap.free_symbols))
            for x, line in lines:
                if line and line[0].is_Number:
                    values = {y: v.xreplace({x: line[1]}) for y, v in values.items()} | {x: line[1]}
                    break
        example = {x: value for x, value in statement.example.items() if x not in values}
        if scaled:
            own = [x for x in statement.parameters if x.symbol in of_items(scaled, self._symbols)]
            if any(x.integer or x.low < 0 or x.symbol in self._tied for x in own):
                raise OutOfReachError(f"{scaled} is not free to change")
            factor = self._symbols[scaled] = Symbol(scaled, real=True)
            values |= {x.symbol: factor * x.symbol for x in own}
            example[factor] = 1.0
            text = "{} is a positive factor on each item's own value of that"
            self.phrases.append(Step(text, (factor,)))
        self._values = values
        self.statement = statement.mapped(lambda part: replaced(part, values))
        facts = [Fact(expanded(fact.value.xreplace(values)), fact.strict) for fact in facts]
        facts += [Fact(x, True) for x in (factor, *(each.symbol for each in own))] if scaled else []
        # A fixed value may be 0, as a case of the model is.
        facts = [fact for fact in facts if not fact.value.is_Number or fact.value < 0]
        self.region = Premises.whole(example or {Symbol("unused"): 1.0}, facts)
        if sympy.false in relations or self.region.is_empty:
            raise OutOfReachError("nothing meets the hypotheses")

    def _own(self, relation: Basic) -> list[Basic]:
        """One in an item's symbols holds for each item."""
        relation = _exact(relation)
        for x in (x for x in relation.free_symbols if not of_items(x.name, self._symbols)):
            raise OutOfReachError(f"{x} is no parameter")
        return each_of(relation, self._symbols)

    def is_of_each_item(self, name: str) -> bool:
        return name not in self._symbols and bool(of_items(name, self._symbols))

    def for_each_item(self, quantity: str | Expr) -> list[str | Expr]:
        s = self.statement
        if not s.members:
            return [quantity]
        names = *(each.symbol.name for each in s.declared), *s.reports, "objective"
        expr = Symbol(quantity) if isinstance(quantity, str) else sympy.sympify(quantity)
        known = {name: Symbol(name) for name in names}
        for x in (x for x in expr.free_symbols if not of_items(x.name, known)):
            raise OutOfReachError(f"{x} has no formula")
        return [*each_of(expr, known)]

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
        "parties who reply to each other, or bargain": play and (play.has_levels or play.against),
        "a transfer that is undetermined": play and play.undetermined,
    }
    for what in (what for what, is_met in obstacles.items() if is_met):
        raise OutOfReachError(f"no argument here takes {what}")
    statement = replace(statement, play=None, method={})
    return unrolled(statement, tuple(statement.sizes.items())) if statement.sizes else statement


def _counts(statement: Statement) -> Iterator[Step]:
    sizes = {x.of: x.item for x in sorted(statement.members.values(), key=lambda x: x.item) if x.of}
    for index, size in sizes.items():
        yield Step(f"the index {{}} has {size} member{'s' * (size != 1)}", (Symbol(index),))


def _without_limit(statement: Statement, p: Basic) -> Statement:
    """For a parameter that is infinite, and is nothing but an upper limit."""
    rest = {
        name: x
        for name, x in statement.constraints.items()
        if not (isinstance(x, _ORDERS) and x.gts == p and not x.lts.has(p))
    }
    decisions = (x._replace(high=sympy.oo) if x.high == p else x for x in statement.decisions)
    others = tuple(x for x in statement.parameters if x.symbol != p)
    found = replace(statement, parameters=others, constraints=rest, decisions=tuple(decisions))

    def checked(part: Basic) -> Basic:
        if not p.is_Symbol or part.has(p):
            raise OutOfReachError(f"{p} is infinite, and is more than a limit")
        return part

    return found.mapped(checked)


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
