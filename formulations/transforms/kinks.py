"""Finding where a formula changes its case as one symbol moves, and its parts that are apart."""

from collections.abc import Callable, Iterable, Iterator, Set
from itertools import combinations
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol

from .variants import Variants

Series = dict[tuple[int, Expr], Expr]
"""The weight of each x^n·e^(k·x), by n and k."""
_MOST_TERMS = 24


class Kink(NamedTuple):
    """The formula switches where `gap` = `offset` + `slope`·x passes 0."""

    gap: Expr
    offset: Expr
    slope: Expr

    @property
    def root(self) -> Expr:
        return -self.offset / self.slope


def series(expr: Expr, x: Symbol, variants: Variants) -> Series | None:
    """Return None unless it is a sum of whole powers times exponentials."""
    if x not in variants.held(expr):
        return {(0, S.Zero): expr} if expr != 0 else {}
    if expr == x:
        return {(1, S.Zero): S.One}
    if isinstance(expr, sympy.exp):
        own = line(expr.args[0], x, variants)
        return own and {(0, own[1]): sympy.exp(own[0])}
    is_power = expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp < _MOST_TERMS
    if not (expr.is_Add or expr.is_Mul or is_power):
        return None
    found: Series = {} if expr.is_Add else {(0, S.Zero): S.One}
    for arg in [expr.base] * int(expr.exp) if is_power else expr.args:
        if (more := series(arg, x, variants)) is None or len(found) > _MOST_TERMS:
            return None
        found = _collected([*found.items(), *more.items()]) if expr.is_Add else times(found, more)
    return found


def times(a: Series, b: Series) -> Series:
    return _collected(((n + m, k + r), u * v) for (n, k), u in a.items() for (m, r), v in b.items())


def _collected(terms: Iterable[tuple[tuple[int, Expr], Expr]]) -> Series:
    found: Series = {}
    for key, weight in terms:
        found[key] = found.get(key, S.Zero) + weight
    return {key: weight for key, weight in found.items() if weight != 0}


def line(expr: Expr, x: Symbol, variants: Variants) -> tuple[Expr, Expr] | None:
    """Return a and b if it is a + b·x."""
    own, keys = series(expr, x, variants), ((0, S.Zero), (1, S.Zero))
    if own is None or own.keys() - keys:
        return None
    return own.get(keys[0], S.Zero), own.get(keys[1], S.Zero)


def first_kink(body: Expr, x: Symbol, variants: Variants) -> Kink | None:
    for part in _switches(body, x):
        for gap in _gaps(part):
            if gap.has(x) and (own := line(gap, x, variants)) and own[1] != 0:
                return Kink(gap, *own)
    return None


def on_side(body: Expr, kink: Kink, side: int, x: Symbol, variants: Variants) -> Expr:
    """Return the formula where the kink's gap has the sign `side`."""

    def sign(gap: Expr) -> int:
        if gap in (kink.gap, -kink.gap):
            return side if gap == kink.gap else -side
        own = line(gap, x, variants) if gap.has(x) else None
        if not own or own[1] == 0 or not (ratio := own[1] / kink.slope).is_Number:
            return 0
        is_same = sympy.expand_mul(own[0] - ratio * kink.offset) == 0
        return side * (1 if ratio > 0 else -1) * is_same

    return body.xreplace(
        {
            part: _settled(part, sign)
            for part in _switches(body, x)[::-1]
            if any(map(sign, _gaps(part)))
        }
    )


def levelled(body: Expr, kink: Kink, x: Symbol) -> Expr:
    """Return the formula where the kink's slope is 0. It keeps its switch, without x."""
    part = next(part for part in _switches(body, x) if kink.gap in _gaps(part))
    if isinstance(part, sympy.Abs | sympy.Heaviside):
        return body.xreplace({part: part.func(kink.offset, *part.args[1:])})
    if isinstance(part, sympy.Rel):
        return body.xreplace({part: part.func(kink.offset, 0)})
    a, b = next(pair for pair in combinations(part.args, 2) if pair[0] - pair[1] == kink.gap)
    others = [arg for arg in part.args if arg not in (a, b)]
    base, gap = (a, -kink.offset) if b.has(x) else (b, kink.offset)
    return body.xreplace({part: part.func(base + part.func(gap, 0), *others)})


def _settled(part: Expr, sign: Callable[[Expr], int]) -> Expr:
    if isinstance(part, sympy.Min | sympy.Max):
        losing = 1 if isinstance(part, sympy.Min) else -1
        kept = [a for a in part.args if not any(sign(a - b) == losing for b in part.args if b != a)]
        return part.func(*kept)
    own = sign(_gaps(part)[0])
    if isinstance(part, sympy.Rel):
        return part.func(own, 0)
    return own * part.args[0] if isinstance(part, sympy.Abs) else sympy.Integer(own > 0)


def _switches(body: sympy.Basic, x: Symbol) -> list[Expr]:
    """Inner ones come first."""
    kinds = sympy.Min, sympy.Max, sympy.Abs, sympy.Heaviside, sympy.Rel
    found = (part for part in sympy.postorder_traversal(body) if isinstance(part, kinds))
    return [part for part in dict.fromkeys(found) if part.has(x)]


def _gaps(part: Expr) -> list[Expr]:
    if isinstance(part, sympy.Abs | sympy.Heaviside):
        return [part.args[0]]
    return [a - b for a, b in combinations(part.args, 2)]


def terms(expr: Expr, is_open: Callable[[Expr], bool]) -> Iterator[tuple[Expr, Expr]]:
    """Yield the terms of a sum, each as a weight that is not open and the rest."""
    for term in sympy.Add.make_args(expr):
        factors = sympy.Mul.make_args(term)
        weight = sympy.Mul(*(factor for factor in factors if not is_open(factor)))
        rest = sympy.Mul(*(factor for factor in factors if is_open(factor)))
        if rest.is_Add:
            yield from ((weight * inner, own) for inner, own in terms(rest, is_open))
        else:
            yield weight, rest


def apart(parts: Iterable[Expr], held: Callable[[Expr], Set[Symbol]]) -> list[list[Expr]]:
    """Group them so that no two groups share a symbol."""
    groups: list[tuple[set[Symbol], list[Expr]]] = []
    for part in parts:
        own = held(part)
        kin = [group for group in groups if group[0] & own]
        groups = [group for group in groups if not group[0] & own]
        members = [member for _, each in kin for member in each]
        groups.append((set(own).union(*(symbols for symbols, _ in kin)), [*members, part]))
    return [members for _, members in groups]
