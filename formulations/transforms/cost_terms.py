"""An objective or a payoff as the sum of its terms, each under a name."""

from collections import Counter
from collections.abc import Container, Iterator
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol

from ..calculus.formulas import substituted
from ..operators import Over, Total
from ..statement import CYCLE, Statement, own
from ..uncertainty import Defuzzified, Expected
from .named_terms import with_name, without_uses
from .term_kinds import DECAY, FIXED, HOLDING, PURCHASE, REVENUE, kind_of
from .term_order import TermOrder


class CostTerm(NamedTuple):
    """One term of an objective or a payoff.

    Attributes:
        name: the user's, a report's, a meaning such as `holding cost`, or else `C_1`, `C_2`...
            `symbol_of` knows it by this.
        meaning: in words; empty if it is not known.
        sign: 1 if it is added, and −1 if it is taken off.
        expression: without that sign, and for one cycle if it is divided by the cycle's length.
            Under a sum or an expectation, it is that of one item or outcome.
        part: what it adds to the whole, with its sign. The parts add up to the whole.
        party: whose payoff a term without a name of the user's is from.
    """

    name: str
    meaning: str
    sign: int
    expression: Expr
    part: Expr
    party: str = ""

    @property
    def symbol(self) -> Symbol:
        return term_symbol(self.name)


class Outline(NamedTuple):
    """`formula` is the whole, in the symbols of its `terms`."""

    formula: Expr
    terms: tuple[CostTerm, ...]


def term_symbol(name: str) -> Symbol:
    return Symbol(name, real=True, term=True)


def cost_terms(statement: Statement, party: str = "") -> list[CostTerm]:
    """Return the terms of the objective, or of a party's payoff, in the order of their writing."""
    return list(outline(statement, party, is_additive=True).terms)


@lru_cache(maxsize=64)
def outline(statement: Statement, party: str = "", is_additive: bool = False) -> Outline:
    """Unless it `is_additive`, it also looks into a defuzzified value, which is no sum of parts."""
    s = statement
    whole, sign = s.parties[party] if party else (s.objective, s.sign)
    if whole is None:
        return Outline(S.Zero, ())
    first = s.play.stages[0][0] if s.play and s.play.stages else ""
    if not party and s.parties.get(first) == (whole, sign):
        return outline(s, first, is_additive)
    return _Splitter(s, party, sign, is_additive).outline(whole)


def named(statement: Statement) -> dict[str, Expr]:
    """The user's terms, with the values that a scenario gives to decisions."""
    given = statement.play.given if statement.play else {}
    terms = ((x.name, x.expression) for x in statement.naming.terms)
    return {name: substituted(x, given) if x.has(*given) else x for name, x in terms}


class _Leaf(NamedTuple):
    expression: Expr
    sign: int
    kind: str


class _Splitter:
    def __init__(self, statement: Statement, party: str, sign: int, is_additive: bool) -> None:
        self._s, self._party, self._sign = statement, party, sign
        self._wrappers = (Total, Over, Expected, *[Defuzzified] * (not is_additive))
        self._decisions = {each.symbol for each in statement.decisions}
        self._named = {term_symbol(name): x for name, x in named(statement).items()}
        self._order = TermOrder(statement)
        self._leaves: dict[Symbol, _Leaf] = {}

    def outline(self, whole: Expr) -> Outline:
        marked = without_uses(whole) if Defuzzified in self._wrappers else whole
        for symbol, value in sorted(self._named.items(), key=lambda x: -sympy.count_ops(x[1])):
            marked = with_name(marked, value, symbol, self._decisions)
        formula = self._split(marked, 1, False)
        self._find_revenue()
        names = dict(self._names())
        zeros, terms = dict.fromkeys(self._leaves, S.Zero), []
        for mark, (expression, sign, _) in self._leaves.items():
            part = formula.xreplace(zeros | {mark: expression})
            part = part.replace(lambda x: isinstance(x, Over) and x.args[0] == 0, lambda _: S.Zero)
            party = "" if mark in self._named else self._party
            terms.append(CostTerm(*names[mark], sign, expression, part, party))
        symbols = {mark: term_symbol(name) for mark, (name, _) in names.items()}
        return Outline(formula.xreplace(symbols), tuple(terms))

    def _split(self, expr: Expr, sign: int, is_per_cycle: bool) -> Expr:
        """Return it with a mark for each term."""
        pieces: list[tuple[Expr, list[Expr]]] = []
        places: dict[object, int] = {}
        terms = self._order.terms(expr, self._named)
        # As on the page, a sum opens with a term that is added.
        first = next((x for x in terms if not x.could_extract_minus_sign()), terms[0])
        # Whatever divides the whole is its cycle's length, or plays that part.
        is_whole = not is_per_cycle and (len(terms) > 1 or any(x.is_Add for x in first.args))
        common = set.intersection(*(set(sympy.Mul.make_args(x)) for x in terms)) if is_whole else ()
        for term in sorted(terms, key=lambda x: x != first):
            factor, core = self._framed(term, common)
            # Terms that share a price, or that are of one kind, are one term.
            key = self._group(factor, core, sign, is_per_cycle) or len(pieces)
            if places.setdefault(key, len(pieces)) == len(pieces):
                pieces.append((factor, []))
            pieces[places[key]][1].append(core)
        found = []
        for factor, cores in pieces:
            own_sign = -sign if factor.could_extract_minus_sign() else sign
            divides = is_per_cycle or self._divides(factor)
            if len(cores) == 1 and self._opens(factor, cores[0]):
                found.append(factor * self._opened(cores[0], own_sign, divides))
            elif cores != [0]:
                found.append(factor * self._leaf(sympy.Add(*cores), own_sign, divides))
        return sympy.Add(*found)

    def _group(self, factor: Expr, core: Expr, sign: int, is_per_cycle: bool) -> object:
        if core.has(*self._named) or self._opens(factor, core):
            return None
        is_cost = factor.could_extract_minus_sign() == (sign * self._sign < 0)
        kind = kind_of(self._s, core, is_cost, is_per_cycle or self._divides(factor))
        if kind in (HOLDING, DECAY):
            return factor, kind
        price, amount = core.as_independent(*self._s.quantities, as_Add=False)
        is_order = amount in self._s.quantities and not price.is_number
        if is_order and self._s.quantities[amount].kind in ("initial", "sold", "backlog"):
            return factor, price
        return None

    def _framed(self, term: Expr, common: Container[Expr] = ()) -> tuple[Expr, Expr]:
        """Return what multiplies a term, such as −1/T, and the term."""
        factors = sympy.Mul.make_args(term)
        holders = [x for x in factors if x.has(*self._named)]
        if len(holders) == 1 and (holders[0] in self._named or self._is_open(holders[0])):
            return term / holders[0], holders[0]
        sign = S.NegativeOne if term.could_extract_minus_sign() else S.One
        below = [x for x in factors if x.is_Pow and x.exp == -1 and x.has(*self._decisions)]
        below = [x for x in below if x in common or self._is_length(x.base)]
        frame = sign * sympy.Mul(*below)
        if term.is_number or term.has(*self._named):
            return sign, term * sign
        rest = sympy.Mul(*(x for x in factors if x not in below)) * sign
        is_sum = rest.is_Add and all(x.free_symbols for x in rest.args)
        return (frame, rest) if self._s.phases or is_sum else (sign, term * sign)

    def _is_length(self, divisor: Expr) -> bool:
        """Whether it is a cycle's length, or a number of cycles. Any other belongs to its term."""
        s = self._s
        starts = {x.start for x in s.phases}
        spans = [(x.end, x.end - x.start) for x in s.phases if x.end not in starts]
        if any(divisor in sympy.Mul.make_args(x) for span in spans for x in span):
            return True
        held = divisor.free_symbols & self._decisions
        if not divisor.is_polynomial(*held) or divisor.has(*s.quantities):
            return False
        times = set().union(*(x.end.free_symbols for x in s.phases))
        counts = {x.symbol for x in s.decisions if x.integer}
        # A lone decision may be the length of a cycle that has no phase, unless a rate holds it.
        rates = set().union(*((x.demand + x.decay + x.production).free_symbols for x in s.phases))
        is_own = divisor.is_Symbol and divisor not in times | rates
        return not s.phases or held <= counts or is_own or (divisor.is_Add and held <= times)

    def _divides(self, factor: Expr) -> bool:
        return bool(sympy.fraction(factor)[1].has(*self._decisions))

    def _is_open(self, core: Expr) -> bool:
        return isinstance(core, (sympy.Add, sympy.Piecewise, *self._wrappers))

    def _opens(self, factor: Expr, core: Expr) -> bool:
        if not self._is_open(core) or core.has(*self._named) or core.is_Add:
            return self._is_open(core)
        if isinstance(core, sympy.Piecewise):
            return any(self._opens(*self._framed(value)) for value, _ in core.args)
        return self._opens(*self._framed(core.args[0]))

    def _opened(self, core: Expr, sign: int, is_per_cycle: bool) -> Expr:
        if core.is_Add:
            return self._split(core, sign, is_per_cycle)
        if isinstance(core, sympy.Piecewise):
            rows = ((self._split(value, sign, is_per_cycle), where) for value, where in core.args)
            return sympy.Piecewise(*rows)
        is_per_cycle = is_per_cycle or (isinstance(core, Total) and core.index == CYCLE)
        return core.func(self._split(core.args[0], sign, is_per_cycle), *core.args[1:])

    def _leaf(self, core: Expr, sign: int, is_per_cycle: bool) -> Symbol:
        expression = core.xreplace(self._named)
        kind = kind_of(self._s, expression, sign * self._sign > 0, is_per_cycle)
        leaf = _Leaf(expression, sign, kind)
        known = (x for x, other in self._leaves.items() if other == leaf and x not in self._named)
        mark = core if core in self._named else next(known, sympy.Dummy(real=True))
        self._leaves.setdefault(mark, leaf)
        return mark

    def _find_revenue(self) -> None:
        """A party's only income, if it is a price for each unit of an order, is from its sales."""
        gains = [(x, leaf) for x, leaf in self._leaves.items() if leaf.sign > 0]
        if self._party and self._sign < 0 and len(gains) == 1:
            [(mark, leaf)] = gains
            if kind_of(self._s, leaf.expression, True, True) == PURCHASE:
                self._leaves[mark] = leaf._replace(kind=REVENUE)

    def _names(self) -> Iterator[tuple[Symbol, tuple[str, str]]]:
        """A kind that two terms claim is the name of neither."""
        s, party = self._s, self._party
        kinds = Counter(leaf.kind for leaf in self._leaves.values())
        taken = {*(x.name for x in self._named), *s.reports, *(x.symbol.name for x in s.declared)}
        reports = {own(name): name for name in s.reports}
        neutral = (
            name
            for k in count(1)
            if (name := f"C_{party}_{k}" if party else f"C_{k}") not in taken
            and name.replace("_", "") not in taken
        )
        for mark, (expression, _, kind) in self._leaves.items():
            is_fixed = kind in ("ordering cost", "set-up cost", FIXED)
            kind = kind if kinds[kind] == 1 and not (is_fixed and kinds[FIXED] > 1) else ""
            if mark in self._named:
                is_symbol = mark.name.isidentifier() and not (
                    mark.name.islower() and len(mark.name.partition("_")[0]) > 2
                )
                yield mark, (mark.name, kind if is_symbol else mark.name.replace("_", " "))
            elif report := reports.get(expression):
                yield mark, (report, s.meanings.get(report, ""))
            elif kind and (name := f"{kind} of {party}" if party else kind) not in taken:
                yield mark, (name, f"{party.replace('_', ' ')}'s {kind}" if party else kind)
            else:
                data = (x.description for x in s.declared if x.symbol == expression)
                yield mark, (next(neutral), next(data, ""))
