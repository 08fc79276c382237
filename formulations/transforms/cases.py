"""The numbered cases of a statement's objective, which its pages, tables and figures share.

    found = cases_of(statement)       # In symbols: give the statement, not an instance of it.
    for case in found:                # None at all if the objective has one formula.
        case.number, case.conditions  # 2, (T >= M,). `case.shown` has Q for stock_initial.
        found.settled(expr, case)     # The formula in this case, also of one from `Forms.of`.
    found.holding({"T": 0.2, "M": 0.1})  # The case of a policy, from the values of `found.needs`.

To write quantities out, settle an expression both before and after: conditions hold their symbols.

Cases come from `Piecewise`, `Min`, `Max`, `Abs` and `Heaviside`, and from where the kinks of rates
and the limits of integrals lie in their phases. They exclude each other, cover all valid policies,
and run from small decisions to large. A scenario has those of all its parties' payoffs. A switch
that differs by item, by cycle of a horizon, by outcome or with the stock's level makes no case.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import combinations
from typing import Literal, NamedTuple

import sympy
from sympy import Basic, Expr, Rel, S, Symbol

from ..calculus.forms import change_of, in_pieces, on_clock
from ..core.errors import InputError
from ..statement import LEVEL, TIME, WAIT, Quantity, Statement, expressions, own
from .horizon import differs
from .inequalities import LinearFact, contradict, rows_of
from .items import Indexing
from .variants import Variants

MOST_CASES = 24
TIE = 1e-9
"""Sides that differ by this share are equal. A solve keeps ten times as far off an open edge."""
_SWITCHES = (sympy.Piecewise, sympy.Heaviside, sympy.Min, sympy.Max, sympy.Abs)
_SIGNS = {"<": {-1}, "<=": {-1, 0}, "==": {0}, ">=": {0, 1}, ">": {1}, "!=": {-1, 1}}
"""Those of the left side less the right, where a relation holds."""
Conditions = tuple[Rel, ...]
Values = Mapping[str, float | None]
_Mode = Literal["jumps", "kinks", "exactly", "loosely"]
"""To raise at an open jump, or at an open kink too; or to leave those, `loosely` ignoring edges."""


class Case(NamedTuple):
    """The policies under which the objective has one formula.

    Attributes:
        number: from 1.
        conditions: relations that all hold, each with its decisions on the left.
        shown: the same, with `own(name)` for what is a report.
    """

    number: int
    conditions: Conditions
    shown: Conditions


class _UndecidedError(Exception):
    def __init__(self, *ways: Rel) -> None:
        self.ways = ways


class Cases:
    """A sequence of `Case`. It is empty too if they `are_too_many`."""

    def __init__(self, statement: Statement) -> None:
        self._statement, self._variants = statement, Variants(statement)
        self._signs = _signs(statement)
        self._known = [row for relation in _limits(statement) for row in rows_of(relation)]
        self._emptiness: dict[frozenset[Rel], bool] = {}
        leaves = self._leaves()
        self.are_too_many = leaves is None
        kept = [self._shortest(x) for x in leaves] if leaves and len(leaves) > 1 else []
        self._cases = [Case(k, x, tuple(map(self._shown, x))) for k, x in enumerate(kept, 1)]

    def __iter__(self) -> Iterator[Case]:
        return iter(self._cases)

    def __len__(self) -> int:
        return len(self._cases)

    def __getitem__(self, position: int) -> Case:
        return self._cases[position]

    @property
    def needs(self) -> set[Symbol]:
        """The parameters, decisions and quantities that the conditions hold."""
        return {s for case in self for x in case.conditions for s in x.free_symbols}

    def holding(
        self, values: Values, tie: float = TIE, sides: Mapping[Expr, float] = {}
    ) -> Case | None:
        """Return None if a value is lacking. That of a report, or of whole `sides`, will do."""
        for case in self:
            pairs = zip(case.conditions, case.shown, strict=True)
            truths = ([_holds(x, values, tie, sides) for x in pair] for pair in pairs)
            if all(other if one is None else one for one, other in truths):
                return case
        return None

    def is_empty(self, case: Case, data: Mapping[str, float]) -> bool:
        """Whether these data plainly leave it no policy."""
        if any(_holds(x, data, TIE, {}) is False for x in case.conditions):
            return True
        known = (x for x in self._statement.example if x.name in data)
        numbers = {x: sympy.nsimplify(data[x.name], rational=True) for x in known}

        def rows(relations: Iterable[Rel]) -> Iterator[LinearFact]:
            for x in relations:
                sides = [side.xreplace(numbers) for side in x.args]
                if not sympy.Tuple(*sides).has(S.NaN, S.ComplexInfinity):
                    yield from rows_of(x.func(*sides, evaluate=False))

        return contradict(rows(case.conditions), rows(_limits(self._statement)), self._is_signed)

    def within(self, case: Case) -> Statement:
        """The statement with the branches that all of the case takes, its edges included."""

        def settled(expr: Basic) -> Basic:
            if expr.is_Relational:
                return expr.func(*map(settled, expr.args), evaluate=False)
            return self._settled(expr, case.conditions, "exactly")

        return self._statement.mapped(settled)

    def settled(self, expr: Basic, case: Case | None = None) -> Basic:
        """Take the branch of each switch that the case decides, if need be but for its edge."""
        return self._settled(expr, case.conditions if case else (), "loosely")

    def _leaves(self) -> list[Conditions] | None:
        """The shallow ones go first, which soonest shows that there are too many."""
        found, pending = dict[tuple[int, ...], Conditions](), [(tuple[int, ...](), Conditions())]
        while pending:
            path, given = pending.pop(0)
            try:
                # Jumps come first, as only they care which case an edge belongs to.
                self._walk(given, "jumps")
                self._walk(given, "kinks")
                found[path] = given
            except _UndecidedError as error:
                ways = (((*path, k), (*given, way)) for k, way in enumerate(error.ways))
                pending += [way for way in ways if not self._is_empty(way[1])]
            if len(found) + len(pending) > MOST_CASES:
                return None
        return [found[path] for path in sorted(found)]

    def _walk(self, given: Conditions, mode: _Mode) -> None:
        """Raise at the first switch that the conditions leave open."""
        s, seen = self._statement, set[Symbol]()
        pending = [party.payoff for party in s.parties.values()] or [s.objective]
        for expr in pending:  # It grows by what the quantities are made of.
            if expr is None:
                continue
            used = self._settled(expr, given, mode).free_symbols
            for symbol in (x for x in s.quantities if x in used and x not in seen):
                seen.add(symbol)
                pending += self._made_of(s.quantities[symbol])
                if mode == "kinks":
                    self._place_times(s.quantities[symbol], given)

    def _made_of(self, quantity: Quantity) -> list[Basic]:
        phase = self._statement.phases[quantity.phase]
        own = [*expressions(quantity).values(), phase.start, phase.end]
        if quantity.integrand is not None and not quantity.integrand.has(LEVEL):
            return own
        return [*own, change_of(phase), phase.final if phase.initial is None else phase.initial]

    def _place_times(self, quantity: Quantity, given: Conditions) -> None:
        phase = self._statement.phases[quantity.phase]
        quantity = quantity.within(phase)
        rates = (self._settled(on_clock(x, phase), given, "kinks") for x in self._made_of(quantity))
        turns = [time for rate in rates for time in _turning_times(rate)]
        start, end, *times = (
            self._settled(x, given, "kinks")
            for x in (phase.start, phase.end, quantity.start, quantity.end, *turns)
        )
        inner = [
            time
            for time in dict.fromkeys(times)
            if self._precedes(time, start, given) is False
            and self._precedes(end, time, given) is False
        ]
        for a, b in combinations(inner, 2):
            self._precedes(a, b, given)

    def _settled(self, expr: Basic, given: Conditions, mode: _Mode) -> Basic:
        if not expr.has(*_SWITCHES):
            return expr
        if isinstance(expr, sympy.Heaviside):
            return self._settled(expr.rewrite(sympy.Piecewise), given, mode)
        if isinstance(expr, sympy.Piecewise):
            left = []
            for value, where in expr.args:
                if (where := self._truth(where, given, mode)) is not sympy.false:
                    left.append((self._settled(value, given, mode), where))
                if where is sympy.true:
                    break
            return sympy.Piecewise(*left) if left else S.NaN
        args = [self._settled(arg, given, mode) for arg in expr.args]
        if isinstance(expr, sympy.Abs):
            sign = self._precedes(S.Zero, args[0], given, mode == "kinks")
            return sympy.Abs(args[0]) if sign is None else args[0] if sign else -args[0]
        if isinstance(expr, sympy.Min | sympy.Max):
            for a, b in combinations(tuple(args), 2):
                if a != b and a in args and b in args:
                    is_less = self._precedes(a, b, given, mode == "kinks")
                    if is_less is not None:
                        args.remove(b if is_less == isinstance(expr, sympy.Min) else a)
        return expr if args == list(expr.args) else expr.func(*args)

    def _truth(self, where: Basic, given: Conditions, mode: _Mode) -> Basic:
        if isinstance(where, sympy.And | sympy.Or):
            parts = []
            for arg in where.args:
                parts.append(self._truth(arg, given, mode))
                if parts[-1] is S(isinstance(where, sympy.Or)):
                    break
            return where.func(*parts)
        if isinstance(where, sympy.Not | sympy.ITE):
            return self._truth(where.to_nnf(simplify=False), given, mode)
        if where.is_Relational:
            where = where.func(*(self._settled(side, given, mode) for side in where.args))
        if not where.is_Relational or not self._is_single(where):
            return where
        a, b = self._oriented(*(sides := _balanced(*where.args)))
        true = _SIGNS[(where if a == sides[0] else where.reversed).rel_op]
        ways = {k: Rel(a, b, op, evaluate=False) for k, op in enumerate(("<", "==", ">"), -1)}
        possible = {sign for sign, way in ways.items() if not self._is_empty((*given, way))}
        if mode == "loosely" and len(possible) == 2 and where.rel_op not in ("==", "!="):
            possible -= {0}
        if possible <= true or possible.isdisjoint(true):
            return S(possible <= true)
        if mode not in ("jumps", "kinks"):
            return where
        if where.rel_op in ("==", "!="):
            raise _UndecidedError(*ways.values())
        below, above = ("<=", ">") if (0 in true) == (-1 in true) else ("<", ">=")
        raise _UndecidedError(Rel(a, b, below, evaluate=False), Rel(a, b, above, evaluate=False))

    def _precedes(self, a: Expr, b: Expr, given: Conditions, splits: bool = True) -> bool | None:
        """Where they are equal it may say either, as it does not matter at a kink."""
        if a.is_Number and b.is_Number and a.is_finite and b.is_finite:
            return bool(a <= b)
        if not self._is_single(sympy.Tuple(a, b)):
            return None
        if self._is_empty((*given, sympy.Gt(a, b, evaluate=False))):
            return True
        if self._is_empty((*given, sympy.Lt(a, b, evaluate=False))):
            return False
        if not splits:
            return None
        a, b = self._oriented(*_balanced(a, b))
        raise _UndecidedError(sympy.Le(a, b, evaluate=False), sympy.Gt(a, b, evaluate=False))

    def _oriented(self, a: Expr, b: Expr) -> tuple[Expr, Expr]:
        """The left side is what a policy moves most plainly."""
        s = self._statement

        def rank(side: Expr) -> tuple[bool, bool, int, str]:
            held = side.free_symbols
            places = [k for k, x in enumerate(s.declared) if x.symbol in held]
            first = -min(places, default=0) if held & s.quantities.keys() == set() else 1
            return bool(held - s.example.keys()), bool(held), first, str(side)

        return (a, b) if rank(a) >= rank(b) else (b, a)

    def _is_single(self, expr: Basic) -> bool:
        """Whether it has one finite value under a policy."""
        s = self._statement
        if expr.has(TIME, LEVEL, WAIT, S.Infinity, S.NegativeInfinity) or self._variants.held(expr):
            return False
        try:
            return not (s.horizon and differs(s)(expr)) and not (s.indices and Indexing(s)(expr))
        except InputError:  # It differs by two indices.
            return False

    def _is_signed(self, term: Expr) -> bool:
        return bool(term.xreplace(self._signs).is_nonnegative)

    def _is_empty(self, given: Conditions) -> bool:
        if (key := frozenset(given)) not in self._emptiness:
            rows = (row for relation in given for row in _facts(relation))
            self._emptiness[key] = contradict(rows, self._known, self._is_signed)
        return self._emptiness[key]

    def _shortest(self, given: Conditions) -> Conditions:
        for each in given:
            rest = tuple(x for x in given if x != each)
            if each.rel_op != "==" and self._is_empty((*rest, each.negated)):
                given = rest
        return given

    def _shown(self, relation: Rel) -> Rel:
        reports = reversed([*self._statement.reports.items()])
        names = {x: own(name) for name, x in reports if x.free_symbols}
        names = {
            x: y for x, y in names.items() if not x.is_Symbol or x in self._statement.quantities
        }
        return relation.func(*(side.xreplace(names) for side in relation.args), evaluate=False)


@lru_cache(1024)
def _facts(relation: Rel) -> list[LinearFact]:
    return list(rows_of(relation))


@lru_cache(64)
def cases_of(statement: Statement) -> Cases:
    return Cases(statement)


def _balanced(a: Expr, b: Expr) -> tuple[Expr, Expr]:
    """The same difference, without terms on both sides, and with Q ≤ W for Q − W ≤ 0."""
    if a != 0 and b != 0 and set(sympy.Add.make_args(a)).isdisjoint(sympy.Add.make_args(b)):
        return a, b
    terms = sympy.Add.make_args(a - b)
    right = sympy.Add(*(-term for term in terms if term.could_extract_minus_sign()))
    return a - b + right, right


def _turning_times(rate: Basic) -> Iterator[Expr]:
    """Yield the times at which its conditions that are linear in time turn."""
    for relation in sympy.ordered(in_pieces(rate, TIME).atoms(Rel)):
        if relation.has(TIME) and not relation.has(LEVEL) and relation.rel_op not in ("==", "!="):
            gap = relation.lhs - relation.rhs
            if (slope := gap.diff(TIME)) != 0 and not slope.has(TIME):
                yield sympy.expand(-gap.xreplace({TIME: S.Zero}) / slope)


def _signs(s: Statement) -> dict[Symbol, Symbol]:
    """Stand-ins for the symbols that are never negative."""
    signs = {x.symbol: sympy.Dummy(nonnegative=True) for x in s.parameters if x.low >= 0}
    own = [x.symbol for x in s.decisions if x.low.xreplace(signs).is_nonnegative]
    own += [symbol for symbol, quantity in s.quantities.items() if quantity.kind != "integral"]
    return signs | {symbol: sympy.Dummy(nonnegative=True) for symbol in own}


def _limits(s: Statement) -> list[Rel]:
    """What every valid policy meets. One that has a switch must not be used to settle itself."""
    pairs = [pair for x in s.declared for pair in ((x.low, x.symbol), (x.symbol, x.high))]
    pairs += [(phase.start, phase.end) for phase in s.phases]
    found = [sympy.Le(*pair, evaluate=False) for pair in pairs] + [*s.constraints.values()]
    return [x for x in found if x.is_Relational and not x.has(*_SWITCHES)]


def _holds(relation: Rel, values: Values, tie: float, sides: Mapping[Expr, float]) -> bool | None:
    numbers = {s: S(x) for s in relation.free_symbols if (x := values.get(s.name)) is not None}
    try:
        a, b = (sides[x] if x in sides else float(x.xreplace(numbers)) for x in relation.args)
    except (TypeError, ValueError):
        return None
    if math.isnan(a) or math.isnan(b):
        return None
    return (0 if math.isclose(a, b, rel_tol=tie) else 1 if a > b else -1) in _SIGNS[relation.rel_op]
