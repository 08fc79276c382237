"""Seeded statements in every construct that the manual lists, many of them false only at edges."""

import random
from fractions import Fraction
from typing import NamedTuple

import sympy
from sympy import Piecewise, Rational, S, exp, log, oo, sqrt

from .judge import Judge, NoValueError, UnsureError

a, T = sympy.symbols("a T", positive=True)
x, t = sympy.symbols("x t", real=True)
d, n = sympy.Symbol("d", nonnegative=True), sympy.Symbol("n", positive=True, integer=True)
j, k = sympy.symbols("j k", integer=True)
EDGES = [Fraction(v) for v in ("0", "1", "-1", "2", "1/2", "-2", "3", "-1/2", "4", "1/5", "3/2")]
_DECIMALS = ("0.5", "0.2", "1.5", "0.37", "2.0", "0.1", "3.0")
_SIGNS = ("<=", ">=", "<=", ">=", "<", ">", "==", "!=")


class Drawn(NamedTuple):
    holds: sympy.Basic
    given: list
    lemmas: list
    """Each is a conclusion, its hypotheses, and the values at which it is used."""


def points(symbols, seed, count, on_edges=True):
    draw = random.Random(seed)

    def value(symbol):
        while True:
            is_edge = on_edges and draw.random() < 0.8
            scale = 1 if symbol.is_integer else 101
            v = (
                draw.choice(EDGES)
                if is_edge
                else Fraction(draw.randint(-7 * scale, 7 * scale), scale)
            )
            barred = (symbol.is_positive and v == 0) or (symbol.is_nonnegative and v < 0)
            if not barred and (v.denominator == 1 or not symbol.is_integer):
                return v

    own = sorted(symbols, key=str)
    drawn = dict.fromkeys(tuple(map(value, own)) for _ in range(count))
    return [dict(zip(own, values, strict=True)) for values in drawn]


class Drawing:
    """`decimal` makes a number of its text. One seed gives one statement, whichever that is.

    The first drawing of a seed fills `bounds`, and later ones read them.
    """

    def __init__(self, seed, decimal, bounds):
        self.random, self.decimal = random.Random(seed), decimal
        self.pick = self.random.choice
        self.symbols = self.random.sample([a, x, d, n, j], self.pick([1, 2, 2]))
        self.seed, self.bounds, self.used = seed, bounds, 0

    def number(self):
        text, exact = self.pick(_DECIMALS), self.pick([S(1), S(1), S(2), S(3), S.Half, S(-1)])
        return self.decimal(text) if self.random.random() < 0.25 else exact

    def term(self, depth, symbols):
        if not depth:
            return self.pick(symbols) if self.random.random() < 0.75 else self.number()
        u, v = self.term(depth - 1, symbols), self.term(self.random.randrange(depth), symbols)
        c, sign = self.number(), self.pick(_SIGNS[:6])
        forms = [
            *[lambda: u + v, lambda: u - v, lambda: u * v, lambda: u - c] * 2,
            *(lambda: u / v, lambda: 1 / (u - c), lambda: u**2, lambda: sqrt(c * u)),
            *(lambda: (c * u) ** self.decimal(self.pick(_DECIMALS)), lambda: u**v),
            *(lambda: exp(-u * v), lambda: exp(u), lambda: log(u), lambda: log(1 + u)),
            *(lambda: sympy.sin(u), lambda: sympy.cos(u), lambda: abs(u - c)),
            *(lambda: sympy.floor(u), lambda: sympy.ceiling(u / 2), lambda: sympy.Mod(u, v)),
            *(lambda: sympy.Min(u, v), lambda: sympy.Max(u - c, 0), lambda: sympy.sign(u)),
            lambda: Piecewise((u, sympy.Rel(self.pick(symbols), c, sign)), (v, True)),
        ]
        return self.pick(forms)()

    def calculus(self):
        kind, depth = self.pick(["d", "d", "limit", "limit", "sum", "integral"]), self.pick([1, 2])
        other = self.pick(self.symbols)
        if kind == "d":
            by = self.pick([a, x])
            found = sympy.Derivative(self.term(depth, [by, by, other]), by, self.pick([1, 1, 2]))
            return (
                sympy.Subs(found, by, self.pick([1, 2])) if self.random.random() < 0.15 else found
            )
        if kind == "limit":
            by, at = self.pick([(T, oo), (T, oo), (t, 0), (t, 1), (t, other)])
            body = self.term(depth, [by, by, other])
            body /= self.term(1, [by, by, other]) if self.random.random() < 0.5 else 1
            return sympy.Limit(body, by, at, *[self.pick(["+", "-", "+-"])] * (at != oo))
        if kind == "sum":
            ends = self.pick([0, 1, 1, 2]), self.pick([n, n, n - 1, n / 2, j, 3])
            over = self.pick([sympy.Sum, sympy.Sum, sympy.Product])
            return over(self.term(depth, [k, k, other]), (k, *ends))
        ends = self.pick([0, 0, 1, -1]), self.pick([a, other, a + 1])
        return sympy.Integral(self.term(depth, [t, t, other]), (t, *ends))

    def relation(self):
        is_calculus = self.random.random() < 0.4
        left = self.calculus() if is_calculus else self.term(self.pick([1, 2, 2, 3]), self.symbols)
        if is_calculus and self.random.random() < 0.2:
            left = self.pick([sympy.Add, sympy.Mul])(left, self.term(1, self.symbols))
        kind, sign = self.pick(["zero", "term", "tight", "tight", "naive"]), self.pick(_SIGNS)
        if kind == "naive" and isinstance(left, sympy.Derivative | sympy.Sum):
            return sympy.Rel(left, left.doit(), self.pick(["==", ">="]), evaluate=False)
        if kind in ("tight", "naive"):
            if self.used == len(self.bounds):
                self.bounds.append(_tight(left, sign, self.seed))
            self.used += 1
            return sympy.Rel(left, self.bounds[self.used - 1], sign, evaluate=False)
        return sympy.Rel(left, 0 if kind == "zero" else self.term(1, self.symbols), sign)

    def condition(self):
        left = self.term(self.pick([0, 0, 1]), self.symbols)
        if self.random.random() < 0.1:
            return sympy.Contains(left, sympy.Interval(0, self.pick([1, 2])))
        return sympy.Rel(left, self.pick([0, 1, self.number()]), self.pick(_SIGNS))

    def statement(self):
        holds, kind = self.relation(), self.random.random()
        if kind < 0.2:
            join = self.pick([sympy.And, sympy.Or, sympy.Implies, sympy.Equivalent, sympy.Xor])
            holds = join(self.condition(), holds)
        elif kind < 0.24:
            holds = sympy.Not(sympy.And(self.condition(), holds))
        given = [self.condition() for _ in range(self.pick([0, 0, 1, 1, 2]))]
        given += [self.relation()] if self.random.random() < 0.1 else []
        lemmas = []
        if self.random.random() < 0.05:
            u = self.term(1, self.symbols)
            holds = sympy.Gt(u**2, 0, evaluate=False)
            lemmas = [(x * t > 0, [x / t > 0], {x: u, t: u})]
        return Drawn(holds, given, lemmas)


def _tight(left, sign, seed):
    """A bound that the term meets at a few points in general position, and perhaps nowhere else."""
    values = []
    for point in points(left.free_symbols, seed, 3, on_edges=False):
        try:
            values.append(float(Judge(point).value(left)))
        except (NoValueError, UnsureError):
            continue
    if sign[0] in "=!":
        return Rational(round(2 * values[0]), 2) if values else S.Zero
    if sign[0] == "<":
        return S(-int(-max(values, default=0) // 1))
    return S(int(min(values, default=0) // 1))


def drawn(seed):
    """Return a statement as a user types it, and the same with fractions for its decimals."""
    for attempt in range(100):
        own, bounds = f"{seed} {attempt}", []
        try:
            exact = Drawing(own, Rational, bounds).statement()
            both = [Drawing(own, sympy.Float, bounds).statement(), exact]
        except Exception:  # SymPy refuses some, such as a comparison of complex numbers.
            continue
        parts = [part for each in both for part in (each.holds, *each.given)]
        is_real = not any(part.has(sympy.I, sympy.zoo, sympy.nan) for part in parts)
        if is_real and all(part not in (sympy.true, sympy.false) for part in parts):
            return both
    raise ValueError(f"the seed {seed} gives no statement")
