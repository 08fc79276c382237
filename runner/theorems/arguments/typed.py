"""A theorem as a user typed it, put to the arguments."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from perishopt.formulations.cycles.applied import Applied

from ..language.sequent import Sequent, check_symbols
from ..language.terms import OutOfReachError
from .deduction import Subregion, deduced, off_the_edges, signed
from .inequalities import continuous, equation, stated
from .premises import Fact, Premises, is_algebraic
from .proof import Step
from .quotients import expanded, factored
from .translation import DivisorError, translated
from .witnesses import witness

_MOST_DIVISORS = 3


class Typed:
    """A hypothesis that the arguments cannot read is not used, and no point is then found.

    Attributes:
        steps: what has been shown of the hypotheses, and of divisors.
    """

    def __init__(self, holds: Sequence[Boolean], given: Sequence[Boolean]) -> None:
        statement = Sequent(tuple(holds), tuple(given))
        check_symbols(statement)
        symbols = statement.symbols
        if not symbols or any(x.is_real is False for x in symbols):
            raise OutOfReachError("the arguments take formulas in real symbols")
        self.steps = list[Step]()
        # Later symbols are the first to be varied, and those that integrals end at should be.
        ends = {x for each in (*holds, *given) for x in _times(each)}
        symbols.sort(key=lambda x: x in ends)
        signs = [fact for x in symbols for fact in _signs(x)]
        whole = Premises((), {}).with_free(symbols, signs)
        plain = [fact for each in given for fact in _plain(each, whole)]
        self.setting = Subregion(Premises((), {}).with_free(symbols, [*signs, *plain]))
        unread = [each for each in given if not self._assume(each)]
        self.setting, steps = off_the_edges(self.setting)
        self.steps += steps
        unread = [each for each in unread if not self._assume(each)]
        self._is_whole = not unread and all(map(_is_usual, symbols))
        self._claims = [goal for each in holds for goal in self._goals(each)]

    def witness(self) -> dict[Symbol, Expr] | None:
        return witness(self.setting) if self._is_whole else None

    def counterexample(self) -> dict[Symbol, Expr] | None:
        goals = self._claims if self._is_whole else []
        return next(filter(None, (witness(self.setting, goal) for goal in goals)), None)

    def proof(self) -> tuple[str, list[Step]] | None:
        """Return the name of the argument, and the steps."""
        names, steps = dict[str, None](), []
        for goal in self._claims:
            if not (found := deduced(goal, self.setting)):
                return None
            names[found[0]] = None
            steps += [Step("Written out, the claim is {}.", (stated(goal),)), found[1]]
        return " and ".join(names), [*self.steps, *steps]

    def _assume(self, relation: Boolean) -> bool:
        region, zeros, unequal = self.setting
        cases = sympy.Or.make_args(relation)
        try:
            if all(isinstance(x, sympy.Ne) for x in cases):
                gaps = frozenset(_gap(x, region) for x in cases)
                self.setting = self.setting._replace(unequal=(*unequal, gaps))
            elif isinstance(relation, sympy.Eq):
                zero = factored(_gap(relation, region))
                ordered = sorted([*zeros, zero], key=lambda x: not is_algebraic(x))
                self.setting = self.setting._replace(zeros=tuple(ordered))
                self.steps.append(Step("Written out, one hypothesis is {}.", (equation(zero, 0),)))
            elif relation.is_Relational:
                self.setting = self.setting._replace(region=region.where(_fact(relation, region)))
            else:
                return relation is sympy.true
        except OutOfReachError:
            return False
        return True

    def _goals(self, relation: Boolean) -> list[Fact]:
        if not relation.is_Relational or relation.rel_op == "!=":
            raise OutOfReachError("the arguments take inequalities and equations")
        gap = self._cleared(relation)
        if relation.rel_op == "==":
            return [Fact(gap), Fact(-gap)]
        return [Fact(gap if ">" in relation.rel_op else -gap, "=" not in relation.rel_op)]

    def _cleared(self, relation: Boolean) -> Expr:
        """The difference of its sides, times each divisor that only the equations keep from 0."""
        region, weight = self.setting.region, sympy.S.One
        for _ in range(_MOST_DIVISORS):
            try:
                gap = factored(_gap(relation, region) * weight)
            except DivisorError as error:
                fact = self._sign_of(error.divisor)
                region, weight = region.where(fact), weight * fact.value**error.power
                continue
            if weight == 1 or continuous(gap, self.setting.region):
                return gap
        raise OutOfReachError("a divisor may be 0")

    def _sign_of(self, divisor: Expr) -> Fact:
        region, zeros, _ = self.setting
        for way in (1, -1) if continuous(divisor, region) else ():
            if step := signed(Fact(factored(way * divisor), True), region, zeros):
                text = "So the claim may be multiplied by its divisor, {}."
                self.steps.append(Step(text, (factored(way * divisor),), (step,)))
                return Fact(way * divisor, True)
        raise OutOfReachError("a divisor may be 0")


def _gap(relation: Boolean, region: Premises) -> Expr:
    return translated(relation.lhs, region) - translated(relation.rhs, region)


def _fact(relation: Boolean, region: Premises) -> Fact:
    way = 1 if ">" in relation.rel_op else -1
    return Fact(expanded(way * _gap(relation, region)), "=" not in relation.rel_op)


def _plain(relation: Boolean, region: Premises) -> Iterator[Fact]:
    """A limit in plain algebra, between which points can be drawn."""
    is_limit = relation.is_Relational and relation.rel_op[0] in "<>"
    if is_limit and not relation.has(sympy.Function, sympy.Integral):
        with suppress(OutOfReachError):
            yield _fact(relation, region)


def _signs(x: Symbol) -> Iterator[Fact]:
    for way in (1, -1):
        if (way * x).is_nonnegative:
            yield Fact(way * x, bool(x.is_nonzero))
            if x.is_integer and x.is_nonzero:
                yield Fact(way * x - 1)


def _is_usual(x: Symbol) -> bool:
    """Whether its signs, and being whole, are all that it assumes."""
    names = "real", "integer", "positive", "negative", "nonnegative", "nonpositive"
    own = {name: True for name in names if x.assumptions0.get(name)}
    return x.assumptions0 == Symbol(x.name, **own).assumptions0


def _times(formula: Basic) -> Iterator[Symbol]:
    for part in sympy.preorder_traversal(formula):
        if isinstance(part, sympy.Integral):
            yield from (x for limit in part.limits for x in limit[1:].free_symbols)
        elif isinstance(part, Applied):
            own = part.definition
            held = sympy.Tuple(own.phase.start, own.phase.end).free_symbols
            for x, value in zip(own.symbols, part.values, strict=True):
                yield from value.free_symbols if x in held else ()
