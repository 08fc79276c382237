"""Statements as formulas over comparisons with zero, where an expression may have no value.

A relation is true or false only where both sides are defined. `Reader` gives both conditions, and
puts a fresh symbol, with facts about it, in the place of each part that is not a quotient.
"""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean
from sympy.polys.rings import PolyElement

from ..language.domains import required
from ..language.sequent import assumed
from ..language.terms import (
    Every,
    Opaque,
    OutOfReachError,
    Provided,
    Rounded,
    compared,
    is_whole,
    spelled_out,
)

_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


Side: TypeAlias = Expr | tuple[PolyElement, ...]
"""An expression, or the factors of a polynomial."""


class Atom(NamedTuple):
    """`value` stands in this relation to zero."""

    value: Side
    sign: str


class Join(NamedTuple):
    """`and` or `or` of the parts, or `not` of the only one."""

    kind: str
    parts: tuple["Proposition", ...]


Proposition = Atom | Join


def every(*parts: Proposition) -> Proposition:
    return Join("and", tuple(part for part in parts if part != TRUE))


def some(*parts: Proposition) -> Proposition:
    return Join("or", parts)


def negated(part: Proposition) -> Proposition:
    return Join("not", (part,))


def implies(condition: Proposition, then: Proposition) -> Proposition:
    return some(negated(condition), then)


TRUE = Join("and", ())


def atoms(formula: Proposition) -> Iterator[Atom]:
    if isinstance(formula, Atom):
        yield formula
    else:
        for part in formula.parts:
            yield from atoms(part)


class Reader:
    """Subclasses say what becomes of products, powers and functions.

    Attributes:
        facts: what is known of the symbols. Any real values of the statement's own can be extended
            to the fresh ones so that all of these hold.
        integers: the symbols that are whole numbers.
    """

    def __init__(self) -> None:
        self.facts: list[Proposition] = []
        self.integers: list[Symbol] = []
        self.originals: dict[Symbol, Symbol] = {}
        self._values: dict[Expr, Expr] = {}
        self._defined: dict[Expr, Proposition] = {}
        self._witnesses: dict[Every, Symbol] = {}
        self._count = itertools.count()

    def true(self, statement: Boolean, wanted: bool = True) -> Proposition:
        """Return the condition that a statement is true or, if that is not `wanted`, false."""
        if isinstance(statement, sympy.Rel):
            sign = statement.rel_op if wanted else _OPPOSITE[statement.rel_op]
            left, right = statement.args
            atom = Atom(self.value(left) - self.value(right), sign)
            return every(self.defined(left), self.defined(right), atom)
        if statement in (sympy.true, sympy.false):
            return TRUE if bool(statement) == wanted else some()
        if isinstance(statement, sympy.And | sympy.Or):
            join = every if isinstance(statement, sympy.And) == wanted else some
            return join(*(self.true(part, wanted) for part in statement.args))
        if isinstance(statement, sympy.Not):
            return self.true(statement.args[0], not wanted)
        if isinstance(statement, sympy.Implies):
            first, second = statement.args
            return (some if wanted else every)(
                self.true(first, not wanted), self.true(second, wanted)
            )
        if isinstance(statement, sympy.Equivalent | sympy.Xor | sympy.ITE):
            return self.true(spelled_out(statement), wanted)
        if isinstance(statement, Provided):
            met, then = self.true(statement.args[0]), self.true(statement.args[1], wanted)
            if not statement.doubt:
                return every(met, then)
            return some(every(met, then), every(negated(met), Atom(self.fresh(), ">")))
        if isinstance(statement, Every):
            # A value at which it fails, if there is one, can stand for them all.
            if statement not in self._witnesses:
                kind = "integer" if statement.args[1].is_integer else "real"
                self._witnesses[statement] = sympy.Dummy(**{kind: True})
            return self.true(statement.instance(self._witnesses[statement]), wanted)
        raise OutOfReachError(f"{type(statement).__name__} is not supported")

    def defined(self, part: Expr) -> Proposition:
        if part not in self._defined:
            if isinstance(part, sympy.Piecewise):
                found = some(*(every(taken, self.defined(x)) for taken, x in self._cases(part)))
            else:
                args = part.args[2:] if isinstance(part, Opaque) else part.args
                found = every(*map(self.defined, args), *map(self.true, required(part.func, args)))
            self._defined[part] = found
        return self._defined[part]

    def value(self, part: Expr) -> Expr:
        if part not in self._values:
            self._values[part] = self._read(part)
        return self._values[part]

    def fresh(self, like: Expr | None = None, **assumptions: bool) -> Symbol:
        """Return a new symbol, with the sign that SymPy sees in an expression."""
        if like is not None:
            signs = ("positive", "negative", "nonnegative", "nonpositive", "nonzero")
            assumptions |= dict.fromkeys([n for n in signs if getattr(like, f"is_{n}")][:1], True)
        symbol = sympy.Symbol(f"v{next(self._count):03}", real=True, **assumptions)
        self.facts += [Atom(symbol, each.rel_op) for each in assumed(symbol, symbol)]
        self.integers += [symbol] if symbol.is_integer else []
        return symbol

    def _cases(self, part: sympy.Piecewise) -> Iterator[tuple[Proposition, Expr]]:
        passed: list[Proposition] = []
        for value, condition in part.args:
            yield every(*passed, self.true(condition)), value
            passed.append(self.true(condition, False))

    def _read(self, part: Expr) -> Expr:
        if part.is_Rational:
            return part
        if isinstance(part, Rounded):
            own, (low, high) = self.fresh(part), part.ends
            self.facts += [Atom(own - low, ">="), Atom(own - high, "<=")]
            return own
        if isinstance(part, Opaque):
            return self.fresh()
        if part.is_Symbol:
            self.originals[part] = symbol = self.fresh(part, **_whole(part))
            if part.is_even or part.is_odd:
                self.facts.append(
                    Atom(symbol - 2 * self.fresh(integer=True) - int(bool(part.is_odd)), "==")
                )
            return symbol
        if part.is_Add:
            return sympy.Add(*map(self.value, part.args))
        if isinstance(part, sympy.Mod):
            a, b = part.args
            return self.value(a - b * sympy.floor(a / b, evaluate=False))
        if isinstance(part, sympy.Abs | sympy.sign):
            [x] = part.args
            up, down = (x, -x) if isinstance(part, sympy.Abs) else (1, -1)
            cases = (up, compared(x, ">")), (down, compared(x, "<")), (0, True)
            own = self.fresh(part, **_whole(part))
            self.facts += self._characterised(sympy.Piecewise(*cases, evaluate=False), own)
            return own
        if isinstance(part, sympy.Piecewise | sympy.Min | sympy.Max | sympy.floor | sympy.ceiling):
            own = self.fresh(part, **_whole(part))
            self.facts += self._characterised(part, own)
            return own
        return self._curved(part)

    def _characterised(self, part: Expr, own: Symbol) -> list[Proposition]:
        if isinstance(part, sympy.Piecewise):
            return [
                implies(every(taken, self.defined(x)), Atom(own - self.value(x), "=="))
                for taken, x in self._cases(part)
            ]
        side = 1 if isinstance(part, sympy.Max | sympy.ceiling) else -1
        gaps = [side * (own - self.value(x)) for x in part.args]
        if isinstance(part, sympy.Min | sympy.Max):
            facts = [*(Atom(gap, ">=") for gap in gaps), some(*(Atom(gap, "==") for gap in gaps))]
        else:
            facts = [Atom(gaps[0], ">="), Atom(gaps[0] - 1, "<")]
        return [implies(self.defined(part), fact) for fact in facts]

    def _curved(self, part: Expr) -> Expr:
        raise NotImplementedError


def _whole(part: Expr) -> dict[str, bool]:
    return {"integer": True} if is_whole(part) else {}


class LinearReader(Reader):
    """Takes each term that is not linear as an unknown of its own. That serves to chain lemmas."""

    def __init__(self, names: Iterable[Symbol]) -> None:
        super().__init__()
        self._defined |= {name: Atom(self.fresh(), ">") for name in names}

    def _curved(self, part: Expr) -> Expr:
        number, rest = part.as_coeff_Mul()
        return self.fresh(part, **_whole(part)) if number == 1 else number * self.value(rest)
