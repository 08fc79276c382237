"""The sign of a formula as far as its terms and factors show it."""

import math
from functools import lru_cache
from typing import NamedTuple

import sympy
from sympy import Expr

from .premises import Fact, Premises, is_algebraic
from .terms import Int, Loss, Unknown


class KnownSign(NamedTuple):
    """`way` is 1 or −1, or 0 for what is 0. Unless it is `strict`, the value may be 0."""

    way: int
    strict: bool = False
    by_z3: bool = False

    def shows(self, strict: bool) -> bool:
        return (self.way > 0 and self.strict) if strict else self.way >= 0


@lru_cache(maxsize=100_000)
def sign(expr: Expr, region: Premises) -> KnownSign | None:
    found = _by_parts(expr, region)
    if (found and (found.strict or not found.way)) or not (expr.is_Add or expr.is_Symbol):
        return found
    for way in (1, -1):
        if Fact(way * expr, True) in region.facts:
            return KnownSign(way, True)
        found = KnownSign(way) if Fact(way * expr) in region.facts else found
    if not is_algebraic(expr):
        return found
    for way in (way for way in (1, -1) if -way not in region.seen(expr)):
        if region.implies(Fact(way * expr, True)):
            return KnownSign(way, True, not expr.is_Symbol)
        if not found and region.implies(Fact(way * expr)):
            return KnownSign(way, False, not expr.is_Symbol)
    return found


def _by_parts(expr: Expr, region: Premises) -> KnownSign | None:
    if expr is sympy.nan:
        return None
    if expr.is_Number or expr.is_NumberSymbol:
        return KnownSign(int(sympy.sign(expr)), expr != 0)
    if isinstance(expr, sympy.exp | Loss):
        return KnownSign(1, True)
    if isinstance(expr, Unknown):
        return KnownSign(1)
    if isinstance(expr, sympy.log):
        return sign(expr.args[0] - 1, region)
    if isinstance(expr, Int):
        body, low, high = expr.opened(region.unused)
        if not (length := sign(high - low, region)):
            return None
        ends = (low, high) if length.way > 0 else (high, low)
        return _product([length, sign(body, region.between(*ends, True))])
    if expr.is_Pow:
        return _of_power(sign(expr.base, region), expr.exp)
    if expr.is_Mul:
        return _product([sign(factor, region) for factor in expr.args])
    if not expr.is_Add:
        return None
    parts = []
    for term in expr.args:
        if not (part := sign(term, region)):
            return None
        parts.append(part)
    if len(ways := {part.way for part in parts} - {0}) > 1:
        return None
    return KnownSign(sum(ways), any(x.strict for x in parts), any(x.by_z3 for x in parts))


def _of_power(base: KnownSign | None, exponent: Expr) -> KnownSign | None:
    """A formula that has a value does not divide by 0."""
    if not exponent.is_Integer:
        return base if base and base.way > 0 else None
    strict = bool(exponent < 0 or (base and base.strict))
    if exponent % 2 == 0:
        return KnownSign(1, strict, bool(base and base.by_z3))
    return base and base._replace(strict=strict)


def _product(factors: list[KnownSign | None]) -> KnownSign | None:
    known = [factor for factor in factors if factor]
    if len(known) < len(factors):
        return None
    way = math.prod(factor.way for factor in known)
    return KnownSign(way, all(x.strict for x in known), any(x.by_z3 for x in known))
