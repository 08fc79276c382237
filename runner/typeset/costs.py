"""The passages on a statement's terms, its objective or payoffs, their cases, and its reports."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import sympy
from sympy import Basic, Expr, Symbol

from perishopt.formulations.statement import CYCLE, Statement, expressions, own
from perishopt.formulations.transforms.cases import Case, cases_of
from perishopt.formulations.transforms.cost_terms import CostTerm, named, outline, term_symbol
from perishopt.formulations.transforms.named_terms import with_name

from ..files import tex
from ..files.markup import Math
from ..model.notation import OBJECTIVE
from .abbreviations import in_order_of_use
from .equations import Equations
from .passages import Part, Sentence, capital, listed, the

DAGGER = r" \quad (\dagger)"


@dataclass(frozen=True)
class Costs:
    """Attributes:
    marked: the names of the formulas that get a dagger; "" for the objective.
    cycle: those that have stated a scenario's payoffs, which keep their arguments.
    """

    eq: Equations
    marked: Container[str] = ()
    cycle: "Costs | None" = None

    @property
    def _s(self) -> Statement:
        return self.eq.statement

    @cached_property
    def wholes(self) -> dict[str, Expr]:
        """Each party's payoff, and under no name an objective that is not made of them."""
        s = self._s
        found = {name: party.payoff for name, party in s.parties.items()}
        return found if s.play or s.objective is None else found | {"": s.objective}

    def head(self, party: str = "") -> str:
        """Return TC(T), or a party's payoff with the decisions that move it."""
        if party and self.cycle:
            return self.cycle.head(party)
        s, show = self._s, self.eq.show
        symbol = show(own(party) if party else OBJECTIVE)
        held = self._reached(s.parties[party].payoff) if party else None
        # A planner's transfer still moves a party's payoff.
        idle = [x.symbol for x in s.play.undetermined] if party and s.play else []
        open_ones = (x.symbol for x in s.decisions if x.low != x.high or x.symbol in idle)
        own_index = self.eq.notation.indices(own(party)) if party else []
        listing = self.decisions((x for x in open_ones if held is None or x in held), own_index)
        return f"{symbol}({', '.join(listing)})" if listing else symbol

    def decisions(self, symbols: Iterable[Symbol], fixed: Container[str] = ()) -> list[str]:
        """Those of all the items are listed, unless their index is `fixed`."""
        notation, horizon, found = self.eq.notation, self._s.horizon, []
        for symbol in symbols:
            index = next((x for x in notation.indices(symbol) if x not in fixed), "")
            if horizon and symbol in horizon.own[: 1 + horizon.equal]:
                continue
            last = index and notation.sizes[index] + "-1" * bool(
                horizon and symbol == horizon.own[1]
            )
            ends = (notation.numbered(symbol, item) for item in ("1", last))
            found.append(r", \dots, ".join(ends) if index else self.eq.show(symbol))
        return found

    def terms(self) -> Iterator[Part]:
        eq, done = self.eq, set[str]()
        for name, value in self._inner.items():
            yield Sentence(f"{capital(name.replace('_', ' '))}:")
            yield from self._defined(name, term_symbol(name), value, value)
        for party in self.wholes:
            for term in (x for x in self._terms(party) if x.name not in done):
                done.add(term.name)
                if term.expression == own(term.name):
                    yield from self._report(term.name)
                    continue
                yield Sentence(*self._meaning(term, party), ":")
                shown = self._with_names(term.expression, self._inner_symbols)
                yield from self._defined(term.name, term.symbol, shown, term.expression)
            yield from self._whole(party)
            others = outline(self._s, party).terms
            # The table of the objective's parts calls them so.
            if len(others) > 1 and not self._terms(party) and others == outline(self._s).terms:
                own_terms = (f"{eq.show(x.symbol)} = {eq.show(x.expression)}" for x in others)
                yield Sentence("Its terms are ", *listed(own_terms), ".")
        if cases_of(eq.statement).are_too_many:
            yield Sentence("Its cases are too many to list.")

    def cases(self) -> Iterator[Part]:
        eq, cases = self.eq, cases_of(self._s)
        for case in cases:
            conditions = listed(map(eq.show, case.shown))
            yield Sentence(f"Case {case.number}. If ", *conditions, ", then")
            for party in self.wholes:
                symbol = eq.show(own(party) if party else OBJECTIVE)
                head = self.head(party).replace(
                    symbol, tex.subscripted(symbol, str(case.number)), 1
                )
                yield from eq.equation(f"case-{case.number}", head, self._in_full(party, case))

    def reports(self, are_used: bool) -> Iterator[Part]:
        """Yield those that other formulas hold, or else the rest."""
        terms = {x.name for party in self.wholes for x in self._terms(party) if _is_report(x)}
        names = [x for x in self._s.reports if x not in self._s.parties and x not in terms]
        if not self._is_built:
            stated = {x: self._held(x) for x in names}
            names = list(in_order_of_use(stated))
        for name in names:
            if (own(name) in self._used) == are_used:
                yield from self._report(name)

    def side(self, expr: Expr) -> Expr:
        """Return a side of a constraint, with the reports that it holds by their symbols."""
        reports = {own(n): x for n, x in self._s.reports.items() if n not in self._s.parties}
        if self._is_built:
            return self._with_names(expr, reports)
        whole = (x for x, value in reports.items() if value == expr and expr.args)
        return next(whole, None) or self.eq.short(expr)

    @property
    def _is_built(self) -> bool:
        """A builder's formulas hold its reports by their symbols."""
        return self.eq.is_built

    @cached_property
    def _used(self) -> set[Basic]:
        s = self._s
        limits = (x for each in s.constraints.values() for x in each.atoms(sympy.Rel))
        held = [*self.wholes.values(), *(self.side(side) for x in limits for side in x.args)]
        held += [x for case in cases_of(s) for x in case.shown]
        if self.eq.short.values:
            terms = [x.expression for party in self.wholes for x in self._terms(party)]
            plain = [x for party, x in self.wholes.items() if not self._terms(party)]
            for expr in (*terms, *plain, *self._inner.values()):
                held += [self.eq.closed(expr, case) for case in (None, *cases_of(s))]
                held.append(self.eq.short(expr))
            held += [self._formula(party) for party in self.wholes]
        used = set().union(*(x.free_symbols for x in held))
        done = set[str]()
        while names := [x for x in s.reports if own(x) in used and x not in done]:
            done.update(names)
            used = used.union(*(self._held(x).free_symbols for x in names))
        return used

    def _held(self, name: str) -> Basic:
        """All that a report's equation shows."""
        stated = self._stated(name)
        return (
            stated
            if self._is_built
            else sympy.Tuple(stated, self.eq.closed(stated, None, own(name)))
        )

    def _stated(self, name: str) -> Expr:
        reports = self._s.reports
        if own(name) in self.eq.short.values:
            return self.eq.short(reports[name], own(name))
        names = list(reports)[: list(reports).index(name)]
        earlier = {own(x): reports[x] for x in names if x not in self._s.parties}
        return self._with_names(reports[name], earlier)

    def _report(self, name: str) -> Iterator[Part]:
        meaning, stated = self._s.meanings.get(name), self._stated(name)
        yield Sentence(f"{capital(meaning)}:" if meaning else "Further,")
        stated = self.eq.shaped(stated) if self._is_built else stated
        yield from self._defined(name, own(name), stated, stated)

    def _defined(self, name: str, symbol: Symbol, shown: Expr, value: Expr) -> Iterator[Part]:
        eq, after = self.eq, DAGGER * (name in self.marked)
        steps = eq.short(shown, symbol), eq.closed(value, None, symbol)
        yield from eq.equation(name, eq.show(symbol), *steps, after=after)

    def _terms(self, party: str) -> tuple[CostTerm, ...]:
        """A whole stands as it is, unless it has several terms, and stock or a known term."""
        terms = outline(self._s, party).terms
        is_named = any(x.name in named(self._s) or _is_report(x) for x in terms)
        is_split = len(terms) > 1 and bool(self._s.phases or any(x.meaning for x in terms))
        return terms if is_named or (is_split and not self._is_built) else ()

    @cached_property
    def _inner(self) -> dict[str, Expr]:
        """The user's terms that lie within others, or outside the objective."""
        s, listed = self._s, {x.name for party in self.wholes for x in self._terms(party)}
        known = {*(x.symbol for x in s.declared), *s.quantities, *s.bound}
        return {n: x for n, x in named(s).items() if n not in listed and x.free_symbols <= known}

    @property
    def _inner_symbols(self) -> dict[Symbol, Expr]:
        return {term_symbol(name): value for name, value in self._inner.items()}

    def _with_names(self, expr: Expr, values: dict[Symbol, Expr]) -> Expr:
        for symbol, value in sorted(values.items(), key=lambda x: -sympy.count_ops(x[1])):
            if value.args and value.free_symbols:
                expr = with_name(expr, value, symbol, ())
        return expr

    def _meaning(self, term: CostTerm, party: str) -> list[str]:
        s = self._s
        is_cost = term.sign * (s.parties[party].sign if party else s.sign) > 0
        words = term.meaning or ("cost term" if is_cost else "income term") + (
            f" of {the(party)}" * bool(party)
        )
        if not term.meaning and term.expression.is_Symbol:
            return [capital(words)]
        ends = {phase.end for phase in s.phases} if not s.horizon else set()
        last = {x for x in ends if all(x != phase.start for phase in s.phases)}
        whole = term.sign * term.expression
        counts = [x.symbol for x in s.decisions if x.integer]
        spans = {end: [" per cycle"] for end in last}
        for n, end in ((n, end) for n in counts for end in last if not end.has(n)):
            spans[n * end] = [" per ", Math(self.eq.show(n)), " cycles"]
        fitting = (x for end, x in spans.items() if sympy.expand_mul(term.part - whole / end) == 0)
        span = [" per cycle"] * (CYCLE in self.eq.notation.indices(term.expression))
        return [
            capital(words),
            *next(fitting, span) * ("cycle" not in words and " per " not in words),
        ]

    def _whole(self, party: str) -> Iterator[Part]:
        s, eq = self._s, self.eq
        kind = "cost" if (s.parties[party].sign if party else s.sign) > 0 else "profit"
        yield Sentence(f"The {kind} of {the(party)} is" if party else "The objective is")
        steps = [self._formula(party)]
        steps += [] if cases_of(s) or self._is_built else [self._in_full(party, None)]
        after = eq.for_each(own(party)) if party else DAGGER * ("" in self.marked)
        yield from eq.equation(party or "objective", self.head(party), *steps, after=after)

    def _formula(self, party: str) -> Expr:
        if not (terms := self._terms(party)):
            whole = self._with_names(self.wholes[party], self._inner_symbols)
            return self.eq.shaped(whole) if self._is_built else self.eq.short(whole)
        reports = {x.symbol: x.expression for x in terms if _is_report(x)}
        return self.eq.short(outline(self._s, party).formula).xreplace(reports)

    def _in_full(self, party: str, case: Case | None) -> Expr:
        eq = self.eq
        if not (terms := self._terms(party)):
            return eq.closed(self.wholes[party], case)
        values = {x.symbol: eq.closed(x.expression, case) for x in terms}
        formula = outline(self._s, party).formula
        formula = formula if case is None else cases_of(self._s).settled(formula, case)
        return eq.written(eq.short(formula), values)

    def _reached(self, expr: Expr) -> set[Basic]:
        s, found = self._s, set(expr.free_symbols)
        for symbol in 2 * [*reversed([*s.quantities, *s.bound])]:
            if symbol in found:
                quantity = s.quantities.get(symbol)
                records = (quantity, s.phases[quantity.phase]) if quantity else (s.bound[symbol],)
                found = found.union(
                    *(x.free_symbols for r in records for x in expressions(r).values())
                )
        return found


def _is_report(term: CostTerm) -> bool:
    return bool(term.expression == own(term.name))
