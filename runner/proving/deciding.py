"""Asking Z3 for a point at which the hypotheses are true and the conclusion is not."""

import itertools
import math
import operator
import time
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import sympy
import z3

from .functions import AlgebraicReader
from .logic import Atom, Formula, LinearReader, Reader, every, implies, negated, some
from .polynomials import Polynomials
from .statements import Expr, OutOfReachError, Statement

_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARE |= {"==": operator.eq, "!=": operator.ne}
_MOST_BRANCHES = 40
_ORDERS = (1, 2, 4, 7)
# Z3's choice of the order of variables can make a thousandfold difference, so several are tried.
_ORDERINGS = 6


class Goal(NamedTuple):
    """`holds` follows from `given` and from the `rules`, each a proved statement."""

    holds: Expr
    given: Sequence[Expr]
    rules: Sequence[Statement] = ()

    @property
    def expressions(self) -> list[Expr]:
        return [self.holds, *self.given, *(x for r in self.rules for x in r.holds + r.given)]

    def denial(self, reader: Reader) -> Formula:
        rules = (
            implies(every(*map(reader.true, r.given)), every(*map(reader.true, r.holds)))
            for r in self.rules
        )
        parts = [*map(reader.true, self.given), *rules, negated(reader.true(self.holds))]
        return every(*parts, *reader.facts)


class Decision(NamedTuple):
    """Either a proof, or perhaps a point that may be a counterexample."""

    proved: bool
    point: dict[Any, Expr] | None = None


def follows_linearly(goal: Goal, seconds: float, names: Iterable[Any] = ()) -> bool:
    """`names` are symbols that may have no value."""
    reader, context = LinearReader(names), z3.Context()
    formula = goal.denial(reader)

    @cache
    def term(part: Expr) -> Any:
        number, symbol = part.as_coeff_Mul()
        weight = z3.RealVal(str(number), context)
        if symbol == 1:
            return weight
        return weight * (z3.Int if symbol.is_integer else z3.Real)(symbol.name, context)

    def atom(value: Expr) -> Any:
        return z3.Sum([term(part) for part in sympy.Add.make_args(value)])

    solver = z3.Solver(ctx=context)
    solver.add(_translated(formula, atom, context))
    return bool(_checked(solver, seconds) == z3.unsat)


class Attempts:
    """The ways to put one goal to Z3. Each call of `run` tries them all for a time."""

    def __init__(self, goal: Goal, deadline: float) -> None:
        self.goal, self.deadline = goal, deadline
        self._made: dict[tuple[bool, int], _Problem | None] = {}
        self.obstacle = ""

    @property
    def is_exhausted(self) -> bool:
        return bool(self._made) and all(p is None or p.is_settled for p in self._made.values())

    def run(self, seconds: float) -> Iterator[Decision]:
        for ordering in range(_ORDERINGS):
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

    def __init__(self, formula: Formula, reader: AlgebraicReader, deadline: float) -> None:
        self.reader, self.is_settled = reader, False
        self.polynomials = p = Polynomials(formula, reader.roots, reader.integers, deadline)
        self._integers = [symbol for symbol in reader.integers if symbol in p.symbols]
        self._cuts: list[tuple[Any, Any, int]] = []

    def decided(self, ordering: int, seconds: float) -> Decision:
        p, deadline = self.polynomials, time.monotonic() + seconds
        if p.formula == some():
            return Decision(True)
        context = z3.Context()
        # The last way keeps integers whole, which knows of remainders but may never end.
        keeps_whole = ordering == _ORDERINGS - 1 and bool(self._integers)
        unknowns = {
            s: z3.RealVal(1, context)
            if s in p.ones
            else z3.ToReal(z3.Int(s.name, context))
            if keeps_whole and s.is_integer
            else z3.Real(s.name, context)
            for s in p.symbols
        }
        formula = _translated(p.formula, lambda x: self._product(x, unknowns, context), context)
        while (left := deadline - time.monotonic()) > 0:
            solver = _solver(ordering, context)
            solver.add(formula)
            for first, second, low in self._cuts:
                gap = unknowns[first] - (0 if second is None else unknowns[second])
                solver.add(z3.Or(gap <= low, gap >= low + 1))
            if (verdict := _checked(solver, left)) != z3.sat:
                return Decision(verdict == z3.unsat)
            model = solver.model()
            values = {s: model.eval(x, model_completion=True) for s, x in unknowns.items()}
            if not self._cut_off(values):
                self.is_settled = True
                return Decision(False, self._point(values))
            if len(self._cuts) > _MOST_BRANCHES and not keeps_whole:
                break
        return Decision(False)

    def _product(self, factors: Any, unknowns: dict[Any, Any], context: Any) -> Any:
        def term(powers: Any, number: Any) -> Any:
            pairs = zip(self.polynomials.symbols, powers, strict=True)
            own = (
                unknowns[s] for s, k in pairs if s not in self.polynomials.ones for _ in range(k)
            )
            return z3.Product([z3.RealVal(str(number), context), *own])

        return z3.Product([z3.Sum([term(*item) for item in factor.items()]) for factor in factors])

    def _cut_off(self, values: dict[Any, Any]) -> bool:
        """Part integers that lie close together first: such a cut holds however large they are."""
        numbers = {s: _fraction(values[s]) for s in self._integers}
        pairs = [(a, b, numbers[a] - numbers[b]) for a, b in itertools.combinations(numbers, 2)]
        singles = [(a, None, value) for a, value in numbers.items()]
        cuts = [cut for cut in pairs + singles if cut[2].denominator > 1]
        near = [cut for cut in cuts if abs(cut[2]) < 2] or [c for c in cuts if c[1] is None][:1]
        self._cuts += [(first, second, math.floor(value)) for first, second, value in near]
        return bool(near)

    def _point(self, values: dict[Any, Any]) -> dict[Any, Expr]:
        numbers = {symbol: _number(value) for symbol, value in values.items()}
        powers, originals = self.polynomials.powers, self.reader.originals.items()
        return {s: powers.get(v, v).xreplace(numbers) for s, v in originals if v in numbers}


def _solver(ordering: int, context: Any) -> Any:
    if ordering in (1, _ORDERINGS - 1):
        return z3.Solver(ctx=context)
    tactic = z3.Tactic("qfnra-nlsat", context)
    if ordering:
        tactic = z3.With(tactic, shuffle_vars=ordering > 2, reorder=False, seed=ordering)
    return tactic.solver()


def _checked(solver: Any, seconds: float) -> Any:
    solver.set(timeout=max(int(1000 * min(seconds, 1e6)), 1))
    verdict = solver.check()
    # Z3 takes Ctrl-C for itself.
    if verdict == z3.unknown and "keyboard" in solver.reason_unknown():
        raise KeyboardInterrupt
    return verdict


def _translated(whole: Formula, term: Any, context: Any) -> Any:
    known: dict[int, Any] = {}
    value = cache(term)

    def translated(formula: Formula) -> Any:
        if id(formula) not in known:
            if isinstance(formula, Atom):
                found = _COMPARE[formula.sign](value(formula.value), 0)
            elif formula.kind == "not":
                found = z3.Not(translated(formula.parts[0]))
            else:
                join = z3.And if formula.kind == "and" else z3.Or
                found = join(*map(translated, formula.parts), context)
            known[id(formula)] = found
        return known[id(formula)]

    return translated(whole)


def _fraction(value: Any) -> Fraction:
    return (value.approx(30) if z3.is_algebraic_value(value) else value).as_fraction()


def _number(value: Any) -> Expr:
    near = sympy.Rational(_fraction(value))
    if not z3.is_algebraic_value(value) or len(value.poly()) > 9:
        return near
    coefficients = [sympy.Rational(c.as_fraction()) for c in reversed(value.poly())]
    roots = sympy.Poly(coefficients, sympy.Dummy()).real_roots()
    return min(roots, key=lambda root: abs(root.evalf(30) - near))
