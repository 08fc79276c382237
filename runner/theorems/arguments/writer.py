"""An expression of a statement as a formula for each case, with its quantities as integrals."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import sympy
from sympy import Basic, Expr, S, Symbol

from perishopt.formulations.calculus.forms import change_of, in_pieces, on_clock
from perishopt.formulations.calculus.integrals import definite, exponential
from perishopt.formulations.operators import Label, Over
from perishopt.formulations.statement import LEVEL, TIME, WAIT, Phase, Statement, expressions

from ..language.terms import OutOfReachError
from .calculus import in_closed_form, integral, put, slope, solved, vanishes, without_zero_powers
from .clauses import Clause, is_settled
from .inequalities import continuous, way_of
from .laws import on_its_course, root_of, straightened
from .premises import Fact, Premises
from .quotients import expanded, factored, terms
from .terms import Int, Loss, Unknown, fresh

_T = TypeVar("_T")
_MOST_CASES = 12
_FUNCTIONS = sympy.Add, sympy.Mul, sympy.Pow, sympy.exp, sympy.log, sympy.sin, sympy.cos
_ALONG = frozenset({TIME, LEVEL, WAIT})


class _OpenCaseError(Exception):
    def __init__(self, fact: Fact) -> None:
        self.fact = fact


class _NoFormulaError(Exception):
    pass


class Span(NamedTuple):
    """A stretch of time, in which each of some expressions has one formula."""

    start: Expr
    end: Expr
    values: tuple[Expr, ...]


class CaseWriter:
    """Writes expressions for a region in which no phase ends before it starts."""

    def __init__(self, statement: Statement, region: Premises) -> None:
        self._statement, self.region = statement, region
        self._writers: dict[tuple[Fact, ...], Writer] = {}

    def of(self, expr: Basic) -> list[Clause]:
        return [Clause(conditions, value) for conditions, value in self.each(lambda w: w(expr))]

    def each(self, work: Callable[["Writer"], _T]) -> list[tuple[tuple[Fact, ...], _T]]:
        """Do it in each of the cases that it must tell apart."""
        found, pending = [], [tuple[Fact, ...]()]
        while pending:
            conditions = pending.pop()
            if (region := self.region.where(*conditions)).is_empty:
                continue
            if conditions not in self._writers:
                self._writers[conditions] = Writer(self._statement, region)
            try:
                found.append((conditions, work(self._writers[conditions])))
            except _OpenCaseError as error:
                if not error.fact.value.free_symbols <= self.region.points.keys():
                    raise OutOfReachError("a kink moves within an integral") from None
                pending += [(*conditions, error.fact.denied), (*conditions, error.fact)]
            if len(found) + len(pending) > _MOST_CASES:
                raise OutOfReachError(f"it has more than {_MOST_CASES} cases")
        return found


class Writer:
    """Call it on an expression. `CaseWriter` splits a comparison that `region` leaves open."""

    def __init__(self, statement: Statement, region: Premises) -> None:
        self.statement, self.region = statement, region
        self._known: dict[Basic, Expr] = {}
        self._levels: dict[Phase, list[Span]] = {}

    def __call__(self, expr: Basic) -> Expr:
        if expr not in self._known:
            self._known[expr] = self._written(expr)
        return self._known[expr]

    def _written(self, expr: Basic) -> Expr:
        if expr in self.statement.quantities:
            try:
                found = self._quantity(expr)
            except _NoFormulaError:
                return self._unknown(expr)
            # An exponential undoes a logarithm at the end of its integral.
            ends = (end for whole in found.atoms(Int) for end in whole.args[2:])
            return worked_out(found, self.region) if any(x.has(sympy.log) for x in ends) else found
        if expr in self.statement.bound and expr not in self.region.points:
            raise OutOfReachError(f"{expr} has no one value")
        if expr.is_Atom or isinstance(expr, Int):
            return expr
        if isinstance(expr, sympy.Piecewise):
            for value, where in expr.args:
                if self._is_true(where):
                    return self(value)
            raise OutOfReachError("a Piecewise has no value in some case")
        if isinstance(expr, sympy.Min | sympy.Max | sympy.Abs):
            return self(in_pieces(expr, *expr.free_symbols) if expr.free_symbols else expr.doit())
        if isinstance(expr, Over):
            body, x = expr.args
            if len(parts := self._apart(body)) > 1:
                return sympy.Add(*(self(Over(part, x)) for part in parts))
            if x in self.region.points:
                raise OutOfReachError(f"two integrals over {x} are nested")
            return integral(self.within(x)(body), x, *map(self, self.statement.bound[x]))
        if not isinstance(expr, (*_FUNCTIONS, sympy.Tuple, Loss)):
            raise OutOfReachError(f"no argument here takes {type(expr).__name__}")
        return expr.func(*map(self, expr.args))

    def _apart(self, body: Expr) -> list[Expr]:
        """Each quantity gets an integral of its own, which is far quicker to reason about."""
        sums = (x for x in sympy.Mul.make_args(body) if x.is_Add)
        part = next((x for x in sums if x.has(*self.statement.quantities)), None)
        return [body] if part is None else [body / part * term for term in part.args]

    def alone(self, expr: Basic) -> Expr:
        """For an expression that must have one formula."""
        try:
            return self(expr)
        except _OpenCaseError:
            raise OutOfReachError(f"{expr} has several cases") from None

    def within(self, x: Symbol) -> "Writer":
        """The writer of what holds a bound symbol."""
        low, high = map(self, self.statement.bound[x])
        ends = (low, high) if self._precedes(low, high) else (high, low)
        return Writer(self.statement, self.region.between(*ends, False, x))

    def _is_true(self, condition: Basic) -> bool:
        if isinstance(condition, sympy.And | sympy.Or):
            join = all if isinstance(condition, sympy.And) else any
            return join(map(self._is_true, condition.args))
        if isinstance(condition, sympy.Not | sympy.ITE):
            return self._is_true(condition.to_nnf())
        if not condition.is_Relational:
            return bool(condition)
        if condition.rel_op in ("==", "!="):
            gap = self(condition.lhs - condition.rhs)
            is_equal = self._holds(Fact(gap)) and self._holds(Fact(-gap))
            return is_equal == (condition.rel_op == "==")
        return self._holds(Fact(self(condition.gts - condition.lts), "=" not in condition.rel_op))

    def _holds(self, fact: Fact) -> bool:
        if not fact.value.free_symbols.isdisjoint(_ALONG):
            raise _NoFormulaError
        fact = fact._replace(value=expanded(fact.value))
        if is_settled(fact, self.region):
            return True
        if is_settled(fact.denied, self.region):
            return False
        raise _OpenCaseError(fact)

    def _precedes(self, early: Expr, late: Expr) -> bool:
        """Where they are equal, it may say either."""
        gap = expanded(late - early)
        if is_settled(Fact(-gap), self.region) and not is_settled(Fact(gap), self.region):
            return False
        return self._holds(Fact(gap))

    def spans(self, start: Expr, end: Expr, rates: Sequence[Expr]) -> Iterator[Span]:
        """Cut a stretch at each kink in time."""
        rates = [in_pieces(rate, TIME) for rate in rates]
        kinks = (x for rate in rates for x in sympy.ordered(rate.atoms(sympy.Rel)))
        if (kink := next((x for x in kinks if x.has(TIME) and not x.has(LEVEL)), None)) is None:
            yield Span(start, end, tuple(rates))
            return
        line = None if kink.rel_op in ("==", "!=") else solved(self(kink.gts - kink.lts), TIME)
        if not line or not (way := way_of(line[0], self.region)):
            raise OutOfReachError(f"the time at which {kink} turns is not known")
        time = self._clamped(line[1], start, end)
        for low, high, truth in ((start, time, way < 0), (time, end, way > 0)):
            if low != high:
                yield from self.spans(low, high, [x.xreplace({kink: S(truth)}) for x in rates])

    def _clamped(self, time: Expr, start: Expr, end: Expr) -> Expr:
        return start if self._precedes(time, start) else end if self._precedes(end, time) else time

    def _quantity(self, symbol: Symbol) -> Expr:
        quantity = self.statement.quantities[symbol]
        phase = self.statement.phases[quantity.phase]
        quantity, start, end = quantity.within(phase), self(phase.start), self(phase.end)
        low = self._clamped(self(quantity.start), start, end)
        if quantity.integrand is None:
            return self.level_at(phase, self._clamped(self(quantity.end), start, end))
        rate, high = quantity.integrand, self._clamped(self(quantity.end), low, end)
        if quantity.kind == "area" and phase.share is not None and not change_of(phase).has(LEVEL):
            rate = WAIT * phase.demand * phase.share  # Each unit is owed for its wait.
        if quantity.kind == "decayed" and phase.decay.has(TIME):
            # The balance has no rate of decay in it, which may be infinite at the start.
            flow = phase.production - phase.demand + phase.growth * LEVEL
            left = self.level_at(phase, start) - self.level_at(phase, end)
            return left + self._total(phase, flow, start, end)
        return self._total(phase, rate, low, high)

    def _total(self, phase: Phase, rate: Expr, start: Expr, end: Expr) -> Expr:
        found = S.Zero
        for span in self._curves(phase) if rate.has(LEVEL) else [Span(start, end, (LEVEL,))]:
            low = self._clamped(start, span.start, span.end)
            high = self._clamped(end, low, span.end)
            for first, last, (own,) in self.spans(low, high, [on_clock(rate, phase)]):
                found += _integral(put(self(own), {LEVEL: span.values[0]}), TIME, first, last)
        return found

    def level_at(self, phase: Phase, time: Expr) -> Expr:
        if not (curves := self._curves(phase)):
            return self(phase.final if phase.initial is None else phase.initial)
        span = next((x for x in curves[:-1] if self._precedes(time, x.end)), curves[-1])
        return without_zero_powers(put(span.values[0], {TIME: time}))

    def _curves(self, phase: Phase) -> list[Span]:
        """The level as a formula in time, from dI/dt = source − loss·I."""
        if phase not in self._levels:
            step = -1 if phase.initial is None else 1
            level = self(phase.final if phase.initial is None else phase.initial)
            spans, curves = (
                list(self.spans(self(phase.start), self(phase.end), [change_of(phase)])),
                [],
            )
            for start, end, (change,) in spans[::step]:
                change, (known, other) = self(change), (start, end)[::step]
                # Run forward, a power of the level empties a shelf, which then stays empty.
                span = self.region.between(start, end, False, TIME)
                own = straightened(change, span) if step < 0 else None
                power, change = own or (S.One, change)
                if LEVEL in (loss := factored(-slope(change, LEVEL))).free_symbols:
                    raise _NoFormulaError
                kept = exponential(-self.antiderivative(loss, start, end))
                x = fresh(self.region.points)
                flow = put(put(change, {LEVEL: S.Zero}) / kept, {TIME: x}) * kept
                added = step * _integral(flow, x, *(known, TIME)[::step])
                curve = without_zero_powers(
                    level**power * kept / without_zero_powers(put(kept, {TIME: known})) + added
                )
                curve = root_of(curve, power, self.region) if own else curve
                curves.append(Span(start, end, (factored(curve),)))
                level = without_zero_powers(put(curve, {TIME: other}))
            self._levels[phase] = curves[::step]
        return self._levels[phase]

    def antiderivative(self, rate: Expr, start: Expr, end: Expr) -> Expr:
        """One that is continuous from the start to the end. A closed form is checked."""
        span, x = self.region.between(start, end, False, TIME), fresh(self.region.points)
        closed = definite(rate, TIME, start, x, (start, end), lambda y: way_of(y, span, False) > 0)
        if closed is not None:
            moving = closed.xreplace({x: TIME})
            for found in (sympy.Add(*(y for y in terms(moving) if y.has(TIME))), moving):
                if vanishes(slope(found, TIME) - rate) and continuous(found, span):
                    return without_zero_powers(found)
        if not continuous(found := integral(put(rate, {TIME: x}), x, start, TIME), span):
            raise OutOfReachError("the integral of a rate may not be finite")
        return found

    def _unknown(self, symbol: Symbol) -> Expr:
        """Under a valid policy, no quantity but a user's own integral is negative."""
        quantity = self.statement.quantities[symbol]
        phase = self.statement.phases[quantity.phase]
        known = on_its_course(symbol.name, quantity.within(phase), phase, self.region, self)
        if known is not None:
            return known
        if quantity.kind == "integral":
            raise OutOfReachError("an integral over a phase has no formula")
        records = quantity, phase
        held = set().union(*(x.free_symbols for r in records for x in expressions(r).values()))
        own = set().union(*(self(x).free_symbols for x in held - _ALONG))
        return Unknown(Label(symbol.name), *sympy.ordered(own))


def worked_out(value: Expr, region: Premises) -> Expr:
    """In closed form, unless that divides by a rate which may be 0."""
    return closed if continuous(closed := factored(in_closed_form(value)), region) else value


def _integral(body: Expr, x: Symbol, low: Expr, high: Expr) -> Expr:
    """Time is counted from one end, if that leaves fewer symbols under the integral."""
    y, body = fresh(sympy.Tuple(body, low, high, x).free_symbols), factored(body)
    ways = [(body, x, low, high)]
    ways += [(factored(put(body, {x: t})), y, S.Zero, high - low) for t in (low + y, high - y)]
    for power in sympy.ordered(body.atoms(sympy.Pow)):
        is_outer = power.free_symbols <= body.free_symbols
        if (
            is_outer
            and not power.exp.is_Integer
            and (line := solved(power.base, x))
            and line[0] == 1
        ):
            ways.append((factored(put(body, {x: line[1] + y})), y, low - line[1], high - line[1]))

    def size(way: tuple[Expr, Symbol, Expr, Expr]) -> tuple[int, int]:
        held = way[0].free_symbols - {way[1]}
        return len(held), sum(part in held for part in sympy.preorder_traversal(way[0]))

    return integral(*min(ways, key=size))
