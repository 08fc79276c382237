"""A formula as a quotient of polynomials, in its symbols and in what is no polynomial of them."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from functools import cached_property, lru_cache

import sympy
from sympy import Add, Expr, Mul, S, Symbol
from sympy.polys.rings import PolyElement

from ..language.terms import OutOfReachError
from ..prover.polynomials import Quotient, Quotients

_MOST_TERMS_TO_FACTOR, _MOST_TERMS = 40, 1500
Powers = Iterable[tuple[Expr, int]]


class RationalForm:
    """`above` over the factors in `below`. `atoms` are what the ring's variables stand for."""

    def __init__(self, expr: Expr) -> None:
        masks: dict[Expr, Symbol] = {}
        masked = _masked(expr, masks)
        self.atoms: list[Expr] = list(sympy.ordered(masks))
        reader = Quotients([masks[x] for x in self.atoms] or [Symbol("unused")], math.inf)
        self.above, self.below = _cancelled(reader.quotient(masked))
        if len(self.above) > _MOST_TERMS:
            raise OutOfReachError("its formulas are too large")

    def expr(self, polynomial: PolyElement) -> Expr:
        return Add(*self.terms(polynomial))

    def terms(self, polynomial: PolyElement) -> list[Expr]:
        return [
            product([(sympy.QQ.to_sympy(number), 1), *zip(self.atoms, powers, strict=False)])
            for powers, number in polynomial.terms()
        ]

    @cached_property
    def divisors(self) -> list[tuple[Expr, int]]:
        return [(self.expr(factor), -power) for factor, power in self.below.items()]

    @cached_property
    def factors(self) -> list[tuple[Expr, int]]:
        """Factors with their powers, of which the first is a number."""
        if not self.above:
            return [(S.Zero, 1)]
        ring = self.above.ring
        shared = tuple(map(min, zip(*self.above, strict=True)))
        number, rest = self.above.quo_term((shared, ring.domain.one)).primitive()
        parts = [(rest, 1)] * (rest != 1)
        if 2 < len(rest) <= _MOST_TERMS_TO_FACTOR:
            more, parts = _factored(rest)
            number *= more
        single = [(x, k) for x, k in zip(self.atoms, shared, strict=False) if k]
        own = [(self.expr(factor), power) for factor, power in parts]
        return [(sympy.QQ.to_sympy(number), 1), *single, *own, *self.divisors]

    def grouped(self, by: Collection[Expr]) -> list[tuple[Expr, Expr]]:
        """The numerator as a sum: each product of those atoms, with its weight."""
        groups: dict[tuple[int, ...], PolyElement] = defaultdict(lambda: self.above.ring.zero)
        for powers, number in self.above.terms():
            own = tuple(k * (x in by) for x, k in zip(self.atoms, powers, strict=False))
            rest = tuple(k - j for k, j in zip(powers, own or (0,), strict=True))
            groups[own] += self.above.ring({rest: number})
        return [(product(zip(self.atoms, k, strict=True)), self.expr(x)) for k, x in groups.items()]


rational = lru_cache(maxsize=20_000)(RationalForm)


def factored(expr: Expr) -> Expr:
    """Its normal form. Integrals that differ are unrelated in it."""
    return expr if expr.is_Atom else product(rational(expr).factors)


def terms(expr: Expr) -> list[Expr]:
    found = rational(expr)
    return [product([(term, 1), *found.divisors]) for term in found.terms(found.above)]


def expanded(expr: Expr) -> Expr:
    return expr if expr.is_Atom else Add(*terms(expr))


def product(powers: Powers) -> Expr:
    """Multiply, with one power of each base."""
    exponents: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    for factor, power in powers:
        for part in Mul.make_args(factor) if power else ():
            is_power = isinstance(part, sympy.Pow | sympy.exp) and part.base != 0
            base, exponent = part.as_base_exp() if is_power else (part, S.One)
            exponents[base] += power * exponent
    return Mul(*(base**exponent for base, exponent in exponents.items()))


def _masked(expr: Expr, masks: dict[Expr, Symbol]) -> Expr:
    def mask(atom: Expr) -> Expr:
        return atom if atom.is_Rational else masks.setdefault(atom, Symbol(f"x{len(masks)}"))

    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        return expr.func(*(_masked(part, masks) for part in expr.args))
    if isinstance(expr, sympy.log):
        return mask(sympy.log(factored(expr.args[0])))
    if not isinstance(expr, sympy.Pow | sympy.exp) or expr.base == 0:
        return mask(expr)
    base, found = factored(expr.base), S.One
    for weight, rest in _exponents(expr.exp):
        if rest == 1:
            whole = sympy.floor(weight)
            found *= _masked(base, masks) ** whole * mask(base ** (weight - whole))
        elif base is S.Exp1 and isinstance(rest, sympy.log) and weight.is_Integer:
            found *= _masked(rest.args[0], masks) ** weight
        else:
            found *= mask(base ** (rest / weight.q)) ** weight.p
    return found


@lru_cache(maxsize=5_000)
def _exponents(exponent: Expr) -> list[tuple[Expr, Expr]]:
    """Its terms with their weights. Of b/(1 − b) they are −1 and 1/(1 − b), as b is a share."""
    own = rational(exponent)
    if len(own.atoms) != 1 or not own.atoms[0].is_Symbol or all(len(x) == 1 for x in own.below):
        return [term.as_coeff_Mul() for term in terms(exponent)]
    parts = (term.as_coeff_Mul() for term in Add.make_args(sympy.apart(exponent)))
    small = {own.atoms[0]: sympy.Rational(1, 997)}
    return [(-k, -x) if x.xreplace(small).is_negative else (k, x) for k, x in parts]


def _factored(polynomial: PolyElement) -> tuple[Expr, list[tuple[PolyElement, int]]]:
    """SymPy factors slowly, and the more so the more variables the ring has."""
    ring = polynomial.ring
    # Linear in a variable that one term holds, or lacks, it has only factors that all terms share.
    for powers in zip(*polynomial, strict=True):
        is_lone = max(powers) == 1 and sum(powers) in (1, len(powers) - 1)
        if is_lone and not any(map(min, zip(*polynomial, strict=True))):
            number, rest = polynomial.primitive()
            return (number, [(rest, 1)]) if rest.LC > 0 else (-number, [(-rest, 1)])
    small = ring.clone([x for x, k in zip(ring.symbols, polynomial.degrees(), strict=True) if k])
    number, parts = polynomial.set_ring(small).factor_list()
    return number, [(factor.set_ring(ring), power) for factor, power in parts]


def _cancelled(quotient: Quotient) -> Quotient:
    above, below = quotient.above, Counter[PolyElement]()
    for divisor, power in quotient.below.items():
        is_small = 1 < len(divisor) <= _MOST_TERMS_TO_FACTOR
        number, parts = _factored(divisor) if is_small else (1, [(divisor, 1)])
        above = above.quo_ground(number**power)
        for factor, times in parts:
            below[factor] += times * power
    for factor in below:
        while below[factor] and not (divided := above.div(factor))[1]:
            above = divided[0]
            below[factor] -= 1
    return Quotient(above, +below)
