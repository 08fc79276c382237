"""Roots, exponentials and logarithms as unknowns, with sound inequalities about them."""

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Iterator

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from ..language.domains import whole
from ..language.terms import OutOfReachError, compared
from .enclosures import UndecidedError, ends_of
from .logic import Atom, Proposition, Reader, every, implies

_MOST_EXPANDED = 40
# Z3 is slower with long fractions.
_COARSE_BITS, _FINE_BITS = 42, 86


class AlgebraicReader(Reader):
    """Reads everything as quotients of polynomials.

    With `split`, the root of a product is the product of the roots, so that identities show.

    Attributes:
        roots: each root's symbol, degree and radicand, if that cannot be negative.
    """

    def __init__(self, expressions: Iterable[Boolean], split: bool) -> None:
        super().__init__()
        self.split = split
        self.roots: list[tuple[Symbol, int, Expr]] = []
        self._made: dict[Hashable, Symbol] = {}
        self._circles: dict[Expr, tuple[Symbol, Symbol]] = {}
        self._exponentials: dict[tuple[Expr, Expr], Proposition] = {}
        # e^(x/2) and e^x must become powers of one unknown.
        powers = (x.args[0] for each in expressions for x in each.atoms(sympy.exp))
        terms = (term for x in powers for term in sympy.Add.make_args(sympy.expand_mul(x)))
        self._units: dict[Expr, sympy.Rational] = {}
        for number, rest in (term.as_coeff_Mul() for term in terms):
            self._units[rest] = sympy.gcd(self._units.get(rest, 0), abs(number))

    @property
    def has_exponentials(self) -> bool:
        return bool(self._exponentials)

    def _curved(self, part: Expr) -> Expr:
        if part.is_Mul and not self.split:
            # SymPy writes the root of a product of positive symbols as a product of roots.
            roots = [x for x in part.args if x.is_Pow and x.base.is_positive and _is_half(x.exp)]
            if len(roots) > 1:
                radicand = sympy.Mul(*(x.base ** (2 * x.exp) for x in roots))
                others = (self.value(x) for x in part.args if x not in roots)
                return sympy.Mul(self._root(radicand, 2), *others)
        if part.is_Mul:
            return sympy.Mul(*map(self.value, part.args))
        if part.is_Pow and part.exp.is_Integer:
            return self.value(part.base) ** part.exp
        if part.is_Pow and part.exp.is_Rational and part.exp.q <= 8:
            return self._root(part.base, part.exp.q) ** part.exp.p
        if part.is_Pow:
            base, exponent = part.args
            return self._power(base, exponent) if base.is_positive else self._any_power(part)
        if isinstance(part, sympy.exp) or part is sympy.E:
            return self._exp(part.args[0] if part.args else sympy.S.One)
        if isinstance(part, sympy.log):
            return self._log(part.args[0])
        if isinstance(part, sympy.sin | sympy.cos):
            return self._on_circle(part.args[0])[isinstance(part, sympy.cos)]
        if isinstance(part, sympy.NumberSymbol):
            return self._near(part)
        raise OutOfReachError(f"{type(part).__name__} is not supported")

    def _once(self, key: Hashable, make: Callable[[], Symbol]) -> Symbol:
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def _near(self, constant: Expr) -> Symbol:
        own = self.fresh(constant)
        self.facts += _around(own, constant, _FINE_BITS)
        return own

    def _on_circle(self, angle: Expr) -> tuple[Symbol, Symbol]:
        if angle not in self._circles:
            sine, cosine, x = self.fresh(), self.fresh(), self.value(angle)
            self.facts.append(Atom(sine**2 + cosine**2 - 1, "=="))
            bounds = Atom(sine**2 - x**2, "<="), Atom(cosine - 1 + x**2 / 2, ">=")
            self.facts.append(implies(self.defined(angle), every(*bounds)))
            self._circles[angle] = sine, cosine
        return self._circles[angle]

    def _factors(self, part: Expr) -> tuple[list[tuple[Expr, int | sympy.Rational]], Expr]:
        """Return the factors that are surely positive, with their powers, and the rest."""
        value = self.value(part)
        if sympy.count_ops(value) <= 4 * _MOST_EXPANDED:
            value = sympy.factor(value)
        number, product = value.as_coeff_Mul()
        positive: list[tuple[Expr, int | sympy.Rational]] = []
        if 0 < max(abs(number.p), number.q) < 10**9 and number:
            positive = [(sympy.Integer(p), k) for p, k in sympy.factorrat(abs(number)).items()]
            number = sympy.sign(number)
        rest = number
        for base, power in (factor.as_base_exp() for factor in sympy.Mul.make_args(product)):
            if base.is_positive and base != 1:
                positive.append((base, power))
            else:
                rest *= base**power
        return positive, rest

    def _root(self, base: Expr, degree: int) -> Expr:
        positive, rest = self._factors(base)
        outside = sympy.Mul(*(x ** (power // degree) for x, power in positive))
        inside = [(x, power % degree) for x, power in positive if power % degree]
        condition = self.defined(base)
        if not self.split:
            radicand = rest * sympy.Mul(*(x**power for x, power in inside))
            return outside * self._plain_root(radicand, degree, condition)
        own = (self._plain_root(x, degree, every()) ** power for x, power in inside)
        return sympy.Mul(outside, *own, self._plain_root(rest, degree, condition))

    def _plain_root(self, radicand: Expr, degree: int, condition: Proposition) -> Expr:
        def make() -> Symbol:
            own = self.fresh(**{"positive" if radicand.is_positive else "nonnegative": True})
            fact: Proposition = Atom(own**degree - radicand, "==")
            if radicand.is_nonnegative and radicand.is_polynomial():
                self.roots.append((own, degree, radicand))
            else:
                fact = implies(every(condition, Atom(radicand, ">=")), fact)
            self.facts.append(fact)
            return own

        return radicand if radicand in (0, 1) else self._once(("root", radicand, degree), make)

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        """It is right where the base is positive."""
        count, rest = exponent.as_coeff_Add()
        count, rest = (count, rest) if count.is_Integer else (0, exponent)
        return self.value(base) ** count * self._exp(rest * sympy.log(base, evaluate=False))

    def _any_power(self, part: Expr) -> Expr:
        """Zero has positive powers, and a negative number has whole ones."""
        (base, exponent), own = part.args, self.fresh()
        zero = compared(base, "==")
        cases = [([zero, compared(exponent, ">")], 0), ([zero, compared(exponent, "==")], 1)]
        if not base.is_nonpositive:
            cases.append(([compared(base, ">")], self._power(base, exponent)))
        if not (base.is_nonnegative or exponent.is_Rational):
            size = self._power(-base, exponent)
            for shift, value in ((0, size), (1, -size)):
                cases.append(([compared(base, "<"), whole((exponent + shift) / 2)], value))
        for conditions, value in cases:
            taken = every(self.defined(exponent), *map(self.true, conditions))
            self.facts.append(implies(taken, Atom(own - value, "==")))
        return own

    def _exp(self, argument: Expr) -> Expr:
        value = sympy.S.One
        for term in sympy.Add.make_args(sympy.expand_mul(argument)):
            number, rest = term.as_coeff_Mul()
            if number == 0:
                continue
            unit = self._units.get(rest, sympy.S.One)
            if not unit or not (number / unit).is_Integer or abs(number / unit) > 12:
                unit = abs(number)
            own = self._once(("exp", unit * rest), lambda: self.fresh(positive=True))
            self._exponentials.setdefault((self.value(unit * rest), own), self.defined(rest))
            value *= own ** (number / unit)
        self._exponentials.setdefault((self.value(argument), value), self.defined(argument))
        return value

    def _log(self, argument: Expr) -> Expr:
        positive, rest = self._factors(argument)
        known = every(self.defined(argument), Atom(self.value(argument), ">"))
        value = sympy.S.Zero
        for x, power in [*positive, (rest, 1)]:
            if x != 1:
                own = self._once(("log", x), self.fresh)
                self._exponentials.setdefault((own, x), known if x is rest else every())
                value += power * own
        self._exponentials.setdefault((value, self.value(argument)), known)
        return value

    def inequalities(self, order: int) -> Iterator[Proposition]:
        """Yield facts on each pair of u and e^u. A higher order gives more, and costs more."""
        pairs = list(self._exponentials.items())
        for (u, power), known in pairs:
            yield implies(known, every(*_taylor(u, power, order)))
            if u.is_Rational and u != 0:
                yield every(*_around(power, sympy.exp(u), _COARSE_BITS))
            elif power.is_Rational and power > 0 and power != 1:
                yield every(*_around(u, sympy.log(power), _COARSE_BITS))
        for ((u, first), known), ((v, second), also) in itertools.combinations(pairs, 2):
            facts = _taylor(u - v, first / second, order - 1)
            yield implies(every(known, also), every(*facts))


def _is_half(exponent: Expr) -> bool:
    return bool(exponent.is_Rational and exponent.q == 2)


def _taylor(u: Expr, power: Expr, order: int) -> Iterator[Proposition]:
    """e^u lies above a Taylor polynomial of odd degree, and on the side of u of an even one."""
    for sign in ("<", "==", ">"):
        yield implies(Atom(u, sign), Atom(power - 1, sign))
    for degree in range(1, order + 1):
        for x, value in ((u, power), (-u, 1 / power)):
            remainder = value - sum(x**k / math.factorial(k) for k in range(degree + 1))
            yield implies(Atom(x, ">"), Atom(remainder, ">"))
            yield implies(Atom(x, "<"), Atom(remainder, ">" if degree % 2 else "<"))
    if order > 1:
        # e^u is convex, so its mean over [0, u] is below that of its ends.
        chord = u * (1 + power) - 2 * (power - 1)
        yield from (implies(Atom(u, sign), Atom(chord, sign)) for sign in "<>")


def _around(value: Expr, constant: Expr, bits: int) -> list[Proposition]:
    """Return bounds on a value that stands for a constant; none if that is too large for any."""
    try:
        low, high = ends_of(constant, bits)
    except UndecidedError:
        return []
    return [Atom(value - low, ">="), Atom(value - high, "<=")]
