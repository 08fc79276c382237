"""Asking Z3 for a point at which the hypotheses are true and the conclusion is not."""

import itertools
import math
import time
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from ..language.sequent import Sequent
from ..language.terms import OutOfReachError
from . import smt
from .functions import AlgebraicReader
from .logic import LinearReader, Proposition, Reader, every, implies, negated, some
from .polynomials import Polynomials

_MOST_BRANCHES = 40
_ORDERS = (1, 2, 4, 7)


class Goal(NamedTuple):
    """`holds` follows from `given` and from the `rules`, each a proved statement."""

    holds: Boolean
    given: Sequence[Boolean]
    rules: Sequence[Sequent] = ()

    @property
    def expressions(self) -> list[Boolean]:
        return [self.holds, *self.given, *(x for r in self.rules for x in r.holds + r.given)]

    def denial(self, reader: Reader) -> Proposition:
        rules = (
            implies(every(*map(reader.true, r.given)), every(*map(reader.true, r.holds)))
            for r in self.rules
        )
        parts = [*map(reader.true, self.given), *rules, negated(reader.true(self.holds))]
        return every(*parts, *reader.facts)


class Ruling(NamedTuple):
    """Either a proof, or perhaps a point that may be a counterexample."""

    proved: bool
    point: dict[Symbol, Expr] | None = None


def follows_linearly(goal: Goal, seconds: float, names: Iterable[Symbol] = ()) -> bool:
    """`names` are symbols that may have no value."""
    reader, sorts = LinearReader(names), dict[str, str]()

    def term(value: Expr) -> str:
        parts = []
        for weight, symbol in (part.as_coeff_Mul() for part in sympy.Add.make_args(value)):
            unknown = "1.0" if symbol == 1 else _unknown(symbol, bool(symbol.is_integer), sorts)
            parts.append(f"(* {smt.number(weight)} {unknown})")
        return smt.joined("+", parts)

    return smt.solution(smt.assertion(goal.denial(reader), term), sorts, seconds) is False


def _unknown(symbol: Symbol, is_whole: bool, sorts: dict[str, str]) -> str:
    sorts[symbol.name] = "Int" if is_whole else "Real"
    return f"(to_real {symbol.name})" if is_whole else str(symbol.name)


class Attempts:
    """The ways to put one goal to Z3. Each call of `run` tries them all for a time."""

    def __init__(self, goal: Goal, deadline: float) -> None:
        self.goal, self.deadline = goal, deadline
        self._made: dict[tuple[bool, int], _Problem | None] = {}
        self.obstacle = ""

    @property
    def is_exhausted(self) -> bool:
        return bool(self._made) and all(p is None or p.is_settled for p in self._made.values())

    def run(self, seconds: float) -> Iterator[Ruling]:
        for ordering in range(smt.ORDERINGS):
            for problem in self._problems():
                left = self.deadline - time.monotonic()
                if left > 0 and not problem.is_settled:
                    yield problem.decided(ordering, min(seconds, left))

    def _problems(self) -> Iterator["_Problem"]:
        expressions = self.goal.expressions
        has_roots = any(
            x.exp.is_Rational and not x.exp.is_Integer
            for e in expressions
            for x in e.atoms(sympy.Pow)
        )
        for order, split in itertools.product(_ORDERS, (True, False) if has_roots else (False,)):
            if (split, order) not in self._made and time.monotonic() < self.deadline:
                reader = AlgebraicReader(expressions, split)
                self._made[split, order] = None
                try:
                    formula = self.goal.denial(reader)
                    if order == _ORDERS[0] or reader.has_exponentials:
                        formula = every(formula, *reader.inequalities(order))
                        self._made[split, order] = _Problem(formula, reader, self.deadline)
                except OutOfReachError as error:
                    self.obstacle = str(error)
            if problem := self._made.get((split, order)):
                yield problem


class _Problem:
    """Integers are reals, with cuts that are added as Z3 finds points between them."""

    def __init__(self, formula: Proposition, reader: AlgebraicReader, deadline: float) -> None:
        self.reader, self.is_settled = reader, False
        self.polynomials = p = Polynomials(formula, reader.roots, reader.integers, deadline)
        self._integers = [symbol for symbol in reader.integers if symbol in p.symbols]
        self._cuts: list[tuple[Symbol, Symbol | None, int]] = []

    def decided(self, ordering: int, seconds: float) -> Ruling:
        p, deadline = self.polynomials, time.monotonic() + seconds
        if p.formula == some():
            return Ruling(True)
        # The last way keeps integers whole, which may never end but knows more.
        keeps_whole, sorts = ordering == smt.ORDERINGS - 1, dict[str, str]()
        unknowns = {
            s: "1.0" if s in p.ones else _unknown(s, keeps_whole and bool(s.is_integer), sorts)
            for s in p.symbols
        }
        formula = smt.assertion(
            p.formula, lambda factors: smt.product(factors, [*unknowns.values()])
        )
        while (left := deadline - time.monotonic()) > 0:
            cuts = []
            for first, second, low in self._cuts:
                gap = f"(- {unknowns[first]} {unknowns.get(second, '0.0')} {smt.number(low)})"
                cuts.append(f"(assert (or (<= {gap} 0.0) (>= {gap} 1.0)))")
            found = smt.solution(formula + "".join(cuts), sorts, left, ordering)
            if isinstance(found, bool):
                return Ruling(not found)
            values = {s: found.get(s.name, smt.Value(Fraction(1))) for s in p.symbols}
            if not self._cut_off(values):
                self.is_settled = True
                return Ruling(False, self._point(values))
            if len(self._cuts) > _MOST_BRANCHES and not keeps_whole:
                break
        return Ruling(False)

    def _cut_off(self, values: dict[Symbol, smt.Value]) -> bool:
        """Part integers that lie close together first: such a cut holds however large they are."""
        numbers = {s: values[s].near for s in self._integers}
        pairs = [(a, b, numbers[a] - numbers[b]) for a, b in itertools.combinations(numbers, 2)]
        singles = [(a, None, value) for a, value in numbers.items()]
        cuts = [cut for cut in pairs + singles if cut[2].denominator > 1]
        near = [cut for cut in cuts if abs(cut[2]) < 2] or [c for c in cuts if c[1] is None][:1]
        self._cuts += [(first, second, math.floor(value)) for first, second, value in near]
        return bool(near)

    def _point(self, values: dict[Symbol, smt.Value]) -> dict[Symbol, Expr]:
        numbers = {symbol: _number(value) for symbol, value in values.items()}
        powers, originals = self.polynomials.powers, self.reader.originals.items()
        return {s: powers.get(v, v).xreplace(numbers) for s, v in originals if v in numbers}


def _number(value: smt.Value) -> Expr:
    near = sympy.Rational(value.near)
    if not 0 < len(value.polynomial) <= 9:
        return near
    roots = sympy.Poly(list(map(sympy.Rational, value.polynomial)), sympy.Dummy()).real_roots()
    return min(roots, key=lambda root: abs(root.evalf(30) - near))
