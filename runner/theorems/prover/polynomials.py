"""Comparisons of quotients as signs of polynomials, in as few variables as scaling allows."""

import time
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol
from sympy.external.gmpy import MPQ
from sympy.polys.rings import PolyElement

from ..language.terms import SIGNS, OutOfReachError
from .logic import Atom, Join, Proposition, atoms, every, some

_MOST_PRODUCTS = 400_000
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
Monomial = tuple[int, ...]
"""The power of each symbol."""


class Quotient(NamedTuple):
    above: PolyElement
    below: Counter[PolyElement]


class Quotients:
    """Reads rational formulas in some symbols, with their denominators kept in factors."""

    def __init__(self, symbols: Sequence[Symbol], deadline: float) -> None:
        self.symbols, self._deadline = symbols, deadline
        self.ring, *variables = sympy.ring(symbols, sympy.QQ)
        self._known = {s: Quotient(x, Counter()) for s, x in zip(symbols, variables, strict=True)}

    def _product(self, factors: Iterable[PolyElement]) -> PolyElement:
        product = self.ring.one
        for factor in factors:
            if len(product) * len(factor) > _MOST_PRODUCTS:
                raise OutOfReachError("its polynomials are too large")
            if time.monotonic() > self._deadline:
                raise OutOfReachError("the time limit was reached")
            product *= factor
        return product

    def quotient(self, value: Expr) -> Quotient:
        if value not in self._known:
            self._known[value] = self._read(value)
        return self._known[value]

    def _read(self, value: Expr) -> Quotient:
        if value.is_Rational:
            return Quotient(self.ring(sympy.QQ(value.p, value.q)), Counter())
        if not (value.is_Add or value.is_Mul or (value.is_Pow and value.exp.is_Integer)):
            raise OutOfReachError("it divides by zero")
        if value.is_Pow and value.exp < 0:
            above, below = self.quotient(value.base)
            if not above:
                raise OutOfReachError("it divides by zero")
            number, parts = _plain_factors(above)
            inverse = Quotient(
                self._product(below.elements()).quo_ground(number), Counter(dict(parts))
            )
            factors = [inverse] * -int(value.exp)
        elif value.is_Pow:
            factors = [self.quotient(value.base)] * int(value.exp)
        else:
            factors = [self.quotient(arg) for arg in value.args]
        common: Counter[PolyElement] = Counter()
        for _, below in factors:
            common = common | below if value.is_Add else common + below
        if not value.is_Add:
            return Quotient(self._product(above for above, _ in factors), common)
        terms = (self._product([above, *(common - below).elements()]) for above, below in factors)
        return Quotient(sum(terms, self.ring.zero), common)


class Polynomials(Quotients):
    """`formula` holds atoms whose values are tuples of polynomials, to be multiplied.

    Where a divisor is zero an atom's truth means nothing, and the formulas guard against that.

    Attributes:
        ones: the positive symbols that scaling lets us set to 1.
    """

    def __init__(
        self,
        formula: Proposition,
        roots: Sequence[tuple[Symbol, int, Expr]],
        whole: Iterable[Symbol],
        deadline: float,
    ) -> None:
        whole = set(whole)
        values: list[Expr] = [atom.value for atom in atoms(formula)]
        found = set().union(*(value.free_symbols for value in values))
        super().__init__(sorted(found, key=str) or [sympy.Symbol("unused")], deadline)
        self._roots: list[tuple[int, int, PolyElement]] = []
        self._definitions = {Atom(own**degree - radicand, "==") for own, degree, radicand in roots}
        self.powers: dict[Symbol, Expr] = {}
        for own, degree, radicand in roots:
            if radicand.is_Symbol and radicand not in whole and radicand not in self.powers:
                # The symbol is simply written as a power of its root.
                self.powers[radicand] = own**degree
                self._known[radicand] = self.quotient(own**degree)
        for own, degree, radicand in roots:
            if self.powers.get(radicand) != own**degree:
                self._roots.append((self.symbols.index(own), degree, self.quotient(radicand).above))
        self._atoms: dict[Atom, Proposition] = {}
        self.formula = self._without_unused(self._converted(formula), roots)
        self.ones = self._scaled_away(whole)

    def _without_unused(
        self, formula: Proposition, roots: Sequence[tuple[Symbol, int, Expr]]
    ) -> Proposition:
        """A root that has cancelled needs no definition, which would cost Z3 dearly."""
        if not isinstance(formula, Join) or formula.kind != "and":
            return formula
        parts = list(formula.parts)
        for own, degree, radicand in reversed(roots):
            facts = [Atom(own**degree - radicand, "=="), Atom(own, ">"), Atom(own, ">=")]
            others = [part for part in parts if part not in map(self._atoms.get, facts)]
            index = self.symbols.index(own)
            if radicand not in self.powers and not any(
                f.degree(index) for x in others for atom in atoms(x) for f in atom.value
            ):
                parts = others
        return _simplified("and", parts)

    def _converted(self, formula: Proposition) -> Proposition:
        if isinstance(formula, Atom):
            if formula not in self._atoms:
                self._atoms[formula] = self._atom(formula)
            return self._atoms[formula]
        return _simplified(formula.kind, [self._converted(part) for part in formula.parts])

    def _atom(self, atom: Atom) -> Proposition:
        above, below = self.quotient(atom.value)
        if isinstance(atom.value, Symbol) and atom.value not in self.powers:
            return Atom((above,), atom.sign)  # What is assumed of a symbol must reach the solver.
        if atom not in self._definitions:
            above = self._reduced(above)
        if not above:
            return every() if 0 in SIGNS[atom.sign] else some()
        number, parts = _plain_factors(above)
        sign, factors = 1 if number > 0 else -1, []
        odd = [(factor, 1) for factor, power in below.items() if power % 2]
        for factor, power in [*parts, *(odd if atom.sign not in ("==", "!=") else [])]:
            if sure := self._sure_sign(factor):
                sign *= sure**power
            else:
                factors += [factor] * (2 - power % 2)
        if not factors:
            return every() if sign in SIGNS[atom.sign] else some()
        return Atom(tuple(factors), atom.sign if sign > 0 else _MIRRORED[atom.sign])

    def _sure_sign(self, polynomial: PolyElement) -> int:
        signs, is_strict = set(), False
        for powers, number in polynomial.items():
            used = [(s, k) for s, k in zip(self.symbols, powers, strict=True) if k]
            if not all(s.is_nonnegative or k % 2 == 0 for s, k in used):
                return 0
            is_strict |= all(s.is_positive for s, _ in used)
            signs.add(1 if number > 0 else -1)
        return signs.pop() if is_strict and len(signs) == 1 else 0

    def _reduced(self, polynomial: PolyElement) -> PolyElement:
        """Replace the powers of each root by its radicand."""
        for index, degree, radicand in reversed(self._roots):
            if polynomial and polynomial.degree(index) >= degree:
                groups: dict[int, dict[Monomial, MPQ]] = {}
                for powers, number in polynomial.items():
                    times, left = divmod(powers[index], degree)
                    groups.setdefault(times, {})[(*powers[:index], left, *powers[index + 1 :])] = (
                        number
                    )
                parts = (self._product([self.ring(g), *[radicand] * k]) for k, g in groups.items())
                polynomial = sum(parts, self.ring.zero)
        return polynomial

    def _scaled_away(self, whole: set[Symbol]) -> list[Symbol]:
        """Find the changes of units under which every polynomial keeps its sign."""
        free = [k for k, symbol in enumerate(self.symbols) if symbol not in whole]
        # Roots come late, and setting one to 1 gains most.
        free.sort(key=lambda k: (not self.symbols[k].is_positive, -k))
        differences = {
            tuple(powers[k] - factor.LM[k] for k in free)
            for atom in atoms(self.formula)
            for factor in atom.value
            for powers in factor
        }
        if not free or not differences:
            return []
        weights = sympy.Matrix(list(differences)).to_DM().to_field().nullspace()
        pivots = (self.symbols[free[k]] for k in weights.rref()[1]) if weights.shape[0] else ()
        return [symbol for symbol in pivots if symbol.is_positive]


def _plain_factors(polynomial: PolyElement) -> tuple[MPQ, list[tuple[PolyElement, int]]]:
    """Take out the number and the variables that all terms share. Z3 is quicker at the rest."""
    shared, ring = tuple(map(min, zip(*polynomial, strict=True))), polynomial.ring
    rest = polynomial.quo_term((shared, polynomial.LC))
    factors = [(x, power) for x, power in zip(ring.gens, shared, strict=True) if power]
    return polynomial.LC, factors + [(rest, 1)] * (rest != 1)


def _simplified(kind: str, parts: list[Proposition]) -> Proposition:
    true, false = every(), some()
    if kind == "not":
        return (
            false if parts[0] == true else true if parts[0] == false else Join(kind, tuple(parts))
        )
    decisive = false if kind == "and" else true
    flat = (x for p in parts for x in (p.parts if isinstance(p, Join) and p.kind == kind else [p]))
    kept = tuple(dict.fromkeys(flat))
    return decisive if decisive in kept else kept[0] if len(kept) == 1 else Join(kind, kept)
