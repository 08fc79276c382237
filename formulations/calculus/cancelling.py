"""Whether a symbol drops out of a sum, also where that takes a common denominator."""

import random

import sympy
from sympy import Expr, Symbol


def cancels(symbol: Symbol, total: Expr) -> bool:
    """All but sums, products and whole powers count as unknowns, so True is an identity."""
    unknowns: dict[Expr, Symbol] = {}

    def rational(part: Expr) -> Expr:
        if part.is_Rational or part.is_Float:
            return sympy.Rational(str(part))
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            return part.func(*map(rational, part.args))
        return unknowns.setdefault(part, sympy.Dummy())

    own = rational(sympy.Add(*(term for term in sympy.Add.make_args(total) if term.has(symbol))))
    moving = [unknown for part, unknown in unknowns.items() if part.has(symbol)]
    # The algebra is slow where nothing cancels, which two points show at once.
    draw = random.Random(0).randrange
    first = {unknown: sympy.Integer(draw(1, 10**6)) for unknown in unknowns.values()}
    second = first | {unknown: sympy.Integer(draw(1, 10**6)) for unknown in moving}
    return own.xreplace(first) == own.xreplace(second) and not sympy.cancel(own).has(*moving)
